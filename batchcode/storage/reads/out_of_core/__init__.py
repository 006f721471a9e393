"""Reconstruction of a run that is too large for memory, in buckets on disk. It needs numba."""
