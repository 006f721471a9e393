"""Reads as pieces of strands: all in one text, for those that are not about one strand long.

A letter is `grade << 2 | base`, as in a trace. GAP follows each read.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...io.reads import Reads
from ...kernels.types import Bytes, Integers
from ..context import RunContext
from ..parallel.mapped import roomy_zeros
from ..parallel.spill import SpillBuffer, SpillStore
from .bases import BASES, NO_BASE, stretches_of
from .damaged import DamagedReads
from .records import WHOLE, some_records, traces_in
from .traces import BEST_GRADE, GRADES

GAP = 16
SHORTEST = 20
_SECTION = 1 << 28
_SLACK = 1.1  # A sample may be larger than its share, by chance.
_CHUNK, _GLIMPSED_BLOCKS = 1 << 22, 64


def text_of(reads: Reads) -> Bytes:
    reads = reads.some(reads.lengths >= SHORTEST)
    bases = BASES[_gathered(reads)]
    grades = BEST_GRADE if reads.qualities is None else GRADES[_gathered(reads.qualities)]
    text = np.where(bases < NO_BASE, bases | grades << 2, 0).astype(np.uint8)
    text[np.cumsum(reads.lengths + 1) - 1] = GAP
    return text


def _gathered(reads: Reads) -> Bytes:
    """Each read's bytes, and one more."""
    view, ends = reads.text.data, reads.starts + reads.lengths
    parts = [
        view[start:end] for start, end in zip(reads.starts.tolist(), ends.tolist(), strict=True)
    ]
    return np.frombuffer(b"\0".join([*parts, b""]), np.uint8)


def text_in(items: np.ndarray) -> Bytes:
    """A block's text. Of a block of records, that is the traces which stand for their reads."""
    if items.dtype == np.uint8:
        return items
    traces = traces_in(some_records(items, items["kind"] == WHOLE))
    letters = np.pad(traces.letters(), ((0, 0), (0, 1)))
    letters[np.arange(len(letters)), traces.lengths] = GAP
    return letters[np.arange(letters.shape[1]) <= traces.lengths[:, None]]


def seeds_of(text: Bytes, size: int) -> Integers:
    """The `size` bases from each place on as a number, or -1 across a gap."""
    gaps = np.cumsum(np.append(0, text == GAP))
    return np.where(gaps[size:] == gaps[:-size], stretches_of(text[None] & 3, size)[0], -1)


def bounds_of(text: Bytes) -> tuple[Integers, Integers]:
    """Where each read starts, and where its gap is. The text starts with a gap."""
    gaps = [start + np.flatnonzero(part & GAP) for start, part in _parts(text)]
    found = np.concatenate(gaps)
    return found[:-1] + 1, found[1:]


def sections_of(text: Bytes) -> Iterator[Bytes]:
    """Views of it that are small enough to be worked on whole. Each starts and ends with a gap."""
    start = 0
    while start < len(text) - 1:
        end = min(start + _SECTION, len(text) - 1)
        while text[end] != GAP:
            end += 1
        yield text[start : end + 1]
        start = end


def _parts(text: Bytes) -> list[tuple[int, Bytes]]:
    return [(start, text[start : start + _CHUNK]) for start in range(0, len(text), _CHUNK)]


class Fragments:
    """The reads that are too short or too long for a trace to stand for them.

    There are `count` of them. So many long ones gave an `exact` strand too.
    """

    def __init__(self, spill: SpillStore) -> None:
        self.heap = SpillBuffer(spill, np.dtype(np.uint8))
        self.letters = self.count = self.exact = 0

    def add(self, text: Bytes, exact: int) -> None:
        self.heap.add(text)
        self.letters += len(text)
        self.count += int(np.count_nonzero(text == GAP))
        self.exact += exact

    def take_over(self, other: "Fragments") -> None:
        self.heap.take_over(other.heap)
        self.letters += other.letters
        self.count += other.count
        self.exact += other.exact

    def letters_with(self, damaged: DamagedReads) -> int:
        """With a gap for each read."""
        return self.letters + damaged.whole_letters + damaged.whole

    def glimpse(self, damaged: DamagedReads, most: int) -> Bytes:
        """A text of about so many letters, from all over these reads and the traces of the rest."""
        share = min(1, most / max(1, self.letters_with(damaged)))
        blocks = self.heap.blocks[:: 1 + len(self.heap.blocks) // _GLIMPSED_BLOCKS]
        part = min(1, share * self.letters / max(1, sum(block.count for block in blocks)))
        texts = [block.read(0, int(part * block.count)) for block in blocks]
        texts.append(text_in(damaged.sample(math.ceil(share * damaged.count))))
        gap = np.full(1, GAP, np.uint8)
        # A block's part may end inside a read.
        ended = (text if text[-1] == GAP else np.append(text, gap) for text in texts if len(text))
        return np.concatenate([gap, *ended])

    def text(self, damaged: DamagedReads, share: float, context: RunContext) -> Bytes:
        """That share of these reads, and of the traces of the others, drawn at random."""
        letters = self.letters_with(damaged)
        text = roomy_zeros(
            1 + min(letters, int(_SLACK * share * letters) + _CHUNK), np.uint8, context
        )
        text[0], end = GAP, 1
        for number, block in enumerate([*self.heap.blocks, *damaged.heap.blocks]):
            part = text_in(block.read())
            if share < 1:
                sizes = np.diff(np.flatnonzero(part == GAP), prepend=-1)
                part = part[
                    (np.random.default_rng(number).random(len(sizes)) < share).repeat(sizes)
                ]
            if len(part) <= len(text) - end:
                text[end : end + len(part)], end = part, end + len(part)
        return text[:end]
