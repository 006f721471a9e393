"""Between packed bytes and a tile's rows, and between messages and the states they start from."""

from ..flat import BITS, GROUP, KEY_SYMBOLS, LANES, MESSAGE_BITS, PITCH, RADIX_BITS, WHITENING, N, Q
from .bits import below, first_bits, get, put, read, read_rows, write
from .toolkit.jit import helper, kernel
from .toolkit.lanes import spread
from .toolkit.memory import load, store
from .toolkit.span import Span, at


@helper
def load_tile(
    array: Span, first: int, length: int, mask: Span, rows: Span, pitch: int, count: int
) -> None:
    """Load rows of `length` bits from row `first` on, XORed with `mask`. Reads 8 * pitch bytes."""
    width = (length + 7) >> 3
    source = at(array, first * width)
    for word in range(0, pitch, LANES):
        keep, flip = below(length - first_bits(word)), load(mask, word)
        for row in range(count):
            store(rows, row * pitch + word, load(source, row * width + 8 * word) & keep ^ flip)


@helper
def store_tile(
    rows: Span, pitch: int, count: int, mask: Span, array: Span, first: int, length: int
) -> None:
    """Store a tile's rows, XORed with `mask`. Each spills up to 64 bytes, which the next covers."""
    width = (length + 7) >> 3
    target = at(array, first * width)
    for word in range(length - 1 >> 6 & -LANES, -1, -LANES):
        flip = load(mask, word)
        for row in range(count):
            store(target, row * width + 8 * word, load(rows, row * pitch + word) ^ flip)


@helper
def excess(plan: Span, rows: Span, todo: Span, count: int, found: Span) -> None:
    """Give each listed state zero if it is a message: if its unused bits are the keystream's."""
    pitch, first, end = plan[PITCH], plan[MESSAGE_BITS], plan[N] * plan[BITS]
    keystream = at(plan, plan[WHITENING])
    for index in range(0, count, LANES):
        bits = spread(0)
        for bit in range(first, end, 64):
            unused = read_rows(rows, at(todo, index), pitch, bit) ^ read(keystream, bit)
            bits |= unused & below(end - bit)
        store(found, index, bits)


# Where a packed row is the word's integer, whitening is the XOR above. Other alphabets take these.


@kernel
def embed(plan: Span, rows: Span, todo: Span, count: int, values: Span, scratch: Span) -> None:
    q, bits, keystream = plan[Q], plan[BITS], at(plan, plan[WHITENING])
    size, symbols = plan[GROUP] * plan[RADIX_BITS], plan[KEY_SYMBOLS]
    for index in range(count):
        row = at(rows, index * plan[PITCH])
        for position in range(symbols - 1, -1, -1):  # Backwards, since grouped bits spread out.
            symbol, key = read(row, position * size) & below(size), get(keystream, position, bits)
            added = symbol + key - q * (symbol + key >= q)
            put(row, position, bits, added if q & q - 1 else symbol ^ key)


@kernel
def extract(plan: Span, rows: Span, todo: Span, count: int, values: Span, scratch: Span) -> None:
    q, bits, keystream = plan[Q], plan[BITS], at(plan, plan[WHITENING])
    size, symbols = plan[GROUP] * plan[RADIX_BITS], plan[KEY_SYMBOLS]
    for index in range(count):
        row = at(rows, index * plan[PITCH])
        for position in range(symbols):
            symbol, key = get(row, position, bits), get(keystream, position, bits)
            put(row, position, bits, 0)
            less = symbol - key + q * (symbol < key)
            write(row, position * size, size, less if q & q - 1 else symbol ^ key)
