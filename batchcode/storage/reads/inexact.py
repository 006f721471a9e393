"""The reads that held no exact strand, spilled to disk in case the exact ones are too few."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...kernels.types import Bytes, Flags
from ..context import RunContext
from ..parallel.mapped import large_zeros
from ..parallel.spill import Slice, SpillBuffer, SpillStore, gathered
from .fragments import CHUNK, GAP, text_in
from .records import PART, WHOLE, Records, record_type, records_of
from .traces import Traces

_SPANS = 64  # A sample is taken from about this many places in a run.


class InexactBatch(NamedTuple):
    """A batch's `traces`, flagged if `whole`, and the text of its `fragments` and concatemers.

    `exact` counts the concatemers in which an exact strand was found too.
    """

    traces: Traces
    whole: Flags
    fragments: Bytes
    exact: int


class InexactReads:
    """A run's inexact reads, as `traces` for reconstruction and as `fragments` for assembly.

    Of `trace_count` traces, `whole_count` stand for a whole read. Every other read is among the
    `fragment_count`, with the concatemers, of which `exact_count` also gave an exact strand.
    """

    def __init__(self, n: int, spill: SpillStore) -> None:
        self.n, self.traces = n, SpillBuffer(spill, record_type(n))
        self.fragments = SpillBuffer(spill, np.dtype(np.uint8))
        self.trace_count = self.whole_count = self.fragment_count = self.exact_count = 0
        self.letters = self.fragment_letters = 0  # As in a text, with a gap for each read.

    def add(self, batches: Iterable[InexactBatch]) -> None:
        for traces, whole, text, exact in batches:
            self.traces.add(records_of(traces, self.n, np.where(whole, WHOLE, PART)))
            self.fragments.add(text)
            self.trace_count += len(whole)
            self.whole_count += int(whole.sum())
            self.fragment_count += int(np.count_nonzero(text == GAP))
            self.exact_count += exact
            self.letters += len(text) + int((traces.lengths[whole] + 1).sum())
            self.fragment_letters += len(text)

    def take_over(self, other: "InexactReads") -> None:
        self.traces.take_over(other.traces)
        self.fragments.take_over(other.fragments)
        self.trace_count += other.trace_count
        self.whole_count += other.whole_count
        self.fragment_count += other.fragment_count
        self.exact_count += other.exact_count
        self.letters += other.letters
        self.fragment_letters += other.fragment_letters

    def flush(self) -> None:
        self.traces.flush()
        self.fragments.flush()

    def sample_traces(self, count: int) -> Records:
        """Read about `count` traces, from all over the run."""
        spans = [(0, self.trace_count)]
        if count < self.trace_count:
            size = -(-count // _SPANS)
            starts = np.linspace(0, self.trace_count - size, _SPANS).astype(np.int64)
            spans = [(start, start + size) for start in starts.tolist()]
        slices = [part for span in spans for part in self._slices(*span)]
        return gathered(slices, record_type(self.n))

    def _slices(self, start: int, stop: int) -> Iterator[Slice]:
        for block in self.traces.blocks:
            if start < block.count and stop > 0:
                yield block, max(0, start), min(block.count, stop)
            start, stop = start - block.count, stop - block.count

    def sample_text(self, letters: int) -> Bytes:
        """Read a text of about this many letters, from all over the run."""
        share = min(1, letters / max(1, self.letters))
        blocks = self.fragments.blocks[:: 1 + len(self.fragments.blocks) // _SPANS]
        part = min(1, share * self.fragment_letters / max(1, sum(block.count for block in blocks)))
        texts = [block.read(0, int(part * block.count)) for block in blocks]
        texts.append(text_in(self.sample_traces(math.ceil(share * self.trace_count))))
        gap = np.full(1, GAP, np.uint8)
        # A block's part may end inside a read.
        ended = (text if text[-1] == GAP else np.append(text, gap) for text in texts if len(text))
        return np.concatenate([gap, *ended])

    def text(self, share: float, context: RunContext) -> Bytes:
        """Read all blocks, and make a text of a random share of their reads."""
        size = min(self.letters, int(1.1 * share * self.letters) + CHUNK)  # With room for chance.
        text = large_zeros(1 + size, np.uint8, context)
        text[0], end = GAP, 1
        for number, block in enumerate([*self.fragments.blocks, *self.traces.blocks]):
            part = text_in(block.read())
            if share < 1:
                sizes = np.diff(np.flatnonzero(part == GAP), prepend=-1)
                chosen = np.random.default_rng(number).random(len(sizes)) < share
                part = part[chosen.repeat(sizes)]
            if len(part) <= len(text) - end:
                text[end : end + len(part)], end = part, end + len(part)
        return text[:end]
