"""Traces: reads of about one strand's length, packed into rows for the kernels."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...io.reads import Reads
from ...kernels.types import Bytes, Flags, Integers
from ...runtime.backends import text_kernel
from .bases import BASES, NO_BASE, PHRED_ZERO

_GRADE_LIMITS = (8, 14, 22)  # The least Phred qualities of the grades 1, 2 and 3.
GRADES = np.searchsorted(_GRADE_LIMITS, np.arange(256) - PHRED_ZERO, "right").astype(np.uint8)
BEST_GRADE = 3
# Each character's letter at the best grade (a non-base is an A of grade 0), and each score's mask.
_BEST_LETTERS = np.where(BASES < NO_BASE, BASES | BEST_GRADE << 2, 0).astype(np.uint8)
_GRADE_MASKS = (GRADES << 2 | 3).astype(np.uint8)


class Traces(NamedTuple):
    """Reads in rows of one width, two letters a byte. A letter is `quality grade << 2 | base`."""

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


class KnownStrands(NamedTuple):
    """The number of `strands` that have been found, and their bases in `batches` of rows."""

    strands: int
    batches: Iterable[Bytes]


NONE_KNOWN = KnownStrands(0, ())


def room_for(n: int) -> int:
    """Give the most letters that a trace holds, for strands of n. The number is even."""
    return (n + max(16, n // 8) + 1) // 2 * 2


def are_traced(lengths: Integers, n: int) -> Flags:
    return 3 * lengths >= 2 * n


def traces_of(reads: Reads, n: int, backend: str = "auto") -> Traces:
    """Pack the reads that are long enough to be a word. An overlong one gives its first n."""
    reads, room = reads.some(are_traced(reads.lengths, n)), room_for(n)

    def looked_up(texts: Reads, table: Bytes) -> Bytes:
        arguments = texts.text, texts.starts, texts.lengths, table, room // 2
        return text_kernel(backend, "traces.looked_up", *arguments)

    rows = looked_up(reads, _BEST_LETTERS)
    if reads.qualities is not None and len(reads):
        masks = looked_up(reads.qualities, _GRADE_MASKS)
        # A constant quality only repeats the error rate, which is measured anyway.
        if (masks[:, : n // 3] != (masks[0, 0] & 15) * np.uint8(0x11)).any():
            rows &= masks
    return Traces(rows, np.where(reads.lengths > room, n, reads.lengths).astype(np.int32))
