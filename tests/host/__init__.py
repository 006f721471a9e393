"""The CUDA source without a GPU: built and run on the host, or compiled by NVRTC."""
