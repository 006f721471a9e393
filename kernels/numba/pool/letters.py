"""Between rows of symbols and lines of text, 64 letters a vector.

A row has `bits` bits a symbol: those of a packed row, or 8 for a byte a symbol.
"""

from functools import lru_cache

import numpy as np

from ...program import symbol_bits
from ...strand_layout import NAME_DIGITS
from ...types import Bytes, Flags, Integers
from ..bits import below
from ..packing import load_symbols, store_symbols
from ..toolkit.jit import entry, helper
from ..toolkit.lanes import (
    Lanes,
    equal_bytes,
    lane_numbers,
    lesser_bytes,
    nonzero,
    quotient,
    spread,
    trailing_zeros,
)
from ..toolkit.margins import flat, with_margins
from ..toolkit.memory import load, prefetch, store
from ..toolkit.span import Span, at, set_word_at, span_of, word_at
from ..toolkit.wrapping import wrapping_sub

_BYTES = 0x0101010101010101
_NEWLINE, _GREATER, _ZERO = b"\n>0"
_SYMBOLS = 0, _BYTES, 2 * _BYTES, 3 * _BYTES
_KNOWN = -0x7F7F7F7F7F7F7F80  # Each byte's top bit, which no symbol of a letter has.
_CASE = 0x20  # The bit in which an ASCII letter's two cases differ.
_AHEAD = 2048  # Bytes of text to fetch ahead.
_Four = tuple[int, int, int, int]
_First = tuple[int, _Four, _Four]  # The start of `_comparisons`, which stays in registers.


def write_letters(
    words: Bytes, n: int, bits: int, spelling: Bytes, left: bytes, right: bytes, target: Bytes
) -> None:
    """Fill each row of `target` with `left`, a word's `n` letters, and `right`."""
    shape = n, bits, _eightfold(spelling.tobytes()), _padded(left), _padded(right)
    with_margins(lambda a, b, _, count: _write(a, b, count, *shape), words, target, 64)


def write_fasta(words: Bytes, n: int, spelling: Bytes, first: int) -> Bytes:
    """Make a FASTA record of each packed row, named by consecutive numbers."""
    text = np.empty((len(words), NAME_DIGITS + n + 3), np.uint8)
    shape = n, symbol_bits(len(spelling)), _eightfold(spelling.tobytes())
    with_margins(lambda a, b, i, count: _fasta(a, b, count, first + i, *shape), words, text, 64)
    return text


def read_letters(
    text: Bytes, starts: Integers, n: int, codes: Bytes, q: int, bits: int = 0
) -> tuple[Bytes, Flags]:
    """Read the `n` letters at each start as a row, packed by default.

    The flags say which rows have only letters with `codes` below `q`. The others are some symbols.
    """
    bits = bits or symbol_bits(q)
    count, width = len(starts), (n * bits + 7) // 8
    words, known = np.empty(count * width + 64, np.uint8), np.empty(count, np.uint8)
    end, table = padded_end(text, n + 64), _comparisons(codes.tobytes(), q)
    _read(flat(text, False), end, starts, words, known, n, bits, table)
    return words[:-64].reshape(count, width), known.view(bool)


def match_letters(text: Bytes, starts: Integers, letters: bytes, codes: Bytes, ok: Flags) -> None:
    """Clear `ok` for each start at which the text does not have the symbols of these letters."""
    source = flat(text, False), padded_end(text, len(letters) + 64)
    _match(*source, starts, ok.view(np.uint8), *_cases(letters, codes.tobytes()))


