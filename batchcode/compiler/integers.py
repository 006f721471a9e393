"""Which of Python's and NumPy's integer types a number has.

The graph computes with exact integers. The type tells where Python would not: NumPy's wrap around,
and `str(True)` is not `str(1)`.
"""

import itertools
from collections.abc import Callable
from enum import EnumType
from functools import lru_cache
from typing import Any

import numpy as np

from ..kernels.graphs.graph import Range
from .modelled import is_float, parts_of
from .values import BOOL, FLOATS, Number, Types, UnsupportedError


def types_of(value: Any) -> Types:
    return value.types if isinstance(value, Number) else frozenset({type(value)})


@lru_cache(maxsize=1024)
def result_types(function: Callable[..., Any], *operands: Types) -> Types:
    """Ask Python what an operator gives for these types. Its TypeError is passed on."""
    results = [
        function(*(as_type(kind, 1) for kind in kinds)) for kinds in itertools.product(*operands)
    ]
    if any(map(is_float, results)):  # As for a uint64 with an int64.
        raise UnsupportedError(FLOATS)
    return frozenset(map(type, results))


def comparison_types(a: Any, b: Any) -> Types:
    """Give the types that an order or an equality may have. NumPy's numbers give its own bool."""
    kinds = {kind for part in parts_of((a, b)) for kind in types_of(part)}
    from_numpy = any(issubclass(kind, np.generic | np.ndarray) for kind in kinds)
    return BOOL | {np.bool_} if from_numpy else BOOL


def numpy_types(types: Types) -> list[type]:
    return sorted((kind for kind in types if issubclass(kind, np.generic)), key=str)


@lru_cache(maxsize=64)
def bounds_of(kind: type) -> Range:
    """Give the least and the greatest value of a bool, or of a type of NumPy's."""
    return (
        (0, 1) if kind in (bool, np.bool_) else (int(np.iinfo(kind).min), int(np.iinfo(kind).max))
    )


def as_type(kind: Any, value: int) -> Any:
    """Convert the value, or leave it an int if that type cannot hold it."""
    if kind is int:
        return value
    if isinstance(kind, EnumType):
        return {member: member for member in list[Any](kind)}.get(value, value)
    low, high = bounds_of(kind)
    return kind(value) if low <= value <= high else value
