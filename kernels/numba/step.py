"""The part of a step that all families share: the cut and the record at the end.

Each function takes a list of rows. The loop over them is the inner one, so that the masks are
made once and a short row costs a few instructions.
"""

from ..flat import BITS, COUNT, CUT, DIGITS, HEAD, LANES, MARKER, PITCH, START, N, Q
from .bits import below, first_bits, put, read, read_rows
from .toolkit.jit import helper
from .toolkit.lanes import Lanes, above, funnel, lane_numbers, quotient, select, shift_in, spread
from .toolkit.memory import load, store
from .toolkit.span import Span, at


@helper
def splice(step: Span, rows: Span, todo: Span, count: int, starts: Span, witnesses: Span) -> None:
    """Cut each row at its start, close the gap and record the witness. The digits are left zero."""
    q, bits, pitch, base = step[Q], step[BITS], step[PITCH], step[START]
    kept, cut, dense = step[N] - step[CUT], step[CUT] * bits, q == 1 << bits
    head, later = kept + step[DIGITS], at(rows, cut >> 6)
    for word in range(0, pitch, LANES):
        first, marker = first_bits(word), load(step, step[MARKER] + word)
        keep, lead = (
            below(min(kept, head) * bits - first),
            select(int(dense), head * bits - first, 64),
        )
        for index in range(count):
            row = todo[index] * pitch + word
            own, moves = load(rows, row), above(starts[index] * bits - first)
            closed = own ^ (own ^ funnel(load(later, row), load(later, row + 1), cut)) & moves
            store(rows, row, closed & keep | marker | shift_in(base + witnesses[index], lead))
    for index in range(0 if dense else count):
        value = base + witnesses[index]
        for position in range(head, head + step[HEAD]):
            put(at(rows, todo[index] * pitch), position, bits, value - quotient(value, q) * q)
            value = quotient(value, q)


@helper
def claim(step: Span, rows: Span, todo: Span, count: int, witnesses: Span) -> None:
    """Give each state's witness if it lies in this step's range, or else a negative number."""
    n, q, bits, pitch, length = step[N], step[Q], step[BITS], step[PITCH], step[HEAD]
    head, marker = n - step[CUT] + step[DIGITS], at(step, step[MARKER])
    for index in range(0, count, LANES):
        listed, value, differs = at(todo, index), spread(0), spread(0)
        if q == 1 << bits:
            value = read_rows(rows, listed, pitch, head * bits) & below(length * bits)
        else:
            for position in range(head + length - 1, head - 1, -1):
                value = value * q + (read_rows(rows, listed, pitch, position * bits) & below(bits))
        for bit in range((head + length) * bits, n * bits, 64):
            ours = read_rows(rows, listed, pitch, bit)
            differs |= (ours ^ read(marker, bit)) & below(n * bits - bit)
        value -= step[START]
        store(witnesses, index, select(differs, -1, select(value < step[COUNT], value, -1)))


@helper
def reopen(step: Span, rows: Span, todo: Span, count: int, starts: Span) -> None:
    """Drop each row's record and open a gap of zeros at its start."""
    bits, pitch, cut = step[BITS], step[PITCH], step[CUT] * step[BITS]
    earlier = at(rows, -cut >> 6)
    for word in range(pitch - LANES, -1, -LANES):
        first = first_bits(word)
        keep = below(step[N] * bits - first)
        for index in range(count):
            row, lead = todo[index] * pitch + word, starts[index] * bits - first
            moved = funnel(load(earlier, row), load(earlier, row + 1), -cut) & above(lead + cut)
            store(rows, row, load(rows, row) & below(lead) | moved & keep)


@helper
def listed_values(values: Span, index: int, count: int) -> Lanes:
    """Give eight values, with zeros for those past the list's end, which would lead anywhere."""
    return load(values, index) & (lane_numbers() < count - index)
