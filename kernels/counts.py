"""Counted paths in columns, and the steps that rank the rest of a word in them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .types import Integers

# Every automaton has these two states first. DEAD leads only to itself.
DEAD, START = 0, 1
# The largest count of a length is rounded up to this many bits.
TOP_BITS = 7
# The columns of a ranked step's table. Each row is a run of violations with consecutive keys. It
# has KEYS of them from KEY on, and each takes ROOM units of the states, from the unit HEAD on.
# The word's symbols from KNOWN_FROM up to KNOWN_TO follow from the flanks, and are the step's
# `literals` from LITERAL on.
KEY, KEYS, ROOM, HEAD, KNOWN_FROM, KNOWN_TO, LITERAL = range(7)
# A computed rule's run is for one start. Its NUMBERING reads the view from READ_FROM, and implies
# the word from KNOWN_TO. The number's tail takes the lowest TAIL bits, below the pieces' rank.
NUMBERING, READ_FROM, TAIL, RUN_FIELDS = range(7, 11)


@dataclass(frozen=True, eq=False)
class Counts:
    """The number of paths from each state of an automaton, for each length.

    With `m` symbols to go, `state` has `column(m)[state] * units[m] << exponents[m]`. The last
    column serves all greater lengths, so the table need not grow with n. The counts are either all
    rounded down, to number codewords, or all rounded up, to make room for words.
    """

    moves: NDArray[np.int32]
    columns: NDArray[np.uint16] | NDArray[np.uint32]
    units: Integers
    exponents: Integers

    def column(self, length: int | np.ndarray) -> np.ndarray:
        return self.columns[np.minimum(length, len(self.columns) - 1)]

    @cached_property
    def firsts(self) -> Integers:
        """For each length, the count of START, without its exponent."""
        lengths = np.minimum(np.arange(len(self.units)), len(self.columns) - 1)
        return self.columns[lengths, START] * self.units

    @cached_property
    def tops(self) -> tuple[Integers, Integers]:
        """For each length, a mantissa and an exponent that no state's count is above."""
        lengths = np.minimum(np.arange(len(self.units)), len(self.columns) - 1)
        largest = self.columns.max(axis=1)[lengths] * self.units
        drop = np.maximum(np.frexp(largest)[1].astype(np.int64) - TOP_BITS, 0)
        return -(-largest >> drop), self.exponents + drop

    @property
    def allows_all(self) -> bool:
        """Whether every string is a path, and the counts are the exact powers of q."""
        q = self.moves.shape[1]
        return bool((self.moves[START] == START).all()) and all(
            int(first) << int(exponent) == q**length
            for length, (first, exponent) in enumerate(
                zip(self.firsts, self.exponents, strict=True)
            )
        )

    @property
    def nbytes(self) -> int:
        return self.moves.nbytes + self.columns.nbytes

    @property
    def paths(self) -> int:
        return int(self.firsts[-1]) << int(self.exponents[-1])


@dataclass(frozen=True, eq=False)
class Ranking:
    """The tables of counts and the unit that all ranked steps of a program share.

    Such a step leaves up to three pieces of the word. The last is ranked in `ends`, and those
    before it in `free`. Its rooms are in units of `2 ** exponent` states.
    """

    free: Counts
    ends: Counts
    exponent: int
