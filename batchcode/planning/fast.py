"""The choice for `k="fast"`: the fastest plan that gives up at most 1% of the default plan's k.

Records and pools depend on this choice, so it must never change.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

from ..kernels.program import Family
from .general import plans_with_trellis, plans_without_trellis, unstepped
from .nested import nested_plans
from .plan import Plan
from .problem import Problem
from .timing_model import estimated_time, shortest_walk

_KEPT_SHARE = Fraction(99, 100)
# The estimates are rough. So another plan must gain this factor over the default, and of plans
# within the second factor of the fastest, the one with the largest k is taken.
_WORTH_CHANGING, _AS_FAST = Fraction(9, 8), Fraction(5, 4)


def fast_plan(problem: Problem, default: Plan) -> Plan:
    """Give the fastest plan, or the `default` if no other is clearly faster."""
    if not default.k:
        return default

    def timed(plans: Iterator[Plan]) -> list[tuple[Fraction, Plan]]:
        long_enough = (plan for plan in plans if plan.k >= _KEPT_SHARE * default.k)
        return [(estimated_time(problem, plan), plan) for plan in long_enough]

    limit = estimated_time(problem, default) / _WORTH_CHANGING
    others = timed(plans_without_trellis(problem)) + timed(nested_plans(problem))
    if shortest_walk(problem) < min([limit, *(time for time, _ in others)]):
        others += timed(_balanced_by_trellis(problem))
    limit = min([limit, *(time * _AS_FAST for time, _ in others)])
    fastest = [(time, plan) for time, plan in others if time <= limit]
    return max(fastest, key=lambda each: (each[1].k, -each[0]))[1] if fastest else default


def _balanced_by_trellis(problem: Problem) -> Iterator[Plan]:
    """Yield plans whose trellis holds the whole word's weights, alone and with periodic rules.

    Short words often break a balance, and its step is slow.
    """
    whole = {r.owner for r in problem.rules if r.family is Family.WEIGHT and r.is_whole(problem.n)}
    periodic = {
        rule.owner for rule in problem.rules if (rule.family, rule.period) == (Family.PERIODIC, 1)
    }
    for chosen in [whole, whole | periodic][: 1 + bool(periodic)] if whole else ():
        if not unstepped(problem):
            yield from islice(plans_with_trellis(problem, sorted(chosen), set()), 1)
