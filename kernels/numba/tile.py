"""A tile: as many rows as stay in the first-level cache, and the memory for working on them."""

from typing import NamedTuple

from ..flat import BITS, FAMILY, LANES, OFFSET, OWNER, OWNERS, PITCH, RADIX_BITS, WHITENING, K, N
from ..program import CLEAN, PAIR_SHIFT, Family
from ..types import Integers
from .rows import load_tile, store_tile
from .toolkit.jit import call, helper
from .toolkit.lanes import select
from .toolkit.memory import load, prefetch, store
from .toolkit.span import Span, at, span_of
from .variants import EMBED, EXTRACT, FROM_DIGITS, TO_DIGITS

LISTS = 8
# Words before and after the tile's rows, which a view of the longest flanks reads and masks.
MARGIN = 80
_FIRST, _UNFINISHED, _WAITING, _BUDGET = range(4)
_LINE_BYTES, _FETCHED_BYTES = 64, 1536
_PAIR = int(Family.PAIR)


class Work(NamedTuple):
    """One thread's arrays, as Python holds them."""

    plan: Integers
    kernels: Integers
    progress: Integers  # What `resume` gives.
    lists: Integers  # LISTS rows, each somewhat longer than a tile.
    rows: Integers  # A row of zeros and a margin, then the tile's rows, then a margin.
    views: Integers
    scratch: Integers
    tile_rows: int


class Tile(NamedTuple):
    """The arrays of a `Work`, as kernels see them."""

    plan: Span  # The flat program.
    kernels: Span
    rows: Span
    zeros: Span
    views: Span  # Listed rows as a rule with flanks sees them, in the list's order.
    scratch: Span
    numbers: Span  # The list of all rows, which never changes.
    todo: Span  # The rows that a round works on.
    aside: Span  # Those that it has set aside so far.
    values: Span  # A number for each row of the list that a kernel is given.
    waiting: Span  # The rows that have passed every scan but those of the late steps.
    noted: Span  # For each row, its place for a pair rule whose partner has scanned it.
    # For each row of `todo`, what the encoder must find in it if it is on a codeword's walk.
    expected_step: Span
    expected_place: Span


@helper
def tile_of(work: Work) -> Tile:
    plan, zeros = span_of(work.plan), span_of(work.rows)
    lists, length = span_of(work.lists), work.lists.shape[1]
    return Tile(
        plan=plan,
        kernels=span_of(work.kernels),
        rows=at(zeros, plan[PITCH] + MARGIN),
        zeros=zeros,
        scratch=span_of(work.scratch),
        views=span_of(work.views),
        numbers=at(lists, 7 * length),
        waiting=at(lists, 5 * length),
        noted=at(lists, 6 * length),
        todo=lists,
        aside=at(lists, length),
        values=at(lists, 2 * length),
        expected_step=at(lists, 3 * length),
        expected_place=at(lists, 4 * length),
    )


@helper
def resume(work: Work) -> tuple[int, int, int, int]:
    """Give the tile's first row, the lengths of `todo` and `waiting`, and this call's budget."""
    progress = span_of(work.progress)
    return progress[_FIRST], progress[_UNFINISHED], progress[_WAITING], progress[_BUDGET]


@helper
def pause(work: Work, first: int, unfinished: int, waiting: int) -> bool:
    progress = span_of(work.progress)
    progress[_FIRST], progress[_UNFINISHED], progress[_WAITING] = first, unfinished, waiting
    return False


@helper
def run(tile: Tile, kernel: int, record: Span, listed: Span, count: int) -> None:
    call(tile.kernels[kernel], record, tile.rows, listed, count, tile.values, tile.scratch)


@helper
def _keystream(tile: Tile) -> Span:
    """Give what messages are XORed with: zeros, where `embed` and `extract` do the whitening."""
    return tile.zeros if tile.kernels[EMBED] else at(tile.plan, tile.plan[WHITENING])


@helper
def load_messages(tile: Tile, source: Span, first: int, count: int) -> None:
    bits = message_bits(tile)
    load_tile(source, first, bits, _keystream(tile), tile.rows, tile.plan[PITCH], count)
    if tile.kernels[EMBED]:
        run(tile, EMBED, tile.plan, tile.todo, count)
    if tile.kernels[FROM_DIGITS]:
        run(tile, FROM_DIGITS, tile.plan, tile.todo, count)


@helper
def store_messages(tile: Tile, target: Span, first: int, count: int, ok: Span) -> None:
    pitch, keystream = tile.plan[PITCH], _keystream(tile)
    if tile.kernels[TO_DIGITS]:
        run(tile, TO_DIGITS, tile.plan, tile.todo, count)
    if tile.kernels[EXTRACT]:
        run(tile, EXTRACT, tile.plan, tile.todo, count)
    sound = 0
    for row in range(count):
        sound += ok[row]
    for row in range(count if sound < count else 0):
        if not ok[row]:  # Make it come out as zeros.
            for word in range(0, pitch, LANES):
                store(tile.rows, row * pitch + word, load(keystream, word))
    bits = message_bits(tile)
    store_tile(tile.rows, pitch, count, keystream, target, first, bits)


@helper
def fetch_ahead(array: Span, bits: int, first: int, count: int, rounds: int) -> None:
    """Ask for another share of these rows of `bits` bits, so that memory works beside the round."""
    width = bits + 7 >> 3
    start = rounds * _FETCHED_BYTES
    for byte in range(start, min(start + _FETCHED_BYTES, count * width), _LINE_BYTES):
        prefetch(array, first * width + byte)


@helper
def message_bits(tile: Tile) -> int:
    return tile.plan[K] * tile.plan[RADIX_BITS]


@helper
def word_bits(tile: Tile) -> int:
    return tile.plan[N] * tile.plan[BITS]


@helper
def load_words(tile: Tile, source: Span, first: int, count: int) -> None:
    bits = word_bits(tile)
    load_tile(source, first, bits, tile.zeros, tile.rows, tile.plan[PITCH], count)


@helper
def store_words(tile: Tile, target: Span, first: int, count: int) -> None:
    bits = word_bits(tile)
    store_tile(tile.rows, tile.plan[PITCH], count, tile.zeros, target, first, bits)


@helper
def store_first_violations(tile: Tile, rule: Span, firsts: Span, first: int, count: int) -> None:
    """Enter a scan's places in the column of the rule's owner, where they are the earliest."""
    owners, places, offset = tile.plan[OWNERS], tile.values, rule[OFFSET]
    column = at(firsts, first * owners + rule[OWNER])
    shift = select(rule[FAMILY] == _PAIR, PAIR_SHIFT, 0)
    for row in range(count):
        start, before = (places[row] >> shift) + offset, column[row * owners]
        earlier = (places[row] != CLEAN) & ((before == CLEAN) | (start < before))
        column[row * owners] = select(earlier, start, before)
