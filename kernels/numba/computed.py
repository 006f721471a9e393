"""Windows that a function picks out. The function itself is compiled by codegen.py."""

from ..flat import (
    BITS,
    CIRCUIT,
    CUT,
    ENTRY_COUNT,
    FUNCTION,
    LANES,
    NUMBER_LIMBS,
    OUTPUTS,
    PITCH,
    TO_NUMBER,
    TO_WINDOW,
    WINDOW,
    N,
)
from ..graphs.numberings import LIMB_BITS
from ..program import CLEAN, FORGED, Program
from .bits import first_place, gather_block, get, read, write
from .numbering import AREA, NUMBER, RESULT, TAIL_LIMB, numbering_at
from .step import reopen, splice
from .toolkit.jit import call, helper, kernel
from .toolkit.lanes import quotient, select, spread
from .toolkit.memory import load, store
from .toolkit.native import call_native
from .toolkit.span import Span, at


def scratch_words(program: Program, n: int, pitch: int) -> int:
    """Count the words of scratch for rows, or views, of up to `n` symbols."""
    outputs = [len(rule.graph.outputs) for rule in program.rules if rule.graph]
    return max(2 * LANES * (pitch + LANES), n + max(outputs), AREA + LANES) if outputs else 0


@helper
def _scan_sliced(rule: Span, rows: Span, todo: Span, count: int, places: Span, block: Span) -> None:
    """Scan with the bit-sliced circuit, which tests 64 positions of eight rows at once."""
    pitch, last = rule[PITCH], rule[N] - rule[WINDOW]
    flags = at(block, LANES * (pitch + LANES))
    for first in range(0, count, LANES):
        gather_block(rows, at(todo, first), pitch, block)
        call_native(rule[CIRCUIT], block, rule[N], flags)
        found = base = spread(0)
        for word in range(last >> 6, -1, -1):
            hits = load(flags, LANES * word)
            found, base = select(hits, hits, found), select(hits, 64 * word, base)
        store(places, first, first_place(found, base, 1, last))


@helper
def _first_in_row(rule: Span, row: Span, symbols: Span) -> int:
    """Scan a row a window at a time, for a function that has no circuit."""
    outputs = at(symbols, rule[N])
    for position in range(rule[N]):
        symbols[position] = get(row, position, rule[BITS])
    for place in range(rule[N] - rule[WINDOW] + 1):
        call_native(rule[FUNCTION], at(symbols, place), 0, outputs)
        for index in range(rule[OUTPUTS]):
            if outputs[index]:
                return place
    return CLEAN


@kernel
def scan(rule: Span, rows: Span, todo: Span, count: int, places: Span, scratch: Span) -> None:
    if rule[CIRCUIT]:
        _scan_sliced(rule, rows, todo, count, places, scratch)
        return
    for index in range(count):
        places[index] = _first_in_row(rule, at(rows, todo[index] * rule[PITCH]), scratch)


@kernel
def apply(step: Span, rows: Span, todo: Span, count: int, places: Span, area: Span) -> None:
    numbering, tail = numbering_at(step, 0), (step[N] - step[CUT]) * step[BITS]
    number, top, witness = at(area, NUMBER), numbering[NUMBER_LIMBS] - 1, at(area, AREA)
    for index in range(count):
        row = at(rows, todo[index] * step[PITCH])
        call(step[TO_NUMBER], step, row, numbering, places[index], area, area)
        witness[0] = places[index] * numbering[ENTRY_COUNT] + number[top]
        splice(step, rows, at(todo, index), 1, at(places, index), witness)
        for limb in range(top):
            write(row, tail + limb * LIMB_BITS, LIMB_BITS, number[limb])


@kernel
def undo(step: Span, rows: Span, todo: Span, count: int, values: Span, area: Span) -> None:
    numbering, tail = numbering_at(step, 0), (step[N] - step[CUT]) * step[BITS]
    number, top = at(area, NUMBER), numbering[NUMBER_LIMBS] - 1
    for index in range(count):
        row = at(rows, todo[index] * step[PITCH])
        place = quotient(values[index], numbering[ENTRY_COUNT])
        number[top], values[index] = values[index] - place * numbering[ENTRY_COUNT], place
        for limb in range(top):
            number[limb] = read(row, tail + limb * LIMB_BITS) & TAIL_LIMB
        reopen(step, rows, at(todo, index), 1, at(values, index))
        call(step[TO_WINDOW], step, row, numbering, place, area, area)
        values[index] = place if area[RESULT] else FORGED
