"""Choosing a plan. Older planners are asked first, so that a call gives the words that it gave."""

from typing import Literal

from .fast import fast_plan
from .format_1 import format_1_plan
from .general import general_plan, pairs_overflow
from .nested import nested_plan
from .plan import Plan
from .problem import Problem
from .uneven import with_pruning

Wanted = int | Literal["max", "fast"] | None


def best_plan(problem: Problem, wanted: Wanted = None) -> Plan:
    """Give a plan that reaches `wanted`, or else the one with the largest k (0 if none)."""
    if wanted == "fast":
        return fast_plan(problem, best_plan(problem))
    plan = with_pruning(problem, format_3_plan(problem, wanted), wanted)
    if wanted != "max" and plan.k >= (wanted or 1):
        return plan
    return max(plan, nested_plan(problem), key=lambda plan: plan.k)


def format_3_plan(problem: Problem, wanted: int | Literal["max"] | None = None) -> Plan:
    """Plan with no nested steps and no pruning, as older pools were. Their flags depend on it."""
    if pairs_overflow(problem):
        return Plan(0, ("steps",) * len(problem.constraints))
    if wanted == "max":
        most = format_3_plan(problem, 8 * problem.n + 1)  # Nothing reaches this, so all is tried.
        quick = format_1_plan(problem, most.k) if problem.fits_format_1 and most.k else most
        return quick if quick.k == most.k else most
    if not problem.fits_format_1:
        return general_plan(problem, wanted)
    plan = format_1_plan(problem, wanted)
    if plan.k >= (wanted or 1):
        return plan
    return max(plan, general_plan(problem, wanted), key=lambda plan: plan.k)
