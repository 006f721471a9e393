"""Between records and the packed messages that hold them with their length and check."""

import numpy as np

from ...program import GAMMA
from ...record_layout import RecordLayout
from ...types import Bytes, Flags, Integers
from ..bits import below, mix, signed
from ..toolkit.jit import entry, helper
from ..toolkit.lanes import shift_in
from ..toolkit.margins import flat, with_margins
from ..toolkit.memory import load, store
from ..toolkit.span import at, set_word_at, span_of, word_at
from ..toolkit.wrapping import wrapping_add
from .letters import padded_end, span_from

_GAMMA = signed(GAMMA)
_MARGIN = 16  # A row's length and check are read and written as two words.


def wrap(
    layout: RecordLayout, data: Bytes, starts: Integers, lengths: Integers, width: int
) -> Bytes:
    """Make a message of `width` bytes of each record, whose length must suit the layout."""
    messages = np.empty(len(starts) * width + _MARGIN, np.uint8)
    source = flat(data, False), padded_end(data, layout.size + 8)
    _wrap(*source, starts, lengths, messages, *_shape(layout, width))
    return messages[:-_MARGIN].reshape(len(starts), width)


def unwrap(
    layout: RecordLayout, messages: Bytes, records: Bytes, lengths: Integers, ok: Flags
) -> None:
    """Write each message's record and length, or zeros if it is not `ok`.

    A message that `wrap` does not make is marked as not `ok`.
    """
    shape, flags = _shape(layout, messages.shape[1]), ok.view(np.uint8)

    def kernel(source: Bytes, target: Bytes, first: int, count: int) -> None:
        _unwrap(source, target, lengths[first:], flags[first:], count, *shape)

    with_margins(kernel, messages, records, _MARGIN)


def concatenate(rows: Bytes, lengths: Integers) -> Bytes:
    """Join the first `lengths` bytes of each row."""
    joined, width = np.empty(int(lengths.sum()) + 64, np.uint8), rows.shape[1]
    data = flat(rows, False)
    _concatenate(data, padded_end(data, width + 64), lengths, joined, width)
    return joined[:-64]


def _shape(layout: RecordLayout, width: int) -> tuple[int, int, int, int]:
    return layout.size, layout.length_bits, layout.check_bits, width


@helper
def _trailer(check: int, length: int, length_bits: int, check_bits: int) -> tuple[int, int]:
    """The two words that follow a record."""
    check &= below(check_bits)
    return check << length_bits | length & below(length_bits), shift_in(check, length_bits - 64)


@entry
def _wrap(
    data: Bytes,
    end: Bytes,
    starts: Integers,
    lengths: Integers,
    target: Bytes,
    size: int,
    length_bits: int,
    check_bits: int,
    width: int,
) -> None:
    for row in range(starts.size):
        record = span_from(data, end, span_of(starts)[row], size + 8)
        message, length = at(span_of(target), row * width), span_of(lengths)[row]
        check, key = mix(length), 0
        for byte in range(0, size, 8):
            word = word_at(record, byte) & below(8 * (length - byte))
            key = wrapping_add(key, _GAMMA)
            set_word_at(message, byte, word)
            check = wrapping_add(check, mix(wrapping_add(word, key)))
        low, high = _trailer(check, length, length_bits, check_bits)
        set_word_at(message, size, low)
        set_word_at(message, size + 8, high)
        for byte in range(size + 16, width, 8):
            set_word_at(message, byte, 0)


@entry
def _unwrap(
    source: Bytes,
    target: Bytes,
    lengths: Integers,
    ok: Bytes,
    count: int,
    size: int,
    length_bits: int,
    check_bits: int,
    width: int,
) -> None:
    for row in range(count):
        message, record = at(span_of(source), row * width), at(span_of(target), row * size)
        length = min(size, word_at(message, size) & below(length_bits)) if length_bits else size
        check, key, wrong = mix(length), 0, 0
        for byte in range(0, size, 8):
            word = word_at(message, byte) & below(8 * (size - byte))
            key = wrapping_add(key, _GAMMA)
            set_word_at(record, byte, word)
            check = wrapping_add(check, mix(wrapping_add(word, key)))
        low, high = _trailer(check, length, length_bits, check_bits)
        for byte in range(size, width, 8):
            wrong |= (word_at(message, byte) ^ low) & below(8 * (width - byte))
            low, high = high, 0
        for byte in range(length, size, 8):
            wrong |= word_at(message, byte) & below(8 * (size - byte))
        if wrong or not span_of(ok)[row]:
            span_of(ok)[row] = length = 0
            for byte in range(0, size, 8):
                set_word_at(record, byte, 0)
        span_of(lengths)[row] = length


@entry
def _concatenate(data: Bytes, end: Bytes, lengths: Integers, target: Bytes, width: int) -> None:
    place = 0
    for row in range(lengths.size):
        source, length = span_from(data, end, row * width, width + 64), span_of(lengths)[row]
        for byte in range(0, length, 64):
            store(span_of(target), place + byte, load(source, byte))
        place += length
