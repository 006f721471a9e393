"""The NumPy back end: whole-array operations on a byte a symbol, a chunk of rows at a time."""
