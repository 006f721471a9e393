"""The choice for `k="fast"`: the fastest plan that gives up at most 1% of k.

Records and pools depend on this choice, so it must never change. Nothing is timed: the speeds are
those that timing_model.py estimates.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

from ..kernels.program import Family
from .general import plans_with_trellis, plans_without_trellis, unstepped
from .nested import nested_plans
from .plan import Plan
from .problem import Problem
from .timing_model import estimated_time, min_trellis_time

_KEPT_SHARE = Fraction(99, 100)
# The estimates are rough. So another plan must gain this factor over the default, and of plans
# within the second factor of the fastest, the one with the largest k is taken.
_WORTH_CHANGING, _AS_FAST = Fraction(9, 8), Fraction(5, 4)


def fast_plan(problem: Problem, default: Plan) -> Plan:
    """Choose the fastest plan with 99% of the k of `default` and of every plan without a trellis.

    It is `default` unless another is clearly faster, or that k is too small.
    """
    if not default.k:
        return default
    plans = [*plans_without_trellis(problem), *nested_plans(problem)]
    min_k = _KEPT_SHARE * max(plan.k for plan in (default, *plans))
    timed = [(estimated_time(problem, plan), plan) for plan in plans if plan.k >= min_k]
    limits = [estimated_time(problem, default) / _WORTH_CHANGING] if default.k >= min_k else []
    if min_trellis_time(problem) < min([*limits, *(time for time, _ in timed)]):
        walked = (plan for plan in _balanced_by_trellis(problem) if plan.k >= min_k)
        timed += [(estimated_time(problem, plan), plan) for plan in walked]
    limit = min([*limits, *(time * _AS_FAST for time, _ in timed)])
    fastest = [(time, plan) for time, plan in timed if time <= limit]
    return max(fastest, key=lambda each: (each[1].k, -each[0]))[1] if fastest else default


def _balanced_by_trellis(problem: Problem) -> Iterator[Plan]:
    """Yield plans whose trellis holds the whole word's weights, alone and with the limits on runs.

    Short words often break a balance, and its step is slow.
    """
    whole = {r.owner for r in problem.rules if r.family is Family.WEIGHT and r.is_whole(problem.n)}
    runs = {r.owner for r in problem.rules if (r.family, r.period) == (Family.PERIODIC, 1)}
    if whole and not unstepped(problem):
        for chosen in [whole, whole | runs] if runs else [whole]:
            yield from islice(plans_with_trellis(problem, sorted(chosen), set()), 1)
