"""The lockstep loops: scan, step the unfinished rows, drop the finished ones, repeat.

Rows are worked a tile at a time, so that they stay in the first-level cache. They never move:
lists of row numbers say which are still unfinished. Each loop returns False when it has used up
its fuel, so that Python can see an interrupt, and goes on from `progress` when called again.
"""

from typing import NamedTuple

import numpy as np

from ..flat import (
    BITS,
    FAMILY,
    LANES,
    OFFSET,
    OWNER,
    OWNERS,
    PITCH,
    RADIX_BITS,
    RULE_COUNT,
    RULES,
    STEP_COUNT,
    STEPS,
    WHITENING,
    K,
    N,
)
from ..program import CLEAN, PAIR_SHIFT, Bytes, Family, Integers
from .jit import call, entry, helper
from .lanes import lane_numbers, select, spread
from .memory import load, store
from .rows import excess, load_tile, store_tile
from .span import Span, at, span_of
from .step import claim

# The table of kernel addresses: three for each family, then these four.
SCAN, APPLY, UNDO = range(3)
UNRANK, RANK, EMBED, EXTRACT = range(3 * len(Family), 3 * len(Family) + 4)
# The rows of `lists`, after the list of rows to do. Each is as long as a tile, plus some padding.
NEXT, VALUES, BLAMED, PLACES, LISTS = range(1, 6)
_PAIR = int(Family.PAIR)


class Work(NamedTuple):
    """The flat program, the table of kernel addresses, and one thread's memory."""

    plan: Integers
    kernels: Integers
    progress: Integers  # The tile's first row, how many of its rows are unfinished, and the fuel.
    lists: Integers
    rows: Integers  # A row of zeros and a margin, then the tile's rows, then a margin.
    scratch: Integers


@helper
def _number(todo: Span, count: int) -> None:
    for first in range(0, count, LANES):
        store(todo, first, lane_numbers() + first)


@entry
def encode(
    work: Work, source: Bytes, target: Bytes, steps: Integers, total: int, tile: int
) -> bool:
    """`steps` is empty, or zeros to count in."""
    plan, kernels, progress = span_of(work.plan), span_of(work.kernels), span_of(work.progress)
    lists, scratch, taken = span_of(work.lists), span_of(work.scratch), span_of(steps)
    pitch, room = plan[PITCH], work.lists.shape[1]
    rows, todo, stepped = at(span_of(work.rows), pitch + LANES), lists, at(lists, NEXT * room)
    values, zeros = at(lists, VALUES * room), span_of(work.rows)
    reads, writes, dense = plan[K] * plan[RADIX_BITS], plan[N] * plan[BITS], not kernels[EMBED]
    first, active, fuel = progress[0], progress[1], progress[2]
    while first < total:
        count = min(tile, total - first)
        if not active:
            mask = at(plan, plan[WHITENING]) if dense else zeros
            load_tile(
                at(span_of(source), first * (reads + 7 >> 3)), reads, mask, rows, pitch, count
            )
            if not dense:
                call(kernels[EMBED], plan, rows, todo, count, values, scratch)
            _number(todo, count)
            active = count
        while active:
            if fuel < 0:
                progress[0], progress[1] = first, active
                return False
            fuel, later = fuel - active - LANES, 0
            if kernels[UNRANK]:
                call(kernels[UNRANK], plan, rows, todo, active, values, scratch)
            for number in range(plan[STEP_COUNT]):
                step = at(plan, plan[plan[STEPS] + number])
                family, hit, hits = at(kernels, 3 * step[FAMILY]), at(stepped, later), 0
                call(family[SCAN], step, rows, todo, active, values, scratch)
                for index in range(active):  # Only clean rows go on to the next, dearer scan.
                    row, place = todo[index], values[index]
                    todo[index - hits], hit[hits], values[hits] = row, row, place
                    hits += place != CLEAN
                call(family[APPLY], step, rows, hit, hits, values, scratch)
                active, later = active - hits, later + hits
            active = later
            for index in range(0, active, LANES):
                store(todo, index, load(stepped, index))
            for index in range(active if steps.size else 0):
                taken[first + todo[index]] += 1
        store_tile(
            rows, pitch, count, zeros, at(span_of(target), first * (writes + 7 >> 3)), writes
        )
        first += count
    return True


