"""The notes on a code that a user should read before ordering its strands."""

from ..constraints.base import Constraint
from ..planning.explain import flank_notices
from ..planning.problem import Problem
from ..storage.pool.layout import PoolLayout
from . import infeasibility
from .spelling import primers_flag


def problem_notices(problem: Problem) -> list[str]:
    def name(constraint: Constraint) -> str:
        return primers_flag(problem, constraint) or infeasibility.flag_of(constraint)

    return [f"note: {text}" for text in flank_notices(problem, name)]


def tolerance(layout: PoolLayout) -> str:
    """Say how many strands of a pool may be lost."""
    spare = layout.size - layout.needed
    if layout.blocks == 1:
        return f"Any {spare:,} of the strands may be lost."
    return f"Any {spare:,} strands of each of {layout.blocks:,} interleaved blocks may be lost."
