"""Reads as rows of bases. A, C, G and T are 0 to 3, so 3 - base is the complement."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...alphabet import Alphabet
from ...io.reads import Reads
from ...kernels.types import Bytes, Integers

NO_BASE = 4
LETTERS = np.frombuffer(b"ACGTN", np.uint8)
BASES = np.full(256, NO_BASE, np.uint8)
BASES[list(b"ACGTUacgtu")] = [0, 1, 2, 3, 3] * 2
PHRED_ZERO = 33
_TRANSLATION = BASES.tobytes()
_COMPLEMENTS = bytes.maketrans(bytes([0, 1, 2, 3]), bytes([3, 2, 1, 0]))


def bases_of(alphabet: Alphabet) -> Bytes | None:
    """The base of each symbol, or None unless all are different bases."""
    bases = BASES[alphabet.spelling]
    return bases if len({*bases.tolist()} - {NO_BASE}) == alphabet.size else None


def byte_rows(reads: Reads, width: int, fill: int, from_end: bool = False) -> Bytes:
    """Each read's first `width` bytes, or its last ones backwards. `fill` follows a short read."""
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


def by_length(lengths: Integers) -> Iterator[Integers]:
    """Groups of reads within a factor of two in length, so that a long one pads no short ones."""
    classes = np.frexp(lengths)[1]
    return (np.flatnonzero(classes == each) for each in np.unique(classes))


def reverse_complement(bases: bytes) -> bytes:
    return bases[::-1].translate(_COMPLEMENTS)


def stretches_of(rows: np.ndarray, size: int) -> Integers:
    """Each `size` bases in a row, as a number."""
    stretches = np.zeros((len(rows), max(0, rows.shape[1] - size + 1)), np.int64)
    for place in range(size):
        stretches <<= 2
        stretches |= rows[:, place : place + stretches.shape[1]]
    return stretches
