"""Filling in a Reed-Solomon block, 32 columns a vector. The NumPy twin has the method."""

from functools import cache

import numpy as np

from ...gf65536 import BITS, Elements, tables
from ...types import Flags, Integers
from ..toolkit.jit import entry, helper
from ..toolkit.lanes import Lanes, negative_shorts, spread
from ..toolkit.memory import load, store
from ..toolkit.span import Span, span_of

_COLUMNS = 32
_NEAR_LEVELS = 8  # The lowest levels are done together, on rows that fit the nearest cache.


def fill(rows: Elements, known: Flags, scales: Integers) -> None:
    """Write the rows that are not known. There is a power of two of rows."""
    unknown = np.flatnonzero(~known)
    for first in range(0, rows.shape[1], _COLUMNS):
        columns, values = rows[:, first : first + _COLUMNS], _aligned_rows(len(rows))
        values[:, : columns.shape[1]] = columns
        _fill(values.reshape(-1), known.view(np.uint8), scales, *_tables())
        columns[unknown] = values[unknown, : columns.shape[1]]


def _aligned_rows(count: int) -> Elements:
    """Make rows of zeros, each in one cache line."""
    memory = np.zeros((count + 1) * _COLUMNS, np.uint16)
    return memory[-memory.ctypes.data % 64 // 2 :][: count * _COLUMNS].reshape(count, _COLUMNS)


@cache
def _tables() -> tuple[Integers, Integers]:
    """Give each power in all four places of a word, and the logarithms of the points."""
    field = tables()
    return field.powers.repeat(4).view(np.int64), field.logs[field.points].astype(np.int64)


@helper
def _times(values: Lanes, powers: Span, log: int) -> Lanes:
    """Multiply by a factor. Bit j of a value adds x**j times it: the power j places further on."""
    product = spread(0)
    for bit in range(BITS):
        product ^= negative_shorts(values << BITS - 1 - bit) & powers[log + bit]
    return product


@helper
def _level(
    values: Span, powers: Span, logs: Span, level: int, first: int, end: int, inverse: bool
) -> None:
    half = 1 << level
    for group in range(first, end, 2 * half):
        log = logs[group >> level]
        for row in range(group, group + half):
            low, high = load(values, row * _COLUMNS), load(values, (row + half) * _COLUMNS)
            if inverse:
                high ^= low
            low ^= _times(high, powers, log)
            if not inverse:
                high ^= low
            store(values, row * _COLUMNS, low)
            store(values, (row + half) * _COLUMNS, high)


@entry
def _fill(
    rows: Elements, known: np.ndarray, scales: Integers, power_table: Integers, log_table: Integers
) -> None:
    values, powers, logs, size = span_of(rows), span_of(power_table), span_of(log_table), known.size
    levels = 0
    while 1 << levels < size:
        levels += 1
    near = min(levels, _NEAR_LEVELS)
    for first in range(0, size, 1 << near):
        for row in range(first, first + (1 << near)):
            scaled = _times(load(values, row * _COLUMNS), powers, scales[row])
            store(values, row * _COLUMNS, scaled & -np.int64(known[row]))
        for level in range(near):
            _level(values, powers, logs, level, first, first + (1 << near), True)
    for level in range(near, levels):
        _level(values, powers, logs, level, 0, size, True)
    for row in range(size):  # A coefficient of the derivative needs only later ones.
        total = spread(0)
        for level in range(levels):
            total ^= load(values, (row | 1 << level) * _COLUMNS) & (row >> level & 1) - 1
        store(values, row * _COLUMNS, total)
    for level in range(levels - 1, near - 1, -1):
        _level(values, powers, logs, level, 0, size, False)
    for first in range(0, size, 1 << near):
        for level in range(near - 1, -1, -1):
            _level(values, powers, logs, level, first, first + (1 << near), False)
        for row in range(first, first + (1 << near)):
            if not known[row]:
                scaled = _times(load(values, row * _COLUMNS), powers, scales[row])
                store(values, row * _COLUMNS, scaled)
