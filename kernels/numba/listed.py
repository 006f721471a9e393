"""Windows from a list."""

from ..flat import BITS, ENTRIES, FILTER, FILTER_BITS, LANES, PITCH, TABLE, WINDOW, N
from ..program import CLEAN, GAMMA
from .bits import (
    below,
    first_place,
    gather_block,
    get,
    lowest_bits,
    read,
    signed,
    write,
    zero_symbols,
)
from .step import reopen, splice
from .toolkit.jit import helper, kernel
from .toolkit.lanes import Lanes, funnel, quotient, select, shr, spread
from .toolkit.memory import load, store
from .toolkit.span import Span, as_bytes, at, word_at
from .toolkit.wrapping import wrapping_mul

_GAMMA, _SIGN = signed(GAMMA), signed(1 << 63)
_FEW_BITS = 768  # A list of up to this many bits is compared whole. Past that, hashing is faster.
_MIN_MASKED = 96  # In rows with fewer starts, making the masks costs more than they save.
_MASK_WORDS, _EVEN_BITS = 5 * LANES, 0x5555555555555555


def scratch_words(pitch: int) -> int:
    return LANES * (pitch + 1) + _FEW_BITS


@helper
def find(rule: Span, row: Span, place: int) -> int:
    """Find the entry that the window equals, or -1."""
    size, table = rule[WINDOW] * rule[BITS], at(rule, rule[TABLE])
    words, low, high = (size + 63) >> 6, 0, rule[ENTRIES]
    while low < high:
        middle, word = (low + high) >> 1, words - 1
        while True:
            ours = read(row, place * rule[BITS] + 64 * word) & below(size - 64 * word)
            theirs = table[middle * words + word]
            if ours != theirs:
                break
            if word == 0:
                return middle
            word -= 1
        if ours ^ _SIGN < theirs ^ _SIGN:  # Flipping the sign bits compares them as unsigned.
            high = middle
        else:
            low = middle + 1
    return -1


@helper
def _scan_few(rule: Span, rows: Span, todo: Span, count: int, places: Span, block: Span) -> None:
    """Compare each entry with every position at once, in eight rows."""
    bits, pitch, window, last = rule[BITS], rule[PITCH], rule[WINDOW], rule[N] - rule[WINDOW]
    ones, symbols = lowest_bits(bits), rule[ENTRIES] * window
    tops, repeated = ones << bits - 1, at(block, LANES * (pitch + 1))
    for entry in range(rule[ENTRIES]):  # Each of its symbols, repeated to fill a word.
        for offset in range(window):
            symbol = get(at(rule, rule[TABLE] + entry), offset, bits)
            repeated[entry * window + offset] = wrapping_mul(symbol, ones)
    for first in range(0, count, LANES):
        gather_block(rows, at(todo, first), pitch, block)
        found = base = spread(0)
        for word in range(last * bits >> 6, -1, -1):
            low = load(block, LANES * word)
            high = load(block, LANES * word + LANES)
            matches = spread(0)
            for start in range(0, symbols, window):
                differs = shift = spread(0)  # Symbol i stays zero while the entry may start at i.
                for index in range(start, start + window):
                    differs |= funnel(low, high, shift) ^ repeated[index]
                    shift += bits
                matches |= zero_symbols(differs, tops)
            found, base = select(matches, matches, found), select(matches, 64 * word, base)
        store(places, first, first_place(found, base, bits, last))


@helper
def _scan_few_dna(
    rule: Span, rows: Span, todo: Span, count: int, places: Span, block: Span
) -> None:
    """Do as `_scan_few` for symbols of two bits, with a mask of each symbol's positions.

    A mask needs one bit of a symbol's two. So word i of a vector of a row has the even bits, and
    word i + 4 the odd ones, and four masks serve for the whole vector.
    """
    pitch, window, last = rule[PITCH], rule[WINDOW], rule[N] - rule[WINDOW]
    masks, symbols = at(block, LANES * (pitch + 1)), rule[ENTRIES] * window
    starts = at(masks, 4 * _MASK_WORDS)  # For each symbol of each entry, where its masks are.
    for entry in range(rule[ENTRIES]):
        for offset in range(window):
            symbol = get(at(rule, rule[TABLE] + entry), offset, 2)
            starts[entry * window + offset] = symbol * _MASK_WORDS
    for first in range(0, count, LANES):
        gather_block(rows, at(todo, first), pitch, block)
        found = base = spread(0)
        for word in range(last >> 5 & -LANES, -1, -LANES):
            _fill_masks(at(block, LANES * word), masks)
            matches = _matches(masks, starts, symbols, window)
            for index in range(LANES - 1, -1, -1):
                own = matches[index & 3] >> (index >> 2) & _EVEN_BITS
                found, base = select(own, own, found), select(own, 64 * (word + index), base)
        store(places, first, first_place(found, base, 2, last))


