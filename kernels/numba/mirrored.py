"""Windows that equal their own reverse, or reverse complement."""

from ..flat import BITS, CUT, LANES, PITCH, TABLE, WINDOW, N, Q
from .bits import (
    first_clear,
    gather_block,
    get,
    lowest_bits,
    mapping_of,
    put,
    read_block,
    translated,
    zero_symbols,
)
from .step import reopen, splice
from .toolkit.jit import helper, kernel
from .toolkit.lanes import Lanes, funnel, nonzero, spread
from .toolkit.memory import load, store
from .toolkit.span import Span, at

# In `differs`, symbol i stays zero while the window at i agrees with its mirror image.


@helper
def _differs_short(block: Span, images: Span, bits: int, window: int) -> Lanes:
    """Compare windows of up to 64 bits, which lie within two words, with their mirror images."""
    low, high = load(block, 0), load(block, LANES)
    low_image, high_image = load(images, 0), load(images, LANES)
    differs, last = low_image ^ funnel(low, high, (window - 1) * bits), (window - 1) * bits
    for left in range(bits, ((window + 1) >> 1) * bits, bits):  # Neither shift is 0 here.
        image = low_image >> left | high_image << 64 - left
        differs |= image ^ (low >> last - left | high << 64 - last + left)
    return differs


@helper
def _differs_long(block: Span, images: Span, bits: int, window: int) -> Lanes:
    """Compare windows with their mirror images from the centre out, until none is left."""
    differs, tops = spread(0), lowest_bits(bits) << (bits - 1)
    for left in range((window - 1) >> 1, -1, -1):
        right = read_block(block, 0, (window - 1 - left) * bits)
        differs |= read_block(images, 0, left * bits) ^ right
        if left & 7 == 7 and not nonzero(zero_symbols(differs, tops)):
            break
    return differs


@kernel
def scan(rule: Span, rows: Span, todo: Span, count: int, places: Span, block: Span) -> None:
    n, q, bits, pitch, window = rule[N], rule[Q], rule[BITS], rule[PITCH], rule[WINDOW]
    mapping, images = mapping_of(at(rule, rule[TABLE]), q, bits), at(block, LANES * (pitch + 1))
    for first in range(0, count, LANES):
        gather_block(rows, at(todo, first), pitch, block)
        for word in range((n * bits + 63) >> 6):
            store(images, LANES * word, translated(load(block, LANES * word), mapping))
        for word in range(((n - window) * bits >> 6) + 1):
            own, image = at(block, LANES * word), at(images, LANES * word)
            if window * bits <= 64:
                store(own, 0, _differs_short(own, image, bits, window))
            else:
                store(own, 0, _differs_long(own, image, bits, window))
        store(places, first, first_clear(block, bits, n - window))


@kernel
def apply(step: Span, rows: Span, todo: Span, count: int, places: Span, starts: Span) -> None:
    for index in range(count):
        starts[index] = places[index] + step[WINDOW] - step[CUT]
    splice(step, rows, todo, count, starts, places)


@kernel
def undo(step: Span, rows: Span, todo: Span, count: int, places: Span, starts: Span) -> None:
    bits, window, cut, table = step[BITS], step[WINDOW], step[CUT], at(step, step[TABLE])
    for index in range(count):
        starts[index] = places[index] + window - cut
    reopen(step, rows, todo, count, starts)
    for index in range(count):
        row, place = at(rows, todo[index] * step[PITCH]), places[index]
        for offset in range(cut):
            put(row, place + window - 1 - offset, bits, table[get(row, place + offset, bits)])
