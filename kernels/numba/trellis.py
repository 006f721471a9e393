"""Between an integer below the trellis's count of paths, and the word on that path.

Each look-up waits for the one before, so all listed rows take one edge before any takes the next.
That also keeps one layer of the table in the cache. What a row needs on the way is in columns.
"""

from ..flat import BITS, EDGES, EXPONENT, LANES, LARGE_TABLE, PITCH, SEARCH, STRIDE, N
from ..program import LAST_EXPONENT, MANTISSA_BITS, NODE_SHIFT, SHIFT_MASK, START_MASK
from .bits import below, gather_columns
from .columns import carry_columns, clear_columns, column_size, scatter_columns
from .integers import LIMB
from .slots import CROWDED, KEY_CHOICE, KEY_START, SCALE_MASK, cell_of, scale_of, search
from .toolkit.jit import helper, kernel
from .toolkit.lanes import (
    Lanes,
    funnel,
    lane_numbers,
    leading_zeros,
    nonzero,
    quotient,
    select,
    spread,
    trailing_zeros,
)
from .toolkit.memory import gather, load, load_pairs, prefetch, store
from .toolkit.span import Span, as_bytes, at

# A value has its mantissa where a key has its start. Below that come the integer's next bits, and
# then a single one. That starts at bit _MARK, and so shows how many have been used up.
_MARK = 4
_AHEAD = KEY_START - _MARK - 1
_BELOW_START = (1 << KEY_START) - 1
_EMPTY_SUM = 1 << MANTISSA_BITS
_LOW_BITS = 64  # Two limbs are for negative exponents.
# Rows seldom use up their bits, or fill their sums, within this many bits of the word. So all are
# served that often, which makes the branch predictable.
_REFILL_BITS, _SETTLE_BITS = 24, 28
_FETCH_DISTANCE = 4 * LANES


def scratch_words(pitch: int, tile: int) -> int:
    return (tile + 3 * LANES) * (3 * pitch + 9)


@helper
def _fetch_ahead(table: Span, entries: Span, count: int) -> None:
    """Ask for the entries that eight rows further down the list will look up."""
    if count > _FETCH_DISTANCE:
        for lane in range(LANES):
            prefetch(table, entries[_FETCH_DISTANCE + lane])


@helper
def _refilled(value: Lanes, source: Span, cursors: Span) -> Lanes:
    """Top the value up to _AHEAD bits. A cursor is the lowest bit of the rows read so far.

    Bits below a row's own are a fraction, which decides nothing, since counts are whole.
    """
    used = trailing_zeros(value) - _MARK
    places = load(cursors, 0) - used
    store(cursors, 0, places)
    fresh = gather(source, places >> 3) >> (places & 7) & below(used)
    return value & value - 1 | fresh << _MARK + 1 | 1 << _MARK


@helper
def _key(
    plan: Span, found: tuple[Lanes, Lanes], slots: Span, value: Lanes, size: int, keys: Span
) -> Lanes:
    """Find the edges that take eight rows' values. `keys` is space to work in."""
    own, following = found
    key = select(following > value | _BELOW_START, own, following)
    crowded = nonzero(key & CROWDED)  # If that is only the following cell, the search is needless.
    if not crowded:
        return key
    store(keys, 0, key)
    store(keys, LANES, value >> KEY_START)
    while crowded:
        lane, crowded = trailing_zeros(crowded), crowded & crowded - 1
        keys[lane] = search(plan, slots[lane], keys[LANES + lane], size)
    return load(keys, 0)


@kernel
def unrank(plan: Span, rows: Span, todo: Span, count: int, values: Span, scratch: Span) -> None:
    pitch, size, total = plan[PITCH], plan[STRIDE] * plan[BITS], plan[N] * plan[BITS]
    table, stride = at(plan, plan[SEARCH]), column_size(count)
    keys, slots = scratch, at(scratch, 2 * LANES)
    cursors, words = at(slots, stride), at(slots, 2 * stride)
    source = as_bytes(at(rows, -1))  # A word early, so that no cursor is negative.
    inside = below(min(MANTISSA_BITS, total - plan[EXPONENT]) + _AHEAD)
    clear_columns(words, (pitch + 1) * stride)
    clear_columns(slots, stride)
    first_scale = scale_of(plan, 0, size)
    for index in range(0, count, LANES):
        listed = select(lane_numbers() < count - index, load(todo, index), todo[0])
        places = (listed * pitch + 1 << 6) + plan[EXPONENT] - _AHEAD
        value = gather(source, places >> 3) >> (places & 7) & below(_AHEAD)
        above = places + _AHEAD
        value |= (gather(source, above >> 3) >> (above & 7) << _AHEAD) & inside
        value = value << _MARK + 1 | 1 << _MARK
        store(cursors, index, places)
        store(values, index, value)
        store(slots, index, cell_of(value >> KEY_START, first_scale, size))
    period, age = quotient(_REFILL_BITS, size) + 1, 0
    choices, nodes = (1 << size) - 1, _BELOW_START >> KEY_CHOICE - 1 & -2 << size
    for bit in range(0, total, size):
        word = at(words, (bit >> 6) * stride)
        offset = bit & 63
        age = select(age < period, age + 1, 1)
        for index in range(0, count, LANES):
            if plan[LARGE_TABLE]:
                _fetch_ahead(table, at(slots, index), count - index)
            value, found = load(values, index), load_pairs(table, at(slots, index), 1)
            key = _key(plan, found, at(slots, index), value, size, keys)
            value = value - (key & ~_BELOW_START) << (key & SHIFT_MASK)
            if age == period or nonzero(value & _BELOW_START != 0) != 0xFF:
                value = _refilled(value, source, at(cursors, index))
            cell = cell_of(value >> KEY_START, key & SCALE_MASK, size)
            store(values, index, value)
            store(slots, index, key >> KEY_CHOICE - 1 & nodes | cell)
            choice = key >> KEY_CHOICE & choices
            store(word, index, load(word, index) | choice << offset)
            if offset + size > 64:
                store(word, index + stride, choice >> 64 - offset)
    scatter_columns(words, stride, rows, todo, count, pitch)


