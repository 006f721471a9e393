"""Reading and writing packed rows, one at a time or eight side by side."""

from ..flat import LANES
from ..program import CLEAN
from .jit import helper
from .lanes import Lanes, funnel, load, select, shr, spread, store, trailing_zeros, transposed
from .span import Span, at


def signed(value: int) -> int:
    """A 64-bit constant as the int64 with the same bits."""
    return value - (value >> 63 << 64)


@helper
def below(count: Lanes) -> Lanes:
    """The lowest `count` bits set: none if it is negative, and all from 64 up."""
    return select(count > 63, -1, (1 << (select(count < 0, 0, count) & 63)) - 1)


@helper
def lowest_bits(bits: int) -> int:
    """The lowest bit of every symbol in a word."""
    ones = 0x0101010101010101
    ones |= select(bits < 8, ones << 4, 0)
    ones |= select(bits < 4, ones << 2, 0)
    return ones | select(bits < 2, ones << 1, 0)


@helper
def zero_symbols(words: Lanes, tops: int) -> Lanes:
    """The top bit of each symbol that is zero, given `tops`, the top bit of every symbol."""
    # Adding ones to a symbol's lower bits carries into its top bit unless they are all zero.
    return ((((words & ~tops) + ~tops) | words) & tops) ^ tops


@helper
def translated(words: Lanes, table: Span, q: int, bits: int) -> Lanes:
    """Each symbol replaced by its entry in the table."""
    ones, result = lowest_bits(bits), spread(0)
    for symbol in range(q):
        if table[symbol]:
            found = zero_symbols(words ^ symbol * ones, ones << (bits - 1)) >> (bits - 1)
            result |= ((found << bits) - found) & table[symbol] * ones
    return result


@helper
def read(row: Span, bit: int) -> int:
    """The 64 bits from this one. Those past the row's end are arbitrary."""
    return funnel(row[bit >> 6], row[(bit >> 6) + 1], bit)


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
def gather_block(rows: Span, todo: Span, pitch: int, block: Span) -> None:
    """Transpose eight listed rows, so that the block's vector `w` has word `w` of each."""
    for word in range(0, pitch, LANES):
        part = at(rows, word)
        square = transposed((
            load(part, todo[0] * pitch), load(part, todo[1] * pitch),
            load(part, todo[2] * pitch), load(part, todo[3] * pitch),
            load(part, todo[4] * pitch), load(part, todo[5] * pitch),
            load(part, todo[6] * pitch), load(part, todo[7] * pitch),
        ))  # fmt: skip
        for index in range(LANES):
            store(block, LANES * (word + index), square[index])


@helper
def read_block(block: Span, word: int, bit: int) -> Lanes:
    """In each lane, the 64 bits that start `bit` bits after the given word does."""
    index = LANES * (word + (bit >> 6))
    return funnel(load(block, index), load(block, index + LANES), bit)


@helper
def first_clear(block: Span, bits: int, last: int) -> Lanes:
    """In each lane, the first position up to `last` whose symbol is zero, or CLEAN."""
    tops, found, base = lowest_bits(bits) << (bits - 1), spread(0), spread(0)
    for word in range(last * bits >> 6, -1, -1):
        zeros = zero_symbols(load(block, LANES * word), tops)
        found, base = select(zeros, zeros, found), select(zeros, 64 * word, base)
    position = (base + trailing_zeros(found)) >> trailing_zeros(bits)
    return select(position > last, CLEAN, select(found, position, CLEAN))
