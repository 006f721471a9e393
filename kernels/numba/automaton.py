"""Words that a finite automaton rejects. It has no step: the trellis enforces it."""

from ..counts import DEAD, START
from ..flat import ACCEPTS, BITS, FLANK, LANES, LOCATOR, MACHINE, MOVES, PITCH, ROOTS, N
from ..program import CLEAN
from .bits import gather_block, get
from .toolkit.jit import helper, kernel
from .toolkit.lanes import select, spread
from .toolkit.memory import gather, load, store
from .toolkit.span import Span, at


@helper
def _first_match(locator: Span, row: Span, n: int, bits: int) -> int:
    moves, accepts = at(locator, locator[MOVES]), at(locator, locator[ACCEPTS])
    roots, flank = at(locator, locator[ROOTS]), locator[FLANK]
    for start in range(flank + n):
        state, place = roots[min(start, flank + 1)], max(0, start - flank)
        while state != DEAD and state != START and place < n:
            state, place = moves[state << bits | get(row, place, bits)], place + 1
        if not accepts[state]:
            return start
    return CLEAN


@kernel
def scan(rule: Span, rows: Span, todo: Span, count: int, places: Span, block: Span) -> None:
    """Run the automaton on eight rows at a time, so that their loads from the table overlap."""
    n, bits, pitch, machine = rule[N], rule[BITS], rule[PITCH], at(rule, rule[MACHINE])
    moves, accepts = at(machine, machine[MOVES]), at(machine, machine[ACCEPTS])
    for first in range(0, count, LANES):
        gather_block(rows, at(todo, first), pitch, block)
        states, lived = spread(START), spread(0)
        for bit in range(0, n * bits, bits):
            symbols = load(block, LANES * (bit >> 6)) >> (bit & 63) & (1 << bits) - 1
            states = gather(moves, states << bits | symbols)
            lived -= states != DEAD  # A comparison gives -1 where it holds.
        store(places, first, select(gather(accepts, states), CLEAN, select(states, n - 1, lived)))
    if rule[LOCATOR]:
        for index in range(count):
            if places[index] != CLEAN:
                row = at(rows, todo[index] * pitch)
                places[index] = _first_match(at(rule, rule[LOCATOR]), row, n, bits)
