"""Windows whose weight is out of bounds, ranked by a range coder (see docs/format.md)."""

from ..flat import (
    BITS,
    BOUNDS,
    COUNTED,
    DIGITS,
    HIGH,
    LANES,
    LOW,
    MEMBERS,
    PITCH,
    RANKS,
    RECIPROCALS,
    TABLE,
    WINDOW,
    N,
    Q,
)
from ..program import CLEAN, FORGED, SPARE_DIGITS, WIDTH_LIMIT
from .bits import (
    Mapping,
    below,
    first_bits,
    gather_block,
    get,
    mapping_of,
    put,
    read_block,
    translated,
    write,
)
from .integers import clear
from .step import reopen, splice
from .toolkit.jit import helper, kernel
from .toolkit.lanes import Lanes, above, high_product, popcount, quotient, select, shr, spread
from .toolkit.memory import load, store
from .toolkit.span import Span, at
from .toolkit.wrapping import wrapping_add, wrapping_mul
from .variants import GC

# For divisors up to this, a product with the rounded-up reciprocal needs no correction.
_SHORT = 256

# q, the bits of a symbol, and how many of the q are counted.
Shape = tuple[int, int, int]


@helper
def _counted(words: Lanes, mapping: Mapping) -> Lanes:
    """Put a one in each symbol that is counted: `translated`, cut short for a table of bits."""
    _, _, bits, _, a, b, c, d = mapping
    return a ^ words & b ^ words >> 1 & (c ^ words & d) if bits <= 2 else translated(words, mapping)


@helper
def _weight(step: Span, row: Span, place: int, work: Span) -> int:
    bits, weights, total = step[BITS], spread(0), 0
    mapping, end = mapping_of(at(step, step[TABLE]), step[Q], bits), (place + step[WINDOW]) * bits
    for word in range(place * bits >> 6 & -LANES, end + 63 >> 6, LANES):
        inside = above(place * bits - first_bits(word)) & below(end - first_bits(word))
        weights += popcount(_counted(load(row, word), mapping) & inside)
    store(work, 0, weights)
    for lane in range(LANES):
        total += work[lane]
    return total


@kernel
def scan_whole(rule: Span, rows: Span, todo: Span, count: int, places: Span, block: Span) -> None:
    """`scan` for a window as long as the row, on two-bit symbols. Two words are counted at once."""
    length, pitch, low, high = 2 * rule[N], rule[PITCH], rule[LOW], rule[HIGH]
    mapping, last = mapping_of(at(rule, rule[TABLE]), rule[Q], 2), length - 1 >> 7 << 1
    for first in range(0, count, LANES):
        gather_block(rows, at(todo, first), pitch, block)
        weight = spread(0)
        for word in range(0, last + 1, 2):
            even = _counted(load(block, LANES * word), mapping)
            odd = _counted(load(block, LANES * word + LANES), mapping)
            if word == last:
                even, odd = even & below(length - 64 * word), odd & below(length - 64 * word - 64)
            weight += popcount(even | odd << 1)
        store(places, first, select((weight < low) | (weight > high), 0, CLEAN))


@kernel
def scan(rule: Span, rows: Span, todo: Span, count: int, places: Span, block: Span) -> None:
    n, q, bits, pitch, window = rule[N], rule[Q], rule[BITS], rule[PITCH], rule[WINDOW]
    mapping, low, high = mapping_of(at(rule, rule[TABLE]), q, bits), rule[LOW], rule[HIGH]
    whole_words, rest = window * bits >> 6, below(window * bits & 63)
    for first in range(0, count, LANES):
        gather_block(rows, at(todo, first), pitch, block)
        weight = spread(0)
        for word in range((n * bits + 63) >> 6):
            counted = _counted(load(block, LANES * word), mapping)
            store(block, LANES * word, counted)
            if word < whole_words:
                weight += popcount(counted)
            elif word == whole_words:
                weight += popcount(counted & rest)
        found = select((weight < low) | (weight > high), 0, n)
        place = 0
        for word in range(((n - window) * bits + 63) >> 6):
            leaving, entering = load(block, LANES * word), read_block(block, word, window * bits)
            for _ in range(min(quotient(64, bits), n - window - place)):
                weight += (entering & 1) - (leaving & 1)
                leaving, entering, place = leaving >> bits, entering >> bits, place + 1
                found = select(((weight < low) | (weight > high)) & (found > place), place, found)
        store(places, first, select(found < n, found, CLEAN))


