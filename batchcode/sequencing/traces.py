"""Reads that are not exact, kept on disk in case the exact ones are too few."""

from collections.abc import Iterable
from functools import cached_property
from typing import IO, NamedTuple

import numpy as np

from ..files.reads import Reads
from ..kernels.program import Bytes, Flags, Integers
from .bases import NO_BASE, PHRED_ZERO, base_rows, byte_rows

MOST_BYTES = 400 << 20
_GRADE_LIMITS = (8, 14, 22)  # The least Phred qualities of the grades 1, 2 and 3.
GRADES = np.searchsorted(_GRADE_LIMITS, np.arange(256) - PHRED_ZERO, "right").astype(np.uint8)
BEST_GRADE = 3
_STRETCHES = 64


class Traces(NamedTuple):
    """Sequences in rows of one width, two letters a byte. A letter is `grade << 2 | base`."""

    rows: Bytes
    lengths: Integers

    @classmethod
    def of(cls, letters: np.ndarray, lengths: Integers, n: int) -> "Traces":
        rows: np.ndarray = np.zeros((len(letters), room_for(n)), np.uint8)
        rows[:, : letters.shape[1]] = letters
        return cls(rows[:, ::2] | rows[:, 1::2] << 4, lengths.astype(np.int32))

    @classmethod
    def of_words(cls, bases: Bytes) -> "Traces":
        count, n = bases.shape
        return cls.of(bases | BEST_GRADE << 2, np.full(count, n), n)

    def some(self, chosen: np.ndarray | slice) -> "Traces":
        return Traces(self.rows[chosen], self.lengths[chosen])

    def letters(self) -> Bytes:
        count, width = self.rows.shape
        return np.stack([self.rows & 15, self.rows >> 4], axis=2).reshape(count, 2 * width)

    def bases(self) -> Bytes:
        return self.letters() & np.uint8(3)


class Finished(NamedTuple):
    """Strands that have been found, in batches of their labels and their bases.

    A label is any number that tells strands apart. `labels` has one for each time that a strand was
    found, in order, and a strand may be in several batches.
    """

    labels: Integers
    batches: Iterable[tuple[Integers, Bytes]]


NONE_FINISHED = Finished(np.zeros(0, np.int64), ())


def room_for(n: int) -> int:
    """The most letters that are kept of a read. It is even."""
    return (n + max(16, n // 8) + 1) // 2 * 2


def are_traced(lengths: Integers, n: int) -> Flags:
    return 3 * lengths >= 2 * n


def traces_of(reads: Reads, n: int) -> Traces:
    """Those that are long enough to be a damaged word. A long one is taken to start with it."""
    reads = reads.some(are_traced(reads.lengths, n))
    width = room_for(n)
    bases, lengths = base_rows(reads, width), np.where(reads.lengths > width, n, reads.lengths)
    grades = np.full_like(bases, BEST_GRADE)
    if reads.qualities is not None:
        scores = byte_rows(reads.qualities, width, 0).tobytes().translate(GRADES.tobytes())
        given = np.frombuffer(scores, np.uint8).reshape(bases.shape)
        # One grade for all letters only repeats the rate of errors, which is measured anyway.
        if len(given) and (given[:, : 2 * n // 3] != given[0, 0]).any():
            grades = given
    return Traces.of(np.where(bases < NO_BASE, bases | grades << 2, 0), lengths, n)


class DamagedReads:
    """Reads past the limit are only counted, in `left_out`."""

    def __init__(self, n: int, file: IO[bytes]) -> None:
        self._file, self._width = file, room_for(n) // 2
        self._lengths: list[np.ndarray] = []
        self.limit, self.count, self.left_out = MOST_BYTES // (self._width + 8), 0, 0

    def add(self, traces: Traces) -> None:
        kept = traces.some(slice(self.limit - self.count))
        self._file.write(kept.rows.reshape(-1).data)
        self._lengths.append(kept.lengths)
        self.count += len(kept.rows)
        self.left_out += len(traces.rows) - len(kept.rows)

    def sample(self, most: int) -> Traces:
        """About so many, in stretches from all over the file."""
        if self.count <= most:
            return self.loaded
        size = -(-most // _STRETCHES)
        starts = np.linspace(0, self.count - size, _STRETCHES).astype(np.int64)
        parts = (self.stretch(start, size) for start in starts.tolist())
        return Traces(*map(np.concatenate, zip(*parts, strict=True)))

    def stretch(self, start: int, count: int) -> Traces:
        self._file.seek(start * self._width)
        rows = np.frombuffer(self._file.read(count * self._width), np.uint8)
        return Traces(rows.reshape(-1, self._width), self.lengths[start : start + count])

    @cached_property
    def lengths(self) -> Integers:
        return np.concatenate([np.zeros(0, np.int32), *self._lengths])

    @cached_property
    def loaded(self) -> Traces:
        """All of them in memory, once the last has been added."""
        self._file.seek(0)
        rows = np.fromfile(self._file, np.uint8).reshape(-1, self._width)
        return Traces(rows, self.lengths)
