"""Between rows of symbols and strings of letters."""

import math
from typing import Any

import numpy as np

from .alphabet import Alphabet
from .columns.base import Column, wrong_item
from .columns.libraries import source_of
from .columns.lists import string_list
from .errors import InputError
from .kernels.types import Bytes
from .runtime import backends
from .runtime.arrays import Rows, as_array

_NAME = "the sequences"
_BATCH_LETTERS = 1 << 19  # A batch's copies stay in the cache.
_FEW_LETTERS = 1 << 14  # NumPy is done with these before a compiled kernel has started.


def letter_kernel(backend: str, letters: int, name: str, *arguments: Any) -> Any:
    """Call a kernel of `letters.py` on about this many letters."""
    backend = "numpy" if letters < _FEW_LETTERS else backend
    return backends.text_kernel(backend, f"letters.{name}", *arguments)


def to_strings(alphabet: Alphabet, symbols: Any, backend: str) -> Any:
    """Spell each row of symbols. Leading dimensions give nested lists, and one row a string."""
    array, spelling, strings = as_array("the array", symbols), alphabet.spelling, []
    n = array.shape[-1] if array.ndim else 1
    form = Rows("the array", n, alphabet.size, False)
    form.check_form(array, stacked=True)
    rows, batch = array.reshape(math.prod(array.shape[:-1]), n), _BATCH_LETTERS // (n + 1) + 1
    form.check_values(rows)
    if array.ndim == 1:
        return alphabet.spell(array.astype(np.uint8).tobytes())
    for start in range(0, len(rows), batch):
        part = np.ascontiguousarray(rows[start : start + batch], np.uint8)
        letters = np.empty_like(part)
        letter_kernel(backend, part.size, "write_letters", part, n, 8, spelling, b"", b"", letters)
        strings += string_list(letters)
    if array.ndim > 2:
        return np.array(strings, object).reshape(array.shape[:-1]).tolist()
    return strings


def from_strings(alphabet: Alphabet, strings: Any, backend: str) -> Bytes:
    """Read strings of one length as rows of symbols, or one string as a 1-D row."""
    alphabet.require_letters()
    source = source_of(_NAME, strings)
    column = source.column(str)
    n = first_length(column)
    rows = np.empty((len(column), n), np.uint8)
    for batch, (text, starts, lengths) in column.batches(slice(0, len(rows)), batch_rows(n)):
        ok = lengths == n
        if ok.all():
            arguments = text, starts, n, alphabet.codes, alphabet.size, 8
            rows[batch], ok = letter_kernel(backend, len(text), "read_letters", *arguments)
        if not ok.all():
            raise _unreadable(alphabet, column, batch.start + int(ok.argmin()), n)
    return source.per_row(rows)


def first_length(column: Column) -> int:
    """Give the length of a column's first string, or 0 if it has none."""
    return max(0, int(column.spans(slice(0, 1)).lengths[0])) if len(column) else 0


def batch_rows(n: int) -> int:
    """Give how many strings of `n` letters to read at a time."""
    return 4 * _BATCH_LETTERS // (n + 16) + 1


def _unreadable(alphabet: Alphabet, column: Column, row: int, n: int) -> InputError:
    line = column.item(row)
    if not isinstance(line, str):
        return wrong_item(_NAME, str, row, line)
    for place, letter in enumerate(line):
        if not letter.isascii() or alphabet.codes[ord(letter)] >= alphabet.size:
            return InputError(
                f"row {row}, column {place} has {letter!r}: use only {alphabet.letters}"
            )
    return InputError(
        f"row {row} has {len(line)} letters and row 0 has {n}: give strings of one length"
    )
