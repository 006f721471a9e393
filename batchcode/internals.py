"""The one way into a `Code` for the layers above it: pools, the command and the benchmarks.

It is not public, and may change in any release.
"""

from .alphabet import Alphabet
from .code import Code
from .kernels.program import Program
from .planning.plan import Plan
from .planning.problem import Problem
from .runtime.runner import Runner
from .spec import Spec


def code_of(spec: Spec, backend: str) -> Code:
    """Make the code of a spec, with a back end whose name is not checked."""
    code = Code.__new__(Code)
    code._spec, code._backend = spec, backend
    return code


class Internals:
    def __init__(self, code: Code) -> None:
        self._code = code

    @property
    def problem(self) -> Problem:
        """What was asked of the planner."""
        return self._code._spec.problem

    @property
    def plan(self) -> Plan:
        return self._code._spec.plan

    @property
    def alphabet(self) -> Alphabet:
        return self.problem.alphabet

    @property
    def program(self) -> Program:
        """What the back ends are told."""
        return self._code._spec.program

    @property
    def runner(self) -> Runner:
        return self._code._runner

    def expect(self, rows: int) -> None:
        """Say how much work is coming, so that `auto` starts the right back end at once."""
        self._code._runner.selector.expect(rows)
