"""Reading and writing packed rows, one at a time or eight side by side."""

from ..flat import LANES
from ..program import CLEAN, MIXERS
from .toolkit.jit import helper
from .toolkit.lanes import Lanes, above, funnel, lane_numbers, select, shr, spread, trailing_zeros
from .toolkit.memory import gather, load, load_pairs, store, transposed
from .toolkit.span import Span, at
from .toolkit.wrapping import wrapping_mul

Mapping = tuple[Span, int, int, int, int, int, int, int]


def signed(value: int) -> int:
    """Convert a 64-bit constant to the int64 with the same bits."""
    return value - (value >> 63 << 64)


_FIRST_MIXER, _SECOND_MIXER = map(signed, MIXERS)


@helper
def mix(value: Lanes) -> Lanes:
    """Scramble 64 bits, or each lane's, with SplitMix64's finaliser."""
    value = wrapping_mul(value ^ shr(value, 30), _FIRST_MIXER)
    value = wrapping_mul(value ^ shr(value, 27), _SECOND_MIXER)
    return value ^ shr(value, 31)


@helper
def below(count: Lanes) -> Lanes:
    """Mask the lowest `count` bits: none if it is negative, and all from 64 up."""
    return above(count) ^ -1


@helper
def first_bits(word: int) -> Lanes:
    """Give the bit at which each of the eight words from this one starts."""
    return (lane_numbers() + word) << 6


@helper
def lowest_bits(bits: int) -> int:
    """Mask the lowest bit of every symbol in a word."""
    ones = 0x0101010101010101
    ones |= select(bits < 8, ones << 4, 0)
    ones |= select(bits < 4, ones << 2, 0)
    return ones | select(bits < 2, ones << 1, 0)


@helper
def zero_symbols(words: Lanes, tops: int) -> Lanes:
    """Mark the top bit of each symbol that is zero, given `tops`, the top bit of every symbol."""
    # Adding ones to a symbol's lower bits carries into its top bit unless they are all zero.
    return ((((words & ~tops) + ~tops) | words) & tops) ^ tops


@helper
def mapping_of(table: Span, q: int, bits: int) -> Mapping:
    """Prepare a table of symbols for `translated`.

    On one or two bits any map is `a ^ b & low ^ c & high ^ d & low & high` for some four symbols,
    `low` and `high` being all ones where the symbol has that bit.
    """
    ones = lowest_bits(bits)
    a, b = table[0], table[0] ^ table[1]
    c, d = a ^ table[2] if q > 2 else 0, b ^ table[2] ^ table[3] if q > 3 else 0
    a, b = wrapping_mul(a, ones), wrapping_mul(b, ones)
    return table, q, bits, ones, a, b, wrapping_mul(c, ones), wrapping_mul(d, ones)


@helper
def translated(words: Lanes, mapping: Mapping) -> Lanes:
    """Replace each symbol by its entry in the table."""
    table, q, bits, ones, a, b, c, d = mapping
    if bits <= 2:
        low, high = words & ones, words >> 1 & ones
        low, high = low | low << bits - 1, high | high << bits - 1
        return a ^ low & b ^ high & (c ^ low & d)
    result = spread(0)
    for symbol in range(q):
        if table[symbol]:
            found = zero_symbols(words ^ wrapping_mul(symbol, ones), ones << bits - 1) >> bits - 1
            result |= ((found << bits) - found) & wrapping_mul(table[symbol], ones)
    return result


@helper
def read(row: Span, bit: int) -> int:
    """Read the 64 bits from this one. Those past the row's end are arbitrary."""
    return funnel(row[bit >> 6], row[(bit >> 6) + 1], bit)


@helper
def read_rows(rows: Span, todo: Span, pitch: int, bit: int) -> Lanes:
    """Read the 64 bits from this one in each of eight listed rows."""
    low, high = load_pairs(at(rows, bit >> 6), todo, pitch)
    return funnel(low, high, bit)


@helper
def write(row: Span, bit: int, count: int, value: int) -> None:
    """Set `count` bits, at most 64, to a value that fits them."""
    word, offset, mask = bit >> 6, bit & 63, below(count)
    row[word] = row[word] & ~(mask << offset) | value << offset
    if offset + count > 64:
        row[word + 1] = row[word + 1] & ~shr(mask, 64 - offset) | shr(value, 64 - offset)


@helper
def get(row: Span, index: int, bits: int) -> int:
    return row[index * bits >> 6] >> (index * bits & 63) & (1 << bits) - 1


@helper
def put(row: Span, index: int, bits: int, symbol: int) -> None:
    word, offset = index * bits >> 6, index * bits & 63
    row[word] = row[word] & ~((1 << bits) - 1 << offset) | symbol << offset


@helper
def gather_symbols(rows: Span, words: Lanes, positions: Lanes, bits: int) -> Lanes:
    """Read a symbol from each of the rows that start at `words`. Position -1 gives any symbol."""
    bit = (words + 1 << 6) + (positions << trailing_zeros(bits))
    return gather(at(rows, -1), bit >> 6) >> (bit & 63) & (1 << bits) - 1


@helper
def gather_columns(rows: Span, todo: Span, pitch: int, columns: Span, stride: int) -> None:
    """Transpose eight listed rows, so that the vector at `w * stride` has word `w` of each."""
    for word in range(0, pitch, LANES):
        part = at(rows, word)
        square = transposed((
            load(part, todo[0] * pitch), load(part, todo[1] * pitch),
            load(part, todo[2] * pitch), load(part, todo[3] * pitch),
            load(part, todo[4] * pitch), load(part, todo[5] * pitch),
            load(part, todo[6] * pitch), load(part, todo[7] * pitch),
        ))  # fmt: skip
        for index in range(LANES):
            store(columns, stride * (word + index), square[index])


@helper
def gather_block(rows: Span, todo: Span, pitch: int, block: Span) -> None:
    """Transpose eight listed rows into a block: their columns with no space between them."""
    if pitch == 1:
        store(block, 0, load_pairs(rows, todo, 1)[0])
    else:
        gather_columns(rows, todo, pitch, block, LANES)


@helper
def read_block(block: Span, word: int, bit: int) -> Lanes:
    """Read in each lane the 64 bits that start `bit` bits after the given word does."""
    index = LANES * (word + (bit >> 6))
    return funnel(load(block, index), load(block, index + LANES), bit)


@helper
def first_clear(block: Span, bits: int, last: int) -> Lanes:
    """Find in each lane the first position up to `last` whose symbol is zero, or CLEAN."""
    tops, found, base = lowest_bits(bits) << (bits - 1), spread(0), spread(0)
    for word in range(last * bits >> 6, -1, -1):
        zeros = zero_symbols(load(block, LANES * word), tops)
        found, base = select(zeros, zeros, found), select(zeros, 64 * word, base)
    return first_place(found, base, bits, last)


@helper
def first_place(found: Lanes, base: Lanes, bits: int, last: int) -> Lanes:
    """Give the position of the lowest bit of `found`, a word from bit `base`, or CLEAN."""
    position = (base + trailing_zeros(found)) >> trailing_zeros(bits)
    return select(position > last, CLEAN, select(found, position, CLEAN))
