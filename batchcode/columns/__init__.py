"""Columns of strings or records, as kernels read them and as their owners get them back."""
