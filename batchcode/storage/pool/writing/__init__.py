"""A stream of bytes to the strands of a pool."""
