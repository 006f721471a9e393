"""Between a forbidden window and its number, for both kinds of step.

Both kernels take the step, a row, a numbering, and the position in the rule's view from which
that reads. The number's limbs are at NUMBER in the first AREA words of the scratch.
"""

from ..flat import (
    BITS,
    EXPAND,
    LENGTH_READ,
    MOVES,
    NUMBER_LIMBS,
    NUMBERINGS,
    OWNER,
    ROOT_COUNT,
    ROOTS,
    SHIFT,
    SHRINK,
    TALLIES,
    TOTAL,
    WORD_FROM,
    WORD_TO,
    Q,
)
from ..graphs.numberings import ACCEPT, LIMB_BITS, MAX_LIMBS, MAX_WINDOW, BrokenPairError
from .bits import put
from .integers import LIMB, clear
from .toolkit.jit import helper, kernel, raising_unless
from .toolkit.lanes import select
from .toolkit.native import call_native
from .toolkit.span import Span, as_bytes, at, word_at
from .view import symbol_in_view

# RESULT says whether a number had a window. After a BrokenPairError it is the step's owner.
RESULT, SYMBOLS = 0, 1
_AGAIN = SYMBOLS + MAX_WINDOW + 1
NUMBER = _AGAIN + MAX_WINDOW + 1
_LEFT = NUMBER + MAX_LIMBS
AREA = 192
TAIL_LIMB = (1 << LIMB_BITS) - 1
_broken_unless = raising_unless(BrokenPairError)


@helper
def numbering_at(step: Span, index: int) -> Span:
    return at(step, at(step, step[NUMBERINGS])[index] + step[NUMBERINGS])


@helper
def _move(diagram: Span, node: int, q: int, symbol: int) -> int:
    return word_at(as_bytes(at(diagram, diagram[MOVES])), 4 * (node * q + symbol)) & LIMB


@helper
def _tally(diagram: Span, node: int, limbs: int) -> Span:
    return at(diagram, diagram[TALLIES] + node * limbs)


@helper
def _carry(number: Span, limbs: int) -> None:
    for limb in range(limbs - 1):
        number[limb + 1] += number[limb] >> LIMB_BITS
        number[limb] &= TAIL_LIMB


@helper
def _take(number: Span, tally: Span, limbs: int) -> bool:
    """Take the tally off the number, unless it is larger."""
    limb = limbs - 1
    while limb and number[limb] == tally[limb]:
        limb -= 1
    if number[limb] < tally[limb]:
        return False
    for limb in range(limbs):
        number[limb] -= tally[limb]
    _carry(number, limbs)
    return True


@helper
def _first_root(diagram: Span, symbols: Span, q: int, roots: int) -> int:
    """Find the first root below `roots` that accepts the window, or give `roots`."""
    found = roots
    for index in range(roots - 1, -1, -1):  # With no early exit, the walks overlap in time.
        node = at(diagram, diagram[ROOTS])[index]
        for depth in range(diagram[LENGTH_READ]):
            node = _move(diagram, node, q, symbols[depth])
        found = select(node == ACCEPT, index, found)
    return found


@helper
def _rank(diagram: Span, symbols: Span, q: int, number: Span, limbs: int) -> bool:
    """Write a window's number. Give False if the diagram does not accept it."""
    roots = at(diagram, diagram[ROOTS])
    index = _first_root(diagram, symbols, q, diagram[ROOT_COUNT] - 1)
    clear(number, limbs)
    node = roots[index]
    for depth in range(diagram[LENGTH_READ]):
        for other in range(q - 1):  # A branch here would be unpredictable.
            tally = _tally(diagram, _move(diagram, node, q, other), limbs)
            for limb in range(limbs):
                number[limb] += tally[limb] & -(other < symbols[depth])
        node = _move(diagram, node, q, symbols[depth])
    for earlier in range(index):
        for limb in range(limbs):
            number[limb] += _tally(diagram, roots[earlier], limbs)[limb]
    _carry(number, limbs)
    return node == ACCEPT


