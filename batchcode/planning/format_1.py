"""Format 1's planner: steps alone if they lose at most a symbol, or else the longest message.

It knows no flanks and no ranked steps, and its trellis needs 2, 4, 16 or 256 symbols.
"""

from collections.abc import Iterator

import numpy as np

from .. import deadline
from ..kernels.graphs.numberings import DecisionDiagram
from ..kernels.program import Family, Trellis
from .layout import floor_log
from .plan import Plan, Steps, with_largest_k
from .problem import Problem
from .running_sum import MAX_SPAN, RunningSum, best_running_sum
from .tables import Method, Methods, format_1_automaton, format_1_trellis


def format_1_plan(problem: Problem, wanted: int | None = None) -> Plan:
    """Give a fast plan that reaches `wanted`, or else the one with the largest k (0 if none).

    Pools that are decoded by their flags depend on this choice, so it must never change.
    """
    methods: Methods = ("steps",) * len(problem.constraints)
    if plainly_empty(problem):
        return Plan(0, methods)
    best = with_largest_k(problem, Plan(0, methods))
    one_symbol = floor_log(problem.q ** (problem.n - 1), problem.radix)
    if best.k >= max(1, one_symbol, wanted or 0):
        return best

    def merit(plan: Plan) -> tuple[int, bool]:
        """Rank a plan by its k, and then by whether its steps take at most half the states."""
        quick = 2 * Steps(problem, plan).needed() <= plan.states(problem)
        return min(plan.k, wanted or plan.k), quick

    if wanted and merit(best) == (wanted, True):
        return best
    for methods, walked in _trellises(problem):
        best = max(
            best, with_largest_k(problem, Plan(0, methods, walked, format_1=True)), key=merit
        )
        # Moving more constraints into the trellis only takes paths away.
        ceiling = floor_log(walked.paths, problem.radix)
        if merit(best) >= (min(ceiling, wanted or ceiling), True):
            break
    return best


def plainly_empty(problem: Problem) -> list[int]:
    """List the constraints that no word obeys, as far as that shows without counting."""
    owners = []
    for rule in problem.rules:
        identity = rule.family is Family.PAIR and (rule.table == np.arange(problem.q)).all()
        crowded = problem.n - rule.window + 1 > problem.q ** min(rule.window, 17)
        if isinstance(rule.numbering, DecisionDiagram) and _forbids_all(rule.numbering, problem.q):
            owners.append(rule.owner)
        if rule.low > rule.high or (identity and crowded and not rule.reverse):
            owners.append(rule.owner)
    return owners


def _forbids_all(diagram: DecisionDiagram, q: int) -> bool:
    return any(diagram.counts[0][root] == q**diagram.length for root in diagram.roots)


def _trellises(problem: Problem) -> Iterator[tuple[Methods, Trellis]]:
    """Yield trellises of more and more constraints, costliest first."""
    if not problem.scanner.dense:
        return
    paired = problem.paired
    owners = [owner for owner, cost in enumerate(problem.costs) if cost and owner not in paired]
    methods: Methods = ("steps",) * len(problem.constraints)
    for owner in deadline.each(sorted(owners, key=lambda owner: -problem.costs[owner])):
        trial: Methods | None = _with(methods, owner, "trellis")
        while trial is not None:
            if walked := format_1_trellis(problem, trial):
                methods = trial
                yield methods, walked
                break
            trial = _shrunk(problem, trial, owner)


def _with(methods: Methods, owner: int, method: Method) -> Methods:
    return (*methods[:owner], method, *methods[owner + 1 :])


def _shrunk(problem: Problem, methods: Methods, newest: int) -> Methods | None:
    """Make the largest weight automaton a running sum, or a narrower one, in the methods."""

    def states(owner: int) -> int:
        parts = problem.constraints[owner], methods[owner], problem.n, problem.alphabet
        return len(automaton.moves) if (automaton := format_1_automaton(*parts)) else 1 << 62

    weights = {
        rule.owner: rule
        for rule in problem.rules
        if rule.family is Family.WEIGHT and methods[rule.owner] != "steps"
    }
    if newest not in weights and states(newest) == 1 << 62:
        return None
    for owner in sorted(weights, key=states, reverse=True):
        method = methods[owner]
        limit = method.span // 2 if isinstance(method, RunningSum) else MAX_SPAN
        limit = min(limit, states(owner) // 2)
        if limit >= 3 and (narrower := best_running_sum(weights[owner], problem.n, limit)):
            return _with(methods, owner, narrower)
    return None
