"""Ranked steps: what a violation leaves of the word is numbered among the automaton's paths.

The symbols that a violation implies take no part in the number, but the automaton reads them too.
"""

from .. import counts as run
from ..counts import RUN_FIELDS
from ..flat import (
    BITS,
    ENDS,
    FAMILY,
    FREE,
    HOME,
    KEY_STRIDE,
    LANES,
    LEAD,
    LITERALS,
    PITCH,
    RUN_COUNT,
    RUNS,
    SHIFT,
    TO_NUMBER,
    TO_WINDOW,
    TOP,
    TOP_EXPONENT,
    UNIT,
    VIEWED,
    WINDOW,
    N,
    Q,
)
from ..graphs.numberings import LIMB_BITS
from ..program import FORGED, PAIR_SHIFT, Family
from .bits import below, put, read, write
from .counts import length_at
from .integers import LIMB, add, carry_into, clear
from .listed import find
from .nibble_tables import VALUE_BITS
from .numbering import AREA, NUMBER, RESULT, TAIL_LIMB, numbering_at
from .pieces import Piece, add_rank, take_rank
from .toolkit.jit import call, helper, kernel
from .toolkit.lanes import quotient
from .toolkit.span import Span, at
from .view import fill_views, implied_symbol

_LISTED, _PAIR, _COMPUTED = int(Family.LISTED), int(Family.PAIR), int(Family.COMPUTED)


@helper
def _run_with(step: Span, field: int, value: int) -> Span:
    """Find the last run whose field is not above the value."""
    runs, low, high = at(step, step[RUNS]), 0, step[RUN_COUNT]
    while high - low > 1:
        middle = low + high >> 1
        low, high = (middle, high) if runs[middle * RUN_FIELDS + field] <= value else (low, middle)
    return at(runs, low * RUN_FIELDS)


@helper
def _pieces(step: Span, found: Span, start: int) -> tuple[Piece, Piece, Piece]:
    """Give the pieces before the known symbols, between those and the implied ones, and after."""
    plan, first = at(step, step[HOME]), start + step[SHIFT]
    n, free, ends = plan[N], at(plan, plan[FREE]), at(plan, plan[ENDS])
    implied_from = max(0, min(n, first + step[LEAD]))
    if step[FAMILY] == _COMPUTED:
        implied_from = found[run.KNOWN_TO]
    implied_to = max(0, min(n, first + step[WINDOW]))
    last = length_at(ends, n - implied_to)
    middle, tail = length_at(free, implied_from - found[run.KNOWN_TO]), found[run.TAIL]
    return (
        Piece(
            0,
            found[run.KNOWN_FROM],
            free,
            last[TOP] * middle[TOP],
            last[TOP_EXPONENT] + middle[TOP_EXPONENT] + tail,
        ),
        Piece(found[run.KNOWN_TO], implied_from, free, last[TOP], last[TOP_EXPONENT] + tail),
        Piece(implied_to, n, ends, 1, tail),
    )


@kernel
def apply(step: Span, rows: Span, todo: Span, count: int, places: Span, area: Span) -> None:
    plan, q, bits = at(step, step[HOME]), step[Q], step[BITS]
    words, scratch = plan[N] * bits + 63 >> 6, at(area, AREA)
    for index in range(count):
        row, start, other = at(rows, todo[index] * plan[PITCH]), places[index], 0
        if step[FAMILY] == _PAIR:
            start, other = start >> PAIR_SHIFT, start & LIMB
        elif step[FAMILY] == _LISTED:
            if step[VIEWED]:
                fill_views(step, rows, at(todo, index), 1, scratch)
            other = find(step, scratch if step[VIEWED] else row, start)
        elif step[FAMILY] == _COMPUTED:
            found = _run_with(step, run.KEY, start * step[KEY_STRIDE])
            numbering = numbering_at(step, found[run.NUMBERING])
            call(step[TO_NUMBER], step, row, numbering, found[run.READ_FROM], area, area)
            other = area[NUMBER + quotient(found[run.TAIL], LIMB_BITS)]
        key = start * step[KEY_STRIDE] + other
        found = _run_with(step, run.KEY, key)
        clear(scratch, 2 * words + LANES)
        add(scratch, found[run.HEAD] + (key - found[run.KEY]) * found[run.ROOM], plan[UNIT])
        for limb in range(quotient(found[run.TAIL], LIMB_BITS)):
            add(scratch, area[NUMBER + limb], limb * LIMB_BITS)
        for piece in _pieces(step, found, start):
            add_rank(scratch, piece, row, q, bits)
        carry_into(row, scratch, words)


