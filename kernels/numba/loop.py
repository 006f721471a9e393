"""The lockstep loops: scan the unfinished rows, step those that break a rule, mask the rest.

Rows are worked a tile at a time (tile.py), and never move. A mask is a list of row numbers
(masks.py). Each loop returns False after a budget of row scans, so that Python can see an
interrupt, and goes on where it stopped when it is called again.
"""

import numpy as np

from ..flat import LANES, LATE_FROM, RULE_COUNT, STEP_COUNT
from ..types import Bytes, Integers
from . import masks
from .families import (
    apply_step,
    claim_step,
    compare_with_messages,
    rank,
    rule_at,
    scan_rule,
    step_at,
    undo_step,
    unrank,
)
from .tile import (
    Tile,
    Work,
    fetch_ahead,
    load_messages,
    load_words,
    message_bits,
    pause,
    resume,
    store_first_violations,
    store_messages,
    store_words,
    tile_of,
    word_bits,
)
from .toolkit.jit import entry, helper
from .toolkit.span import Span, at, span_of


@helper
def _step_violators(tile: Tile, first: int, end: int, listed: Span, count: int) -> int:
    """Step each listed row at its first violation of these steps, and move it to `aside`."""
    stepped = 0
    for number in range(first, end):
        step, violators = step_at(tile, number), at(tile.aside, stepped)
        scan_rule(tile, step, listed, count)
        found = masks.move_found(tile, listed, count, violators)
        if found:
            apply_step(tile, step, violators, found)
        # Only clean rows go on to the next, more expensive scan.
        count, stepped = count - found, stepped + found
    return stepped


@helper
def _encode_round(tile: Tile, unfinished: int, waiting: int) -> tuple[int, int]:
    """Step the rows of `todo` that break a rule. They are the next `todo`.

    A scan of a few rows costs more for each, so clean rows wait for the late steps until all are.
    """
    late_from, steps = tile.plan[LATE_FROM], tile.plan[STEP_COUNT]
    unrank(tile, tile.todo, unfinished)
    stepped = _step_violators(tile, 0, late_from, tile.todo, unfinished)
    if late_from < steps:
        masks.copy(tile.todo, unfinished - stepped, at(tile.waiting, waiting))
        waiting += unfinished - stepped
        if not stepped:
            stepped, waiting = _step_violators(tile, late_from, steps, tile.waiting, waiting), 0
    masks.copy(tile.aside, stepped, tile.todo)
    return stepped, waiting


@helper
def _decode_round(tile: Tile, unfinished: int, ok: Span) -> int:
    """Undo a step in each row of `todo`. A row that is dropped on the way is no codeword."""
    # Keep the rows in which the encoder would find just what is expected. They are listed by the
    # step that they must break, so those before `settled` need no more scans.
    settled = 0
    for number in range(tile.plan[STEP_COUNT]):
        if settled < unfinished:
            scan_rule(tile, step_at(tile, number), at(tile.todo, settled), unfinished - settled)
            settled, unfinished = masks.keep_expected(tile, number, settled, unfinished)

    # Those that have come back to a message are finished.
    kept = rank(tile, tile.todo, unfinished)
    compare_with_messages(tile, tile.todo, kept)
    kept = masks.finish_messages(tile, tile.todo, kept, ok, tile.aside)

    # In each of the others, undo the step whose range holds its state.
    undone = 0
    for number in range(tile.plan[STEP_COUNT]):
        if kept:
            step, claimed = step_at(tile, number), at(tile.todo, undone)
            claim_step(tile, step, tile.aside, kept)
            count = masks.move_found(tile, tile.aside, kept, claimed)
            if count:
                undo_step(tile, step, claimed, count)
            masks.expect_violations(tile, number, undone, count)
            kept, undone = kept - count, undone + count
    return undone


@entry
def encode(work: Work, source: Bytes, target: Bytes, steps: Integers, total: int) -> bool:
    """Encode `total` packed rows. `steps` is empty, or zeros in which to count each row's."""
    tile = tile_of(work)
    first, unfinished, waiting, budget = resume(work)
    while first < total:
        count, rounds = min(work.tile_rows, total - first), 0
        if not unfinished:
            load_messages(tile, span_of(source), first, count)
            unfinished = masks.list_all(tile, count)
        while unfinished:
            if budget < 0:
                return pause(work, first, unfinished, waiting)
            budget -= unfinished + LANES
            fetch_ahead(span_of(source), message_bits(tile), first + count, count, rounds)
            fetch_ahead(span_of(target), word_bits(tile), first, count, rounds)
            rounds += 1
            unfinished, waiting = _encode_round(tile, unfinished, waiting)
            for index in range(unfinished if steps.size else 0):
                span_of(steps)[first + tile.todo[index]] += 1
        store_words(tile, span_of(target), first, count)
        first += count
    return True


@entry
def decode(work: Work, source: Bytes, target: Bytes, flags: Bytes, total: int) -> bool:
    """Decode `total` packed rows. `flags` starts as zeros, and gets a one for each codeword."""
    tile = tile_of(work)
    first, unfinished, _, budget = resume(work)
    while first < total:
        count, ok, rounds = min(work.tile_rows, total - first), at(span_of(flags), first), 0
        if not unfinished:
            load_words(tile, span_of(source), first, count)
            masks.expect_no_violation(tile, count)
            unfinished = masks.list_all(tile, count)
        while unfinished:
            if budget < 0:
                return pause(work, first, unfinished, 0)
            budget -= unfinished + LANES
            fetch_ahead(span_of(source), word_bits(tile), first + count, count, rounds)
            fetch_ahead(span_of(target), message_bits(tile), first, count, rounds)
            rounds += 1
            unfinished = _decode_round(tile, unfinished, ok)
        store_messages(tile, span_of(target), first, count, ok)
        first += count
    return True


@entry
def scan(work: Work, source: Bytes, firsts: np.ndarray, total: int) -> None:
    """Write where each owner is first violated in each row. `firsts` starts as -1."""
    tile = tile_of(work)
    masks.list_all(tile, work.tile_rows)
    for first in range(0, total, work.tile_rows):
        count = min(work.tile_rows, total - first)
        load_words(tile, span_of(source), first, count)
        for number in range(tile.plan[RULE_COUNT]):
            rule = rule_at(tile, number)
            scan_rule(tile, rule, tile.todo, count)
            store_first_violations(tile, rule, span_of(firsts), first, count)