@helper
def _width(step: Span, weight: int) -> int:
    bounds = at(step, step[BOUNDS])
    return bounds[weight + 1] - bounds[weight] if 0 <= weight <= step[WINDOW] else 0


@helper
def _share(step: Span, width: int, part: int, whole: int) -> int:
    """Compute `width * part // whole` exactly, without a division, which is often slow."""
    reciprocal = step[step[RECIPROCALS] + whole]
    if whole <= _SHORT:  # The rounding adds at most width * part / 2 ** 63, less than 1 / whole.
        return high_product(2 * width, wrapping_mul(part, wrapping_add(shr(reciprocal, 1), 1)))
    guess = high_product(width, wrapping_mul(part, reciprocal))  # At most one too low.
    return guess + (width * part - whole >= guess * whole)


@helper
def _widened(width: int, q: int, narrow: int, narrower: int) -> tuple[int, int]:
    """Multiply the width by the least power of q that passes `narrow`. Give the exponent too."""
    # One or two digits are as likely as not, so they take no branch.
    digits = (width <= narrow) + (width <= narrower)
    width = select(width <= narrower, width * (q * q), select(width <= narrow, width * q, width))
    while width <= narrow:
        width, digits = width * q, digits + 1
    return width, digits


@helper
def _extended(value: int, q: int, digits: Span, count: int) -> int:
    """Append `count` digits to the value."""
    once = value * q + digits[0]
    value = select(count > 1, once * q + digits[1], select(count, once, value))
    for index in range(2, count):
        value = value * q + digits[index]
    return value


@helper
def _divided(value: int, size: int) -> int:
    """Compute `value // size`, sparing a division for the usual sizes of 1, 2 and 4."""
    return value >> (size >> 1) if size <= 2 or size == 4 else quotient(value, size)


@helper
def _code_window(step: Span, shape: Shape, row: Span, place: int, left: int, sums: Span) -> int:
    """Add each symbol's share to `sums`, for a window of weight `left`. Returns the depth."""
    q, bits, counted = shape
    table, ranks, window = at(step, step[TABLE]), at(step, step[RANKS]), step[WINDOW]
    narrow, narrower = WIDTH_LIMIT // q, WIDTH_LIMIT // q // q
    width, depth = _width(step, left), 0
    for offset in range(window):
        width, gained = _widened(width, q, narrow, narrower)
        depth += gained
        symbol = get(row, place + offset, bits)
        kind = table[symbol]
        split = _share(step, width, window - offset - left, window - offset)
        width = _divided(select(kind, width - split, split), select(kind, counted, q - counted))
        sums[depth] += split * kind + width * ranks[symbol]
        left -= kind
    return depth


@helper
def _apply(
    step: Span, shape: Shape, rows: Span, todo: Span, count: int, places: Span, sums: Span
) -> None:
    q, bits, _ = shape
    window, digits = step[WINDOW], step[DIGITS]
    bounds, per_word = at(step, step[BOUNDS]), quotient(64, bits)
    under, over = _width(step, step[LOW] - 1), _width(step, step[HIGH] + 1)
    for index in range(count):
        row, place = at(rows, todo[index] * step[PITCH]), places[index]
        weight = _weight(step, row, place, sums)
        later = bounds[window + 1] + (place - 1) * (under + over) + under * (weight > step[HIGH])
        # sums[d] gathers what is added d digits below the witness; carries wait until the end.
        clear(sums, digits + SPARE_DIGITS)
        sums[0] = select(place, later, bounds[weight])
        depth = _code_window(step, shape, row, place, weight, sums)
        carry = 0
        for level in range(max(depth, digits), 0, -1):
            total = carry + sums[level] + (q - 1) * (level > digits)  # The fraction rounds up.
            carry = _divided(total, q)
            sums[level] = total - carry * q
        sums[0] += carry
        splice(step, rows, at(todo, index), 1, at(places, index), sums)
        for first in range(0, digits, per_word):
            size, word = min(per_word, digits - first), 0
            for level in range(digits - first - size + 1, digits - first + 1):
                word = word << bits | sums[level]
            write(row, (step[N] - window + first) * bits, size * bits, word)


