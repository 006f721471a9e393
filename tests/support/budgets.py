"""Budgets, and small codes with a pruned trellis, which the planner gives only to large ones."""

import batchcode as bc
from batchcode.planning.flanks import Guards
from batchcode.planning.plan import restore
from batchcode.spec import Spec, make_problem


def budget(costs, total, accepts=None):
    """The words whose symbols' costs add up to at most `total`."""
    moves = [[t + cost if t + cost <= total else -1 for cost in costs] for t in range(total + 1)]
    return bc.Automaton(moves, accepts)


def with_beam(n, constraints, q, beam, stride=1, flanks=None):
    problem = make_problem(n, constraints, q, 2, flanks)
    plan = restore(problem, ("trellis",) * len(constraints), stride, {}, Guards(), beam)
    return bc.Code.from_json(Spec(problem, plan, whiten=True).json, backend="numpy")
