"""Nested steps: the `cuts` of each rule, those of `pairs`, and the `layout` of their ranges."""