@entry
def decode(work: Work, source: Bytes, target: Bytes, ok: Bytes, total: int, tile: int) -> bool:
    """`ok` starts as zeros."""
    plan, kernels, progress = span_of(work.plan), span_of(work.kernels), span_of(work.progress)
    lists, scratch, pitch, room = (
        span_of(work.lists),
        span_of(work.scratch),
        plan[PITCH],
        work.lists.shape[1],
    )
    rows, todo, agreed = at(span_of(work.rows), pitch + LANES), lists, at(lists, NEXT * room)
    values, zeros = at(lists, VALUES * room), span_of(work.rows)
    # What the encoder must find in each row: at first nothing, then the step just undone.
    blamed, places = at(lists, BLAMED * room), at(lists, PLACES * room)
    reads, writes, dense = plan[N] * plan[BITS], plan[K] * plan[RADIX_BITS], not kernels[EXTRACT]
    first, active, fuel = progress[0], progress[1], progress[2]
    while first < total:
        count, good = min(tile, total - first), at(span_of(ok), first)
        if not active:
            load_tile(
                at(span_of(source), first * (reads + 7 >> 3)), reads, zeros, rows, pitch, count
            )
            _number(todo, count)
            for index in range(0, count, LANES):
                store(blamed, index, spread(-1))
            active = count
        while active:
            if fuel < 0:
                progress[0], progress[1] = first, active
                return False
            fuel, passed = fuel - active - LANES, 0
            for number in range(plan[STEP_COUNT]):
                step, clean = at(plan, plan[plan[STEPS] + number]), 0
                call(kernels[3 * step[FAMILY] + SCAN], step, rows, todo, active, values, scratch)
                for index in range(active):
                    row, place = todo[index], values[index]
                    due, expected = blamed[row] == number, places[row]
                    todo[clean] = agreed[passed] = row
                    clean += (not due) & (place == CLEAN)
                    passed += due & (place == expected)
                active = clean
            for index in range(0, active, LANES):
                store(agreed, passed + index, load(todo, index))
            passed, active, pending = passed + active, 0, 0
            if kernels[RANK]:
                call(kernels[RANK], plan, rows, agreed, passed, values, scratch)
                for index in range(passed):
                    agreed[pending] = agreed[index]
                    pending += values[index] > 0
                passed, pending = pending, 0
            excess(plan, rows, agreed, passed, values)
            for index in range(passed):
                row, done = agreed[index], values[index] == 0
                good[row], agreed[pending] = done, row
                pending += not done
            for number in range(plan[STEP_COUNT]):
                step, hit, hits = at(plan, plan[plan[STEPS] + number]), at(todo, active), 0
                claim(step, rows, agreed, pending, values)
                for index in range(pending):
                    row, witness = agreed[index], values[index]
                    agreed[index - hits], hit[hits], values[hits] = row, row, witness
                    hits += witness >= 0
                call(kernels[3 * step[FAMILY] + UNDO], step, rows, hit, hits, values, scratch)
                for index in range(hits):
                    blamed[hit[index]], places[hit[index]] = number, values[index]
                active, pending = active + hits, pending - hits
        mask = at(plan, plan[WHITENING]) if dense else zeros
        if not dense:
            call(kernels[EXTRACT], plan, rows, todo, count, values, scratch)
        for row in range(count):
            if not good[row]:  # Make it come out as zeros.
                for word in range(0, pitch, LANES):
                    store(rows, row * pitch + word, load(mask, word))
        store_tile(rows, pitch, count, mask, at(span_of(target), first * (writes + 7 >> 3)), writes)
        first += count
    return True


@entry
def scan(work: Work, source: Bytes, firsts: np.ndarray, total: int, tile: int) -> None:
    """`firsts` starts as -1."""
    plan, kernels, lists, scratch = (
        span_of(work.plan),
        span_of(work.kernels),
        span_of(work.lists),
        span_of(work.scratch),
    )
    pitch, owners, reads = plan[PITCH], plan[OWNERS], plan[N] * plan[BITS]
    rows, zeros = at(span_of(work.rows), pitch + LANES), span_of(work.rows)
    values = at(lists, VALUES * work.lists.shape[1])
    _number(lists, tile)
    for first in range(0, total, tile):
        count = min(tile, total - first)
        load_tile(at(span_of(source), first * (reads + 7 >> 3)), reads, zeros, rows, pitch, count)
        for number in range(plan[RULE_COUNT]):
            rule = at(plan, plan[plan[RULES] + number])
            call(kernels[3 * rule[FAMILY] + SCAN], rule, rows, lists, count, values, scratch)
            known, offset = at(span_of(firsts), first * owners + rule[OWNER]), rule[OFFSET]
            shift = select(rule[FAMILY] == _PAIR, PAIR_SHIFT, 0)
            for row in range(count):
                start, before = (values[row] >> shift) + offset, known[row * owners]
                earlier = (values[row] != CLEAN) & ((before == CLEAN) | (start < before))
                known[row * owners] = select(earlier, start, before)
