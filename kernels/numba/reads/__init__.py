"""Compiled kernels for noisy reads: clustering, consensus and assembly."""

# The bits of a byte in a text of reads. They are here so that they can be imported without numba.
LETTER, GAP = 15, 16
