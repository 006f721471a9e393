"""Reads that are not exact, kept as traces in case the exact ones are too few."""

from collections.abc import Iterator

import numpy as np

from ...kernels.types import Flags
from ..parallel.spill import Slice, SpillBuffer, SpillStore, gathered
from .records import PART, WHOLE, Records, record_type, records_of, traces_in
from .traces import Traces

_STRETCHES = 64


class DamagedReads:
    """Of all `count`, so many are `whole`: they stand for their reads, with `whole_letters`."""

    def __init__(self, n: int, spill: SpillStore) -> None:
        self.n, self.heap = n, SpillBuffer(spill, record_type(n))
        self.count = self.whole = self.whole_letters = 0

    def add(self, traces: Traces, whole: Flags) -> None:
        self.heap.add(records_of(traces, self.n, np.where(whole, WHOLE, PART)))
        self.count += len(whole)
        self.whole += int(whole.sum())
        self.whole_letters += int(traces.lengths[whole].sum())

    def take_over(self, other: "DamagedReads") -> None:
        self.heap.take_over(other.heap)
        self.count += other.count
        self.whole += other.whole
        self.whole_letters += other.whole_letters

    def batches(self) -> Iterator[Traces]:
        return (traces_in(block.read()) for block in self.heap.blocks)

    def loaded(self) -> Traces:
        return traces_in(self.sample(self.count))

    def sample(self, most: int) -> Records:
        """About so many, in stretches from all over the run."""
        spans = [(0, self.count)]
        if most < self.count:
            size = -(-most // _STRETCHES)
            starts = np.linspace(0, self.count - size, _STRETCHES).astype(np.int64)
            spans = [(start, start + size) for start in starts.tolist()]
        return gathered(
            [part for span in spans for part in self._slices(*span)], record_type(self.n)
        )

    def _slices(self, start: int, stop: int) -> Iterator[Slice]:
        for block in self.heap.blocks:
            if start < block.count and stop > 0:
                yield block, max(0, start), min(block.count, stop)
            start, stop = start - block.count, stop - block.count
