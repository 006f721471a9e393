"""Finding the pairs in 32 short rows at once, without hashing.

A piece is 16 bits of a row. If two windows pair, each piece of the earlier one has its image in
the later one, so it is enough to look for the image of every `stride`-th piece. One vector
compares a piece in 32 rows. That is quadratic in n, and faster than hashing on short rows.

A repeat rule and a hairpin rule can be partners. Each piece is then replaced by the lesser of
itself and its mirror image, and one search for equal pieces serves both.
"""

from ..flat import (
    BITS,
    LANES,
    NOTED,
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
from ..program import CLEAN, PAIR_SHIFT
from .bits import Mapping, gather_block, get, mapping_of, translated
from .toolkit.jit import helper
from .toolkit.lanes import (
    Lanes,
    least_shorts,
    left_shorts,
    quotient,
    right_shorts,
    spread,
    trailing_zeros,
    zero_shorts,
)
from .toolkit.memory import load, store
from .toolkit.span import Span, at

SIMD_ROWS = 4 * LANES
MAX_SIMD_LENGTH = 2048
PIECE_BITS = 16
_SHORTS = 0x0001_0001_0001_0001
_CHAINS = 4  # Comparisons that are in flight at once.


def scratch_words(n: int, pitch: int) -> int:
    return SIMD_ROWS * (pitch + 1) + LANES * (min(n, MAX_SIMD_LENGTH) + PIECE_BITS + _CHAINS)


@helper
def _image(pieces: Lanes, mapping: Mapping, bits: int, reverse: int) -> Lanes:
    pieces, size, mask = translated(pieces, mapping), 8, 0x00FF * _SHORTS
    while reverse and size >= bits:  # Swap each piece's halves, then their halves, and so on.
        pieces = (pieces >> size) & mask | (pieces & mask) << size
        size >>= 1
        mask ^= mask << size
    return pieces


@helper
def _cut(rule: Span, blocks: Span, pieces: Span, mapping: Mapping) -> None:
    """Fill vector p with the piece at p of every row. Row 8 * b + lane has that lane's field b."""
    bits, pitch, partnered = rule[BITS], rule[PITCH], rule[PARTNER]
    length, high, high_image = quotient(PIECE_BITS, bits), spread(0), spread(0)
    for short in range(-1, (rule[N] * bits + 15) >> 4):
        low, low_image, high = high, high_image, spread(0)
        for block in range(4):
            words = load(blocks, LANES * (pitch * block + ((short + 1) >> 2)))
            high |= ((words >> 16 * ((short + 1) & 3)) & 0xFFFF) << 16 * block
        if partnered:
            high_image = _image(high, mapping, bits, 1)
        if short < 0:
            continue
        # Later symbols come in at the top of a piece, and at the bottom of its mirror image.
        for offset in range(length):
            piece = right_shorts(low, offset * bits) | left_shorts(high, PIECE_BITS - offset * bits)
            store(pieces, LANES * (short * length + offset), piece)
        for offset in range(length if partnered else 0):
            place, shift = LANES * (short * length + offset), offset * bits
            mirrored = left_shorts(low_image, shift) | right_shorts(high_image, PIECE_BITS - shift)
            store(pieces, place, least_shorts(load(pieces, place), mirrored))


@helper
def _earlier_pair(rule: Span, row: Span, piece: int, match: int, best: int) -> int:
    """Give the first of `best` and the pairs with `piece` in one window and `match` in another."""
    n, bits, window, table = rule[N], rule[BITS], rule[WINDOW], at(rule, rule[TABLE])
    reverse, length = rule[REVERSE], PIECE_BITS >> trailing_zeros(bits)
    if best != CLEAN and match + length - window > best >> PAIR_SHIFT:
        return best
    # The symbol `offset` into the piece has its mate at `mate + way * offset`. Find how far
    # either way the mates are the images, within the row and within a window's reach.
    mate, way = (match + length - 1, -1) if reverse else (match, 1)
    most = min(window, n - piece, mate + 1 if reverse else n - mate)
    least = -min(window - length, piece, n - 1 - mate if reverse else mate)
    start, end = 0, 0 if rule[PARTNER] or rule[NOTED] else length  # Alone, a match is an image.
    while end < most and get(row, mate + way * end, bits) == table[get(row, piece + end, bits)]:
        end += 1
    if end < length:
        return best
    while start > least:
        if get(row, mate + way * (start - 1), bits) != table[get(row, piece + start - 1, bits)]:
            break
        start -= 1
    for offset in range(start, end - window + 1):
        earlier, later = piece + offset, mate - offset - window + 1 if reverse else mate + offset
        first, stop, place = rule[TOUCH_FROM], rule[TOUCH_TO], later << PAIR_SHIFT | earlier
        touches = first <= earlier < stop or first <= later < stop
        if touches and later - earlier >= (window if reverse else 1):
            best = place if best == CLEAN else min(best, place)
    return best


@helper
def scan_simd(
    rule: Span, rows: Span, todo: Span, size: int, places: Span, others: Span, scratch: Span
) -> None:
    """Find the first pair in each of `size` listed rows. A partner rule's go to `others`."""
    bits, pitch, partner = rule[BITS], rule[PITCH], at(rule, rule[PARTNER])
    mapped = partner if partner[REVERSE] else rule
    mapping = mapping_of(at(mapped, mapped[TABLE]), rule[Q], bits)
    length = quotient(PIECE_BITS, bits)
    blocks, pieces = scratch, at(scratch, SIMD_ROWS * (pitch + 1))
    for block in range(4):
        gather_block(rows, at(todo, LANES * block), pitch, at(blocks, LANES * pitch * block))
    _cut(rule, blocks, pieces, mapping)
    live = 0  # A bit for each field that holds a listed row.
    for index in range(size):
        places[index] = others[index] = CLEAN
        live |= 1 << 4 * (index & LANES - 1) + (index >> 3)
    end, gap = rule[N] - length + 1, length if rule[REVERSE] and partner[REVERSE] else 1
    for piece in range(0, end, min(rule[SIMD_STRIDE], partner[SIMD_STRIDE])):
        image = load(pieces, LANES * piece)
        if not rule[PARTNER]:
            image = _image(image, mapping, bits, rule[REVERSE])
        hits = _chains_with_match(pieces, image, piece + gap, end, live)
        while hits:
            chain, hits = trailing_zeros(hits), hits & hits - 1
            for match in range(piece + gap + chain, end, _CHAINS):
                fields = zero_shorts(load(pieces, LANES * match) ^ image) & live
                while fields:
                    field, fields = trailing_zeros(fields), fields & fields - 1
                    index = LANES * (field & 3) + (field >> 2)
                    for turn in range(1 + (rule[PARTNER] != 0)):
                        each, found = (partner, others) if turn else (rule, places)
                        row = at(rows, todo[index] * pitch)
                        found[index] = _earlier_pair(each, row, piece, match, found[index])


@helper
def _chains_with_match(pieces: Span, image: Lanes, start: int, end: int, live: int) -> int:
    """Set bit c if the image may be at `start + c`, or some multiple of _CHAINS later."""
    a = b = c = d = spread(-1)
    for match in range(LANES * start, LANES * end, LANES * _CHAINS):
        a = least_shorts(a, load(pieces, match) ^ image)
        b = least_shorts(b, load(pieces, match + LANES) ^ image)
        c = least_shorts(c, load(pieces, match + 2 * LANES) ^ image)
        d = least_shorts(d, load(pieces, match + 3 * LANES) ^ image)
    if not zero_shorts(least_shorts(least_shorts(a, b), least_shorts(c, d))) & live:
        return 0
    low = (zero_shorts(a) & live != 0) + 2 * (zero_shorts(b) & live != 0)
    return low + 4 * (zero_shorts(c) & live != 0) + 8 * (zero_shorts(d) & live != 0)
