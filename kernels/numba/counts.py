"""Between an integer and a word, where paths are counted in columns.

The tables may be far larger than the caches. So all listed rows take one symbol before any takes
the next, and their look-ups overlap.
"""

from typing import NamedTuple

from ..counts import START
from ..flat import (
    BITS,
    COLUMN,
    COLUMN_EXPONENT,
    COLUMN_UNIT,
    COLUMNS,
    COUNTS,
    LANES,
    LENGTH_FIELDS,
    LENGTHS,
    MOVES,
    PITCH,
    STATES,
    WIDTH,
    N,
    Q,
)
from .bits import below, gather_columns
from .columns import carry_columns, clear_columns, column_size, read_columns, scatter_columns
from .integers import LIMB
from .toolkit.jit import helper, kernel
from .toolkit.lanes import Lanes, select, spread
from .toolkit.memory import gather, load, prefetch, store
from .toolkit.span import Span, as_bytes, at, word_at

# In a table with more than this many states, look-ups are prefetched for _BLOCK rows at a time.
_CACHED_STATES, _BLOCK = 1 << 14, 64


class CountColumn(NamedTuple):
    """The counts for one length."""

    moves: Span
    entries: Span
    width: int
    mask: int
    unit: int
    exponent: int


def scratch_words(pitch: int, tile: int) -> int:
    return (tile + 3 * LANES) * (3 * pitch + 4)


@helper
def length_at(counts: Span, length: int) -> Span:
    return at(counts, counts[LENGTHS] + length * LENGTH_FIELDS)


@helper
def column_of(counts: Span, length: int, factor: int) -> CountColumn:
    """Give the counts for one length, multiplied by the factor."""
    fields, width = length_at(counts, length), counts[WIDTH]
    entries = at(as_bytes(at(counts, counts[COLUMNS])), fields[COLUMN] * width)
    moves, mask = as_bytes(at(counts, counts[MOVES])), below(8 * width)
    return CountColumn(
        moves, entries, width, mask, fields[COLUMN_UNIT] * factor, fields[COLUMN_EXPONENT]
    )


@helper
def count_of(column: CountColumn, node: int) -> int:
    """Give a node's count, without its exponent."""
    return (word_at(column.entries, node * column.width) & column.mask) * column.unit


@helper
def _successors(column: CountColumn, nodes: Lanes, q: int, symbols: Lanes) -> Lanes:
    """Load in each lane the node after the symbol, and above it that after the next symbol."""
    return gather(column.moves, (nodes & LIMB) * (4 * q & LIMB) + (symbols << 2))


@helper
def _counts_of(column: CountColumn, nodes: Lanes) -> Lanes:
    """Load the counts of the nodes in the lanes' lower halves, without the exponent."""
    entries = gather(column.entries, (nodes & LIMB) << (column.width >> 1))
    return (entries & column.mask & LIMB) * (column.unit & LIMB)


@helper
def _fetch_block(column: CountColumn, nodes: Span, count: int, q: int) -> None:
    """Ask for all that the next rows will look up. Short loops keep the most requests in flight."""
    for index in range(min(count, _BLOCK)):
        prefetch(column.moves, 4 * q * (nodes[index] & LIMB))
    for symbol in range(q):
        for index in range(min(count, _BLOCK)):
            after = word_at(column.moves, 4 * (q * (nodes[index] & LIMB) + symbol)) & LIMB
            prefetch(column.entries, after * column.width)


@kernel
def unrank(plan: Span, rows: Span, todo: Span, count: int, values: Span, scratch: Span) -> None:
    n, q, bits, pitch, counts = plan[N], plan[Q], plan[BITS], plan[PITCH], at(plan, plan[COUNTS])
    above, stride = length_at(counts, n)[COLUMN_EXPONENT], column_size(count)
    nodes, words, numbers = scratch, at(scratch, stride), at(scratch, (pitch + 1) * stride)
    clear_columns(words, (2 * pitch + 1) * stride)
    for index in range(0, count, LANES):
        gather_columns(rows, at(todo, index), pitch, at(numbers, index), stride)
        store(nodes, index, spread(START))
        store(values, index, read_columns(at(numbers, index), stride, above))
    for position in range(n):
        column = column_of(counts, n - 1 - position, 1)
        word = at(words, (position * bits >> 6) * stride)
        shift, above = above - column.exponent, column.exponent
        for index in range(0, count, LANES):
            if counts[STATES] > _CACHED_STATES and not index & _BLOCK - 1:
                _fetch_block(column, at(nodes, index), count - index, q)
            fresh = read_columns(at(numbers, index), stride, above) & below(shift)
            value, node = load(values, index) << shift | fresh, load(nodes, index)
            # Take the last symbol whose share starts at or below the value.
            after = pair = _successors(column, node, q, spread(0))
            symbol = start = end = spread(0)
            for other in range(1, q):
                end += _counts_of(column, pair)
                pair = pair >> 32 if other & 1 else _successors(column, node, q, spread(other))
                early = value < end
                symbol, start = select(early, symbol, other), select(early, start, end)
                after = select(early, after, pair)
            store(values, index, value - start)
            store(nodes, index, after)
            store(word, index, load(word, index) | symbol << (position * bits & 63))
    scatter_columns(words, stride, rows, todo, count, pitch)


@kernel
def rank(plan: Span, rows: Span, todo: Span, count: int, room: Span, scratch: Span) -> None:
    """Turn words into states. `room` ends as 0 for a word that is on no counted path."""
    n, q, bits, pitch, counts = plan[N], plan[Q], plan[BITS], plan[PITCH], at(plan, plan[COUNTS])
    first, stride = column_of(counts, n, 1), column_size(count)
    nodes, words, limbs = scratch, at(scratch, stride), at(scratch, (pitch + 1) * stride)
    clear_columns(limbs, (2 * pitch + 3) * stride)
    for index in range(0, count, LANES):
        gather_columns(rows, at(todo, index), pitch, at(words, index), stride)
        store(nodes, index, spread(START))
        store(room, index, _counts_of(first, spread(START)))
    above = first.exponent
    for position in range(n):
        column = column_of(counts, n - 1 - position, 1)
        word = at(words, (position * bits >> 6) * stride)
        shift, above = above - column.exponent, column.exponent
        limb, offset = at(limbs, (above >> 5) * stride), above & 31
        for index in range(0, count, LANES):
            if counts[STATES] > _CACHED_STATES and not index & _BLOCK - 1:
                _fetch_block(column, at(nodes, index), count - index, q)
            symbol = load(word, index) >> (position * bits & 63) & below(bits)
            node = load(nodes, index)
            after = size = start = pair = spread(0)
            for other in range(q):
                pair = pair >> 32 if other & 1 else _successors(column, node, q, spread(other))
                passed = symbol < other
                start += select(passed, 0, size)
                after = select(passed, after, pair)
                size = select(passed, size, _counts_of(column, pair))
            left = (load(room, index) << shift) - start
            store(room, index, select(left < 0, 0, select(left < size, left, size)))
            store(nodes, index, after)
            store(limb, index, load(limb, index) + (start << offset & LIMB))
            store(limb, index + stride, load(limb, index + stride) + (start >> 32 - offset))
    carry_columns(limbs, stride, count, words, pitch)
    scatter_columns(words, stride, rows, todo, count, pitch)
