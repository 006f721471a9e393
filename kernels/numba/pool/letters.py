"""Between packed rows and lines of text, 64 letters a vector. For up to 16 letters."""

import numpy as np

from ...program import NAME_DIGITS, packed_bytes, symbol_bits
from ...types import Bytes, Flags, Integers
from ..bits import below
from ..packing import load_symbols, store_symbols
from ..toolkit.jit import entry
from ..toolkit.lanes import (
    equal_bytes,
    lane_numbers,
    lesser_bytes,
    nonzero,
    quotient,
    spread,
    trailing_zeros,
)
from ..toolkit.margins import flat, with_margins
from ..toolkit.memory import load, store
from ..toolkit.span import at, set_word_at, span_of, word_at
from ..toolkit.wrapping import wrapping_sub

_BYTES = 0x0101010101010101
_NEWLINE, _GREATER, _ZERO = b"\n>0"


def write_fasta(words: Bytes, n: int, spelling: Bytes, first: int) -> Bytes:
    """A record for each row, named by consecutive numbers."""
    text = np.empty((len(words), NAME_DIGITS + n + 3), np.uint8)
    shape = n, symbol_bits(len(spelling)), _eightfold(spelling)
    with_margins(lambda a, b, i, count: _write(a, b, count, first + i, *shape), words, text, 64)
    return text


def read_letters(
    text: Bytes, starts: Integers, n: int, codes: Bytes, q: int
) -> tuple[Bytes, Flags]:
    """The `n` letters at each start, which ascend, as a packed row; and if `codes` knew them."""
    count, width, letters = len(starts), packed_bytes(n, q), np.flatnonzero(codes < q)
    words, known = np.empty(count * width + 64, np.uint8), np.empty(count, np.uint8)
    shape = n, symbol_bits(q), _eightfold(letters), _eightfold(codes[letters])
    safe = int(np.searchsorted(starts, len(text) - n - 64))
    _read(flat(text, False), starts[:safe], words, known, *shape)
    if safe < count:  # The last rows are read from a padded copy.
        padded = flat(np.pad(text[starts[safe] :], (0, 64)), False)
        _read(padded, starts[safe:] - starts[safe], words[safe * width :], known[safe:], *shape)
    return words[: count * width].reshape(count, width), known.view(bool)


def unusual(text: Bytes) -> Integers:
    """Where the bytes up to 32 and from 128 are."""
    places = np.empty(len(text) // 32 + 64, np.int64)
    if (count := _unusual(flat(text, False), places)) > len(places):
        places = np.empty(count, np.int64)
        _unusual(flat(text, False), places)
    return places[:count]


@entry
def _unusual(text: Bytes, places: Integers) -> int:
    """Returns how many there are, which may be more than `places` has room for."""
    source, found, count = span_of(text), span_of(places), 0
    for start in range(0, text.size, 64):
        marks = 0
        if start + 64 <= text.size:
            marks = lesser_bytes(load(source, start), 33 * _BYTES)
        else:
            for index in range(start, text.size):
                marks |= int(not 32 < source[index] < 128) << index - start
        while marks:
            if count < places.size:
                found[count] = start + trailing_zeros(marks)
            count, marks = count + 1, marks & wrapping_sub(marks, 1)
    return count


def _eightfold(values: np.ndarray) -> Integers:
    """Each byte in all eight places of a word."""
    return values.astype(np.uint8).repeat(8).view(np.int64)


@entry
def _write(
    source: Bytes, target: Bytes, count: int, first: int, n: int, bits: int, spelling: Integers
) -> None:
    for row in range(count):
        word = at(span_of(source), row * (n * bits + 7 >> 3))
        record, number = at(span_of(target), row * (NAME_DIGITS + n + 3)), first + row
        if row and number != 10 * quotient(number, 10):  # Only the last digit is new.
            before = at(record, -(NAME_DIGITS + n + 3))
            set_word_at(record, 0, word_at(before, 0))
            set_word_at(record, NAME_DIGITS - 7, word_at(before, NAME_DIGITS - 7) + (1 << 56))
        else:
            for place in range(NAME_DIGITS, 0, -1):
                record[place] = _ZERO + number - 10 * quotient(number, 10)
                number = quotient(number, 10)
        for start in range(0, n, 64):
            symbols, letters = load_symbols(word, start * bits >> 3, bits), spread(0)
            for symbol in range(spelling.size):
                letters |= equal_bytes(symbols, symbol * _BYTES) & span_of(spelling)[symbol]
            store(record, NAME_DIGITS + 2 + start, letters)
        record[0] = _GREATER
        record[NAME_DIGITS + 1] = _NEWLINE
        record[NAME_DIGITS + 2 + n] = _NEWLINE


@entry
def _read(
    text: Bytes,
    starts: Integers,
    target: Bytes,
    known: Bytes,
    n: int,
    bits: int,
    letters: Integers,
    codes: Integers,
) -> None:
    for row in range(starts.size):
        line, strange = at(span_of(text), span_of(starts)[row]), spread(0)
        word = at(span_of(target), row * (n * bits + 7 >> 3))
        for start in range(0, n, 64):
            given, symbols, found = load(line, start), spread(0), spread(0)
            for index in range(letters.size):
                same = equal_bytes(given, span_of(letters)[index])
                symbols, found = symbols | same & span_of(codes)[index], found | same
            inside = below(8 * (n - start) - (lane_numbers() << 6))
            store_symbols(word, start * bits >> 3, symbols & inside, bits)
            strange |= inside & (found ^ -1)
        span_of(known)[row] = nonzero(strange) == 0
