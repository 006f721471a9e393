"""Laying the ranges of nested steps side by side, from the last state downwards."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ... import deadline
from ...errors import TooLargeError
from ...kernels import ranges as column
from ...kernels.graphs.numberings import Numbering
from ...kernels.program import Family, Rule, Step, symbol_bits
from ...kernels.ranges import head_digits
from ...kernels.types import Integers
from ..problem import Problem
from .cuts import Cut, window_cuts
from .pairs import excluding_rules, pair_cuts

NESTED, NESTED_ONSETS = "nested", "nested-onsets"
_MAX_RANGES = 1 << 20
_PRECISION = 28  # Rounding its rooms up costs a range at most one part in 2 ** this of the states.


@dataclass(frozen=True, eq=False)
class Nesting:
    """A plan's nested steps, and the table of their ranges that kernels/ranges.py describes.

    `overhangs` has a number for each constraint: see pairs.py.
    """

    q: int
    steps: tuple[Step, ...]
    ranges: Integers
    overhangs: tuple[int, ...]

    @cached_property
    def floor(self) -> int:
        """The first state of the lowest range. Messages and other steps lie below it."""
        return int(self.ranges[0, column.HEAD]) * self.q ** int(self.ranges[0, column.UNIT])


def is_nested(method: object) -> bool:
    return method in (NESTED, NESTED_ONSETS)


def lay_out(
    problem: Problem, methods: tuple[object, ...], overhangs: tuple[int, ...]
) -> Nesting | None:
    """Lay out the steps of the nested constraints, or give None if the states run out.

    Raises TooLargeError.
    """
    steps: list[Step] = []
    rows: list[list[int]] = []
    for rule in deadline.each(_nested_rules(problem, methods, overhangs)):
        if rule.family is Family.PAIR:
            cuts = pair_cuts(rule, problem.n, overhangs[rule.owner])
        else:
            cuts = window_cuts(rule, problem.n, problem.q, methods[rule.owner] == NESTED_ONSETS)
        numberings: dict[Numbering, tuple[int, int]] = {}
        own = [_row(len(steps), cut, numberings, problem.q) for cut in cuts]
        if own:
            # A copy of the rule, so that a back end can prepare it for this use alone.
            ranks = sum(row[column.RANKS] for row in own)
            steps.append(Step(replace(rule), 0, ranks, numberings=tuple(numberings)))
            rows += own
        if len(rows) > _MAX_RANGES:
            raise TooLargeError
    rows.sort(key=lambda row: row[column.CUT_FROM])
    if not rows or not _place(rows, problem.n, problem.q):
        return None
    return Nesting(problem.q, tuple(steps), np.array(rows, np.int64), overhangs)


def _nested_rules(
    problem: Problem, methods: tuple[object, ...], overhangs: tuple[int, ...]
) -> Iterator[Rule]:
    """Yield the rules that get nested steps, in the steps' order."""
    rules = [rule for rule in problem.rules if is_nested(methods[rule.owner])]
    yield from rules
    for rule in (rule for rule in rules if rule.family is Family.PAIR):
        yield from excluding_rules(rule, problem.flanks, problem.n, overhangs[rule.owner])


def _row(step: int, cut: Cut, numberings: dict[Numbering, tuple[int, int]], q: int) -> list[int]:
    """Give a row without its place. `numberings` gathers each one's index and tail length."""
    index, tail = -1, 0
    if numbering := cut.numbering:
        if numbering not in numberings:
            if numbering.tail_bits and q < 1 << symbol_bits(q):
                raise TooLargeError
            numberings[numbering] = len(numberings), numbering.tail_bits // symbol_bits(q)
        index, tail = numberings[numbering]
    return [step, cut.start, cut.first, cut.end, cut.ranks, cut.earlier, index, cut.read_from, tail]


def _place(rows: list[list[int]], n: int, q: int) -> bool:
    """Append its unit, head and room to each row. Give False if the states run out."""
    narrow = q ** (head_digits(q) - 1)
    head, unit = 1, n  # The states from `head * q ** unit` up are taken.
    # For each position, those two numbers once all the cuts from that position on are placed.
    bounds: list[tuple[int, int]] = []
    for row in deadline.each(reversed(rows)):
        first, end = row[column.CUT_FROM], row[column.CUT_TO]
        removed = end - first - row[column.TAIL]
        if removed <= 0:
            return False
        while len(bounds) < n - first:
            bounds.append((head, unit))
        while unit > first and head <= narrow and head < row[column.RANKS] << _PRECISION:
            head, unit = head * q, unit - 1
        # A word whose first violation ends at `end` is below that position's bound.
        limit, limit_unit = bounds[n - end]
        lowered = unit + removed - limit_unit
        room = -(-limit // q ** min(lowered, 63)) if lowered >= 0 else limit * q**-lowered
        head -= row[column.RANKS] * room
        if head <= 0:
            return False
        row += unit, head, room
    return True
