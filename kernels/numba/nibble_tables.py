"""Ranking four bits of a piece at once, where the automaton is small.

A nibble is as many symbols as four bits hold. Its number has the first symbol on top, so that
nibbles ascend as their shares do. The table of a `Counts` has layers of 16 entries for each state.
The first layer has the entry at which each nibble's state starts. Layer `j + 1` has where each
nibble's share starts when `j` more end the piece, in units of the last symbol's exponent.
"""

import numpy as np

from ..counts import DEAD, TOP_BITS, Counts
from ..flat import COLUMN_EXPONENT, LENGTH_FIELDS, NIBBLE_TABLE, STATES
from ..types import Integers
from .bits import below, read, write
from .counts import column_of, count_of, length_at
from .integers import LIMB, add
from .toolkit.jit import helper
from .toolkit.span import Span, at

NIBBLE_BITS, VALUE_BITS = 4, 62
_FAN = 1 << NIBBLE_BITS
_MAX_ENTRIES = 1 << 18  # A larger table would be slower to fetch than the counts are to add.
_SUMMED = 4  # The nibbles whose shares are added up in one word.


def table_of(counts: Counts, bits: int) -> Integers | None:
    """Build the table, or give None if it would not pay or if a value could overflow."""
    size, (states, q) = NIBBLE_BITS // bits, counts.moves.shape
    if size < 2 or (layers := (len(counts.units) - 1) // size) * states * _FAN > _MAX_ENTRIES:
        return None
    lengths, exponents = np.arange(len(counts.units)), counts.exponents
    scaled = counts.column(lengths).astype(np.int64) * counts.units[:, None]
    shift = int((exponents[size:] - exponents[:-size]).max(initial=0))  # The most over a nibble.
    if int(scaled.max()).bit_length() + max(2 * TOP_BITS + shift, _SUMMED * shift) > VALUE_BITS:
        return None
    moves = np.pad(counts.moves, ((0, 0), (0, (1 << bits) - q)), constant_values=DEAD)
    nodes: np.ndarray = np.arange(states)[:, None]
    starts = np.zeros((layers, states, 1), np.int64)
    after = size * np.arange(layers)
    for left in reversed(range(size)):  # The nibble's symbols after this one.
        shifts = exponents[after + left] - exponents[after]
        widths = scaled[after + left][:, moves[nodes]] << shifts[:, None, None, None]
        nodes = moves[nodes].reshape(states, -1)
        starts = (starts[..., None] + widths.cumsum(axis=3) - widths).reshape(layers, *nodes.shape)
    return np.concatenate([nodes[None] * _FAN, starts], dtype=np.int64)


@helper
def first_nibble(counts: Span, start: int, end: int, bits: int) -> int:
    """Find where the nibbles begin that end a piece. At least one symbol comes before them."""
    return end - (end - start - 1 & -_size(bits)) if counts[NIBBLE_TABLE] else end


@helper
def _size(bits: int) -> int:
    return NIBBLE_BITS >> (bits >> 1)


@helper
def _layers(counts: Span, length: int, bits: int) -> tuple[Span, Span, int]:
    """Give the first layer, the one for a rest of `length` symbols, and a layer's size."""
    moves, layer = at(counts, counts[NIBBLE_TABLE]), counts[STATES] * _FAN
    return moves, at(moves, (length * bits >> 2) * layer), layer


@helper
def _turned(nibbles: int, bits: int) -> int:
    """Reverse the symbols in each of four nibbles, which turns numbers into a row's bits."""
    nibbles = nibbles >> 2 & 0x3333 | (nibbles & 0x3333) << 2
    return nibbles >> 1 & 0x5555 | (nibbles & 0x5555) << 1 if bits == 1 else nibbles


@helper
def add_nibbles(
    limbs: Span,
    counts: Span,
    unit: tuple[int, int],
    path: tuple[int, int, int],
    row: Span,
    bits: int,
) -> None:
    """Add the shares of a piece's nibbles to the limbs.

    `unit` is the piece's factor and exponent, and `path` the nibbles' node, start and end.
    """
    (factor, exponent), (node, start, end) = unit, path
    moves, starts, layer = _layers(counts, end - start, bits)
    entry, left = node * _FAN, end - start
    lengths, above = length_at(counts, left), 0
    for bit in range(start * bits, end * bits, _SUMMED * NIBBLE_BITS):
        nibbles, total = _turned(read(row, bit), bits), 0
        for number in range(_SUMMED):
            if bit + number * NIBBLE_BITS < end * bits:
                entry += nibbles >> number * NIBBLE_BITS & _FAN - 1
                lengths = at(lengths, -_size(bits) * LENGTH_FIELDS)
                total = total << above - lengths[COLUMN_EXPONENT] if number else 0
                total, above = total + starts[entry], lengths[COLUMN_EXPONENT]
                starts, entry = at(starts, -layer), moves[entry]
        add(limbs, (total & LIMB) * factor, exponent + above)
        add(limbs, (total >> 32) * factor, exponent + above + 32)


@helper
def _passed(starts: Span, stride: int, factor: int, value: int) -> int:
    """Give the offset of the last of four starts that is not above the value."""
    first, second, third = starts[stride], starts[2 * stride], starts[3 * stride]
    return stride * (
        (first * factor <= value) + (second * factor <= value) + (third * factor <= value)
    )


@helper
def take_nibbles(
    number: Span,
    counts: Span,
    unit: tuple[int, int],
    path: tuple[int, int, int],
    row: Span,
    bits: int,
    value: int,
) -> int:
    """Write a piece's nibbles, taking their shares off the value. Give what is left, or -1."""
    (factor, exponent), (node, start, end) = unit, path
    moves, starts, layer = _layers(counts, end - start, bits)
    entry, left = node * _FAN, end - start
    above = length_at(counts, left)[COLUMN_EXPONENT]
    for bit in range(start * bits, end * bits, NIBBLE_BITS):
        left -= _size(bits)
        column = column_of(counts, left, factor)
        shift, above = above - column.exponent, column.exponent
        value = value << shift | read(number, exponent + above) & below(shift)
        entry += _passed(at(starts, entry), 4, factor, value)
        entry += _passed(at(starts, entry), 1, factor, value)
        write(row, bit, NIBBLE_BITS, _turned(entry & _FAN - 1, bits))
        value, entry = value - starts[entry] * factor, moves[entry]
        if value >= count_of(column, entry >> NIBBLE_BITS):
            return -1
        starts = at(starts, -layer)
    return value
