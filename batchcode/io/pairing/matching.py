"""Bringing mates together as their batches come, in step or not."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...kernels.types import Integers
from ..reads import Reads
from .molecules import Naming, may_have_mates

MAX_WAITING = 24  # Batches of one file whose reads may wait for their mates.


@dataclass
class _PendingBatch:
    """A batch whose `left` reads have no mate yet. `first` is where it starts in its file."""

    reads: Reads
    molecules: Integers
    left: Integers
    first: int

    def take(self, chosen: Integers | slice) -> Reads:
        """Remove and return the `chosen` ones among the reads that are left."""
        taken, self.left = self.left[chosen], np.delete(self.left, chosen)
        return self.reads.some(taken)

    @property
    def waiting(self) -> Integers:
        return self.molecules[self.left]

    @cached_property
    def ordered(self) -> Integers:
        return np.sort(self.molecules)

    def shared_with(self, other: "_PendingBatch") -> tuple[Integers, Integers]:
        """Find the indices of mates, among the reads that are left in each batch."""
        ours, theirs = self.waiting, other.waiting
        count = min(len(ours), len(theirs))
        if np.array_equal(ours[:count], theirs[:count]):  # The files are in step.
            return np.arange(count), np.arange(count)
        nearest = np.searchsorted(self.ordered, other.ordered).clip(max=len(self.ordered) - 1)
        if not (self.ordered[nearest] == other.ordered).any():
            return np.arange(0), np.arange(0)
        return _shared(ours, theirs)


class _FileCursor:
    """One file's pending batches. Without `by_names`, `stride` reads in a row are a molecule's."""

    def __init__(self, batches: Iterator[Reads], by_names: bool, stride: int) -> None:
        self._batches, self._by_names, self._stride = batches, by_names, stride
        self._naming: Naming | None = None
        self.held: list[_PendingBatch] = []
        self.ended = False
        self.count = self.matched = 0  # Reads so far, and the end of the last one with a mate.

    def next_batch(self) -> _PendingBatch | None:
        if (reads := next(self._batches, None)) is None:
            self.ended = True
            return None
        places, first = np.arange(len(reads)), self.count
        self.count += len(reads)
        if not self._by_names:
            return _PendingBatch(reads, (first + places) // self._stride, places, first)
        self._naming = self._naming or Naming.of(reads)
        return _PendingBatch(reads, self._naming.molecules(reads), places, first)

    def take(self, batch: _PendingBatch, chosen: Integers) -> Reads:
        self.matched = max(self.matched, batch.first + int(batch.left[chosen].max()) + 1)
        return batch.take(chosen)


class Matcher:
    """A streaming join of mates. It yields batches with `mates`, and batches of unpaired reads.

    A read waits for its mate while `MAX_WAITING` later batches of its file are waiting too.
    """

    def __init__(self, by_names: bool, sure: bool) -> None:
        self._by_names, self._sure = by_names, sure
        self.pairs = self.alone = 0

    def of_two(self, firsts: Iterator[Reads], seconds: Iterator[Reads]) -> Iterator[Reads]:
        one, other = (_FileCursor(batches, self._by_names, 1) for batches in (firsts, seconds))
        while unread := [side for side in (one, other) if not side.ended]:
            side = min(unread, key=lambda side: side.count - side.matched)
            if batch := side.next_batch():
                opposite = other if side is one else one
                for earlier in opposite.held:
                    ours, theirs = batch.shared_with(earlier)
                    if len(ours):
                        mates = side.take(batch, ours), opposite.take(earlier, theirs)
                        yield self._pair(*(mates if side is one else mates[::-1]))
                side.held.append(batch)
            for each in (one, other):
                yield from self._release_unpaired(each, MAX_WAITING)
        for each in (one, other):
            yield from self._release_unpaired(each, 0)

    def of_one(self, batches: Iterator[Reads]) -> Iterator[Reads]:
        side = _FileCursor(batches, self._by_names, 2)
        while batch := side.next_batch():
            if self._by_names and len(single := np.flatnonzero(~may_have_mates(batch.reads))):
                yield batch.take(single)
            for earlier in side.held:
                ours, theirs = batch.shared_with(earlier)
                if len(ours):
                    yield self._pair(earlier.take(theirs), batch.take(ours))
            firsts, seconds = _equal_pairs(batch.waiting)
            if len(firsts):
                both = batch.take(np.concatenate([firsts, seconds]))
                yield self._pair(both.some(slice(len(firsts))), both.some(slice(len(firsts), None)))
            side.held.append(batch)
            yield from self._release_unpaired(side, MAX_WAITING)
        yield from self._release_unpaired(side, 0)

    def tell(self, files: str, note: Callable[[str], None]) -> None:
        if self._sure and self.pairs and self.alone:
            note(f"warning: more reads than mates in {files}. {self.alone:,} had to be read alone")

    def _pair(self, reads: Reads, mates: Reads) -> Reads:
        self.pairs += len(reads)
        return replace(reads, mates=mates, surely_mates=self._sure)

    def _release_unpaired(self, side: _FileCursor, kept: int) -> Iterator[Reads]:
        side.held = [batch for batch in side.held if len(batch.left)]
        while len(side.held) > kept:
            alone = side.held.pop(0).take(slice(None))
            self.alone += len(alone)
            yield alone


def _shared(ours: Integers, theirs: Integers) -> tuple[Integers, Integers]:
    """Find the indices of equal numbers in two arrays. Repeated ones are matched in order."""
    numbered = (molecules + _occurrences(molecules) * (1 << 40) for molecules in (ours, theirs))
    _, here, there = np.intersect1d(next(numbered), next(numbered), return_indices=True)
    order = np.argsort(here)
    return here[order], there[order]


def _equal_pairs(molecules: Integers) -> tuple[Integers, Integers]:
    """Find the indices of equal numbers in one array, two by two."""
    order = np.argsort(molecules, kind="stable")
    seconds = np.flatnonzero(_occurrences(molecules)[order] % 2)
    seconds = seconds[np.argsort(order[seconds])]
    return order[seconds - 1], order[seconds]


def _occurrences(molecules: Integers) -> Integers:
    """Count, for each number, how often it came before."""
    order = np.argsort(molecules, kind="stable")
    ordered, counts = molecules[order], np.empty(len(molecules), np.int64)
    counts[order] = np.arange(len(order)) - np.searchsorted(ordered, ordered)
    return counts
