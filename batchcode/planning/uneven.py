"""Planning again with a pruned trellis, where a table of counts has lost most of the words."""

from dataclasses import replace
from typing import Literal

from ..kernels.program import Family
from . import pruning
from .general import general_plan, pairs_overflow, unwalked
from .plan import Plan
from .problem import Problem
from .tables import tables_for


def with_pruning(problem: Problem, plan: Plan, wanted: int | Literal["max"] | None) -> Plan:
    """Replace a plan by one with a pruned trellis, if that gains two bits or gives the only code.

    Any other plan stays, so that a call which was not at fault gives the words that it gave.
    """
    goal = 8 * problem.n + 1 if wanted == "max" else wanted
    if (goal and plan.k >= goal) or not _may_gain(problem, plan):
        return plan
    pruned = general_plan(replace(problem, prunes=True), goal)
    return pruned if pruned.k >= plan.k + (2 if plan.k and problem.radix < 4 else 1) else plan


def _may_gain(problem: Problem, plan: Plan) -> bool:
    if plan.k:
        tables = tables_for(problem, plan.methods, plan.guards)
        return plan.counts is not None and tables.best_pruned is not None
    stride, _ = pruning.widest(problem.n, problem.q)
    machines = [rule.machine for rule in problem.rules if rule.machine]
    if pairs_overflow(problem) or not all(
        pruning.can_count(m, problem.n, stride) for m in machines
    ):
        return False
    # Steps that do not fit beside a budget alone hardly fit with more, and that is quick to try.
    core = problem.automata | unwalked(problem)
    is_part = problem.automata and problem.automata < core and not core >= set(problem.binding)
    if is_part and not general_plan(replace(problem.keeping([*core]), prunes=True), 1).k:
        return False
    # Only a budget, or a balance that most words break, can have had its counts rounded to 0.
    weights = (r for r in problem.rules if r.family is Family.WEIGHT and r.is_whole(problem.n))
    if problem.fits_format_1 and problem.scanner.dense:  # Then running sums have been tried.
        return False
    return bool(problem.automata) or any(2 * problem.costs[r.owner] > 1 for r in weights)
