"""Merging the two reads of a molecule, one from each end, where they overlap."""

from typing import NamedTuple

import numpy as np

from ..files.reads import Reads
from ..kernels.program import Bytes, Integers
from .bases import LETTERS, NO_BASE, PHRED_ZERO, base_rows, byte_rows
from .design import Design

_LONGEST = 1024
_LEAST_SCORE, _MISMATCH = 12, 3  # Matches in an overlap, less this much for each mismatch.
_SAMPLE = 64
_USUAL_QUALITY = 30


class Paired(NamedTuple):
    """A batch's reads, in parts. Of its `pairs`, those that were `merged` are one read each."""

    parts: list[Reads]
    pairs: int = 0
    merged: int = 0


def paired(reads: Reads, design: Design) -> Paired:
    if reads.mates is None:
        return Paired([reads])
    if design.bases is None:
        return Paired([reads, reads.mates])
    parts = _merge(reads, reads.mates, design.n + len(design.flanks))
    return Paired(parts, len(reads), 2 * len(reads) - sum(map(len, parts)))


def _merge(reads: Reads, mates: Reads, expected: int) -> list[Reads]:
    """The merged pairs, and then the reads of the others. `expected` is an oligo's length.

    A molecule may be shorter than a read, and the adapter after it is then cut off.
    """
    width = min(_LONGEST, int(max(reads.lengths.max(), mates.lengths.max())))
    first, second = base_rows(reads, width), base_rows(mates, width)[:, ::-1]
    second = np.where(second == NO_BASE, 2 * NO_BASE, 3 - second)
    possible = np.arange(max(1, expected // 4), 2 * width - _LEAST_SCORE + 1)
    sample = _molecules(first[:_SAMPLE], second[:_SAMPLE], possible, expected)
    usual = int(np.bincount(sample[sample > 0]).argmax()) if sample.any() else expected
    # If none of the sample overlaps, only the expected length is worth trying.
    lengths = _molecules(first, second, possible if sample.any() else possible[:0], usual)
    if 0 <= 2 * width - expected < _LEAST_SCORE:  # Too short an overlap to be found by itself.
        rest = np.flatnonzero(lengths == 0)
        lengths[rest[_overlap(first[rest], second[rest], expected)[1] <= 1]] = expected
    lengths[np.maximum(reads.lengths, mates.lengths) > width] = 0
    grades = _qualities(reads, width), _qualities(mates, width)[:, ::-1]
    merged = _joined((first, second), grades, lengths, reads)
    return [
        part for part in (merged, reads.some(lengths == 0), mates.some(lengths == 0)) if len(part)
    ]


def _molecules(first: Bytes, second: Bytes, possible: Integers, likeliest: int) -> Integers:
    """Each pair's molecule's length, or 0. Pairs drop out as their lengths are found."""
    lengths, rows = np.zeros(len(first), np.int64), np.arange(len(first))
    for length in sorted(possible.tolist(), key=lambda length: abs(length - likeliest)):
        matches, mismatches = _overlap(first, second, length)
        if (fits := matches - _MISMATCH * mismatches >= _LEAST_SCORE).any():
            lengths[rows[fits]] = length
            first, second, rows = first[~fits], second[~fits], rows[~fits]
        if not len(rows):
            break
    return lengths


def _overlap(first: Bytes, second: Bytes, length: int) -> tuple[Integers, Integers]:
    """Matches and mismatches, if `second` ends where a molecule of this length does."""
    width = first.shape[1]
    start, end = max(0, length - width), min(width, length)
    differences = first[:, start:end] ^ second[:, start + width - length : end + width - length]
    matches = (differences == 0).sum(axis=1)
    return matches, (differences < NO_BASE).sum(axis=1) - matches


def _qualities(reads: Reads, width: int) -> np.ndarray:
    if reads.qualities is None:
        return np.full((len(reads), width), _USUAL_QUALITY, np.int16)
    return byte_rows(reads.qualities, width, PHRED_ZERO).astype(np.int16) - PHRED_ZERO


def _joined(
    bases: tuple[Bytes, Bytes],
    grades: tuple[np.ndarray, np.ndarray],
    lengths: Integers,
    like: Reads,
) -> Reads:
    """Where the reads differ the better base is taken, at the difference of their qualities."""
    width, order = bases[0].shape[1], np.argsort(lengths, kind="stable")[(lengths == 0).sum() :]
    texts, scores = [np.zeros(0, np.uint8)], [np.zeros(0, np.uint8)]
    for length in np.unique(lengths[order]).tolist():
        rows, gap = lengths == length, max(0, length - width)
        one = np.pad(bases[0][rows, :length], ((0, 0), (0, gap)), constant_values=NO_BASE)
        other = np.pad(bases[1][rows, -length:], ((0, 0), (gap, 0)), constant_values=NO_BASE)
        ours = np.pad(grades[0][rows, :length], ((0, 0), (0, gap))).clip(1)
        theirs = np.pad(grades[1][rows, -length:], ((0, 0), (gap, 0))).clip(1)
        ours[one >= NO_BASE] = theirs[other >= NO_BASE] = 0
        texts.append(LETTERS[np.where(ours >= theirs, one, other)].reshape(-1))
        quality = np.where(one == other, np.maximum(ours, theirs), abs(ours - theirs))
        scores.append((quality + PHRED_ZERO).astype(np.uint8).reshape(-1))
    places = np.cumsum(lengths[order]) - lengths[order], lengths[order], like.lines[order]
    qualities = Reads(like.file, np.concatenate(scores), *places)
    return Reads(like.file, np.concatenate(texts), *places, qualities=qualities)