@helper
def _settle(limbs: Span, stride: int, sums: Lanes, cursors: Span) -> None:
    """Move eight rows' sums to their limbs, and their cursors down to the sums' unit."""
    top = 63 - leading_zeros(sums)
    cursor = load(cursors, 0) - (top - MANTISSA_BITS)
    # Only a word that has left the paths is clamped.
    cursor = select(cursor < LAST_EXPONENT + _LOW_BITS, LAST_EXPONENT + _LOW_BITS, cursor)
    store(cursors, 0, cursor)
    sums, waiting = sums ^ 1 << top, spread(-1)
    while nonzero(waiting):  # Once, unless the cursors are far apart.
        first = cursors[trailing_zeros(nonzero(waiting))] - 16 >> 5
        offset, limb = cursor - 32 * first, at(limbs, first * stride)
        near = select(offset >> 6, 0, waiting)
        low, high = (sums & near) << (offset & 63), (sums & near) >> 1 >> (offset & 63 ^ 63)
        store(limb, 0, load(limb, 0) + (low & LIMB))
        store(limb, stride, load(limb, stride) + (low >> 32))
        store(limb, 2 * stride, load(limb, 2 * stride) + (high & LIMB))
        store(limb, 3 * stride, load(limb, 3 * stride) + (high >> 32))
        waiting ^= near


@kernel
def rank(plan: Span, rows: Span, todo: Span, count: int, room: Span, scratch: Span) -> None:
    """Turn words into states. `room` ends as 0 for a word that is on no counted path."""
    pitch, size, total = plan[PITCH], plan[STRIDE] * plan[BITS], plan[N] * plan[BITS]
    edges, stride = at(plan, plan[EDGES]), column_size(count)
    # A row's rank gathers in `sums`, below a one that shows how far the sum has been shifted. From
    # there it is moved to limbs, which stand 32 bits apart and take their carries at the end.
    taken, cursors, sums = scratch, at(scratch, stride), at(scratch, 2 * stride)
    words, limbs = at(scratch, 3 * stride), at(scratch, (pitch + 4) * stride)
    clear_columns(taken, stride)
    clear_columns(limbs, (2 * pitch + 5) * stride)
    for index in range(0, count, LANES):
        gather_columns(rows, at(todo, index), pitch, at(words, index), stride)
        store(taken, index, load(words, index) & below(min(size, total)))
        store(cursors, index, spread(plan[EXPONENT] + _LOW_BITS))
        store(sums, index, spread(_EMPTY_SUM))
        store(room, index, spread(edges[1 << size]))
    period, age = quotient(_SETTLE_BITS, size) + 1, 0
    for bit in range(size, total + size, size):  # Where the next edge's symbols start.
        word, mask = at(words, (min(bit, total - 1) >> 6) * stride), below(min(size, total - bit))
        age = select(bit < total, select(age < period, age + 1, 1), period)
        limit = spread(select(age == period, 0, 63))
        for index in range(0, count, LANES):
            if plan[LARGE_TABLE]:
                _fetch_ahead(edges, at(taken, index), count - index)
            edge, end = load_pairs(edges, at(taken, index), 1)
            start, shift = edge & START_MASK, edge >> MANTISSA_BITS & SHIFT_MASK
            left, end, node = load(room, index), end & START_MASK, edge >> NODE_SHIFT
            left = select(left < end, left, end) - start
            store(room, index, select(left < 0, 0, left) << shift)
            choice = funnel(load(word, index), load(word, index + stride), bit) & mask
            store(taken, index, (node << size) + node + choice)
            added = load(sums, index) + start
            if nonzero(added >> (limit & 63 - shift)):
                _settle(at(limbs, index), stride, added, at(cursors, index))
                added = spread(_EMPTY_SUM) >> shift
                store(cursors, index, load(cursors, index) - shift)
            store(sums, index, added << shift)
    for index in range(0, count, LANES):  # The fractions add up to a whole number.
        whole = load(limbs, stride + index) + (load(limbs, index) >> 32) >> 32
        store(limbs, 2 * stride + index, load(limbs, 2 * stride + index) + whole)
    carry_columns(at(limbs, 2 * stride), stride, count, words, pitch)
    scatter_columns(words, stride, rows, todo, count, pitch)
