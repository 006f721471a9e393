"""The table of nested steps' ranges, and the guide with which kernels find a state's range.

A nested step leaves the symbols before its cut in place. Each cut has a range of states, and the
ranges ascend with the cuts' positions, up to the last state. So of all violations in a word, the
first is the one with the lowest range. docs/method.md has the reasons.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from .types import Integers

# The columns of the table. A row is for the violations of one STEP that begin at START in its view.
# They cut the word's symbols from CUT_FROM up to CUT_TO, and have RANKS ranks. A pair's rank is its
# earlier window's start, less EARLIER.
STEP, START, CUT_FROM, CUT_TO, RANKS, EARLIER = range(6)
# If NUMBERING is not -1, that numbering of the step reads the view from READ_FROM. Its entry is the
# rank, and its tail is left in the first TAIL symbols of the cut.
NUMBERING, READ_FROM, TAIL = range(6, 9)
# A state's head is the number that its symbols from UNIT on spell. The range's heads start at HEAD,
# and each rank has ROOM of them.
UNIT, HEAD, ROOM, RANGE_FIELDS = range(9, 13)
# The place of a nested violation is `range << RANK_BITS`, plus its rank if it is a pair's.
RANK_BITS = 17

_KEY_BITS = 24
_BUCKETS_A_RANGE, _MAX_BUCKETS = 8, 1 << 19


class Guide(NamedTuple):
    """A table from a state's leading symbols to the last range that can hold it.

    The state's key is `position * q ** digits + head`, where the head is its `digits` leading
    symbols and `position` is the lowest of those. Its entry is `(key - first_key) >> shift`.
    """

    digits: int
    first_key: int
    shift: int
    entries: Integers


@cache
def head_digits(q: int) -> int:
    """Count the digits in base q that a machine word holds."""
    return max(digits for digits in range(63) if q**digits <= 1 << 62)


def leading_digits(ranges: Integers, q: int, digits: int) -> tuple[Integers, Integers]:
    """Give the position and head of the leading `digits` symbols of each range's first state."""
    powers, units = q ** np.arange(head_digits(q) + 1), ranges[:, UNIT]
    lengths = units + np.searchsorted(powers, ranges[:, HEAD], side="right")
    positions = np.maximum(lengths - digits, 0)
    raised, lowered = np.maximum(units - positions, 0), np.maximum(positions - units, 0)
    return positions, ranges[:, HEAD] * powers[raised] // powers[lowered]


def guide_to(ranges: Integers, n: int, q: int) -> Guide:
    """Build the guide for words of `n` symbols."""
    digits = min(n, _KEY_BITS // (q - 1).bit_length())
    positions, heads = leading_digits(ranges, q, digits)
    keys = positions * q**digits + heads
    span = (n - digits + 1) * q**digits - int(keys[0])
    shift = (span // min(_BUCKETS_A_RANGE * len(ranges), _MAX_BUCKETS)).bit_length()
    buckets = np.arange((span >> shift) + 1)
    entries = np.searchsorted(keys - keys[0] >> shift, buckets, side="right") - 1
    return Guide(digits, int(keys[0]), shift, entries)


def first_ranges(ranges: Integers, step: int, starts: int) -> Integers:
    """List a step's first range, or -1, for no violation and then for each of `starts` starts."""
    firsts, own = np.full(starts + 1, -1), np.flatnonzero(ranges[:, STEP] == step)
    found, where = np.unique(ranges[own, START], return_index=True)
    firsts[found + 1] = own[where]
    return firsts
