"""Reads as pieces of strands: all in one text, for those that are not about one strand long.

A letter is `grade << 2 | base`, as in a trace. GAP follows each read.
"""

from typing import IO

import numpy as np

from ..files.reads import Reads
from ..kernels.program import Bytes, Flags, Integers
from .bases import BASES, NO_BASE, stretches_of
from .traces import BEST_GRADE, GRADES, DamagedReads, Traces

GAP = 16
SHORTEST = 20
MOST_LETTERS = 400 << 20
_CHUNK = 1 << 14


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


def _text_of_traces(traces: Traces) -> Bytes:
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


def _parts(text: Bytes) -> list[tuple[int, Bytes]]:
    size = _CHUNK << 8
    return [(start, text[start : start + size]) for start in range(0, len(text), size)]


class Pieces:
    """The reads that are too short or too long for a trace to stand for them, kept on disk.

    `count` were kept, and there was no room for `left_out` more. So many long ones gave an
    `exact` strand too.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._whole: list[Flags] = []
        self.letters = self.count = self.left_out = self.exact = 0

    def add(self, text: Bytes, whole: Flags, exact: int) -> None:
        """`whole` says of each trace that came with these reads whether it stands for its read."""
        self._whole.append(whole)
        self.exact += exact
        reads = int(np.count_nonzero(text == GAP))
        if self.letters + len(text) > MOST_LETTERS:
            self.left_out += reads
            return
        self._file.write(text.data)
        self.letters, self.count = self.letters + len(text), self.count + reads

    def whole(self, damaged: DamagedReads) -> Flags:
        """Which traces stand for their reads."""
        return np.concatenate([np.zeros(0, bool), *self._whole])[: damaged.count]

    def letters_with(self, damaged: DamagedReads) -> int:
        return self.letters + int((damaged.lengths[self.whole(damaged)] + 1).sum())

    def text(self, damaged: DamagedReads, most: int = 2 * MOST_LETTERS) -> Bytes:
        """These reads, and the traces of the others. Of over `most` letters, a part of each."""
        whole, size = self.whole(damaged), self.letters_with(damaged)
        share, text = min(1, most / max(1, size)), np.full(min(size, 2 * most) + 2, GAP, np.uint8)
        self._file.seek(0)
        end = 1 + self._file.readinto(text[1 : 1 + int(share * self.letters)].data)  # type: ignore[attr-defined]
        end += share < 1  # It may have stopped inside a read.
        for start in range(0, int(share * damaged.count), _CHUNK):
            count = min(_CHUNK, int(share * damaged.count) - start)
            part = _text_of_traces(damaged.stretch(start, count).some(whole[start : start + count]))
            part = part[: len(text) - 1 - end]
            text[end : end + len(part)], end = part, end + len(part)
        return text[: end + 1]
