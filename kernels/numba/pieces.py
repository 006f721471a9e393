"""Between a piece of a word and its rank among an automaton's paths, for ranked steps."""

from typing import NamedTuple

from ..counts import START
from ..flat import ALLOWS_ALL, COLUMN_EXPONENT, MOVES
from .bits import below, get, put, read, write
from .counts import CountColumn, column_of, count_of, length_at
from .integers import LIMB, add
from .nibble_tables import VALUE_BITS, add_nibbles, first_nibble, take_nibbles
from .toolkit.jit import helper
from .toolkit.lanes import quotient
from .toolkit.span import Span, as_bytes, at, word_at
from .toolkit.wrapping import wrapping_sub

_CHUNK_BITS = 32


class Piece(NamedTuple):
    """Symbols from `start` up to `end`. Their rank counts `factor << exponent` times."""

    start: int
    end: int
    counts: Span
    factor: int
    exponent: int


@helper
def _move(moves: Span, node: int, q: int, symbol: int) -> int:
    return word_at(moves, 4 * (node * q + symbol)) & LIMB


@helper
def _share_of(column: CountColumn, node: int, q: int, symbol: int) -> int:
    """Find where the symbol's share starts."""
    start = 0
    for other in range(q - 1):
        start += count_of(column, _move(column.moves, node, q, other)) & -(other < symbol)
    return start


@helper
def _choose(column: CountColumn, node: int, q: int, value: int) -> tuple[int, int, int]:
    """Give the symbol whose share holds the value, or the last, its start, and the next node."""
    symbol = start = end = 0
    after = successor = _move(column.moves, node, q, 0)
    for other in range(1, q):
        end, successor = end + count_of(column, successor), _move(column.moves, node, q, other)
        passed = -(end <= value)  # All ones or zero, since a branch would be unpredictable.
        symbol, start = symbol - passed, start ^ (start ^ end) & passed
        after ^= (after ^ successor) & passed
    return symbol, start, after


@helper
def _is_plain(piece: Piece, q: int, bits: int) -> bool:
    """Tell whether the piece's rank is simply its bits, with the first symbol on top."""
    return piece.counts[ALLOWS_ALL] != 0 and q == 1 << bits


@helper
def _reversed(chunk: int, size: int, bits: int) -> int:
    """Reverse the symbols of the lowest `size` bits: swap halves, then their halves, and so on."""
    half, mask = _CHUNK_BITS >> 1, 0xFFFF
    while half >= bits:
        chunk = chunk >> half & mask | (chunk & mask) << half
        half >>= 1
        mask ^= mask << half
    return chunk >> _CHUNK_BITS - size


@helper
def _first_node(piece: Piece, row: Span, q: int, bits: int) -> int:
    moves, node = as_bytes(at(piece.counts, piece.counts[MOVES])), START
    for position in range(piece.start):
        node = _move(moves, node, q, get(row, position, bits))
    return node


@helper
def _add_path(limbs: Span, piece: Piece, row: Span, q: int, bits: int) -> None:
    node, stop = (
        _first_node(piece, row, q, bits),
        first_nibble(piece.counts, piece.start, piece.end, bits),
    )
    for position in range(piece.start, stop):
        column = column_of(piece.counts, piece.end - 1 - position, piece.factor)
        symbol = get(row, position, bits)
        add(limbs, _share_of(column, node, q, symbol), piece.exponent + column.exponent)
        node = _move(column.moves, node, q, symbol)
    add_nibbles(
        limbs, piece.counts, (piece.factor, piece.exponent), (node, stop, piece.end), row, bits
    )


@helper
def add_rank(limbs: Span, piece: Piece, row: Span, q: int, bits: int) -> None:
    if _is_plain(piece, q, bits):
        for bit in range(piece.start * bits, piece.end * bits, _CHUNK_BITS):
            size = min(_CHUNK_BITS, piece.end * bits - bit)
            chunk = _reversed(read(row, bit) & below(size), size, bits)
            add(limbs, chunk * piece.factor, piece.exponent + piece.end * bits - bit - size)
    elif piece.start < piece.end and q == 4:  # With constants, the loop over symbols is unrolled.
        _add_path(limbs, piece, row, 4, 2)
    elif piece.start < piece.end:
        _add_path(limbs, piece, row, q, bits)


@helper
def _leave(number: Span, top: int, bottom: int, value: int) -> None:
    """Replace what was read, from VALUE_BITS above `top` down to `bottom`, by what is left."""
    for bit in range(top, bottom, -VALUE_BITS):
        write(number, bit, VALUE_BITS, 0)
    write(number, bottom, VALUE_BITS, value & below(VALUE_BITS))


@helper
def _take_plain(number: Span, piece: Piece, row: Span, bits: int) -> int:
    top = above = piece.exponent + (piece.end - piece.start) * bits
    value = read(number, top) & below(VALUE_BITS)
    if value >= piece.factor:
        return 1
    for bit in range(piece.start * bits, piece.end * bits, _CHUNK_BITS):
        size = min(_CHUNK_BITS, piece.end * bits - bit)
        above -= size
        value = value << size | read(number, above) & below(size)
        chunk = quotient(value, piece.factor)
        value -= chunk * piece.factor
        write(row, bit, size, _reversed(chunk, size, bits))
    _leave(number, top, above, value)
    return 0


@helper
def _take_path(number: Span, piece: Piece, row: Span, q: int, bits: int) -> int:
    longest = length_at(piece.counts, piece.end - 1 - piece.start)
    top = above = piece.exponent + longest[COLUMN_EXPONENT]
    value, node, wrong = read(number, top) & below(VALUE_BITS), _first_node(piece, row, q, bits), 0
    stop = first_nibble(piece.counts, piece.start, piece.end, bits)
    for position in range(piece.start, stop):
        column = column_of(piece.counts, piece.end - 1 - position, piece.factor)
        shift, above = above - piece.exponent - column.exponent, piece.exponent + column.exponent
        value = value << shift | read(number, above) & below(shift)
        symbol, share, node = _choose(column, node, q, value)
        value = wrapping_sub(value, share)  # Once the rank is wrong, it may grow without bound.
        wrong |= value >= count_of(column, node)
        put(row, position, bits, symbol)
    if stop < piece.end and not wrong:
        unit, path = (piece.factor, piece.exponent), (node, stop, piece.end)
        value = take_nibbles(number, piece.counts, unit, path, row, bits, value)
        above, wrong = piece.exponent + length_at(piece.counts, 0)[COLUMN_EXPONENT], value < 0
    _leave(number, top, above, value)
    return wrong


@helper
def take_rank(number: Span, piece: Piece, row: Span, q: int, bits: int) -> int:
    """Write the piece's symbols, and take their rank from the number. Not zero if it holds none."""
    if piece.start == piece.end:
        return 0
    if _is_plain(piece, q, bits):
        return _take_plain(number, piece, row, bits)
    if q == 4:
        return _take_path(number, piece, row, 4, 2)
    return _take_path(number, piece, row, q, bits)
