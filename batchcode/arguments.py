"""Checks for scalar arguments, and the forms in which constraints store them."""

import math
import numbers
import re
import reprlib
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from .errors import InputError, InputTypeError

Number = float | Fraction | Decimal | str
Symbols = str | Iterable[int]

_NUMBER = re.compile(
    r"[+-]?(\d{1,30}/\d{1,30}|(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][+-]?\d{1,3})?)"
)


def brief(value: object) -> str:
    """Shorten and escape a value for an error message."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    return reprlib.repr(value)


def integer(name: str, value: Any, low: int, high: int = 2**31 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputTypeError(f"{name} must be a whole number, not {brief(value)}")
    if not low <= int(value) <= high:
        limit = f"at least {low}" if int(value) < low else f"at most {high:,}"
        raise InputError(f"{name} must be {limit}, not {brief(value)}")
    return int(value)


def boolean(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputTypeError(f"{name} must be True or False, not {brief(value)}")
    return bool(value)


def exact(value: Any, name: str = "the value") -> Fraction:
    """Read a number as it was typed: 0.55 is 11/20, not the nearest binary fraction."""
    if isinstance(value, numbers.Real | Decimal | str) and _NUMBER.fullmatch(text := str(value)):
        try:
            return Fraction(text)
        except ZeroDivisionError:
            pass
    raise InputError(f"{name} must be a finite number, not {brief(value)}")


def stored(value: Fraction) -> float | str:
    """Write a number for JSON, so that `exact` reads it back: a float if exact, else "a/b"."""
    return float(value) if Fraction(repr(float(value))) == value else str(value)


def number(name: str, value: Any, high: int, hint: str = "") -> float | str:
    fraction = exact(value, name)
    if not 0 <= fraction <= high:
        raise InputError(f"{name} must be from 0 to {high:,}{hint}, not {brief(value)}")
    if math.log10(fraction.denominator) > 29:
        raise InputError(f"{name} must have fewer than 30 decimals, not {brief(value)}")
    return stored(fraction)
