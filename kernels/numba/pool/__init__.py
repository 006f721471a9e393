"""Compiled kernels between packed rows and the text and labels of a pool."""
