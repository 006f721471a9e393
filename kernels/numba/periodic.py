"""Windows with a given period. A run has period 1."""

from ..flat import BITS, CUT, LANES, PERIOD, PITCH, WINDOW, N, Q
from .bits import below, first_clear, gather_block, get, lowest_bits, put, read_block, write
from .jit import kernel
from .lanes import load, select, store
from .span import Span, at
from .step import reopen, shape_of, splice


@kernel
def scan(rule: Span, rows: Span, todo: Span, count: int, places: Span, block: Span) -> None:
    n, bits, pitch, window, period = rule[N], rule[BITS], rule[PITCH], rule[WINDOW], rule[PERIOD]
    words = (n * bits + 63) >> 6
    for first in range(0, count, LANES):
        gather_block(rows, at(todo, first), pitch, block)
        # Symbol i becomes zero if it comes again a period later...
        for word in range(words):
            later = read_block(block, word, period * bits)
            store(block, LANES * word, load(block, LANES * word) ^ later)
        # ...and stays so if that holds for the `covered` symbols from i, which doubles each pass.
        covered = 1
        while covered < window - period:
            shift = min(covered, window - period - covered)
            for word in range(words):
                later = read_block(block, word, shift * bits)
                store(block, LANES * word, load(block, LANES * word) | later)
            covered += shift
        store(places, first, first_clear(block, bits, n - window))


@kernel
def apply(step: Span, rows: Span, todo: Span, count: int, places: Span, scratch: Span) -> None:
    shape, q, bits, pitch, period = shape_of(step), step[Q], step[BITS], step[PITCH], step[PERIOD]
    for index in range(count):
        row, place = at(rows, todo[index] * pitch), places[index]
        symbol = get(row, place + period - 1, bits)
        later = q + (place - 1) * (q - 1) + symbol - (symbol > get(row, place - 1, bits))
        splice(step, shape, row, place + period - 1, select(place, later, symbol))


@kernel
def undo(step: Span, rows: Span, todo: Span, count: int, values: Span, scratch: Span) -> None:
    shape, q, bits, pitch, period = shape_of(step), step[Q], step[BITS], step[PITCH], step[PERIOD]
    cut, ones = step[CUT], lowest_bits(bits)
    # Witnesses are below 2 ** 24, where multiplying by this and shifting divides by q - 1 exactly.
    inverse = (1 << 32) // (q - 1) + 1
    for index in range(count):
        row, witness = at(rows, todo[index] * pitch), values[index]
        place = max(witness - 1, 0) * inverse >> 32
        rank = witness - 1 - place * (q - 1)
        symbol = select(place, rank + (rank >= get(row, place - 1, bits)), witness)
        start = place + period - 1
        reopen(shape, row, start)
        if period == 1 and cut * bits <= 64:
            write(row, start * bits, cut * bits, symbol * ones & below(cut * bits))
        else:
            put(row, start, bits, symbol)
            for position in range(start + 1, start + cut):
                put(row, position, bits, get(row, position - period, bits))
        values[index] = place
