"""Filling in a Reed-Solomon block by the additive FFT of Lin, Chung and Han.

Each column is the values of a polynomial f. With L as in `gf65536.scales`, f * L is known at every
position, and its derivative is f * L' where L vanishes.
"""

import numpy as np

from ...gf65536 import Elements, tables, times
from ...types import Flags, Integers


def fill(rows: Elements, known: Flags, scales: Integers) -> None:
    """Write the rows that are not known. There is a power of two of rows."""
    logs, levels = scales.astype(np.int32)[:, None], range(len(rows).bit_length() - 1)
    values = times(rows * known[:, None], logs)
    for level in levels:
        low, high, factors = _butterflies(values, level)
        high ^= low
        low ^= times(high, factors)
    derivative = np.zeros_like(values)
    for level in levels:
        _butterflies(derivative, level)[0][...] ^= _butterflies(values, level)[1]
    for level in reversed(levels):
        low, high, factors = _butterflies(derivative, level)
        low ^= times(high, factors)
        high ^= low
    rows[~known] = times(derivative[~known], logs[~known])


def _butterflies(values: Elements, level: int) -> tuple[Elements, Elements, np.ndarray]:
    """Give the two halves of each group of rows, and the logarithm of the group's factor."""
    field, groups = tables(), values.reshape(len(values) >> level + 1, 2, -1)
    return groups[:, 0], groups[:, 1], field.logs[field.points[: 2 * len(groups) : 2, None]]
