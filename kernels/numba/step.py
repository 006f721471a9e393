"""The part of a step that all families share: the cut and the record at the end."""

from ..flat import BITS, COUNT, CUT, DIGITS, HEAD, LANES, MARKER, PITCH, START, N, Q
from .bits import below, get, put, read, write
from .jit import helper
from .lanes import funnel, lane_numbers, load, quotient, select, store
from .span import Span, at

# What `splice`, `claim` and `reopen` need of a record. Read once, it stays in registers.
Shape = tuple[int, int, int, int, int, int, int, int, int, int]


@helper
def shape_of(step: Span) -> Shape:
    bits, kept = step[BITS], step[N] - step[CUT]
    head = kept + step[DIGITS]
    return (
        step[Q], bits, step[PITCH], kept * bits, step[CUT] * bits,
        head, step[HEAD], step[START], step[COUNT], step[MARKER],
    )  # fmt: skip


@helper
def splice(step: Span, shape: Shape, row: Span, start: int, witness: int) -> None:
    """Cut the row at `start`, close the gap and record the witness. The digits are left zero."""
    q, bits, pitch, kept, cut, head, length, base, _, marker = shape
    for word in range(0, pitch, LANES):
        first = (lane_numbers() + word) << 6
        later = funnel(load(row, word + (cut >> 6)), load(row, word + (cut >> 6) + 1), cut)
        closed = later ^ ((later ^ load(row, word)) & below(start * bits - first))
        store(row, word, closed & below(kept - first) | load(step, marker + word))
    value = base + witness
    if q == 1 << bits:
        write(row, head * bits, length * bits, value)
    else:
        for index in range(head, head + length):
            put(row, index, bits, value - quotient(value, q) * q)
            value = quotient(value, q)


@helper
def claim(step: Span, shape: Shape, row: Span) -> int:
    """The state's witness if it lies in this step's range, and otherwise -1."""
    q, bits, _, kept, cut, head, length, base, count, marker = shape
    value = differs = 0
    if q == 1 << bits:
        value = read(row, head * bits) & below(length * bits)
    else:
        for index in range(head + length - 1, head - 1, -1):
            value = value * q + get(row, index, bits)
    for bit in range((head + length) * bits, kept + cut, 64):
        differs |= (read(row, bit) ^ read(at(step, marker), bit)) & below(kept + cut - bit)
    return select((differs == 0) & (value >= base) & (value - base < count), value - base, -1)


@helper
def reopen(shape: Shape, row: Span, start: int) -> None:
    """Drop the record and open a gap of zeros at `start`."""
    bits, pitch, kept, cut = shape[1:5]
    back = -cut >> 6
    for word in range(pitch - LANES, -1, -LANES):
        first = (lane_numbers() + word) << 6
        earlier = funnel(load(row, word + back), load(row, word + back + 1), -cut)
        moved = below(kept + cut - first) ^ below(start * bits + cut - first)
        store(row, word, load(row, word) & below(start * bits - first) | earlier & moved)
