"""A word between its flanks, as a rule sees it."""

from ..flat import (
    BITS,
    ENTRIES,
    FAMILY,
    FRAME,
    HOME,
    LANES,
    PERIOD,
    PITCH,
    REVERSE,
    SHIFT,
    TABLE,
    WINDOW,
    WORD_FROM,
    WORD_TO,
    Q,
)
from ..program import Family
from .bits import below, first_bits, get, read_rows
from .toolkit.jit import helper, kernel
from .toolkit.lanes import above, funnel
from .toolkit.memory import load, store
from .toolkit.span import Span, at

_PERIODIC, _MIRRORED, _LISTED = int(Family.PERIODIC), int(Family.MIRRORED), int(Family.LISTED)


@helper
def fill_views(rule: Span, rows: Span, todo: Span, count: int, views: Span) -> None:
    """Write the listed rows' views, in the list's order."""
    bits, pitch, shift = rule[BITS], rule[PITCH], rule[SHIFT] * rule[BITS]
    source, row_pitch = at(rows, shift >> 6), at(rule, rule[HOME])[PITCH]
    if pitch == 1:
        own = above(rule[WORD_FROM] * bits) & below(rule[WORD_TO] * bits)
        for index in range(0, count, LANES):
            symbols = read_rows(rows, at(todo, index), row_pitch, shift)
            store(views, index, symbols & own | rule[rule[FRAME]])
        return
    for word in range(0, pitch, LANES):
        first, frame = first_bits(word), load(rule, rule[FRAME] + word)
        inside = above(rule[WORD_FROM] * bits - first) & below(rule[WORD_TO] * bits - first)
        for index in range(count):
            row = todo[index] * row_pitch + word
            moved = funnel(load(source, row), load(source, row + 1), shift)
            store(views, index * pitch + word, moved & inside | frame)


@kernel
def fill(rule: Span, rows: Span, todo: Span, count: int, values: Span, views: Span) -> None:
    fill_views(rule, rows, todo, count, views)


@helper
def symbol_in_view(rule: Span, row: Span, position: int) -> int:
    if rule[WORD_FROM] <= position < rule[WORD_TO]:
        return get(row, position + rule[SHIFT], rule[BITS])
    return get(at(rule, rule[FRAME]), position, rule[BITS])


@helper
def implied_symbol(step: Span, row: Span, position: int, start: int, other: int) -> int:
    """Give a violation's symbol at a position of its view. `other` is its entry or partner."""
    table, offset, window = at(step, step[TABLE]), position - start, step[WINDOW]
    if step[FAMILY] == _LISTED:
        return get(at(table, other * (window * step[BITS] + 63 >> 6)), offset, step[BITS])
    if step[FAMILY] == _PERIODIC:
        return symbol_in_view(step, row, position - step[PERIOD])
    if step[FAMILY] == _MIRRORED:
        return table[symbol_in_view(step, row, start + window - 1 - offset)]
    source = other + (window - 1 - offset if step[REVERSE] else offset)
    return table[offset * step[Q] * (step[ENTRIES] > 1) + symbol_in_view(step, row, source)]
