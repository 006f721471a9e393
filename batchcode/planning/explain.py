"""What the planner reports: a plan's summary, the upper bound on k, and the tightest settings."""

import math
from bisect import bisect_left
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from ..constraints.base import Constraint
from ..errors import TooLargeError
from .flanks import own_violations
from .general import max_valid_words
from .layout import floor_log
from .nesting.layout import NESTED, NESTED_ONSETS
from .plan import Plan, Steps
from .planner import best_plan
from .problem import Problem
from .running_sum import RunningSum
from .tables import is_walked, tables_for
from .trellis import max_words

_METHOD_NAMES = {
    "ranked": "steps, ranked in the trellis",
    "onsets": "steps, ranked among the violations that can be first",
    NESTED: "nested steps",
    NESTED_ONSETS: "nested steps, for the violations that can be first",
}


def share(value: Fraction) -> str:
    """Format a share to three digits, though it may be far too small for a float."""
    if not value or value > Fraction(1, 10**300):
        return f"{float(value):.3g}"
    return f"2^{math.log2(value.numerator) - math.log2(value.denominator):.0f}"


def k_bound(problem: Problem, plan: Plan) -> int:
    """Give an upper bound on the k of any code for the problem."""
    words = problem.q**problem.n
    if set(problem.binding) - problem.automata and not problem.flanks:
        words -= 1  # Some word breaks a rule.
    exact = [owner for owner, method in enumerate(plan.methods) if method == "trellis"]
    if plan.trellis and not any(isinstance(method, RunningSum) for method in plan.methods):
        words = min(words, max_words(plan.trellis, problem.n))
    elif exact:
        words = min(words, max_valid_words(problem, exact))
    return floor_log(words, problem.radix)


def _enforcement(problem: Problem, plan: Plan, owner: int) -> str:
    """Say in words how a plan enforces one constraint."""
    method = plan.methods[owner]
    if isinstance(method, RunningSum):
        return f"trellis, as a running sum over {method.span + 1} values (stricter than asked)"
    if owner not in problem.binding or method == "implied":
        return f"nothing ({'a window implies it' if method == 'implied' else 'it always holds'})"
    return _METHOD_NAMES.get(method, method)


def flank_notices(problem: Problem, name: Callable[[Constraint], str] = str) -> list[str]:
    """Write a sentence for each constraint that the flanks break by themselves."""
    if not (flanks := problem.flanks):
        return []
    own = own_violations(problem.oligo_rules, flanks, problem.n)
    for owner, constraint in enumerate(problem.constraints):
        if match := constraint._own_match(problem.alphabet, flanks.left, flanks.right):
            own[owner] = [match]
    return [
        f"The flanks break {name(problem.constraints[owner])} by themselves, with "
        f"{' and '.join(map(str, map(problem.alphabet.spell, windows)))}. That is allowed."
        for owner, windows in own.items()
    ]


def summary(problem: Problem, plan: Plan) -> str:
    """Describe a plan: k and its bound, how each constraint is enforced, and the tables."""
    unit = "bits" if problem.radix == 2 else "symbols"
    bits, everything = plan.k * math.log2(problem.radix), problem.q**problem.n
    states, taken = plan.states(problem), Steps(problem, plan).needed()
    lines = [
        f"n = {problem.n} symbols of the alphabet {problem.alphabet.name}",
        f"k = {plan.k} {unit} (upper bound for any code: {k_bound(problem, plan)})",
        f"rate = {bits / math.log2(everything):.4f}, or {bits / problem.n:.4f} bits a symbol",
    ]
    if flanks := problem.flanks:
        lines[0] += f", between flanks of {len(flanks.left)} and {len(flanks.right)}"
    width = max((len(str(constraint)) for constraint in problem.constraints), default=0)
    for owner, constraint in enumerate(problem.constraints):
        cost = "no step" if owner in problem.automata else f"cost {share(problem.costs[owner])}"
        how = _enforcement(problem, plan, owner)
        lines.append(f"  {constraint!s:{width}}  {cost:14} enforced by {how}")
    if table := (plan.trellis and plan.trellis.edges.nbytes) or (
        plan.counts and plan.counts.nbytes
    ):
        size = f"a trellis of 2^{math.log2(states):.2f} words ({table / 2**20:.1f} MiB)"
        if any(map(is_walked, plan.methods)):
            lines.append(f"The constraints with no steps are held by {size}.")
        else:
            lines.append(f"Messages become words of this alphabet through {size}.")
        lines += filter(None, [_approximation(problem, plan)])
    if taken:
        needed, spare = (
            share(Fraction(s, states)) for s in (taken, states - problem.radix**plan.k)
        )
        lines.append(f"The steps take {needed} of the states, and the spare room is {spare}.")
    return "\n".join(lines)


def _approximation(problem: Problem, plan: Plan) -> str | None:
    """Say how many bits a pruned trellis or a table of counts may lose, unless it is exact."""
    states, most = plan.states(problem), None
    if plan.trellis and plan.beam:
        kind = f"it keeps at most {plan.beam:,} nodes at each position"
        most = max_words(plan.trellis, problem.n)
    elif plan.counts:
        kind = "a node at each position would not fit in memory"
        with suppress(TooLargeError):
            most = tables_for(problem, plan.methods, plan.guards).counts("ends")[0].paths
    if most == states or not (plan.beam or plan.counts):
        return None
    lost = math.log2(min(most or math.inf, problem.q**problem.n)) - math.log2(states)
    return f"Its counts are approximate, as {kind}. That loses at most {_up(lost)} bits."


def _up(value: float) -> str:
    return f"{math.ceil(10 * value) / 10:,.1f}"


def tightest(problem: Problem, owner: int, k: int) -> Constraint | None:
    """Find the tightest setting of one constraint that still reaches k, with the others fixed."""
    constraint = problem.constraints[owner]
    if constraint._loosened(1, problem.n) is None:
        return None

    def fails(amount: int) -> bool:
        tighter = constraint._loosened(-amount, problem.n)
        return tighter is None or best_plan(problem.with_constraint(owner, tighter), k).k < k

    amount = least_amount(fails, 1 << 31) or 1
    return constraint._loosened(1 - amount, problem.n) if amount > 1 else constraint


def least_amount(holds: Callable[[int], bool], limit: int) -> int | None:
    """Find the least amount from 1 to `limit` that holds, by doubling and then bisection."""
    low, high = 0, 1
    while not holds(high):
        if high >= limit:
            return None
        low, high = high, min(2 * high, limit)
    return bisect_left(range(high), True, low + 1, key=holds)
