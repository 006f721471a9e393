"""Windows with a given period. A run has period 1."""

from ..flat import BITS, CUT, LANES, PERIOD, PITCH, WINDOW, N, Q
from .bits import (
    below,
    first_clear,
    first_place,
    gather_block,
    gather_symbols,
    get,
    lowest_bits,
    put,
    read_block,
    zero_symbols,
)
from .step import listed_values, reopen, splice
from .toolkit.jit import helper, kernel
from .toolkit.lanes import Lanes, funnel, select, spread
from .toolkit.memory import load, store
from .toolkit.span import Span, as_bytes, at, set_word_at, word_at

# Symbol i of `differs` is zero if it comes again a period later. Each doubling ORs in a shifted
# copy, after which it is zero only if that holds for twice as many symbols from i.


@helper
def _scan_short(block: Span, n: int, bits: int, window: int, period: int) -> Lanes:
    """Scan by two doublings and a last shift, in registers, for `window - period` from 3 to 8."""
    tops, length = lowest_bits(bits) << (bits - 1), window - period
    shifts = period * bits, bits, min(2, length - 2) * bits, max(length - 4, 0) * bits
    words = differs = twos = fours = found = base = spread(0)
    for word in range((n * bits - 1) >> 6, -1, -1):  # Downwards: each stage needs the next word's.
        own = load(block, LANES * word)
        one = own ^ funnel(own, words, shifts[0])
        two = one | funnel(one, differs, shifts[1])
        four = two | funnel(two, twos, shifts[2])
        whole = four | funnel(four, fours, shifts[3]) if shifts[3] else four
        words, differs, twos, fours, zeros = own, one, two, four, zero_symbols(whole, tops)
        found, base = select(zeros, zeros, found), select(zeros, 64 * word, base)
    return first_place(found, base, bits, n - window)


@helper
def _scan_long(block: Span, n: int, bits: int, window: int, period: int) -> Lanes:
    words, covered = (n * bits + 63) >> 6, 1
    for word in range(words):
        store(
            block, LANES * word, load(block, LANES * word) ^ read_block(block, word, period * bits)
        )
    while covered < window - period:
        shift = min(covered, window - period - covered)
        for word in range(words):
            later = read_block(block, word, shift * bits)
            store(block, LANES * word, load(block, LANES * word) | later)
        covered += shift
    return first_clear(block, bits, n - window)


@kernel
def scan(rule: Span, rows: Span, todo: Span, count: int, places: Span, block: Span) -> None:
    n, bits, pitch, window, period = rule[N], rule[BITS], rule[PITCH], rule[WINDOW], rule[PERIOD]
    short = 3 <= window - period <= 8 and period * bits < 64
    for first in range(0, count, LANES):
        gather_block(rows, at(todo, first), pitch, block)
        if short:
            store(places, first, _scan_short(block, n, bits, window, period))
        else:
            store(places, first, _scan_long(block, n, bits, window, period))


@kernel
def scan_runs_of_4(
    rule: Span, rows: Span, todo: Span, count: int, places: Span, block: Span
) -> None:
    """`scan` for the default code's rule, on symbols of two bits. Constant shifts are faster."""
    n, pitch = rule[N], rule[PITCH]
    for first in range(0, count, LANES):
        gather_block(rows, at(todo, first), pitch, block)
        store(places, first, _scan_short(block, n, 2, 5, 1))


@kernel
def apply(step: Span, rows: Span, todo: Span, count: int, values: Span, starts: Span) -> None:
    q, bits, pitch, period = step[Q], step[BITS], step[PITCH], step[PERIOD]
    for index in range(0, count, LANES):
        words, place = load(todo, index) * pitch, listed_values(values, index, count)
        symbol = gather_symbols(rows, words, place + period - 1, bits)
        # A comparison that holds is -1.
        rank = symbol + (symbol > gather_symbols(rows, words, place - 1, bits))
        store(values, index, select(place, q + (place - 1) * (q - 1) + rank, symbol))
        store(starts, index, place + period - 1)
    splice(step, rows, todo, count, starts, values)


@kernel
def undo(step: Span, rows: Span, todo: Span, count: int, values: Span, starts: Span) -> None:
    q, bits, pitch, period, cut = step[Q], step[BITS], step[PITCH], step[PERIOD], step[CUT]
    symbols = at(starts, count + LANES)
    # Witnesses are below 2 ** 24, where multiplying by this and shifting divides by q - 1 exactly.
    inverse = (1 << 32) // (q - 1) + 1
    for index in range(0, count, LANES):
        witness = listed_values(values, index, count)
        place = select(witness, witness - 1, 0) * inverse >> 32
        rank = witness - 1 - place * (q - 1)
        before = gather_symbols(rows, load(todo, index) * pitch, place - 1, bits)
        store(symbols, index, select(place, rank + 1 + (rank < before), witness))
        store(starts, index, place + period - 1)
        store(values, index, place)
    reopen(step, rows, todo, count, starts)
    run = lowest_bits(bits) & below(cut * bits)
    for index in range(count):
        row, start = at(rows, todo[index] * pitch), starts[index]
        if period == 1 and cut * bits <= 56:
            byte, filled = start * bits >> 3, symbols[index] * run << (start * bits & 7)
            set_word_at(as_bytes(row), byte, word_at(as_bytes(row), byte) | filled)
        else:
            put(row, start, bits, symbols[index])
            for position in range(start + 1, start + cut):
                put(row, position, bits, get(row, position - period, bits))