@kernel
def claim(step: Span, rows: Span, todo: Span, count: int, heads: Span, scratch: Span) -> None:
    """Give each state's unit if it lies in this step's range, and otherwise -1."""
    plan, first = at(step, step[HOME]), at(step, step[RUNS])
    last = at(first, (step[RUN_COUNT] - 1) * RUN_FIELDS)
    end, size = last[run.HEAD] + last[run.KEYS] * last[run.ROOM], plan[N] * plan[BITS] - plan[UNIT]
    for index in range(count):
        head = read(at(rows, todo[index] * plan[PITCH]), plan[UNIT]) & below(size)
        heads[index] = head if first[run.HEAD] <= head < end else -1


@helper
def _take_window(step: Span, row: Span, found: Span, entry: int, number: Span, area: Span) -> int:
    """Write a computed rule's window, and take its tail from the number. Gives 1 if it has none."""
    top = quotient(found[run.TAIL], LIMB_BITS)
    for limb in range(top):
        area[NUMBER + limb] = read(number, limb * LIMB_BITS) & TAIL_LIMB
        write(number, limb * LIMB_BITS, LIMB_BITS, 0)
    area[NUMBER + top], numbering = entry, numbering_at(step, found[run.NUMBERING])
    call(step[TO_WINDOW], step, row, numbering, found[run.READ_FROM], area, area)
    return 1 - area[RESULT]


@kernel
def undo(step: Span, rows: Span, todo: Span, count: int, values: Span, area: Span) -> None:
    plan, q, bits, number = at(step, step[HOME]), step[Q], step[BITS], at(area, AREA)
    words, literals = plan[N] * bits + 63 >> 6, at(step, step[LITERALS])
    for index in range(count):
        row, found = at(rows, todo[index] * plan[PITCH]), _run_with(step, run.HEAD, values[index])
        keys = quotient(values[index] - found[run.HEAD], found[run.ROOM])
        start = quotient(found[run.KEY] + keys, step[KEY_STRIDE])
        other = found[run.KEY] + keys - start * step[KEY_STRIDE]
        clear(number, words + 2)
        for word in range(words):
            number[word], row[word] = row[word], 0
        spare = values[index] - found[run.HEAD] - keys * found[run.ROOM]
        write(number, plan[UNIT], VALUE_BITS, spare)
        pieces, wrong = _pieces(step, found, start), 0
        for number_of_piece, piece in enumerate(pieces):
            if number_of_piece == 1:
                for position in range(pieces[0].end, piece.start):
                    put(
                        row, position, bits, literals[found[run.LITERAL] + position - pieces[0].end]
                    )
            elif number_of_piece == 2 and step[FAMILY] == _COMPUTED:
                wrong |= _take_window(step, row, found, other, number, area)
            elif number_of_piece == 2:
                for position in range(pieces[1].end, piece.start):
                    put(
                        row,
                        position,
                        bits,
                        implied_symbol(step, row, position - step[SHIFT], start, other),
                    )
            wrong |= take_rank(number, piece, row, q, bits)
        for word in range(words + 2):  # The step leaves nothing over.
            wrong |= number[word]
        place = start << PAIR_SHIFT | other if step[FAMILY] == _PAIR else start
        values[index] = FORGED if wrong else place
