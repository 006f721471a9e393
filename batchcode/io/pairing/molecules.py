"""Hashing read names, so that the two reads of one molecule get one number."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...kernels.program import GAMMA
from ...kernels.types import Flags, Integers
from ..reads import Reads

MAX_INDEX_LETTERS = 30  # A read that is no longer may be a sample's index or a UMI.
_MAX_NAME_BYTES, _SAMPLE = 256, 4096
_MARKS = b"/._:-"  # One of these and a digit may end a name, and say which mate it is.
_END_MARK = re.compile(rf"\S+[{_MARKS.decode()}]([1-4])(\s|\Z)")
_CASAVA_MARK = re.compile(r"\S+\s([1-4]):[YN]:")


@dataclass(frozen=True)
class Naming:
    """A file's convention for read names. `ends` are the mate numbers that the names give.

    With `marked`, a name gives its number in its last two characters, as "/1" does.
    """

    marked: bool
    ends: frozenset[str]

    @classmethod
    def of(cls, reads: Reads) -> Self:
        """Infer the convention. A last digit that varies widely counts reads, and is no mark."""
        names = [reads.name(index) for index in range(min(len(reads), 64))]
        for mark in (_CASAVA_MARK, _END_MARK):
            ends = Counter(found[1] for found in map(mark.match, names) if found)
            if 10 * ends.total() >= 9 * len(names) > 0:
                return cls(mark is _END_MARK, frozenset(ends))
        return cls(False, frozenset())

    def molecules(self, reads: Reads, most: int | None = None) -> Integers:
        """Hash each read's name, up to its first blank and without its mate's mark."""
        if reads.name_spans is None:
            return np.zeros(len(reads), np.int64)[:most]
        starts, stops = (side[:most] for side in reads.name_spans)
        width = 8 * (min(int((stops - starts).max(initial=0)), _MAX_NAME_BYTES) // 8 + 1)
        text = np.frombuffer(reads.names + bytes(width), np.uint8)
        rows = sliding_window_view(text, width)[starts]
        rows[:, -1] = 0
        lengths = np.minimum((rows <= ord(" ")).argmax(axis=1), stops - starts)
        if self.marked:
            marks = np.isin(text[starts + lengths - 2], list(_MARKS)) & (lengths > 2)
            lengths -= 2 * marks
        rows *= np.arange(width, dtype=np.int16) < lengths.astype(np.int16)[:, None]
        numbers = np.zeros(len(rows), np.uint64)
        # From the last word, so that the zeros after a name change nothing.
        for word in rows.view(np.uint64).T[::-1]:
            numbers = (numbers ^ numbers >> np.uint64(29) ^ word) * np.uint64(GAMMA)
        return numbers.view(np.int64)


def may_have_mates(reads: Reads) -> Flags:
    """Mark the reads that may have a mate in their own file. Index reads share the name too."""
    if reads.flagged is not None:
        return reads.flagged
    return reads.lengths > MAX_INDEX_LETTERS


def holds_own_mates(reads: Reads) -> bool:
    """Tell by a file's first reads whether it is interleaved."""
    if reads.flagged is not None:
        return bool(reads.flagged.any())
    if reads.name_spans is None:
        return False
    molecules = Naming.of(reads).molecules(reads, _SAMPLE)[may_have_mates(reads)[:_SAMPLE]]
    if reads.qualities is None:  # A list may be given twice over, so its mates must be neighbours.
        molecules = np.cumsum(np.diff(molecules, prepend=molecules[:1]) != 0)
    _, counts = np.unique(molecules, return_counts=True)
    return bool(4 * (counts == 2).sum() >= len(molecules) > 0)
