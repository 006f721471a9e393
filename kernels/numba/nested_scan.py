"""Finding each row's first violation among the nested steps: the one with the lowest range.

Steps grow in number with n, so scanning long rows from their start would take quadratic time.
Such a row has a cursor, before which it is known to hold no violation, and is scanned from there
in chunks. A step sets the cursor, and the next scan clears it.
"""

from .. import ranges as column
from ..flat import (
    BITS,
    FAMILY,
    FIRST_RANGES,
    FRAME,
    HOME,
    LANES,
    LAST_CHUNK,
    LIST_WORDS,
    NESTED_COUNT,
    NESTED_ORDER,
    NOTED,
    PITCH,
    RANGES,
    RESUMES,
    SCANNER,
    SHIFT,
    TOUCH_TO,
    VIEWED,
    VIEWER,
    WINDOW,
    WORD_FROM,
    WORD_TO,
    WORKSPACE,
    N,
)
from ..program import CLEAN, PAIR_SHIFT, Family
from ..ranges import RANGE_FIELDS, RANK_BITS
from .bits import below, first_bits
from .integers import LIMB
from .toolkit.jit import call, helper, kernel
from .toolkit.lanes import above, funnel, lane_numbers, select, spread, trailing_zeros
from .toolkit.memory import load, store
from .toolkit.span import Span, at

RANK_MASK = (1 << RANK_BITS) - 1
# The lists of the workspace, which lies past all that other kernels use of the scratch. The views
# follow them.
_CURSORS, _CLEAN_ENDS, _FOUND, _NUMBERS, _PENDING, _CHUNKS, LISTS = range(7)
_PAIR, _SIGN = int(Family.PAIR), -1 << 63


@helper
def range_at(plan: Span, place: int) -> Span:
    return at(plan, plan[RANGES] + (place >> RANK_BITS) * RANGE_FIELDS)


@helper
def _list(plan: Span, scratch: Span, number: int) -> Span:
    return at(scratch, plan[WORKSPACE] + number * plan[LIST_WORDS])


@helper
def cursors_of(plan: Span, scratch: Span) -> tuple[Span, Span]:
    """Give each row's cursor, and the position up to which its last scan found it clean."""
    return _list(plan, scratch, _CURSORS), _list(plan, scratch, _CLEAN_ENDS)


@helper
def _lower(place: int, other: int) -> int:
    """Give the lower place. With the sign bits flipped, a negative one is the greatest."""
    return min(place ^ _SIGN, other ^ _SIGN) ^ _SIGN


@helper
def _place(step: Span, start: int) -> int:
    """Give the place of the step's first range at this start, or a negative number."""
    return step[step[FIRST_RANGES] + start + 1] << RANK_BITS


@helper
def _pair_place(plan: Span, step: Span, pair: int) -> int:
    """Give a pair's place, or CLEAN if it has no range. A listed step then excludes it."""
    first, earlier = _place(step, pair >> PAIR_SHIFT), pair & LIMB
    place = first
    while place >= 0:
        found, known = range_at(plan, place), range_at(plan, first)
        if found[column.START] != known[column.START] or found[column.STEP] != known[column.STEP]:
            break
        if 0 <= earlier - found[column.EARLIER] < found[column.RANKS]:
            return place | earlier - found[column.EARLIER]
        place += 1 << RANK_BITS
    return CLEAN


@helper
def _clean_end(plan: Span, place: int) -> int:
    return range_at(plan, place)[column.CUT_FROM] if place >= 0 else plan[N]


@helper
def _copy_chunk(step: Span, row: Span, first_word: int, chunk: Span) -> None:
    """Copy a chunk of the row's view."""
    bits, shift = step[BITS], step[SHIFT] * step[BITS]
    source = at(row, first_word + (shift >> 6))
    for word in range(0, step[PITCH], LANES):
        symbols = load(source, word)
        if step[VIEWED]:
            first = first_bits(first_word + word)
            inside = above(step[WORD_FROM] * bits - first) & below(step[WORD_TO] * bits - first)
            symbols = funnel(symbols, load(source, word + 1), shift) & inside
            symbols |= load(step, step[FRAME] + first_word + word)
        store(chunk, word, symbols)


