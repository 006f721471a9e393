"""Plans with nested steps, which need no bound on the constraints' total cost.

Such a plan has no trellis. A constraint that is not nested has a plain step, whose range lies
between the messages and the nested ranges.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import accumulate

from ..errors import InputError, TooLargeError
from ..kernels.graphs.numberings import MAX_WINDOW
from ..kernels.program import Family
from .format_1 import plainly_empty
from .general import onset_choices
from .nesting.layout import NESTED, NESTED_ONSETS, lay_out
from .nesting.pairs import best_overhang
from .plan import Plan, with_largest_k
from .problem import Problem
from .tables import Methods

_MAX_TRIES = 3  # Of the plans in which some constraints that could be nested are not.


def nested_plan(problem: Problem) -> Plan:
    """Give the plan with the largest k, or k = 0. In a tie it has the fewest nested steps."""
    plans = [*nested_plans(problem), Plan(0, ("steps",) * len(problem.constraints))]
    return max(reversed(plans), key=lambda plan: plan.k)


def nested_plans(problem: Problem) -> Iterator[Plan]:
    """Yield the plans that nest all they can, and then some that leave out the cheapest.

    A rule that is not nested is scanned only when the nested ones hold, so about once a word.
    """
    if not _can_nest(problem) or plainly_empty(problem):
        return
    owners = [owner for owner in problem.binding if not _needs_plain_steps(problem, owner)]
    tried = [(_plan(problem, owners, onsets), onsets) for onsets in onset_choices(problem)]
    yield from (plan for plan, _ in tried if plan.k)
    best, onsets = max(tried, key=lambda each: each[0].k)
    if not best.nesting:
        return
    # Leaving out a constraint raises the floor too, but by less than this allows for.
    room = min(Fraction(1), Fraction(2 * best.nesting.floor, problem.q**problem.n))
    optional = [owner for owner in owners[:0:-1] if _has_plain_steps(problem, owner)]
    fitting = sum(cost < room for cost in accumulate(problem.costs[o] for o in optional))
    for count in range(max(1, fitting - _MAX_TRIES + 1), fitting + 1):
        nested = [owner for owner in owners if owner not in optional[:count]]
        if (plan := _plan(problem, nested, onsets)).k:
            yield plan


def restore_nested(problem: Problem, methods: Methods, overhangs: tuple[int, ...]) -> Plan:
    """Rebuild the plan that a spec records, with its largest k. Raises InputError."""
    if not _can_nest(problem):
        raise InputError("nested steps cannot serve its automata or its message_alphabet")
    for owner, method in enumerate(methods):
        is_valid = method == NESTED or (method == NESTED_ONSETS and owner in problem.diagrammed)
        if not is_valid and not (method == "steps" and _has_plain_steps(problem, owner)):
            raise InputError(f"its method does not enforce {problem.constraints[owner]}")
    try:
        return _laid_out(problem, methods, overhangs)
    except TooLargeError:
        raise InputError("the tables for its nested steps would pass their limit") from None


def _plan(problem: Problem, nested: list[int], onsets: set[int]) -> Plan:
    """Give the plan that nests these constraints. Its k is 0 if that fails."""
    methods: Methods = tuple(
        "steps" if owner not in nested else NESTED_ONSETS if owner in onsets else NESTED
        for owner in range(len(problem.constraints))
    )
    if not all(owner in nested or _has_plain_steps(problem, owner) for owner in problem.binding):
        return Plan(0, methods)

    def attempt(overhangs: dict[int, int]) -> Plan:
        listed = tuple(overhangs.get(owner, 0) for owner in range(len(methods)))
        with suppress(TooLargeError):
            return _laid_out(problem, methods, listed)
        return Plan(0, methods)

    pairs = [rule for rule in problem.rules if rule.family is Family.PAIR and rule.owner in nested]
    overhangs = {rule.owner: best_overhang(rule, problem, len(pairs)) for rule in pairs}
    best = attempt(overhangs)
    # Those choices ignore the other cuts at the word's end, so shorter ones may do better.
    for owner in [owner for owner in overhangs if overhangs[owner]]:
        shorter = overhangs | {owner: overhangs[owner] - 1}
        if (plan := attempt(shorter)).k > best.k or not best.k:
            best, overhangs = plan, shorter
    return best


def _laid_out(problem: Problem, methods: Methods, overhangs: tuple[int, ...]) -> Plan:
    plan = Plan(0, methods, nesting=lay_out(problem, methods, overhangs))
    return with_largest_k(problem, plan) if plan.nesting else plan


def _can_nest(problem: Problem) -> bool:
    """Tell whether the problem can do without a trellis, for its rules and for its messages."""
    return not problem.automata and problem.has_plain_messages


def _needs_plain_steps(problem: Problem, owner: int) -> bool:
    """Tell whether the constraint is on the weight of the word, or of too long a window."""
    return any(
        rule.family is Family.WEIGHT and (rule.is_whole(problem.n) or rule.window > MAX_WINDOW)
        for rule in problem.rules_for(owner)
    )


def _has_plain_steps(problem: Problem, owner: int) -> bool:
    """Tell whether plain steps alone can enforce the constraint."""
    return all(
        not rule.view and (problem.scanner.dense or rule.family is not Family.COMPUTED)
        for rule in problem.rules_for(owner)
    )
