"""The nested steps of a single limit on runs in short words, eight rows at once.

These kernels do what those of nested.py do, several times as fast. Each start has one range, so a
place is just the start. All heads are read at one position, so that the cut and the record at the
end are those of a plain step. RUN_RANGES has each range's head and room in that unit,
after a pair of zeros.
"""

from ..flat import (
    BITS,
    CUT,
    DIGITS,
    GUIDE_DIGITS,
    GUIDE_KEY,
    GUIDE_SHIFT,
    HOME,
    LANES,
    PITCH,
    RANGE_GUIDE,
    RUN_RANGES,
    N,
    Q,
)
from .bits import below, lowest_bits, read_rows
from .step import listed_values, reopen, splice
from .toolkit.jit import helper, kernel
from .toolkit.lanes import Lanes, above, leading_zeros, nonzero, select, spread, trailing_zeros
from .toolkit.memory import gather, load, load_pairs, store
from .toolkit.span import Span, as_bytes, at, set_word_at, word_at


@helper
def _head_bit(step: Span) -> int:
    return (step[N] - step[CUT] + step[DIGITS]) * step[BITS]


@helper
def _heads(step: Span, rows: Span, todo: Span) -> Lanes:
    bit = _head_bit(step)
    return read_rows(rows, todo, step[PITCH], bit) & below(step[N] * step[BITS] - bit)


@helper
def _ranges(step: Span) -> Span:
    plan = at(step, step[HOME])
    return at(plan, plan[RUN_RANGES] + 2)


@helper
def _around(step: Span, rows: Span, todo: Span, starts: Lanes) -> tuple[Lanes, Lanes]:
    """Give the symbol before each start, or q if there is none, and the symbol at the start."""
    bits = step[BITS]
    bit = (load(todo, 0) * step[PITCH] + 1 << 6) + (starts - 1 << trailing_zeros(bits))
    both = gather(as_bytes(at(rows, -1)), bit >> 3) >> (bit & 7)
    return select(starts, both & step[Q] - 1, step[Q]), both >> bits & step[Q] - 1


@helper
def _is_below(heads: Lanes, ranges: Span, starts: Lanes) -> Lanes:
    """Give -1 for each head that is below its start's range, and otherwise 0."""
    return heads < gather(at(ranges, -2), starts + 1 << 1)


@helper
def _flip(row: Span, bit: int, changes: int) -> None:
    """XOR up to 57 bits from this one on."""
    row = as_bytes(row)
    set_word_at(row, bit >> 3, word_at(row, bit >> 3) ^ changes << (bit & 7))


@kernel
def apply(step: Span, rows: Span, todo: Span, count: int, starts: Span, heads: Span) -> None:
    bits, cut, ranges = step[BITS], step[CUT] * step[BITS], _ranges(step)
    for index in range(0, count, LANES):
        listed, start = at(todo, index), listed_values(starts, index, count)
        store(starts, index, start)
        first, room = load_pairs(ranges, at(starts, index), 2)
        before, symbol = _around(step, rows, listed, start)
        head, moves = (
            _heads(step, rows, listed),
            above((start << trailing_zeros(bits)) - _head_bit(step)),
        )
        closed = head ^ (head ^ head >> cut) & moves
        # A comparison that holds is -1.
        store(heads, index, closed + first + (symbol + (symbol > before)) * room)
    splice(step, rows, todo, count, starts, heads)


@kernel
def claim(step: Span, rows: Span, todo: Span, count: int, starts: Span, _: Span) -> None:
    plan, ranges, bits = at(step, step[HOME]), _ranges(step), step[BITS]
    guide, leading, log_bits = at(plan, plan[RANGE_GUIDE]), plan[GUIDE_DIGITS], trailing_zeros(bits)
    first_key = plan[GUIDE_KEY] - (_head_bit(step) >> log_bits << leading * bits)
    for index in range(0, count, LANES):
        head = _heads(step, rows, at(todo, index))
        excess = (63 + bits - leading_zeros(head) >> log_bits) - leading
        excess &= excess > 0
        key = (excess << leading * bits) + (head >> (excess << log_bits)) - first_key
        start = gather(guide, (key & (key > 0)) >> plan[GUIDE_SHIFT]) | (key < 0)
        start += _is_below(head, ranges, start)
        while nonzero(_is_below(head, ranges, start)):
            start += _is_below(head, ranges, start)
        store(starts, index, start)


@kernel
def undo(step: Span, rows: Span, todo: Span, count: int, starts: Span, runs: Span) -> None:
    bits, pitch, cut, ranges = step[BITS], step[PITCH], step[CUT] * step[BITS], _ranges(step)
    changes, moved = at(runs, count + LANES), _head_bit(step) + cut
    for index in range(0, count, LANES):
        listed, start = at(todo, index), listed_values(starts, index, count)
        store(starts, index, start)
        first, room = load_pairs(ranges, at(starts, index), 2)
        head, rank = _heads(step, rows, listed), spread(0)
        rest = head - first
        for _ in range(step[Q] - 1):
            passed = rest > room - 1
            rest, rank = rest - (room & passed), rank - passed
        symbol = rank + 1 + (rank < _around(step, rows, listed, start)[0])
        store(runs, index, symbol * (lowest_bits(bits) & below(cut)))
        store(changes, index, (head ^ rest) & below(step[N] * bits - moved))
    reopen(step, rows, todo, count, starts)
    for index in range(count):
        _flip(at(rows, todo[index] * pitch), starts[index] * bits, runs[index])
    for index in range(count):
        _flip(at(rows, todo[index] * pitch), moved, changes[index])
