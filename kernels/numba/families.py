"""The loop's calls to the kernels of a rule's family, and to the trellis.

They go through a table of addresses, so the loop is compiled once for all codes. Each call works
on a list of rows, and reads or writes the tile's `values` in that list's order.
"""

from importlib import import_module
from typing import Any

import numpy as np

from ..flat import FAMILY, NOTED, PARTNER, RULES, RUN_COUNT, STEPS, VIEWED
from ..program import Program
from ..types import Integers
from . import masks, rows
from . import variants as slots
from .step import claim
from .tile import Tile, run
from .toolkit.jit import address_of, call, helper
from .toolkit.span import Span, at
from .variants import APPLY, FAMILY_KERNELS, NESTED_FAMILY, SCAN, UNDO, kernel_table


def addresses(program: Program) -> Integers:
    """Build the table of addresses, with zeros for the kernels that the program does not use."""
    names, table = kernel_table(program), np.zeros(slots.KERNELS, np.int64)
    table[list(names)] = [address_of(kernel_named(name)) for name in names.values()]
    return table


def kernel_named(name: str) -> Any:
    """Import the kernel that "module.function" names."""
    module, function = name.split(".")
    return getattr(import_module(f".{module}", __package__), function)


@helper
def _record(plan: Span, table: int, number: int) -> Span:
    places = at(plan, plan[table])
    return at(plan, places[number])


@helper
def rule_at(tile: Tile, number: int) -> Span:
    return _record(tile.plan, RULES, number)


@helper
def step_at(tile: Tile, number: int) -> Span:
    return _record(tile.plan, STEPS, number)


@helper
def scan_rule(tile: Tile, rule: Span, listed: Span, count: int) -> None:
    """Set each row's value to the place of its first violation, or CLEAN."""
    if rule[NOTED]:  # The rule before has just scanned these rows for both.
        for index in range(count):
            tile.values[index] = tile.noted[listed[index]]
        return
    scan, scanned, numbers = tile.kernels[FAMILY_KERNELS * rule[FAMILY] + SCAN], tile.rows, listed
    if rule[VIEWED]:
        call(tile.kernels[slots.VIEW], rule, tile.rows, listed, count, tile.values, tile.views)
        scanned, numbers = tile.views, tile.numbers
    call(scan, rule, scanned, numbers, count, tile.values, tile.scratch)
    for index in range(count if rule[PARTNER] else 0):
        tile.noted[listed[index]] = tile.scratch[index]


@helper
def apply_step(tile: Tile, step: Span, listed: Span, count: int) -> None:
    """Take the step in each row, whose value is the place of its violation."""
    plain = FAMILY_KERNELS * step[FAMILY] + APPLY
    run(tile, slots.RANKED_APPLY if step[RUN_COUNT] else plain, step, listed, count)


@helper
def claim_step(tile: Tile, step: Span, listed: Span, count: int) -> None:
    """Set each state's value to its witness if it is in the step's range, or else below zero."""
    if step[RUN_COUNT] or step[FAMILY] == NESTED_FAMILY:
        run(
            tile, slots.RANKED_CLAIM if step[RUN_COUNT] else slots.NESTED_CLAIM, step, listed, count
        )
    else:
        claim(step, tile.rows, listed, count, tile.values)


@helper
def undo_step(tile: Tile, step: Span, listed: Span, count: int) -> None:
    """Undo the step in each row. Its value goes from the witness to the violation's place."""
    plain = FAMILY_KERNELS * step[FAMILY] + UNDO
    run(tile, slots.RANKED_UNDO if step[RUN_COUNT] else plain, step, listed, count)


@helper
def compare_with_messages(tile: Tile, listed: Span, count: int) -> None:
    """Set each state's value to zero if it is a message."""
    if tile.kernels[slots.EXCESS]:
        run(tile, slots.EXCESS, tile.plan, listed, count)
    else:
        rows.excess(tile.plan, tile.rows, listed, count, tile.values)


@helper
def unrank(tile: Tile, listed: Span, count: int) -> None:
    """Turn states into words. Without a trellis they are the same."""
    if tile.kernels[slots.UNRANK]:
        run(tile, slots.UNRANK, tile.plan, listed, count)


@helper
def rank(tile: Tile, listed: Span, count: int) -> int:
    """Turn words into states. Drop those that are on no counted path, and count the rest."""
    if not tile.kernels[slots.RANK]:
        return count
    run(tile, slots.RANK, tile.plan, listed, count)
    return masks.keep_positive(tile, listed, count)
