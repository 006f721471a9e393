"""Between rows of symbols and lines of text.

A row has `bits` bits a symbol: those of a packed row, or 8 for a byte a symbol.
"""

import numpy as np

from ...program import symbol_bits
from ...strand_layout import NAME_DIGITS
from ...types import Bytes, Flags, Integers
from ..packing import pack, unpack


def write_letters(
    words: Bytes, n: int, bits: int, spelling: Bytes, left: bytes, right: bytes, target: Bytes
) -> None:
    """Fill each row of `target` with `left`, a word's `n` letters, and `right`."""
    symbols = words if bits == 8 else unpack(words, bits, n)
    target[:, len(left) : len(left) + n] = _translated(symbols, spelling)
    if left or right:
        target[:, : len(left)], target[:, len(left) + n :] = [*left], [*right]


def write_fasta(words: Bytes, n: int, spelling: Bytes, first: int) -> Bytes:
    """Make a FASTA record of each packed row, named by consecutive numbers."""
    text = np.empty((len(words), NAME_DIGITS + n + 3), np.uint8)
    numbers = np.arange(first, first + len(words))[:, None]
    text[:, 0] = ord(">")
    text[:, 1 : NAME_DIGITS + 1] = numbers // 10 ** np.arange(NAME_DIGITS)[::-1] % 10 + ord("0")
    bits = symbol_bits(len(spelling))
    write_letters(words, n, bits, spelling, b"\n", b"\n", text[:, NAME_DIGITS + 1 :])
    return text


def read_letters(
    text: Bytes, starts: Integers, n: int, codes: Bytes, q: int, bits: int = 0
) -> tuple[Bytes, Flags]:
    """Read the `n` letters at each start as a row, packed by default.

    The flags say which rows have only letters with `codes` below `q`. The others are some symbols.
    """
    symbols, known = _translated(windows(text, n)[starts], codes), np.ones(len(starts), bool)
    if symbols.max(initial=0) >= q:
        known = symbols.max(axis=1) < q
        symbols[~known] = 0
    bits = bits or symbol_bits(q)
    return symbols if bits == 8 else pack(symbols, bits), known


def match_letters(text: Bytes, starts: Integers, letters: bytes, codes: Bytes, ok: Flags) -> None:
    """Clear `ok` for each start at which the text does not have the symbols of these letters."""
    found = _translated(windows(text, len(letters))[starts], codes)
    ok &= (found == codes[[*letters]]).all(axis=1)


def unusual(text: Bytes) -> Integers:
    """Find the bytes up to 32 and from 128. They are few, so look at 8 at a time first."""
    marks = np.empty(len(text) + -len(text) % 8, bool)
    marks[len(text) :] = False
    np.less_equal(text.view(np.int8), 32, out=marks[: len(text)])
    groups = np.flatnonzero(marks.view(np.int64) != 0)
    found = np.flatnonzero(marks.view(np.int64)[groups].view(bool))
    return groups[found >> 3] << 3 | found & 7


def windows(text: Bytes, size: int) -> Bytes:
    """View the `size` bytes from each position. `sliding_window_view` is slow to call."""
    text = np.ascontiguousarray(text)
    return np.ndarray((max(0, len(text) - size + 1), size), np.uint8, text, strides=(1, 1))


def _translated(rows: Bytes, table: Bytes) -> Bytes:
    """Look each byte up. `bytes.translate` is several times as fast as NumPy's indexing."""
    data = bytearray(np.ascontiguousarray(rows)).translate(table.tobytes().ljust(256))
    return np.frombuffer(data, np.uint8).reshape(rows.shape)
