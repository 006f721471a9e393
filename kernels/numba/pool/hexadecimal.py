"""Between records and lines of hex digits, which may have a UUID's dashes. 64 digits a vector."""

import numpy as np

from ...record_layout import UUID_DASHES, UUID_LETTERS
from ...types import Bytes, Integers
from ..packing import load_symbols, store_symbols
from ..toolkit.jit import entry, helper
from ..toolkit.lanes import Lanes, nonzero, spread
from ..toolkit.margins import flat, with_margins
from ..toolkit.memory import load, store
from ..toolkit.span import at, set_word_at, span_of, word_at
from .letters import first_bytes, padded_end, span_from

_BYTES, _EVEN_BYTES = 0x0101010101010101, 0x00FF00FF00FF00FF
_REACH = 64 + len(UUID_DASHES)  # What is read from a line's start.
_DASH, _NEWLINE, _ZERO, _TEN = b"-\n0a"


def read_hex(text: Bytes, starts: Integers, lengths: Integers) -> tuple[Bytes, Integers] | None:
    """Give the joined records of all of a text's lines, and their sizes, or None if one is bad."""
    data, sizes = np.empty(len(text) // 2 + 64, np.uint8), np.empty_like(lengths)
    total = _read(flat(text, False), padded_end(text, _REACH), starts, lengths, data, sizes)
    return None if total < 0 else (data[:total], sizes)


def write_hex(records: Bytes, dashed: bool) -> Bytes:
    """Make a row of digits of each record, with a line feed last. `dashed` is for 16 bytes."""
    (count, size), scratch = records.shape, np.empty(64, np.uint8)
    lines = np.empty((count, (UUID_LETTERS if dashed else 2 * size) + 1), np.uint8)
    shape = size, lines.shape[1], scratch
    with_margins(lambda a, b, _, rows: _write(a, b, rows, *shape), records, lines, 64)
    return lines


@helper
def _swapped(nibbles: Lanes) -> Lanes:
    """Swap neighbouring bytes: a byte's high digit is written first, and packed last."""
    return (nibbles & _EVEN_BYTES) << 8 | nibbles >> 8 & _EVEN_BYTES


@helper
def _digits(nibbles: Lanes) -> Lanes:
    """Spell each byte below 16 in lower case. Adding 6 carries into bit 4 for those from 10."""
    letters = (nibbles + 6 * _BYTES) >> 4 & _BYTES
    return nibbles + _ZERO * _BYTES + letters * (_TEN - _ZERO - 10)


@entry
def _read(
    text: Bytes, end: Bytes, starts: Integers, lengths: Integers, target: Bytes, sizes: Integers
) -> int:
    """Give the bytes written, or -1 if a line is not a record's digits."""
    place, wrong = 0, spread(0)
    for row in range(starts.size):
        first, count = span_of(starts)[row], span_of(lengths)[row]
        line, dashed = span_from(text, end, first, _REACH), count == UUID_LETTERS
        for dash in range(len(UUID_DASHES)):
            dashed &= line[UUID_DASHES[dash]] == _DASH
        count -= len(UUID_DASHES) * dashed
        if count & 1:
            return -1
        for start in range(0, count, 64):
            given = load(span_from(text, end, first + start, _REACH), 0)
            if dashed:
                for dash in range(len(UUID_DASHES)):  # Move what follows it down.
                    later = load(line, dash + 1)
                    given = later ^ (later ^ given) & first_bytes(UUID_DASHES[dash] - dash)
            letters = given >> 6 & _BYTES
            nibbles = (given & 15 * _BYTES) + 9 * letters & 15 * _BYTES
            # Only a digit is the spelling of its own value, once a letter is in lower case.
            wrong |= (_digits(nibbles) ^ (given | letters << 5)) & first_bytes(count - start)
            store_symbols(span_of(target), place + (start >> 1), _swapped(nibbles), 4)
        span_of(sizes)[row] = count >> 1
        place += count >> 1
    return -1 if nonzero(wrong) else place


@entry
def _write(source: Bytes, target: Bytes, count: int, size: int, width: int, scratch: Bytes) -> None:
    for row in range(count):
        record, line = at(span_of(source), row * size), at(span_of(target), row * width)
        for byte in range(0, size, 32):
            digits = _digits(_swapped(load_symbols(record, byte, 4)))
            store(line, 2 * byte, digits)
            store(span_of(scratch), 0, digits)
        if width > 2 * size + 1:  # Each group moves up by the dashes before it.
            for dash in range(len(UUID_DASHES)):
                column = UUID_DASHES[dash]
                set_word_at(line, column + 1, word_at(span_of(scratch), column - dash))
                line[column] = _DASH
            set_word_at(line, UUID_LETTERS - 8, word_at(span_of(scratch), 2 * size - 8))
        line[width - 1] = _NEWLINE