@helper
def _fill_masks(block: Span, masks: Span) -> None:
    for word in range(0, _MASK_WORDS, LANES):
        even, odd = load(block, word), load(block, word + 4 * LANES)
        low, high = (
            even & _EVEN_BITS | odd << 1 & ~_EVEN_BITS,
            even >> 1 & _EVEN_BITS | odd & ~_EVEN_BITS,
        )
        store(masks, word, (low | high) ^ -1)
        store(masks, word + _MASK_WORDS, low & (high ^ -1))
        store(masks, word + 2 * _MASK_WORDS, high & (low ^ -1))
        store(masks, word + 3 * _MASK_WORDS, low & high)


@helper
def _matches(masks: Span, starts: Span, symbols: int, window: int) -> tuple[Lanes, ...]:
    """Give four masks of the positions at which some entry starts."""
    any_a = any_b = any_c = any_d = spread(0)
    for start in range(0, symbols, window):
        a = b = c = d = spread(-1)
        shift = spread(0)
        for index in range(start, start + window):
            own = at(masks, starts[index])
            second, third, fourth = load(own, LANES), load(own, 2 * LANES), load(own, 3 * LANES)
            a, b = a & funnel(load(own, 0), second, shift), b & funnel(second, third, shift)
            c, d = c & funnel(third, fourth, shift), d & funnel(fourth, load(own, 4 * LANES), shift)
            shift += 2
        any_a, any_b, any_c, any_d = any_a | a, any_b | b, any_c | c, any_d | d
    return any_a, any_b, any_c, any_d


@helper
def _scan_many(rule: Span, rows: Span, todo: Span, count: int, places: Span) -> None:
    """Rule most windows out by a bitmap of hashes, and the rest by binary search."""
    bits, pitch, last, size = rule[BITS], rule[PITCH], rule[N] - rule[WINDOW], rule[WINDOW]
    bitmap, drop, mask = at(rule, rule[FILTER]), 64 - rule[FILTER_BITS], below(size * bits)
    for index in range(count):
        row, found = at(rows, todo[index] * pitch), CLEAN
        for place in range(last + 1):
            bit = place * bits
            # One unaligned load holds at least 57 of the window's bits.
            key = (
                word_at(as_bytes(row), bit >> 3) >> (bit & 7)
                if size * bits < 58
                else read(row, bit)
            )
            slot = shr(wrapping_mul(key & mask, _GAMMA), drop)
            if bitmap[slot >> 6] >> (slot & 63) & 1 and find(rule, row, place) >= 0:
                found = place
                break
        places[index] = found


@kernel
def scan(rule: Span, rows: Span, todo: Span, count: int, places: Span, scratch: Span) -> None:
    size = rule[WINDOW] * rule[BITS]
    if size > 64 or rule[ENTRIES] * size > _FEW_BITS:
        _scan_many(rule, rows, todo, count, places)
    elif rule[BITS] == 2 and rule[N] - rule[WINDOW] >= _MIN_MASKED:
        _scan_few_dna(rule, rows, todo, count, places, scratch)
    else:
        _scan_few(rule, rows, todo, count, places, scratch)


@kernel
def apply(step: Span, rows: Span, todo: Span, count: int, places: Span, witnesses: Span) -> None:
    for index in range(count):
        row, place = at(rows, todo[index] * step[PITCH]), places[index]
        witnesses[index] = place * step[ENTRIES] + find(step, row, place)
    splice(step, rows, todo, count, places, witnesses)


@kernel
def undo(step: Span, rows: Span, todo: Span, count: int, values: Span, entries: Span) -> None:
    bits, size = step[BITS], step[WINDOW] * step[BITS]
    words = (size + 63) >> 6
    for index in range(count):
        place = quotient(values[index], step[ENTRIES])
        values[index], entries[index] = place, values[index] - place * step[ENTRIES]
    reopen(step, rows, todo, count, values)
    for index in range(count):
        row = at(rows, todo[index] * step[PITCH])
        entry = at(step, step[TABLE] + entries[index] * words)
        for word in range(words):
            write(row, values[index] * bits + 64 * word, min(64, size - 64 * word), entry[word])
