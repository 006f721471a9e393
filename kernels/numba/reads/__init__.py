"""Compiled kernels for noisy reads: grouping them by strand, and guessing the strand."""
