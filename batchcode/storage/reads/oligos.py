"""Checking and removing the flanks of whole oligos."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...alphabet import Alphabet
from ...io.reads import Reads
from ...kernels.types import Bytes, Integers
from ...planning.flanks import Flanks


def flank_faults(reads: Reads, flanks: Flanks, alphabet: Alphabet) -> Integers:
    """Give each read's first position that differs from the flanks, or -1; 0 if it is short."""
    faults, rows = np.zeros(len(reads), np.int64), np.flatnonzero(reads.lengths > len(flanks))
    if not flanks:
        return np.full(len(reads), -1)
    if not len(rows):
        return faults
    starts, lengths, size = reads.starts[rows], reads.lengths[rows], len(flanks.left)
    wrong = np.hstack([
        _letters(reads, starts, size, alphabet),
        _letters(reads, starts + lengths - len(flanks.right), len(flanks.right), alphabet),
    ]) != np.concatenate(flanks.arrays)  # fmt: skip
    first = wrong.argmax(axis=1)
    place = np.where(first < size, first, first + lengths - len(flanks))
    faults[rows] = np.where(wrong.any(axis=1), place, -1)
    return faults


def _letters(reads: Reads, starts: Integers, size: int, alphabet: Alphabet) -> Bytes:
    return alphabet.codes[sliding_window_view(reads.text, size)[starts]]


def between_flanks(reads: Reads, flanks: Flanks, chosen: np.ndarray) -> Reads:
    """Cut the chosen reads down to their words, and keep the others whole."""
    starts = np.where(chosen, reads.starts + len(flanks.left), reads.starts)
    lengths = np.where(chosen, reads.lengths - len(flanks), reads.lengths)
    return replace(reads, starts=starts, lengths=lengths)