@helper
def _scan_chunks(
    plan: Span, step: Span, rows: Span, todo: Span, count: int, places: Span, scratch: Span
) -> None:
    """Scan each row from its cursor to its first violation of this step or of those before.

    The step's record has a chunk's N and PITCH. `chunks` has the first word of each row's next one.
    """
    pending, chunks = _list(plan, scratch, _PENDING), _list(plan, scratch, _CHUNKS)
    found, views = _list(plan, scratch, _FOUND), _list(plan, scratch, LISTS)
    cursors, last = _list(plan, scratch, _CURSORS), step[LAST_CHUNK]
    bits, log_symbols = step[BITS], 6 - trailing_zeros(step[BITS])
    stride = step[N] - step[WINDOW] + 1 >> log_symbols
    for index in range(count):
        start = max(cursors[todo[index]] - step[SHIFT] - step[WINDOW] + 1, 0)
        pending[index], chunks[index] = index, min(start * bits >> 6, last)
    while count:
        for number in range(count):
            row = at(rows, todo[pending[number]] * plan[PITCH])
            _copy_chunk(step, row, chunks[number], at(views, number * step[PITCH]))
        call(step[SCANNER], step, views, _list(plan, scratch, _NUMBERS), count, found, scratch)
        kept = 0
        for number in range(count):
            index, word, is_clean = pending[number], chunks[number], found[number] < 0
            start = (word << log_symbols) + found[number]
            start = select(is_clean | (start >= step[TOUCH_TO]), CLEAN, start)
            places[index] = place = _lower(places[index], _place(step, start))
            # A cut may begin one symbol before its window.
            is_due = (word + stride << log_symbols) + step[SHIFT] <= _clean_end(plan, place) + 1
            pending[kept], chunks[kept] = index, min(word + stride, last)
            kept += is_clean & (word < last) & is_due
        count = kept


@kernel
def scan(group: Span, rows: Span, todo: Span, count: int, places: Span, scratch: Span) -> None:
    plan = at(group, group[HOME])
    found, numbers = _list(plan, scratch, _FOUND), _list(plan, scratch, _NUMBERS)
    for first in range(0, count, LANES):
        store(places, first, spread(CLEAN))
        store(numbers, first, lane_numbers() + first)
    for number in range(plan[NESTED_COUNT]):
        step = at(plan, plan[plan[NESTED_ORDER] + number])
        if step[LAST_CHUNK]:
            _scan_chunks(plan, step, rows, todo, count, places, scratch)
            continue
        if step[VIEWED] and not step[NOTED]:
            views = _list(plan, scratch, LISTS)
            call(plan[VIEWER], step, rows, todo, count, found, views)
            call(step[SCANNER], step, views, numbers, count, found, scratch)
        elif not step[NOTED]:
            call(step[SCANNER], step, rows, todo, count, found, scratch)
        if step[FAMILY] == _PAIR:
            pairs = scratch if step[NOTED] else found  # The step before scanned for both.
            for index in range(count):
                places[index] = _lower(places[index], _pair_place(plan, step, pairs[index]))
        else:
            firsts = at(step, step[FIRST_RANGES] + 1)
            for index in range(count):
                places[index] = _lower(places[index], firsts[found[index]] << RANK_BITS)
    for first in range(0, count, LANES):
        store(places, first, select(load(places, first) < 0, CLEAN, load(places, first)))
    cursors, clean_ends = cursors_of(plan, scratch)
    for index in range(count if plan[RESUMES] else 0):
        cursors[todo[index]], clean_ends[todo[index]] = 0, _clean_end(plan, places[index])
