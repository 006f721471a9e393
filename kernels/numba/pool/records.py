"""Between records and the packed messages that hold them with their length and check."""

import numpy as np

from ...program import GAMMA
from ...record_layout import RecordLayout
from ...types import Bytes, Flags, Integers
from ..bits import below, mix, signed
from ..toolkit.jit import entry, helper
from ..toolkit.lanes import Lanes, lane_numbers, nonzero, shift_in, spread
from ..toolkit.margins import flat, with_margins
from ..toolkit.memory import load, store
from ..toolkit.reductions import lane_sum
from ..toolkit.span import Span, at, set_word_at, span_of, word_at
from ..toolkit.wrapping import wrapping_add
from .letters import first_bytes, padded_end, span_from

_GAMMA = signed(GAMMA)
_Shape = tuple[int, int, int, int]  # As `_shape` gives it.


def wrap(
    layout: RecordLayout, data: Bytes, starts: Integers, lengths: Integers, width: int
) -> Bytes:
    """Make a message of `width` bytes of each record, whose length must suit the layout."""
    messages = np.empty(len(starts) * width + 64, np.uint8)
    source = flat(data, False), padded_end(data, layout.size + 64)
    _wrap(*source, starts, lengths, messages, _shape(layout, width))
    return messages[:-64].reshape(len(starts), width)


def unwrap(
    layout: RecordLayout, messages: Bytes, records: Bytes, lengths: Integers, ok: Flags
) -> None:
    """Write each message's record, and its length if ragged, or zeros if it is not `ok`.

    A message that `wrap` does not make is marked as not `ok`.
    """
    shape, flags = _shape(layout, messages.shape[1]), ok.view(np.uint8)

    def kernel(source: Bytes, target: Bytes, first: int, count: int) -> None:
        _unwrap(source, target, lengths[first:], flags[first:], count, shape)

    with_margins(kernel, messages, records, 64)


def concatenate(rows: Bytes, lengths: Integers) -> Bytes:
    """Join the first `lengths` bytes of each row."""
    joined, width = np.empty(int(lengths.sum()) + 64, np.uint8), rows.shape[1]
    data = flat(rows, False)
    _concatenate(data, padded_end(data, width + 64), lengths, joined, width)
    return joined[:-64]


def _shape(layout: RecordLayout, width: int) -> _Shape:
    return layout.size, layout.length_bits, layout.check_bits, width


@helper
def _terms(words: Lanes, byte: int, size: int) -> Lanes:
    """Give the check's terms for the eight words from `byte` on, and zeros past the record."""
    numbers = lane_numbers() + (byte >> 3)
    return mix(words + (numbers + 1) * _GAMMA) & (numbers << 3 < size)


@helper
def _trailer(terms: Lanes, length: int, length_bits: int, check_bits: int) -> tuple[int, int]:
    """Give the two words that follow a record."""
    check = wrapping_add(lane_sum(terms), mix(length)) & below(check_bits)
    return check << length_bits | length & below(length_bits), shift_in(check, length_bits - 64)


@helper
def _is_small(size: int, length_bits: int, width: int) -> bool:
    """Tell whether a record is one vector of a fixed size, with two words after it at most."""
    return size <= 64 and not length_bits and width <= size + 16


@helper
def _wrap_row(record: Span, message: Span, length: int, shape: _Shape, small: bool) -> None:
    size, length_bits, check_bits, width = shape
    terms = spread(0)
    for byte in range(0, 1 if small else size, 64):
        words = load(record, byte) & first_bytes(length - byte)
        store(message, byte, words)
        terms += _terms(words, byte, size)
    low, high = _trailer(terms, length, 0 if small else length_bits, check_bits)
    set_word_at(message, size, low)
    set_word_at(message, size + 8, high)
    for byte in range(size + 16, 0 if small else width, 64):
        store(message, byte, spread(0))


@entry
def _wrap(
    data: Bytes, end: Bytes, starts: Integers, lengths: Integers, target: Bytes, shape: _Shape
) -> None:
    size, length_bits, _, width = shape
    for row in range(starts.size):
        record = span_from(data, end, span_of(starts)[row], size + 64)
        message = at(span_of(target), row * width)
        if _is_small(size, length_bits, width):
            _wrap_row(record, message, size, shape, True)
        else:
            _wrap_row(record, message, span_of(lengths)[row], shape, False)


@helper
def _unwrap_row(message: Span, record: Span, shape: _Shape, small: bool) -> int:
    """Copy a message's record, and give its length, or -1 if `wrap` does not make the message."""
    size, length_bits, check_bits, width = shape
    length_bits = 0 if small else length_bits
    length = min(size, word_at(message, size) & below(length_bits)) if length_bits else size
    terms, padding = spread(0), spread(0)
    for byte in range(0, 1 if small else size, 64):
        words = load(message, byte) & first_bytes(size - byte)
        store(record, byte, words)
        terms += _terms(words, byte, size)
        if length < size:
            padding |= words & (first_bytes(length - byte) ^ -1)
    low, high = _trailer(terms, length, length_bits, check_bits)
    wrong = (word_at(message, size) ^ low) & below(8 * (width - size))
    wrong |= (word_at(message, size + 8) ^ high) & below(8 * (width - size - 8))
    for byte in range(size + 16, 0 if small else width, 64):
        padding |= load(message, byte) & first_bytes(width - byte)
    return -1 if wrong | nonzero(padding) else length


@entry
def _unwrap(
    source: Bytes, target: Bytes, lengths: Integers, ok: Bytes, count: int, shape: _Shape
) -> None:
    size, length_bits, _, width = shape
    for row in range(count):
        message, record = at(span_of(source), row * width), at(span_of(target), row * size)
        if _is_small(size, length_bits, width):
            length = _unwrap_row(message, record, shape, True)
        else:
            length = _unwrap_row(message, record, shape, False)
        if length < 0 or not span_of(ok)[row]:
            span_of(ok)[row] = length = 0
            for byte in range(0, size, 64):
                store(record, byte, spread(0))
        if length_bits:
            span_of(lengths)[row] = length


@entry
def _concatenate(data: Bytes, end: Bytes, lengths: Integers, target: Bytes, width: int) -> None:
    place = 0
    for row in range(lengths.size):
        source, length = span_from(data, end, row * width, width + 64), span_of(lengths)[row]
        for byte in range(0, length, 64):
            store(span_of(target), place + byte, load(source, byte))
        place += length
