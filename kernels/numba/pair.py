"""Windows that equal the image of an earlier one: repeats and hairpins."""

from ..flat import (
    BITS,
    ENTRIES,
    LANES,
    PARTNER,
    PITCH,
    REVERSE,
    SIMD_STRIDE,
    TABLE,
    TOUCH_FROM,
    TOUCH_TO,
    WINDOW,
    N,
    Q,
)
from ..program import CLEAN, GAMMA, PAIR_SHIFT
from .bits import below, get, put, read, signed
from .integers import clear
from .pair_simd import SIMD_ROWS, scan_simd
from .step import reopen, splice
from .toolkit.jit import helper, kernel
from .toolkit.lanes import shr
from .toolkit.span import Span, at
from .toolkit.wrapping import wrapping_add, wrapping_mul

_GAMMA, _INVERSE = signed(GAMMA), signed(pow(GAMMA, -1, 1 << 64))
_LOW_HALF = (1 << 32) - 1
# A SIMD scan costs the same for one row as for 32. With this many symbols for each of its stride,
# that is what hashing one row costs.
_SIMD_SYMBOLS = 48
_BITMAP_BITS = 6 * 64  # For each symbol of a row. The scratch has eight words for each.


@helper
def _image_symbol(rule: Span, row: Span, start: int, offset: int) -> int:
    """Give a symbol of the image of the window at `start`."""
    source = start + (rule[WINDOW] - 1 - offset if rule[REVERSE] else offset)
    mapping = rule[TABLE] + (offset * rule[Q] if rule[ENTRIES] > 1 else 0)
    return rule[mapping + get(row, source, rule[BITS])]


@helper
def _gap(rule: Span) -> int:
    return rule[WINDOW] if rule[REVERSE] else 1


@helper
def _extended(key: int, symbol: int) -> int:
    """Return the polynomial hash of a window with one more symbol at its end."""
    return wrapping_mul(wrapping_add(key, symbol), _GAMMA)


@helper
def _plus_term(key: int, factor: int, power: int) -> int:
    return wrapping_add(key, wrapping_mul(factor, power))


@helper
def _probe(rule: Span, row: Span, slots: Span, drop: int, key: int, start: int, image: bool) -> int:
    """Find the slot of the image that equals the window (or image) at `start`, or a free one.

    A slot holds half of an image's hash and its position plus one. Hashes only pick the
    candidates: each is compared symbol by symbol.
    """
    mixed = wrapping_mul(key ^ shr(key, 32), _GAMMA)
    slot = shr(mixed, drop)
    while slots[slot]:
        if shr(slots[slot] ^ key, 32) == 0:
            earlier, offset = (slots[slot] & _LOW_HALF) - 1, 0
            while offset < rule[WINDOW]:
                ours = get(row, start + offset, rule[BITS])
                ours = _image_symbol(rule, row, start, offset) if image else ours
                if ours != _image_symbol(rule, row, earlier, offset):
                    break
                offset += 1
            if offset == rule[WINDOW]:
                break
        slot = (slot + 1) & shr(-1, drop)
    return slot


@helper
def _search(rule: Span, row: Span, slots: Span, beyond: bool) -> int:
    """Find the first pair, by a hash table of the images so far. Hashes roll along the row.

    A window that touches the word pairs with any before it. One `beyond` that, in the right flank,
    pairs only with those that touch it.
    """
    touch_from, touch_to = rule[TOUCH_FROM], rule[TOUCH_TO]
    n = rule[N]
    bits = rule[BITS]
    window = rule[WINDOW]
    gap = _gap(rule)
    table = at(rule, rule[TABLE])
    reverse, rolls, drop = rule[REVERSE], rule[ENTRIES] == 1, 62
    while 1 << (64 - drop) < 4 * (n - window):
        drop -= 1
    for slot in range(1 << (64 - drop)):
        slots[slot] = 0
    # A window's hash is the sum of symbol * GAMMA ** (window - offset).
    own = image = 0
    power = 1
    for offset in range(window):
        own, power = _extended(own, get(row, gap + offset, bits)), wrapping_mul(power, _GAMMA)
    for earlier in range(n - window - gap + 1):
        if earlier:
            leaving, entering = get(row, earlier + gap - 1, bits), earlier + gap + window - 1
            own = _extended(_plus_term(own, -leaving, power), get(row, entering, bits))
        if earlier and rolls:
            leaving = table[get(row, earlier - 1, bits)]
            entering = table[get(row, earlier + window - 1, bits)]
            if reverse:
                image = _plus_term(_plus_term(-leaving, image, _INVERSE), entering, power)
            else:
                image = _extended(_plus_term(image, -leaving, power), entering)
        else:
            image = 0
            for offset in range(window):
                image = _extended(image, _image_symbol(rule, row, earlier, offset))
        slot = _probe(rule, row, slots, drop, image, earlier, True)
        wanted = not beyond or touch_from <= earlier < touch_to
        if wanted and not slots[slot]:  # Of equal images, the first is kept.
            slots[slot] = image & ~_LOW_HALF | earlier + 1
        partner = slots[_probe(rule, row, slots, drop, own, earlier + gap, False)]
        if partner and (earlier + gap >= touch_to) == beyond and earlier + gap >= touch_from:
            return (earlier + gap) << PAIR_SHIFT | (partner & _LOW_HALF) - 1
    return CLEAN


