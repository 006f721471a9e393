"""Scoring the overlaps of paired-end reads, and building the merged reads."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...io.reads import Reads
from ...kernels.types import Bytes, Flags, Integers
from ..options import Options
from .bases import LETTERS, NO_BASE, PHRED_ZERO, base_rows, byte_rows, reverse_rows

# For each Phred score, the chance that a base was read and is not random. None is trusted
# beyond 1% errors, since the molecule itself may be damaged.
_TRUST = (1 - 4 / 3 * 10 ** (np.arange(21) / -10)).clip(0).astype(np.float32)


@dataclass(frozen=True)
class PairBatch:
    """Pairs as rows of bases: reads left-aligned in `first`, and mates right-aligned in `second`.

    Mates are reverse-complemented. The two arrays' paddings differ, and so match nothing.
    """

    reads: Reads
    mates: Reads
    first: Bytes
    second: Bytes
    options: Options

    @classmethod
    def of(cls, reads: Reads, mates: Reads, options: Options) -> "PairBatch":
        width = int(max(reads.lengths.max(initial=1), mates.lengths.max(initial=1)))
        first, second = base_rows(reads, width), base_rows(mates, width)
        second = np.where(second[:, ::-1] == NO_BASE, 2 * NO_BASE, reverse_rows(second))
        return cls(reads, mates, first, second, options)

    def __len__(self) -> int:
        return len(self.first)

    @property
    def width(self) -> int:
        return self.first.shape[1]

    @property
    def letters(self) -> Integers:
        """The total length of each pair's two reads."""
        return self.reads.lengths + self.mates.lengths

    def some(self, chosen: Integers | slice) -> "PairBatch":
        reads, mates = self.reads.some(chosen), self.mates.some(chosen)
        return PairBatch(reads, mates, self.first[chosen], self.second[chosen], self.options)

    def sample(self, count: int) -> "PairBatch":
        return self.some(slice(None, None, 1 + len(self) // (count + 1)))

    def overlap(self, length: int) -> tuple[Integers, Integers]:
        """Count each pair's matches and mismatches, if its molecule has this length."""
        return _overlap(self.first, self.second, length)

    def agrees(self, length: int) -> Flags:
        """Flag the pairs with few enough mismatches, where an overlap is known to exist."""
        matches, mismatches = self.overlap(length)
        return mismatches <= 1 + matches // 8

    def log_odds(self, length: int) -> np.ndarray:
        """Give each pair's log odds, by its qualities, of this length against unrelated reads."""
        one, other = _overlap_columns(self.width, length)
        trust = self._trust[0][:, one] * self._trust[1][:, other]
        same = self.first[:, one] == self.second[:, other]
        return np.log1p(np.where(same, 3 * trust, -trust)).sum(axis=1)

    @cached_property
    def _trust(self) -> list[np.ndarray]:
        sides = zip((self.first, self.second), self._qualities, strict=True)
        return [_TRUST.take(scores, mode="clip") * (bases < NO_BASE) for bases, scores in sides]

    @property
    def _qualities(self) -> tuple[np.ndarray, np.ndarray]:
        return self._qualities_of(self.reads), self._qualities_of(self.mates)[:, ::-1]

    def _qualities_of(self, reads: Reads) -> np.ndarray:
        if reads.qualities is None:
            return np.full((len(reads), self.width), self.options.default_quality, np.int16)
        return byte_rows(reads.qualities, self.width, PHRED_ZERO).astype(np.int16) - PHRED_ZERO

    def molecule_lengths(self, possible: Integers, likeliest: int) -> Integers:
        """Give each pair the first length that scores enough, from the likeliest outward, or 0."""
        first, second = self.first, self.second
        lengths, rows = np.zeros(len(first), np.int64), np.arange(len(first))
        for length in sorted(possible.tolist(), key=lambda length: abs(length - likeliest)):
            if not len(rows):
                break
            matches, mismatches = _overlap(first, second, length)
            scores = matches - self.options.mismatch_penalty * mismatches
            if (fits := scores >= self.options.min_overlap_score).any():
                lengths[rows[fits]] = length
                first, second, rows = first[~fits], second[~fits], rows[~fits]
        return lengths

    def merged(self, lengths: Integers) -> Reads:
        """Build a read for each length that is not 0, from the shortest up.

        Where the reads differ the better base is taken, at the difference of their qualities.
        """
        width, order = self.width, np.argsort(lengths, kind="stable")[(lengths == 0).sum() :]
        phred = self._qualities
        texts, scores = [np.zeros(0, np.uint8)], [np.zeros(0, np.uint8)]
        for length in np.unique(lengths[order]).tolist():
            rows, gap = lengths == length, max(0, length - width)
            one = np.pad(self.first[rows, :length], ((0, 0), (0, gap)), constant_values=NO_BASE)
            other = np.pad(self.second[rows, -length:], ((0, 0), (gap, 0)), constant_values=NO_BASE)
            ours = np.pad(phred[0][rows, :length], ((0, 0), (0, gap))).clip(1)
            theirs = np.pad(phred[1][rows, -length:], ((0, 0), (gap, 0))).clip(1)
            ours[one >= NO_BASE] = theirs[other >= NO_BASE] = 0
            texts.append(LETTERS[np.where(ours >= theirs, one, other)].reshape(-1))
            quality = np.where(one == other, np.maximum(ours, theirs), abs(ours - theirs))
            scores.append((quality + PHRED_ZERO).astype(np.uint8).reshape(-1))
        file, sizes = self.reads.file, lengths[order]
        places = np.cumsum(sizes) - sizes, sizes, self.reads.lines[order]
        qualities = Reads(file, np.concatenate(scores), *places)
        return Reads(file, np.concatenate(texts), *places, qualities=qualities)


def _overlap_columns(width: int, length: int) -> tuple[slice, slice]:
    """Give the columns of `first` and `second` that overlap in a molecule of this length."""
    start, end = min(width, max(0, length - width)), min(width, length)
    shift = width - length
    return slice(start, end), slice(max(0, start + shift), max(0, end + shift))


def _overlap(first: Bytes, second: Bytes, length: int) -> tuple[Integers, Integers]:
    one, other = _overlap_columns(first.shape[1], length)
    differences = first[:, one] ^ second[:, other]
    matches = (differences == 0).sum(axis=1)
    return matches, (differences < NO_BASE).sum(axis=1) - matches
