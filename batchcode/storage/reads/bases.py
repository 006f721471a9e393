"""Reads as rows of bases, with A, C, G and T as 0 to 3, and their k-mers as integers."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...io.reads import Reads
from ...kernels.types import Bytes, Integers

NO_BASE = 4
LETTERS = np.frombuffer(b"ACGTN", np.uint8)
BASES = np.full(256, NO_BASE, np.uint8)
BASES[list(b"ACGTUacgtu")] = [0, 1, 2, 3, 3] * 2
PHRED_ZERO = 33
_TRANSLATION = BASES.tobytes()


def complement(bases: np.ndarray) -> np.ndarray:
    return 3 - bases


_COMPLEMENTS = bytes.maketrans(bytes(range(4)), complement(np.arange(4, dtype=np.uint8)).data)


def reverse_complement(bases: bytes) -> bytes:
    return bases[::-1].translate(_COMPLEMENTS)


def reverse_rows(rows: Bytes) -> Bytes:
    """Give the reverse complement of each row."""
    return complement(rows[:, ::-1])


def byte_rows(reads: Reads, width: int, fill: int, from_end: bool = False) -> Bytes:
    """Give each read's first `width` bytes, or its last ones backwards, padded with `fill`."""
    if not len(reads) or not width:
        return np.zeros((len(reads), width), np.uint8)
    windows = sliding_window_view(np.pad(reads.text, width), width)
    rows = (
        windows[reads.starts + reads.lengths, ::-1] if from_end else windows[reads.starts + width]
    )
    rows[np.arange(width) >= reads.lengths[:, None]] = fill
    return rows


def base_rows(reads: Reads, width: int, from_end: bool = False) -> Bytes:
    letters = byte_rows(reads, width, 0, from_end)
    bases = bytearray(letters.tobytes()).translate(_TRANSLATION)
    return np.frombuffer(bases, np.uint8).reshape(letters.shape)


def kmers_of(rows: np.ndarray, k: int) -> Integers:
    """Give the k-mer at each position of each row, with its first base in the highest bits."""
    kmers = np.zeros((len(rows), max(0, rows.shape[1] - k + 1)), np.int64)
    for place in range(k):
        kmers <<= 2
        kmers |= rows[:, place : place + kmers.shape[1]]
    return kmers


def predecessor(kmer: int, counts: Integers) -> tuple[int, int]:
    """Give the commonest of the four k-mers that may come before one, and their total count.

    `counts` has an entry for every k-mer.
    """
    earlier = kmer // 4 + len(counts) // 4 * np.arange(4)
    return int(earlier[counts[earlier].argmax()]), int(counts[earlier].sum())
