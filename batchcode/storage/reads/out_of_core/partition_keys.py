"""Which key each deal goes by. This module needs numba.

Buckets are ranges of keys, so with B buckets only a key's first log4(B) bases or so must be right.
A read's ends are at known places, and so they keep far more of a strand's reads together than its
least stretch does. That serves where the ends are damaged.
"""

import math
from typing import NamedTuple

import numpy as np

from ....kernels.numba.reads import minimizers
from ..records import Records, traces_in
from .sorted_runs import TIE_BITS

_KINDS = (
    minimizers.LESSER_END,
    minimizers.GREATER_END,
    minimizers.MIN_STRETCH,
    minimizers.MIN_STRETCH,
)
_SHORTEST_STRETCH, _LONGEST_STRETCH = 5, 15
_KEYS_A_BUCKET = 2


class Keying(NamedTuple):
    """That of the deal with this `number`, from 0, into about so many `buckets`."""

    number: int
    buckets: int
    n: int

    def mark(self, records: Records) -> None:
        """Give each record its key, and turn it to face as that does."""
        traces, found = traces_in(records), np.empty(len(records), np.int64)
        kind, scratch = _KINDS[self.number % len(_KINDS)], np.empty(records.itemsize * 2, np.uint8)
        minimizers.fill(*traces, kind, self._stretch, self.number + 1, found, scratch)
        ties = np.random.default_rng([self.number, len(found)]).integers(
            0, 1 << TIE_BITS, len(found)
        )
        records["row"], records["key"] = traces.rows, found << TIE_BITS | ties

    @property
    def _stretch(self) -> int:
        """The shortest that gives enough keys. Of its 4**size / 2 kinds, one in n is ever least."""
        size = math.ceil(math.log(2 * self.n * _KEYS_A_BUCKET * self.buckets, 4))
        return min(max(size, _SHORTEST_STRETCH), _LONGEST_STRETCH, self.n // 2)
