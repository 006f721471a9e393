"""Texts: reads of any length, end to end in one array, as assembly takes them.

A letter is `grade << 2 | base`, as in a trace, and GAP follows each read.
"""

from collections.abc import Iterator

import numpy as np

from ...io.reads import Reads
from ...kernels.numba.reads import GAP
from ...kernels.types import Bytes, Integers
from .bases import BASES, NO_BASE, kmers_of
from .records import WHOLE, some_records, traces_in
from .traces import BEST_GRADE, GRADES

CHUNK = 1 << 22  # Letters that NumPy works on at a time.


def text_of(reads: Reads) -> Bytes:
    bases = BASES[_concatenated(reads)]
    grades = BEST_GRADE if reads.qualities is None else GRADES[_concatenated(reads.qualities)]
    text = np.where(bases < NO_BASE, bases | grades << 2, 0).astype(np.uint8)
    text[np.cumsum(reads.lengths + 1) - 1] = GAP
    return text


def _concatenated(reads: Reads) -> Bytes:
    """Give each read's bytes, with one more after each."""
    view, spans = reads.text.data, zip(reads.starts.tolist(), reads.lengths.tolist(), strict=True)
    parts = [view[start : start + length] for start, length in spans]
    return np.frombuffer(b"\0".join([*parts, b""]), np.uint8)


def text_in(items: np.ndarray) -> Bytes:
    """Give a spilled block as a text. Of a block of records, only whole reads are taken."""
    if items.dtype == np.uint8:
        return items
    traces = traces_in(some_records(items, items["kind"] == WHOLE))
    letters = np.pad(traces.letters(), ((0, 0), (0, 1)))
    letters[np.arange(len(letters)), traces.lengths] = GAP
    return letters[np.arange(letters.shape[1]) <= traces.lengths[:, None]]


def text_kmers(text: Bytes, k: int) -> Integers:
    """Give the k-mer at each position, or -1 across a gap."""
    gaps = np.cumsum(np.append(0, text == GAP))
    return np.where(gaps[k:] == gaps[:-k], kmers_of(text[None] & 3, k)[0], -1)


def bounds_of(text: Bytes) -> tuple[Integers, Integers]:
    """Give each read's start and end, in a text that starts with a gap."""
    starts = range(0, len(text), CHUNK)
    gaps = np.concatenate([at + np.flatnonzero(text[at : at + CHUNK] & GAP) for at in starts])
    return gaps[:-1] + 1, gaps[1:]


def sections_of(text: Bytes, size: int) -> Iterator[Bytes]:
    """Split a text into views of about this size, each of which starts and ends with a gap."""
    start = 0
    while start < len(text) - 1:
        end = min(start + size, len(text) - 1)
        while text[end] != GAP:
            end += 1
        yield text[start : end + 1]
        start = end
