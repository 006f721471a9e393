"""A range-partitioned shuffle, as in a sample sort.

A task sorts its records by key, and spills them as one run. A bucket is a range of keys, and so one
slice of every run. The ranges are chosen from a sample of all runs' keys, so that the buckets are
of one size however the keys are distributed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....kernels.types import Integers
from ...parallel.spill import Block, Slice, SpillStore, gathered
from ..records import Records

# A key's lowest bits are random. They split only the records of a key that would overfill a bucket.
TIE_BITS = 22
_END = 1 << 62


class SortedRun(NamedTuple):
    """A spilled block of records in order of key. `keys` has the key of one in `stride`."""

    block: Block
    keys: Integers
    stride: int

    @classmethod
    def of(cls, records: Records, spill: SpillStore, stride: int) -> "SortedRun":
        records = _sorted(records)
        return cls(spill.put(records), records["key"][::stride].copy(), stride)


class Bucket(NamedTuple):
    """The records with keys from `low` and below `high`. The slices may hold a few others."""

    slices: list[Slice]
    low: int
    high: int

    def records(self, dtype: np.dtype) -> Records:
        return _sorted(gathered(self.slices, dtype), self.low, self.high)


def edges_of(runs: list[SortedRun], size: int) -> Integers:
    """Choose the keys that bound buckets of about `size` records, or fewer."""
    count = -(-sum(run.block.count for run in runs) // size)
    if count <= 1:
        return np.array([0, _END])
    keys = np.concatenate([run.keys for run in runs])
    weights = np.repeat([run.stride for run in runs], [len(run.keys) for run in runs])
    order = np.argsort(keys)
    below = np.cumsum(weights[order])
    exact = keys[order[np.searchsorted(below, np.arange(1, count) * (below[-1] / count))]]
    # An edge moves down to where its key starts, unless the edge before it is in that key too.
    untied = exact >> TIE_BITS << TIE_BITS
    edges = np.where(np.diff(untied, prepend=0) > 0, untied, exact)
    return np.unique([0, *edges, _END])


def buckets_of(runs: list[SortedRun], edges: Integers) -> Iterator[Bucket]:
    below = np.array([np.searchsorted(run.keys, edges).astype(np.int32) for run in runs])
    for number in range(len(edges) - 1):
        slices = []
        for run, (first, last) in zip(runs, below[:, number : number + 2].tolist(), strict=True):
            start, stop = max(0, first - 1) * run.stride, last * run.stride
            if start < stop:
                slices.append((run.block, start, min(stop, run.block.count)))
        yield Bucket(slices, int(edges[number]), int(edges[number + 1]))


def _sorted(records: Records, low: int = 0, high: int = _END) -> Records:
    keys = records["key"].copy()
    order = np.argsort(keys)
    first, last = np.searchsorted(keys[order], [low, high])
    return records.take(order[first:last])