def unusual(text: Bytes) -> Integers:
    """Find the bytes up to 32 and from 128."""
    places = np.empty(len(text) // 32 + 64, np.int64)
    if (count := _unusual(flat(text, False), places)) > len(places):
        places = np.empty(count, np.int64)
        _unusual(flat(text, False), places)
    return places[:count]


def padded_end(text: Bytes, reach: int) -> Bytes:
    """Copy the last `reach` bytes of a text, and put as many zeros after them."""
    return np.frombuffer(text[-reach:].tobytes().rjust(reach) + bytes(reach), np.uint8)


@helper
def span_from(text: Bytes, end: Bytes, start: int, reach: int) -> Span:
    """Index a text from `start`. Where `reach` bytes would overrun it, index its `padded_end`."""
    beyond = start + reach - text.size
    return at(span_of(end), beyond) if beyond > 0 else at(span_of(text), start)


@lru_cache(maxsize=64)
def _padded(letters: bytes) -> Bytes:
    return np.frombuffer(letters + bytes(64), np.uint8)


@lru_cache(maxsize=64)
def _eightfold(values: bytes) -> Integers:
    """Put each byte in all eight places of a word, and repeat the last up to a multiple of four."""
    values += values[-1:] * (-len(values) % 4)
    return np.frombuffer(values, np.uint8).repeat(8).view(np.int64)


@lru_cache(maxsize=64)
def _comparisons(codes: bytes, q: int) -> Integers:
    """List bits to set in a text, then four letters and their symbols by turns, all eightfold.

    If case never matters, setting its bit halves the comparisons. Symbols have the bit `_KNOWN`.
    """
    letters = [byte for byte in range(256) if codes[byte] < q]
    case = _CASE if all(codes[byte] == codes[byte ^ _CASE] for byte in letters) else 0
    distinct = bytes(byte for byte in letters if byte & case == case)
    pairs = _eightfold(distinct), _eightfold(distinct.translate(codes)) | _KNOWN
    return np.append(case * _BYTES, np.hstack([side.reshape(-1, 4) for side in pairs]))


@lru_cache(maxsize=64)
def _cases(letters: bytes, codes: bytes) -> tuple[Bytes, Bytes]:
    """Give the letters, and the same in the other case wherever that is the same symbol."""
    others = bytes(c ^ _CASE if codes[c ^ _CASE] == codes[c] else c for c in letters)
    return _padded(letters), _padded(others)


@helper
def first_bytes(count: int) -> Lanes:
    """Give all ones in the first `count` of 64 bytes."""
    return below(8 * count - (lane_numbers() << 6))


@helper
def _four(table: Integers, first: int) -> _Four:
    words = span_of(table)
    return words[first], words[first + 1], words[first + 2], words[first + 3]


@helper
def _looked_up(given: Lanes, keys: _Four, values: _Four) -> Lanes:
    """Replace each byte that is one of four eightfold keys with its value, and others with 0."""
    found = equal_bytes(given, keys[0]) & values[0] | equal_bytes(given, keys[1]) & values[1]
    return found | equal_bytes(given, keys[2]) & values[2] | equal_bytes(given, keys[3]) & values[3]


@helper
def _spell(word: Span, line: Span, n: int, bits: int, spelling: Integers, first: _Four) -> None:
    """Write a word's letters. `first` has the first four of `spelling`."""
    for start in range(0, n, 64):
        symbols = load_symbols(word, start * bits >> 3, bits)
        letters = _looked_up(symbols, _SYMBOLS, first)
        for more in range(4, spelling.size if bits > 2 else 0, 4):
            letters |= _looked_up(symbols ^ more * _BYTES, _SYMBOLS, _four(spelling, more))
        store(line, start, letters)


@entry
def _write(
    source: Bytes,
    target: Bytes,
    count: int,
    n: int,
    bits: int,
    spelling: Integers,
    left: Bytes,
    right: Bytes,
) -> None:
    before, after, first = left.size - 64, right.size - 64, _four(spelling, 0)
    for row in range(count):  # Each store overruns into what the next one writes.
        word = at(span_of(source), row * (n * bits + 7 >> 3))
        line = at(span_of(target), row * (before + n + after))
        for start in range(0, before, 64):
            store(line, start, load(span_of(left), start))
        if bits == 2:  # With a constant, DNA's loop has no branch.
            _spell(word, at(line, before), n, 2, spelling, first)
        else:
            _spell(word, at(line, before), n, bits, spelling, first)
        for start in range(0, after, 64):
            store(line, before + n + start, load(span_of(right), start))


@entry
def _fasta(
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
        _spell(word, at(record, NAME_DIGITS + 2), n, bits, spelling, _four(spelling, 0))
        record[0] = _GREATER
        record[NAME_DIGITS + 1] = _NEWLINE
        record[NAME_DIGITS + 2 + n] = _NEWLINE


@helper
def _pack(line: Span, word: Span, n: int, bits: int, table: Integers, first: _First) -> bool:
    """Write a line's symbols, and tell whether all its letters are known."""
    (case, letters, symbols), known = first, spread(_KNOWN)
    for start in range(0, n, 64):
        given = load(line, start) | case
        found = _looked_up(given, letters, symbols)
        for more in range(9, table.size, 8):
            found |= _looked_up(given, _four(table, more), _four(table, more + 4))
        if start + 64 > n:
            found = (found ^ _KNOWN) & first_bytes(n & 63) ^ _KNOWN
        known &= found
        store_symbols(word, start * bits >> 3, found & ~_KNOWN, bits)
    return nonzero(known ^ _KNOWN) == 0


@entry
def _read(
    text: Bytes,
    end: Bytes,
    starts: Integers,
    target: Bytes,
    known: Bytes,
    n: int,
    bits: int,
    table: Integers,
) -> None:
    first = span_of(table)[0], _four(table, 1), _four(table, 5)
    for row in range(starts.size):
        line = span_from(text, end, span_of(starts)[row], n + 64)
        word = at(span_of(target), row * (n * bits + 7 >> 3))
        prefetch(line, _AHEAD)
        if bits == 2 and table.size == 9:  # With constants, DNA's loop has no branch.
            span_of(known)[row] = _pack(line, word, n, 2, table, first)
        else:
            span_of(known)[row] = _pack(line, word, n, bits, table, first)


@entry
def _match(text: Bytes, end: Bytes, starts: Integers, ok: Bytes, one: Bytes, other: Bytes) -> None:
    n = one.size - 64
    for start in range(0, n, 64):  # One pass for each vector, whose letters stay in registers.
        upper, lower = load(span_of(one), start), load(span_of(other), start)
        outside = first_bytes(n - start) ^ -1
        for row in range(starts.size):
            line = span_from(text, end, span_of(starts)[row], n + 64)
            prefetch(line, _AHEAD)
            given = load(line, start)
            if nonzero((outside | equal_bytes(given, upper) | equal_bytes(given, lower)) ^ -1):
                span_of(ok)[row] = 0


@entry
def _unusual(text: Bytes, places: Integers) -> int:
    """Write the places, and give their number, which may be more than `places` has room for."""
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
