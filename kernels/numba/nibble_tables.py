"""Ranking four bits of a piece at once, where the automaton is small.

A leap is as many symbols as four bits hold. Its number has the first symbol on top, so that leaps
ascend as their shares do. The table of a `Counts` has a layer of 16 entries for each state. The
first layer has the entry at which each leap's state starts. Layer `j + 1` has where each leap's
share starts when `j` more leaps end the piece, in units of the last symbol's exponent.
"""

import numpy as np

from ..counts import DEAD, TOP_BITS, Counts
from ..flat import COLUMN_EXPONENT, LEAPS, LENGTH_FIELDS, STATES
from ..types import Integers
from .bits import below, read, write
from .counts import column_of, count_of, length_at
from .integers import LIMB, add
from .toolkit.jit import helper
from .toolkit.span import Span, at

LEAP_BITS, VALUE_BITS = 4, 62
_FAN = 1 << LEAP_BITS
_MAX_ENTRIES = 1 << 18  # A larger table would be slower to fetch than the counts are to add.
_SUMMED = 4  # So many leaps' shares are added up in one word.


def table_of(counts: Counts, bits: int) -> Integers | None:
    """None if it would not pay, or if a value could overflow."""
    size, (states, q) = LEAP_BITS // bits, counts.moves.shape
    if size < 2 or (layers := (len(counts.units) - 1) // size) * states * _FAN > _MAX_ENTRIES:
        return None
    lengths, exponents = np.arange(len(counts.units)), counts.exponents
    scaled = counts.column(lengths).astype(np.int64) * counts.units[:, None]
    shift = int((exponents[size:] - exponents[:-size]).max(initial=0))  # The most over a leap.
    if int(scaled.max()).bit_length() + max(2 * TOP_BITS + shift, _SUMMED * shift) > VALUE_BITS:
        return None
    moves = np.pad(counts.moves, ((0, 0), (0, (1 << bits) - q)), constant_values=DEAD)
    nodes: np.ndarray = np.arange(states)[:, None]
    starts = np.zeros((layers, states, 1), np.int64)
    after = size * np.arange(layers)
    for left in reversed(range(size)):  # The leap's symbols after this one.
        shifts = exponents[after + left] - exponents[after]
        widths = scaled[after + left][:, moves[nodes]] << shifts[:, None, None, None]
        nodes = moves[nodes].reshape(states, -1)
        starts = (starts[..., None] + widths.cumsum(axis=3) - widths).reshape(layers, *nodes.shape)
    return np.concatenate([nodes[None] * _FAN, starts], dtype=np.int64)


@helper
def first_leap(counts: Span, start: int, end: int, bits: int) -> int:
    """Where the leaps begin that end a piece. At least one symbol comes before them."""
    return end - (end - start - 1 & -_size(bits)) if counts[LEAPS] else end


@helper
def _size(bits: int) -> int:
    return LEAP_BITS >> (bits >> 1)


@helper
def _layers(counts: Span, length: int, bits: int) -> tuple[Span, Span, int]:
    """The first layer, that of the leap with which so many symbols begin, and a layer's size."""
    moves, layer = at(counts, counts[LEAPS]), counts[STATES] * _FAN
    return moves, at(moves, (length * bits >> 2) * layer), layer


@helper
def _turned(leaps: int, bits: int) -> int:
    """Between the numbers of four leaps and their bits in a row, by reversing each's symbols."""
    leaps = leaps >> 2 & 0x3333 | (leaps & 0x3333) << 2
    return leaps >> 1 & 0x5555 | (leaps & 0x5555) << 1 if bits == 1 else leaps


@helper
def add_leaps(
    limbs: Span,
    counts: Span,
    unit: tuple[int, int],
    path: tuple[int, int, int],
    row: Span,
    bits: int,
) -> None:
    """`unit` is the piece's factor and exponent, and `path` the leaps' node, start and end."""
    (factor, exponent), (node, start, end) = unit, path
    moves, starts, layer = _layers(counts, end - start, bits)
    entry, left = node * _FAN, end - start
    lengths, above = length_at(counts, left), 0
    for bit in range(start * bits, end * bits, _SUMMED * LEAP_BITS):
        leaps, total = _turned(read(row, bit), bits), 0
        for number in range(_SUMMED):
            if bit + number * LEAP_BITS < end * bits:
                entry += leaps >> number * LEAP_BITS & _FAN - 1
                lengths = at(lengths, -_size(bits) * LENGTH_FIELDS)
                total = total << above - lengths[COLUMN_EXPONENT] if number else 0
                total, above = total + starts[entry], lengths[COLUMN_EXPONENT]
                starts, entry = at(starts, -layer), moves[entry]
        add(limbs, (total & LIMB) * factor, exponent + above)
        add(limbs, (total >> 32) * factor, exponent + above + 32)


@helper
def _passed(starts: Span, stride: int, factor: int, value: int) -> int:
    """How far on the last of four starts is that is not above the value."""
    first, second, third = starts[stride], starts[2 * stride], starts[3 * stride]
    return stride * (
        (first * factor <= value) + (second * factor <= value) + (third * factor <= value)
    )


@helper
def take_leaps(
    number: Span,
    counts: Span,
    unit: tuple[int, int],
    path: tuple[int, int, int],
    row: Span,
    bits: int,
    value: int,
) -> int:
    """The inverse, from the value that the symbol before has left. Gives what is left, or -1."""
    (factor, exponent), (node, start, end) = unit, path
    moves, starts, layer = _layers(counts, end - start, bits)
    entry, left = node * _FAN, end - start
    above = length_at(counts, left)[COLUMN_EXPONENT]
    for bit in range(start * bits, end * bits, LEAP_BITS):
        left -= _size(bits)
        column = column_of(counts, left, factor)
        shift, above = above - column.exponent, column.exponent
        value = value << shift | read(number, exponent + above) & below(shift)
        entry += _passed(at(starts, entry), 4, factor, value)
        entry += _passed(at(starts, entry), 1, factor, value)
        write(row, bit, LEAP_BITS, _turned(entry & _FAN - 1, bits))
        value, entry = value - starts[entry] * factor, moves[entry]
        if value >= count_of(column, entry >> LEAP_BITS):
            return -1
        starts = at(starts, -layer)
    return value
