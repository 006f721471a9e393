"""Between packed rows and lines of text."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...program import NAME_DIGITS, symbol_bits
from ...types import Bytes, Flags, Integers
from ..packing import pack, unpack


def write_fasta(words: Bytes, n: int, spelling: Bytes, first: int) -> Bytes:
    """A record for each row, named by consecutive numbers."""
    text = np.full((len(words), NAME_DIGITS + n + 3), ord("\n"), np.uint8)
    numbers = np.arange(first, first + len(words))[:, None]
    text[:, 0] = ord(">")
    text[:, 1 : NAME_DIGITS + 1] = numbers // 10 ** np.arange(NAME_DIGITS)[::-1] % 10 + ord("0")
    text[:, NAME_DIGITS + 2 : -1] = spelling.take(unpack(words, symbol_bits(len(spelling)), n))
    return text


def read_letters(
    text: Bytes, starts: Integers, n: int, codes: Bytes, q: int
) -> tuple[Bytes, Flags]:
    """The `n` letters at each start as a packed row, and whether `codes` knew them all."""
    symbols = codes.take(sliding_window_view(text, n)[starts])
    known = symbols.max(axis=1) < q
    symbols[~known] = 0
    return pack(symbols, symbol_bits(q)), known


def unusual(text: Bytes) -> Integers:
    """Where the bytes up to 32 and from 128 are. They are few, so look 8 at a time first."""
    marks = np.empty(len(text) + -len(text) % 8, bool)
    marks[len(text) :] = False
    np.less_equal(text.view(np.int8), 32, out=marks[: len(text)])
    groups = np.flatnonzero(marks.view(np.int64) != 0)
    found = np.flatnonzero(marks.view(np.int64)[groups].view(bool))
    return groups[found >> 3] << 3 | found & 7