@helper
def _search_short(rule: Span, row: Span, images: Span, beyond: bool) -> int:
    """Do as `_search` for a short window and one map, with a bit for each possible image."""
    n, bits, window, table = rule[N], rule[BITS], rule[WINDOW], at(rule, rule[TABLE])
    touch_from, touch_to, reverse, gap = rule[TOUCH_FROM], rule[TOUCH_TO], rule[REVERSE], _gap(rule)
    seen, mask, top, image = at(images, n), below(window * bits), (window - 1) * bits, 0
    clear(seen, (mask >> 6) + 1)
    for earlier in range(1 - window, n - window - gap + 1):
        entering = table[get(row, earlier + window - 1, bits)]
        image = (image << bits | entering) & mask if reverse else image >> bits | entering << top
        if earlier < 0:
            continue
        later, wanted = earlier + gap, not beyond or touch_from <= earlier < touch_to
        images[earlier] = image if wanted else -1
        seen[image >> 6] |= wanted << (image & 63)
        own = read(row, later * bits) & mask
        if (
            seen[own >> 6] >> (own & 63) & 1
            and (later >= touch_to) == beyond
            and later >= touch_from
        ):
            partner = 0
            while images[partner] != own:
                partner += 1
            return later << PAIR_SHIFT | partner
    return CLEAN


@helper
def _first_pair(rule: Span, row: Span, slots: Span) -> int:
    size = min(rule[WINDOW] * rule[BITS], 32)
    is_short = rule[ENTRIES] == 1 and 1 << size <= _BITMAP_BITS * rule[N]
    for beyond in range(1 + (rule[TOUCH_TO] <= rule[N] - rule[WINDOW])):
        if is_short:
            place = _search_short(rule, row, slots, beyond == 1)
        else:
            place = _search(rule, row, slots, beyond == 1)
        if place != CLEAN:
            return place
    return CLEAN


@kernel
def scan(rule: Span, rows: Span, todo: Span, count: int, places: Span, scratch: Span) -> None:
    """Find each row's first pair. A partner rule's places are left at the start of the scratch."""
    rules, others, work = 1 + (rule[PARTNER] != 0), scratch, at(scratch, count + LANES - 1 & -LANES)
    for first in range(0, count, SIMD_ROWS):
        size = min(SIMD_ROWS, count - first)
        if rule[N] <= _SIMD_SYMBOLS * rule[SIMD_STRIDE] * size * rules:
            scan_simd(rule, rows, at(todo, first), size, at(places, first), at(others, first), work)
            continue
        for turn in range(rules):
            each, found = (at(rule, rule[PARTNER]), others) if turn else (rule, places)
            for index in range(first, first + size):
                found[index] = _first_pair(each, at(rows, todo[index] * rule[PITCH]), work)


@kernel
def apply(step: Span, rows: Span, todo: Span, count: int, values: Span, starts: Span) -> None:
    for index in range(count):
        starts[index] = values[index] >> PAIR_SHIFT
        side = starts[index] - _gap(step)
        values[index] = (side * (side + 1) >> 1) + (values[index] & _LOW_HALF)
    splice(step, rows, todo, count, starts, values)


@kernel
def undo(step: Span, rows: Span, todo: Span, count: int, values: Span, starts: Span) -> None:
    for index in range(count):
        side = 0
        for bit in range(15, -1, -1):  # The largest triangular number up to the witness.
            trial = side | 1 << bit
            side = trial if trial * (trial + 1) >> 1 <= values[index] else side
        starts[index] = side + _gap(step)
        values[index] = starts[index] << PAIR_SHIFT | values[index] - (side * (side + 1) >> 1)
    reopen(step, rows, todo, count, starts)
    for index in range(count):
        row, earlier = at(rows, todo[index] * step[PITCH]), values[index] & _LOW_HALF
        for offset in range(step[WINDOW]):  # In order, since an overlap reads what it has written.
            put(row, starts[index] + offset, step[BITS], _image_symbol(step, row, earlier, offset))
