"""The notes on a code that a user should read before ordering its strands."""

from ..constraints.base import Constraint
from ..planning.explain import flank_notices
from ..planning.problem import Problem
from . import infeasibility
from .spelling import primers_flag


def problem_notices(problem: Problem) -> list[str]:
    def name(constraint: Constraint) -> str:
        return primers_flag(problem, constraint) or infeasibility.flag_of(constraint)

    return [f"note: {text}" for text in flank_notices(problem, name)]
