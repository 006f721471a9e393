"""The key by which each shuffle partitions the reads: an end of the read, or its minimizer.

Buckets are ranges of keys, so with B buckets only about log4(B) bases of a key must be right. An
end is at a known position, and so keeps far more of a strand's reads together than a minimizer
does: for 64 buckets, as many as four copies of each read would, under its four least 9-mers.
Minimizers serve where the ends are damaged.
"""

import math
from typing import NamedTuple

import numpy as np

from ....kernels.numba.reads import minimizers
from ....kernels.numba.reads.minimizers import GREATER_END, LESSER_END, MINIMIZER
from ...options import Options
from ..records import Records, traces_in
from .sorted_runs import TIE_BITS

_KINDS = LESSER_END, GREATER_END, MINIMIZER, MINIMIZER


class Partitioner(NamedTuple):
    """The keys of shuffle `number`, counted from 0. A minimizer has `k` bases."""

    number: int
    k: int

    @classmethod
    def of(cls, number: int, buckets: int, n: int, options: Options) -> "Partitioner":
        """Take the least k with enough keys: of 4**k / 2 k-mers, about one in n is a minimizer."""
        k = math.ceil(math.log(2 * n * options.minimizers_per_bucket * buckets, 4))
        return cls(number, min(max(k, options.min_minimizer), options.max_minimizer, n // 2))

    def keyed(self, records: Records) -> Records:
        """Set each record's key in place, and orient its trace the way that gave the key."""
        traces, keys = traces_in(records), np.empty(len(records), np.int64)
        kind, scratch = _KINDS[self.number % len(_KINDS)], np.empty(records.itemsize * 2, np.uint8)
        minimizers.fill(*traces, kind, self.k, self.number + 1, keys, scratch)
        ties = np.random.default_rng([self.number, len(keys)]).integers(0, 1 << TIE_BITS, len(keys))
        records["row"], records["key"] = traces.rows, keys << TIE_BITS | ties
        return records
