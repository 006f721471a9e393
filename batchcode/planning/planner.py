"""Choosing a plan. Format 1's planner is asked first, so that what it gave is still given."""

from typing import Literal

from .format_1 import format_1_plan
from .general import general_plan
from .plan import Plan
from .problem import Problem

Wanted = int | Literal["max", "fast"] | None


def best_plan(problem: Problem, wanted: Wanted = None) -> Plan:
    """A plan that reaches `wanted`, or else the one with the largest k (0 if none)."""
    if wanted == "fast":
        return best_plan(problem)
    if wanted == "max":
        most = best_plan(problem, 8 * problem.n + 1)  # Nothing reaches this, so all is tried.
        quick = format_1_plan(problem, most.k) if problem.fits_format_1 and most.k else most
        return quick if quick.k == most.k else most
    if not problem.fits_format_1:
        return general_plan(problem, wanted)
    plan = format_1_plan(problem, wanted)
    if plan.k >= (wanted or 1):
        return plan
    return max(plan, general_plan(problem, wanted), key=lambda plan: plan.k)