@helper
def _read_witness(step: Span, witness: int) -> tuple[int, int, int]:
    """Give the window's position, its weight, and the witness's offset among that weight's."""
    bounds, low, high = at(step, step[BOUNDS]), 0, step[WINDOW] + 1
    if witness >= bounds[high]:
        under, over = _width(step, step[LOW] - 1), _width(step, step[HIGH] + 1)
        place = quotient(witness - bounds[high], under + over)
        offset = witness - bounds[high] - place * (under + over)
        if offset < under:
            return place + 1, step[LOW] - 1, offset
        return place + 1, step[HIGH] + 1, offset - under
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if bounds[middle] <= witness else (low, middle)
    return 0, low, witness - bounds[low]


@helper
def _write_window(
    step: Span, shape: Shape, row: Span, place: int, left: int, value: int, tail: Span
) -> bool:
    """Decode a window of weight `left`. False if the encoder would not write these digits."""
    q, bits, counted = shape
    members, window, digits = at(step, step[MEMBERS]), step[WINDOW], step[DIGITS]
    narrow, narrower = WIDTH_LIMIT // q, WIDTH_LIMIT // q // q
    width, depth, sound = _width(step, left), 0, True
    for offset in range(window):
        width, gained = _widened(width, q, narrow, narrower)
        value, depth = _extended(value, q, at(tail, depth), gained), depth + gained
        split = _share(step, width, window - offset - left, window - offset)
        kind = int(value >= split)
        size = select(kind, counted, q - counted)
        width, value = _divided(select(kind, width - split, split), size), value - split * kind
        if value >= size * width:  # In the sliver that rounding left unused.
            return False
        rank = int(value >= width) if size <= 2 else quotient(value, width)
        put(row, place + offset, bits, members[kind * (q - counted) + rank])
        value, left = value - rank * width, left - kind
    # The encoder writes the least whole number of the interval, and no other.
    for level in range(depth, digits):
        sound &= tail[level] == 0
    for _ in range(digits, depth):
        value = _divided(value, q)
    return sound & (value == 0)


@helper
def _undo(
    step: Span, shape: Shape, rows: Span, todo: Span, count: int, values: Span, tail: Span
) -> None:
    _, bits, _ = shape
    window, digits = step[WINDOW], step[DIGITS]
    for index in range(count):
        row = at(rows, todo[index] * step[PITCH])
        place, weight, value = _read_witness(step, values[index])
        clear(at(tail, digits), SPARE_DIGITS + 2)
        for level in range(digits):
            tail[level] = get(row, step[N] - window + digits - 1 - level, bits)
        values[index] = place
        reopen(step, rows, at(todo, index), 1, at(values, index))
        sound = _write_window(step, shape, row, place, weight, value, tail)
        values[index] = select(sound, place, FORGED)


@kernel
def apply(step: Span, rows: Span, todo: Span, count: int, places: Span, sums: Span) -> None:
    _apply(step, (step[Q], step[BITS], step[COUNTED]), rows, todo, count, places, sums)


@kernel
def undo(step: Span, rows: Span, todo: Span, count: int, values: Span, tail: Span) -> None:
    _undo(step, (step[Q], step[BITS], step[COUNTED]), rows, todo, count, values, tail)


@kernel
def apply_gc(step: Span, rows: Span, todo: Span, count: int, places: Span, sums: Span) -> None:
    _apply(step, GC, rows, todo, count, places, sums)


@kernel
def undo_gc(step: Span, rows: Span, todo: Span, count: int, values: Span, tail: Span) -> None:
    _undo(step, GC, rows, todo, count, values, tail)
