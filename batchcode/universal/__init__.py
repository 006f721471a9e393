"""Constructions 1 to 4 of the paper, over your own Python functions.

A function takes one word as a 1-D int64 array, or with `batched=True` a 2-D array of words.
"""

from .checker import Counterexample, find_counterexample
from .construction import Construction
from .derived import intersection, one_symbol, substring_avoiding

__all__ = [
    "Construction",
    "Counterexample",
    "find_counterexample",
    "intersection",
    "one_symbol",
    "substring_avoiding",
]
