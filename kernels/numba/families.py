"""The loop's calls to the kernels of a rule's family, and to the trellis.

They go through a table of addresses, so the loop is compiled once for all codes. Each call works
on a list of rows, and reads or writes the tile's `values` in that list's order.
"""

from importlib import import_module
from typing import Any

import numpy as np

from ..flat import FAMILY, NOTED, PARTNER, RULES, RUN_COUNT, STEPS, VIEWED
from ..program import Family, Program
from ..types import Integers
from . import counts, integers, masks, nested, nested_runs, nested_scan, ranked, rows, trellis, view
from . import tile as slots
from .step import claim
from .tile import APPLY, FAMILY_KERNELS, NESTED_FAMILY, SCAN, UNDO, Tile, run
from .toolkit.jit import address_of, call, helper
from .toolkit.span import Span, at
from .variants import kernel_names


def addresses(program: Program) -> Integers:
    """The table, with zeros for the kernels that the program does without."""
    kernels, table = kernels_of(program), np.zeros(slots.KERNELS, np.int64)
    table[list(kernels)] = [address_of(kernel) for kernel in kernels.values()]
    return table


def kernels_of(program: Program) -> dict[int, Any]:
    """Those that it needs, by their places in the table."""
    kernels = {}
    raw = {step.rule.family for step in program.unnested_steps if step.runs is None}
    for family in {rule.family for rule in program.scanned_rules}:
        module = import_module(f".{family.name.lower()}", __package__)
        (scan, apply, undo), first = kernel_names(program, family), FAMILY_KERNELS * family
        kernels[first + SCAN] = getattr(module, scan)
        if family in raw:
            kernels |= {first + APPLY: getattr(module, apply), first + UNDO: getattr(module, undo)}
    if program.walked:
        walker = trellis if program.trellis else counts
        kernels |= {slots.UNRANK: walker.unrank, slots.RANK: walker.rank}
    if program.k and not program.plain:
        kernels |= {slots.EMBED: rows.embed, slots.EXTRACT: rows.extract}
    if program.converted:
        kernels |= {slots.FROM_DIGITS: integers.from_digits, slots.TO_DIGITS: integers.to_digits}
        kernels[slots.EXCESS] = integers.excess
    if any(rule.view for rule in program.rules):
        kernels[slots.VIEW] = view.fill
    if any(step.runs is not None for step in program.steps):
        kernels |= {slots.RANKED_APPLY: ranked.apply, slots.RANKED_UNDO: ranked.undo}
        kernels[slots.RANKED_CLAIM] = ranked.claim
    if program.nested_steps:
        first, module, scanner = FAMILY_KERNELS * NESTED_FAMILY, nested, nested_scan.scan
        if nested_runs.head_unit(program) is not None:
            module, scanner = nested_runs, kernels[FAMILY_KERNELS * Family.PERIODIC + SCAN]
        kernels |= {first + SCAN: scanner, slots.NESTED_CLAIM: module.claim}
        kernels |= {first + APPLY: module.apply, first + UNDO: module.undo}
    return kernels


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
    """Each row's value becomes the place of its first violation, or CLEAN."""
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
    """Each row's value is the place of its violation."""
    raw = FAMILY_KERNELS * step[FAMILY] + APPLY
    run(tile, slots.RANKED_APPLY if step[RUN_COUNT] else raw, step, listed, count)


@helper
def claim_step(tile: Tile, step: Span, listed: Span, count: int) -> None:
    """Each state's value becomes its witness if it is in the step's range, or else is negative."""
    if step[RUN_COUNT] or step[FAMILY] == NESTED_FAMILY:
        run(
            tile, slots.RANKED_CLAIM if step[RUN_COUNT] else slots.NESTED_CLAIM, step, listed, count
        )
    else:
        claim(step, tile.rows, listed, count, tile.values)


@helper
def undo_step(tile: Tile, step: Span, listed: Span, count: int) -> None:
    """Each row's value is its witness, and becomes the place of the violation put back."""
    raw = FAMILY_KERNELS * step[FAMILY] + UNDO
    run(tile, slots.RANKED_UNDO if step[RUN_COUNT] else raw, step, listed, count)


@helper
def compare_with_messages(tile: Tile, listed: Span, count: int) -> None:
    """Each state's value becomes zero if it is a message."""
    if tile.kernels[slots.EXCESS]:
        run(tile, slots.EXCESS, tile.plan, listed, count)
    else:
        rows.excess(tile.plan, tile.rows, listed, count, tile.values)


@helper
def unrank(tile: Tile, listed: Span, count: int) -> None:
    """States to words. Without a trellis they are the same."""
    if tile.kernels[slots.UNRANK]:
        run(tile, slots.UNRANK, tile.plan, listed, count)


@helper
def rank(tile: Tile, listed: Span, count: int) -> int:
    """Words to states. Drops the words that are on no counted path, and returns how many stay."""
    if not tile.kernels[slots.RANK]:
        return count
    run(tile, slots.RANK, tile.plan, listed, count)
    return masks.keep_positive(tile, listed, count)
