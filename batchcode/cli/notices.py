"""What a user should hear of a code before ordering its strands."""

import argparse

from ..code import Code
from ..constraints.base import Constraint
from ..internals import Internals
from ..planning.explain import flank_notices
from ..planning.problem import Problem
from ..pools import defaults
from ..wording import first_few
from . import refusals
from .spelling import primers_flag


def code_notices(arguments: argparse.Namespace, code: Code) -> list[str]:
    dropped = _dropped_defaults(arguments, code)
    return [*filter(None, [dropped]), *problem_notices(Internals(code).problem)]


def problem_notices(problem: Problem) -> list[str]:
    def name(constraint: Constraint) -> str:
        return primers_flag(problem, constraint) or refusals.flag_of(constraint)

    found = [f"note: {text}" for text in flank_notices(problem, name)]
    for constraint in problem.constraints:
        if motifs := constraint._one_sided(problem.alphabet):
            listed = first_few(motifs, 4)
            found.append(
                f"note: add --both-strands if the other strand matters too. {listed} may still "
                "occur there, since the reverse complement is not forbidden."
            )
    return found


def _dropped_defaults(arguments: argparse.Namespace, code: Code) -> str | None:
    """A notice, if the flags have done away with a default limit and put none in its place."""
    kinds = {type(constraint) for constraint in code.constraints}
    lost = {"GC content": defaults.CONTENT, "runs": defaults.RUNS}
    lost = {what: default for what, default in lost.items() if type(default) not in kinds}
    if not lost or arguments.code or not Internals(code).alphabet.nucleic:
        return None
    restore = " ".join(default._as_flag() for default in lost.values())
    return (
        f"note: add {restore} if you want the default limit on {' and '.join(lost)}. Any "
        "constraint flag replaces the defaults, so this code does not have it."
    )
