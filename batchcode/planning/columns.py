"""Counting an automaton's paths in columns, of which the last serves all greater lengths.

That column is an approximate eigenvector, as in Franaszek's algorithm: with it, a state's count
grows by one factor for each symbol. Everything is in integers, so every machine finds the same.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import deadline
from ..errors import TooLargeError
from ..kernels.counts import Counts
from ..kernels.dfa import Dfa
from ..kernels.types import Flags

GROWTH_BITS = 16
PRECISIONS = (15, 22)
MAX_BYTES = 256 << 20
_SMALL_BYTES, _MIN_COLUMNS = 64 << 20, 32
_MAX_ROUNDS = 160
# How far from an automaton's own growth a table's may be, as shifts. A wider margin costs more
# bits, and settles sooner. The planner starts with a wide one if the counts even out slowly.
_MARGINS, _SLOW_MARGINS = (10, 8, 7, 5, 3), (7, 6, 5, 3)
_MAX_POWER_ITERATIONS = 16


@dataclass(frozen=True)
class Shape:
    """A table as a spec records it. `growth` is the factor for each length past `columns`."""

    columns: int
    precision: int
    growth: int | None


class ColumnCounter:
    """A builder of tables that count the paths to `finals`, rounded `up` or down."""

    def __init__(self, automaton: Dfa, finals: Flags, n: int, up: bool) -> None:
        self._automaton, self._finals, self._n, self._up = automaton, finals, n, up
        self._successors = [np.ascontiguousarray(column) for column in automaton.moves.T]

    @property
    def _precision(self) -> int:
        small = 4 * len(self._finals) * min(self._n + 1, 1024) <= _SMALL_BYTES
        return max(PRECISIONS) if small else min(PRECISIONS)

    @property
    def fits_every_length(self) -> bool:
        return (self._n + 1) * len(self._finals) * _dtype(self._precision).itemsize <= MAX_BYTES

    def rebuilt(self, shape: Shape) -> Counts:
        """Build the table of a shape. Raises TooLargeError, also if the growth is unsound."""
        columns, exponents = self._columns(shape.columns, shape.precision)
        if shape.growth is not None and not self._settle(columns, shape.growth, shape.precision):
            raise TooLargeError
        return self._counts(columns, exponents, shape.growth)

    def planned(self, every_length: bool) -> tuple[Counts, Shape]:
        """Choose a shape and build its table, with every length's column if asked or if small."""
        states, precision = len(self._finals), self._precision
        fitting = _SMALL_BYTES // (states * _dtype(precision).itemsize)
        last = self._n if every_length else min(self._n, max(_MIN_COLUMNS, fitting))
        columns, exponents = self._columns(last, precision)
        for growth in [None] if last == self._n else self._growths(columns[-1]):
            if growth is None or self._settle(columns, growth, precision):
                return self._counts(columns, exponents, growth), Shape(last, precision, growth)
        raise TooLargeError

    def _sums(self, column: np.ndarray) -> np.ndarray:
        """Sum each state's successors in a column. The sums are below 2 ** 31."""
        deadline.check()
        column, (first, *others) = column.astype(np.uint32, copy=False), self._successors
        sums = column.take(first, mode="wrap")  # That mode is the fastest.
        for successors in others:
            sums += column.take(successors, mode="wrap")
        return sums

    def _shifted(self, values: Any, shift: int) -> Any:
        """Divide by `2 ** shift`, rounding in the table's direction."""
        return values + ((1 << shift) - 1) >> shift if self._up else values >> shift

    def _columns(self, last: int, precision: int) -> tuple[np.ndarray, list[int]]:
        dtype = _dtype(precision)
        if (last + 1) * len(self._finals) * dtype.itemsize > MAX_BYTES:
            raise TooLargeError
        columns, exponents = np.empty((last + 1, len(self._finals)), dtype), [0]
        columns[0] = self._finals
        for length in range(1, last + 1):
            sums = self._sums(columns[length - 1])
            shift = max(0, int(sums.max()).bit_length() - precision)
            columns[length] = self._shifted(sums, shift)
            exponents.append(exponents[-1] + shift)
        return columns, exponents

    def _growths(self, column: np.ndarray) -> list[int]:
        """Estimate the growth by power iteration, and list it with wider and wider margins."""
        found: list[int] = []
        for _ in range(_MAX_POWER_ITERATIONS):
            sums = self._sums(column)
            total = max(1, int(column.sum(dtype=np.int64)))
            found.append((int(sums.sum(dtype=np.int64)) << GROWTH_BITS) // total)
            column = sums >> max(0, int(sums.max()).bit_length() - PRECISIONS[1])
            if steady := len(found) > 2 and 4096 * (max(found) - min(found)) <= found[-1]:
                break
        slow = not steady and 512 * (max(found) - min(found)) > found[-1]
        sign, margins = 1 if self._up else -1, _SLOW_MARGINS if slow else _MARGINS
        return [max(1 << GROWTH_BITS, found[-1] + sign * (found[-1] >> m)) for m in margins]

    def _settle(self, columns: np.ndarray, growth: int, precision: int) -> bool:
        """Turn the last column into an approximate eigenvector, and tell whether that converged."""
        weights = columns[-1].astype(np.uint32)
        bounds = self._bounds(weights, growth)
        for _ in range(_MAX_ROUNDS):
            sums = self._sums(weights)
            wrong = np.flatnonzero(sums > bounds if self._up else sums < bounds)
            if not len(wrong):
                columns[-1] = weights
                return True
            scaled = sums[wrong].astype(np.int64) << GROWTH_BITS
            weights[wrong] = -(-scaled // growth) if self._up else scaled // growth
            bounds[wrong] = self._bounds(weights[wrong], growth)
            if weights[wrong].max() >> precision + 1:
                break
        return False

    def _bounds(self, weights: np.ndarray, growth: int) -> np.ndarray:
        """Give the least sum of successors that each weight needs; rounding up, the greatest."""
        rounding = 0 if self._up else (1 << GROWTH_BITS) - 1
        return (weights.astype(np.int64) * growth + rounding >> GROWTH_BITS).astype(np.uint32)

    def _counts(self, columns: np.ndarray, exponents: list[int], growth: int | None) -> Counts:
        # Exponents move into the units first, so that those have bits to grow with.
        units = [1 << min(exponent, GROWTH_BITS - 1) for exponent in exponents]
        exponents = [max(0, exponent - GROWTH_BITS + 1) for exponent in exponents]
        while growth and len(units) <= self._n:
            grown = units[-1] * growth
            drop = max(GROWTH_BITS, grown.bit_length() - GROWTH_BITS)
            units.append(self._shifted(grown, drop))
            exponents.append(exponents[-1] + drop - GROWTH_BITS)
        moves = self._automaton.moves.astype(np.int32)
        return Counts(moves, columns, np.array(units), np.array(exponents))


def _dtype(precision: int) -> np.dtype:
    return np.dtype(np.uint16 if precision < 16 else np.uint32)