@helper
def _unrank(diagram: Span, number: Span, q: int, symbols: Span, limbs: int) -> bool:
    """Write a number's window, using the number up. Give False if that has another, or none."""
    roots, index = at(diagram, diagram[ROOTS]), 0
    while _take(number, _tally(diagram, roots[index], limbs), limbs):
        index += 1
        if index == diagram[ROOT_COUNT]:
            return False
    node = roots[index]
    for depth in range(diagram[LENGTH_READ]):
        symbol = 0
        if limbs == 1 and q == 4:  # Without a branch. What is left goes negative at the symbol.
            left = trial = number[0]
            for other in range(3):
                trial -= _tally(diagram, _move(diagram, node, 4, other), 1)[0]
                symbol, left = symbol + (trial >= 0), select(trial >= 0, trial, left)
            number[0] = left
        else:
            while _take(number, _tally(diagram, _move(diagram, node, q, symbol), limbs), limbs):
                symbol += 1
        symbols[depth], node = symbol, _move(diagram, node, q, symbol)
    return _first_root(diagram, symbols, q, index) == index


@helper
def _shrink(step: Span, pair: Span, area: Span, number: Span) -> bool:
    """Number a window by its own pair. Give False unless `expand` gives the window back."""
    symbols, again = at(area, SYMBOLS), at(area, _AGAIN)
    clear(number, pair[NUMBER_LIMBS])
    call_native(step[SHRINK], symbols, 0, number)
    if not 0 <= number[0] < pair[TOTAL]:
        return False
    call_native(step[EXPAND], number, 0, again)
    differs = 0
    for index in range(pair[LENGTH_READ]):
        differs |= symbols[index] ^ again[index]
    _carry(number, pair[NUMBER_LIMBS])
    return not differs


@helper
def _expand(step: Span, pair: Span, number: Span, symbols: Span) -> bool:
    for limb in range(pair[NUMBER_LIMBS] - 1, 0, -1):
        number[limb - 1] += number[limb] << LIMB_BITS
    if number[0] >= pair[TOTAL]:
        return False
    call_native(step[EXPAND], number, 0, symbols)
    sound = True
    for index in range(pair[LENGTH_READ]):
        sound &= 0 <= symbols[index] < step[Q]
    return sound


@helper
def _number_in_row(
    step: Span, row: Span, numbering: Span, first: int, area: Span, into: int
) -> bool:
    symbols, number = at(area, SYMBOLS), at(area, into)
    for index in range(numbering[LENGTH_READ]):
        symbols[index] = symbol_in_view(step, row, first + index)
    if not numbering[ROOT_COUNT]:
        return _shrink(step, numbering, area, number)
    if numbering[NUMBER_LIMBS] == 1 and step[Q] == 4:
        # With constants, the inner loops are unrolled.
        return _rank(numbering, symbols, 4, number, 1)
    return _rank(numbering, symbols, step[Q], number, numbering[NUMBER_LIMBS])


@kernel
def to_number(step: Span, row: Span, numbering: Span, first: int, _: Span, area: Span) -> None:
    area[RESULT] = step[OWNER]
    _broken_unless(_number_in_row(step, row, numbering, first, area, NUMBER))


@kernel
def to_window(step: Span, row: Span, numbering: Span, first: int, _: Span, area: Span) -> None:
    """Write the symbols that are the word's."""
    symbols, left, limbs = at(area, SYMBOLS), at(area, _LEFT), numbering[NUMBER_LIMBS]
    for limb in range(limbs):
        left[limb] = area[NUMBER + limb]
    if not numbering[ROOT_COUNT]:
        sound = _expand(step, numbering, left, symbols)
    elif limbs == 1:
        sound = _unrank(numbering, left, step[Q], symbols, 1)
    else:
        sound = _unrank(numbering, left, step[Q], symbols, limbs)
    if sound:
        end = min(first + numbering[LENGTH_READ], step[WORD_TO])
        for position in range(max(first, step[WORD_FROM]), end):
            put(row, position + step[SHIFT], step[BITS], symbols[position - first])
    if sound and not numbering[ROOT_COUNT]:  # An own pair may give one window for several numbers.
        sound = _number_in_row(step, row, numbering, first, area, _LEFT)
        for limb in range(limbs):
            sound &= left[limb] == area[NUMBER + limb]
    area[RESULT] = sound
