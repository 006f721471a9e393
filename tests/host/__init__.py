"""The CUDA source without a GPU: built and run on the host, or compiled by NVRTC.

The host device is a stand-in for CuPy, under the product's own `Device`. It behaves as CuPy does,
and refuses what a GPU would get wrong without a word: a host array or a wrong type as an argument,
an empty grid, a copy that skips pinned memory. Its fresh memory is filled with rubbish, and a
download arrives only when its stream is waited for. With `site/` on PYTHONPATH, it is what
`import cupy` gives.
"""
