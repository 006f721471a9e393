"""Pairs of reads laid face to face: how well they overlap, and the one read that they make."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...io.reads import Reads
from ...kernels.types import Bytes, Flags, Integers
from .bases import LETTERS, NO_BASE, PHRED_ZERO, base_rows, byte_rows

MIN_SCORE, _MISMATCH = 12, 3  # Matches in an overlap, less this much for each mismatch.
_USUAL_QUALITY = 30
# For each Phred quality, the chance that a letter is more than a random guess. None is trusted
# beyond 1% errors, since the molecule itself may be damaged.
_TRUST = (1 - 4 / 3 * 10 ** (np.arange(21) / -10)).clip(0).astype(np.float32)


@dataclass(frozen=True)
class Facing:
    """`first` has the reads' bases from the left, and `second` their mates' from the right.

    A mate is reverse-complemented. The two kinds of padding match nothing.
    """

    reads: Reads
    mates: Reads
    first: Bytes
    second: Bytes

    @classmethod
    def of(cls, reads: Reads, mates: Reads) -> "Facing":
        width = int(max(reads.lengths.max(initial=1), mates.lengths.max(initial=1)))
        first, second = base_rows(reads, width), base_rows(mates, width)[:, ::-1]
        return cls(reads, mates, first, np.where(second == NO_BASE, 2 * NO_BASE, 3 - second))

    def __len__(self) -> int:
        return len(self.first)

    @property
    def width(self) -> int:
        return self.first.shape[1]

    @property
    def spans(self) -> Integers:
        """The letters of each pair's two reads together."""
        return self.reads.lengths + self.mates.lengths

    def some(self, chosen: Integers | slice) -> "Facing":
        reads, mates = self.reads.some(chosen), self.mates.some(chosen)
        return Facing(reads, mates, self.first[chosen], self.second[chosen])

    def sample(self, most: int) -> "Facing":
        return self.some(slice(None, None, 1 + len(self) // (most + 1)))

    def overlap(self, length: int) -> tuple[Integers, Integers]:
        """Matches and mismatches, if the molecules have this length."""
        return _overlap(self.first, self.second, length)

    def agrees(self, length: int) -> Flags:
        """Whether an overlap that is known to be there has few enough mismatches."""
        matches, mismatches = self.overlap(length)
        return mismatches <= 1 + matches // 8

    def log_odds(self, length: int) -> np.ndarray:
        """How much likelier each pair's letters are if its molecule has this length than if its
        reads are unrelated, in nats. A letter counts as far as its quality says to trust it.
        """
        one, other = _facing_columns(self.width, length)
        trust = self._trust[0][:, one] * self._trust[1][:, other]
        same = self.first[:, one] == self.second[:, other]
        return np.log1p(np.where(same, 3 * trust, -trust)).sum(axis=1)

    @cached_property
    def _trust(self) -> list[np.ndarray]:
        sides = zip((self.first, self.second), self._grades, strict=True)
        return [_TRUST.take(grades, mode="clip") * (bases < NO_BASE) for bases, grades in sides]

    @property
    def _grades(self) -> tuple[np.ndarray, np.ndarray]:
        return _qualities(self.reads, self.width), _qualities(self.mates, self.width)[:, ::-1]

    def molecules(self, possible: Integers, likeliest: int) -> Integers:
        """Each pair's molecule's length, or 0. Pairs drop out as their lengths are found."""
        first, second = self.first, self.second
        lengths, rows = np.zeros(len(first), np.int64), np.arange(len(first))
        for length in sorted(possible.tolist(), key=lambda length: abs(length - likeliest)):
            if not len(rows):
                break
            matches, mismatches = _overlap(first, second, length)
            if (fits := matches - _MISMATCH * mismatches >= MIN_SCORE).any():
                lengths[rows[fits]] = length
                first, second, rows = first[~fits], second[~fits], rows[~fits]
        return lengths

    def joined(self, lengths: Integers) -> Reads:
        """A read for each length that is not 0, from the shortest up.

        Where the reads differ the better base is taken, at the difference of their qualities.
        """
        width, order = self.width, np.argsort(lengths, kind="stable")[(lengths == 0).sum() :]
        grades = self._grades
        texts, scores = [np.zeros(0, np.uint8)], [np.zeros(0, np.uint8)]
        for length in np.unique(lengths[order]).tolist():
            rows, gap = lengths == length, max(0, length - width)
            one = np.pad(self.first[rows, :length], ((0, 0), (0, gap)), constant_values=NO_BASE)
            other = np.pad(self.second[rows, -length:], ((0, 0), (gap, 0)), constant_values=NO_BASE)
            ours = np.pad(grades[0][rows, :length], ((0, 0), (0, gap))).clip(1)
            theirs = np.pad(grades[1][rows, -length:], ((0, 0), (gap, 0))).clip(1)
            ours[one >= NO_BASE] = theirs[other >= NO_BASE] = 0
            texts.append(LETTERS[np.where(ours >= theirs, one, other)].reshape(-1))
            quality = np.where(one == other, np.maximum(ours, theirs), abs(ours - theirs))
            scores.append((quality + PHRED_ZERO).astype(np.uint8).reshape(-1))
        file, sizes = self.reads.file, lengths[order]
        places = np.cumsum(sizes) - sizes, sizes, self.reads.lines[order]
        qualities = Reads(file, np.concatenate(scores), *places)
        return Reads(file, np.concatenate(texts), *places, qualities=qualities)


def _facing_columns(width: int, length: int) -> tuple[slice, slice]:
    """Those of `first` and of `second` that hold the same letters of a molecule of this length."""
    start, end = min(width, max(0, length - width)), min(width, length)
    shift = width - length
    return slice(start, end), slice(max(0, start + shift), max(0, end + shift))


def _overlap(first: Bytes, second: Bytes, length: int) -> tuple[Integers, Integers]:
    one, other = _facing_columns(first.shape[1], length)
    differences = first[:, one] ^ second[:, other]
    matches = (differences == 0).sum(axis=1)
    return matches, (differences < NO_BASE).sum(axis=1) - matches


def _qualities(reads: Reads, width: int) -> np.ndarray:
    if reads.qualities is None:
        return np.full((len(reads), width), _USUAL_QUALITY, np.int16)
    return byte_rows(reads.qualities, width, PHRED_ZERO).astype(np.int16) - PHRED_ZERO
