"""Stacks and buckets: how records get from the task that has them to the task that needs them.

A task sorts its records by key, and shelves them as one stack. A bucket is a range of keys, and so
one slice of every stack. The ranges are chosen once all stacks are there, from a few keys of each.
So the buckets are of one size, however the keys are spread.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....kernels.types import Integers
from ...parallel.spill import Block, Slice, SpillStore, gathered
from ..records import Records

# A key's lowest bits are random. They part only the records of a key that would overfill a bucket.
TIE_BITS = 22
_END = 1 << 62
_MIN_STRIDE, _MAX_MARKS = 16, 1 << 24


class SortedRun(NamedTuple):
    """`marks` has the key of one record in `stride`."""

    block: Block
    marks: Integers
    stride: int

    @classmethod
    def of(cls, records: Records, spill: SpillStore, stride: int) -> "SortedRun":
        records = _in_order(records)
        return cls(spill.put(records), records["key"][::stride].copy(), stride)


def stride_for(records: int) -> int:
    """For stacks of so many in all, such that the marks of all fit in memory."""
    return max(_MIN_STRIDE, records // _MAX_MARKS)


class Bucket(NamedTuple):
    """The keys from `low` and below `high`. The slices may have a few others at their ends."""

    slices: list[Slice]
    low: int
    high: int

    def records(self, dtype: np.dtype) -> Records:
        return _in_order(gathered(self.slices, dtype), self.low, self.high)


def edges_of(stacks: list[SortedRun], size: int) -> Integers:
    """Where buckets start, and where the last ends. They have about `size` records, or fewer."""
    count = -(-sum(stack.block.count for stack in stacks) // size)
    if count <= 1:
        return np.array([0, _END])
    marks = np.concatenate([stack.marks for stack in stacks])
    weights = np.repeat([stack.stride for stack in stacks], [len(stack.marks) for stack in stacks])
    order = np.argsort(marks)
    below = np.cumsum(weights[order])
    exact = marks[order[np.searchsorted(below, np.arange(1, count) * (below[-1] / count))]]
    # An edge moves down to where its key starts, unless the edge before it is in that key too.
    untied = exact >> TIE_BITS << TIE_BITS
    edges = np.where(np.diff(untied, prepend=0) > 0, untied, exact)
    return np.unique([0, *edges, _END])


def buckets_of(stacks: list[SortedRun], edges: Integers) -> Iterator[Bucket]:
    # For each stack and edge, how many marks are below it.
    passed = np.array([np.searchsorted(stack.marks, edges).astype(np.int32) for stack in stacks])
    for number in range(len(edges) - 1):
        slices = []
        for stack, (first, last) in zip(
            stacks, passed[:, number : number + 2].tolist(), strict=True
        ):
            start, stop = max(0, first - 1) * stack.stride, last * stack.stride
            if start < stop:
                slices.append((stack.block, start, min(stop, stack.block.count)))
        yield Bucket(slices, int(edges[number]), int(edges[number + 1]))


def _in_order(records: Records, low: int = 0, high: int = _END) -> Records:
    keys = records["key"].copy()
    order = np.argsort(keys)
    first, last = np.searchsorted(keys[order], [low, high])
    return records.take(order[first:last])
