"""Masks: the lists that say which rows of a tile are still at work.

Where all rows go one way, they go eight at a time. Otherwise the way is as good as random, so the
loops have no branches: they write each row to both lists, and advance only the count of the one
that it belongs to.
"""

from ..flat import LANES
from ..program import CLEAN
from .tile import Tile
from .toolkit.jit import helper
from .toolkit.lanes import lane_numbers, nonzero, popcount, select, spread
from .toolkit.memory import load, store
from .toolkit.span import Span, at

_NO_STEP = -1
_ALL_LANES = (1 << LANES) - 1


@helper
def list_all(tile: Tile, count: int) -> int:
    """Make `todo` the tile's first `count` rows."""
    for first in range(0, count, LANES):
        store(tile.todo, first, lane_numbers() + first)
    return count


@helper
def copy(listed: Span, count: int, target: Span) -> None:
    for index in range(0, count, LANES):
        store(target, index, load(listed, index))


@helper
def move_found(tile: Tile, listed: Span, count: int, target: Span) -> int:
    """Move the rows whose value, a place or a witness, is not negative. Returns how many.

    Their values are left in the order of `target`.
    """
    values, moved = tile.values, 0
    for first in range(0, count, LANES):
        found, rows = nonzero(load(values, first) > -1), load(listed, first)
        if not found:
            store(listed, first - moved, rows)
        elif found == _ALL_LANES and first + LANES <= count:
            store(target, moved, rows)
            store(values, moved, load(values, first))
            moved += LANES
        else:
            for index in range(first, min(first + LANES, count)):
                row, value = listed[index], values[index]
                listed[index - moved], target[moved], values[moved] = row, row, value
                moved += value >= 0
    return moved


@helper
def expect_no_violation(tile: Tile, count: int) -> None:
    for first in range(0, count, LANES):
        store(tile.expected_step, first, spread(_NO_STEP))


@helper
def expect_violations(tile: Tile, number: int, start: int, count: int) -> None:
    """Note that these rows of `todo` must now break this step first, each at its value."""
    for first in range(0, count, LANES):
        store(tile.expected_step, start + first, spread(number))
        store(tile.expected_place, start + first, load(tile.values, first))


@helper
def keep_expected(tile: Tile, number: int, start: int, end: int) -> tuple[int, int]:
    """Check the rows of `todo` from `start` to `end` after the scan for one step.

    Those that were to break this step come first, and must do so at the right place. The others
    must not break it. Any row that fails is dropped. Returns where the two kinds now end.
    """
    steps, places, values = tile.expected_step, tile.expected_place, at(tile.values, -start)
    wrong, due = spread(0), start
    for first in range(start, end, LANES):
        inside, other = lane_numbers() < end - first, load(steps, first) != number
        wrong |= (load(values, first) ^ select(other, CLEAN, load(places, first))) & inside
        due += popcount(nonzero(inside & (other ^ -1)))
    if not nonzero(wrong):
        return due, end
    kept = due = start
    for index in range(start, end):
        step, place = steps[index], places[index]
        right = values[index] == select(step == number, place, CLEAN)
        tile.todo[kept], steps[kept], places[kept] = tile.todo[index], step, place
        kept, due = kept + right, due + (right & (step == number))
    return due, kept


@helper
def keep_positive(tile: Tile, listed: Span, count: int) -> int:
    values, kept = tile.values, 0
    for index in range(count):
        listed[kept] = listed[index]
        kept += values[index] > 0
    return kept


@helper
def finish_messages(tile: Tile, listed: Span, count: int, ok: Span, target: Span) -> int:
    """Mark the rows whose value is zero as ok, and list the others. Returns how many those are."""
    values, kept = tile.values, 0
    for index in range(count):
        row, done = listed[index], values[index] == 0
        ok[row], target[kept] = done, row
        kept += not done
    return kept
