"""Pools: a file as labelled strands, and back. docs/format.md defines them."""
