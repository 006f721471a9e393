"""The fields of the flat program with which the numba kernels take all nested steps as one."""

import numpy as np

from .. import ranges as column
from ..flat import (
    CUT,
    DIGITS,
    FAMILY,
    FIELDS,
    HOME,
    LANES,
    LAST_CHUNK,
    NESTED_GROUP,
    NESTED_ORDER,
    PITCH,
    RANGES,
    RESUMES,
    RUN_RANGES,
    SCANNER,
    STEP_COUNT,
    STEPS,
    VIEWER,
    N,
    Table,
    pitch_of,
)
from ..program import Family, Program, Rule
from ..ranges import RANGE_FIELDS
from ..types import Integers
from .families import addresses
from .nested_scan import LISTS
from .variants import FAMILY_KERNELS, NESTED_FAMILY, SCAN, VIEW, run_head_unit

_CHUNK_WORDS = 2 * LANES


def tables_for(program: Program) -> dict[int, Table]:
    """Give the tables that this back end adds for nested steps. `link` completes them."""
    if (unit := run_head_unit(program)) is not None:
        scales = program.q ** (program.ranges[:, [column.UNIT]] - unit)
        pairs = program.ranges[:, [column.HEAD, column.ROOM]] * scales
        return {RUN_RANGES: [np.zeros(2, np.int64), pairs]}
    sizes = {NESTED_GROUP: FIELDS, NESTED_ORDER: len(program.nested_steps)}
    return {field: np.zeros(size, np.int64) for field, size in sizes.items()}


def link(program: Program, plan: Integers) -> None:
    """Put one record in the nested steps' place in the loop, and tell it how to scan for them."""
    if (unit := run_head_unit(program)) is not None:
        record, window = plan[plan[STEPS]], program.steps[0].rule.window
        plan[record + FAMILY], plan[record + CUT] = NESTED_FAMILY, window
        # With `digits` below 0 the head overlaps what the cut keeps.
        plan[record + DIGITS] = unit - (program.n - window)
        return
    count, kernels, group = len(program.nested_steps), addresses(program), plan[NESTED_GROUP]
    records = plan[plan[STEPS] :][:count].copy()
    plan[STEPS] += count - 1
    plan[STEP_COUNT] -= count - 1
    plan[plan[STEPS]], plan[group + FAMILY], plan[group + HOME] = group, NESTED_FAMILY, -group
    plan[plan[NESTED_ORDER] :][:count] = records[_scan_order(program)]
    plan[VIEWER] = kernels[VIEW]
    # In this back end a range names its step by the record's place.
    steps = program.ranges[:, column.STEP]
    plan[plan[RANGES] + column.STEP :: RANGE_FIELDS][: len(steps)] = records[steps]
    for step, record in zip(program.nested_steps, records, strict=True):
        plan[record + SCANNER] = kernels[FAMILY_KERNELS * step.rule.family + SCAN]
        if words := _chunk_words(program, step.rule):
            plan[RESUMES], plan[record + LAST_CHUNK] = 1, plan[record + PITCH] - words
            plan[record + N], plan[record + PITCH] = 64 * words // program.bits, words


def workspace_words(program: Program, tile: int, list_words: int) -> int:
    """Count the words that nested_scan.py needs beyond the other kernels' scratch."""
    views = [
        _chunk_words(program, rule) or pitch_of(rule.length(program.n), program.bits)
        for rule in (step.rule for step in program.nested_steps)
    ]
    return LISTS * list_words + (tile + 1) * max(views) + LANES if views else 0


def _chunk_words(program: Program, rule: Rule) -> int:
    """Give the size of the chunks in which the rule is scanned, or 0 if it is scanned whole."""
    words = max(_CHUNK_WORDS, pitch_of(4 * rule.window, program.bits))
    is_long = pitch_of(rule.length(program.n), program.bits) > 2 * words
    return words if is_long and rule.family is not Family.PAIR else 0


def _scan_order(program: Program) -> list[int]:
    """Order the steps with the most often broken first, as their violations end the later scans.

    Pairs are scanned whole in any case. They come last and keep their order, to share a scan.
    """
    ranges, steps = program.ranges, program.nested_steps
    shares = ranges[:, column.RANKS] * ranges[:, column.ROOM] / ranges[:, column.HEAD]
    costs = np.bincount(ranges[:, column.STEP], shares)
    keys = [
        0 if step.rule.family is Family.PAIR else -cost
        for step, cost in zip(steps, costs, strict=True)
    ]
    return sorted(range(len(steps)), key=keys.__getitem__)
