"""Running an operation in Python on every value that its unknown operands can have."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..kernels.graphs.builder import Builder
from .integers import as_type
from .modelled import is_integer
from .values import Cases, Number, Unknown, UnsupportedError, described, is_known

_Case = dict[int, int]  # The value of each node.
_Filler = Callable[[_Case, int], Any]


class Operands:
    """The operands of an operation, and the `nodes` that they depend on, with their ranges.

    A number's type may differ from window to window, as that of `w[0] or False` does. So the cases
    are gone through in several `rounds`, in which each number has each of its types in turn.
    """

    def __init__(self, builder: Builder, values: tuple[Any, ...]) -> None:
        self.nodes: list[int] = []
        self.rounds = 1
        self._fillers = [*map(self._filler, values)]
        ranges = (builder.ranges[node] for node in self.nodes)
        self.spans = [range(low, high + 1) for low, high in ranges]
        self.count = math.prod(map(len, self.spans))

    def cases(self, round: int = 0) -> Iterator[list[Any]]:
        """Yield the values in each case. The last node's changes fastest."""
        for case in itertools.product(*self.spans):
            given = dict(zip(self.nodes, case, strict=True))
            yield [fill(given, round) for fill in self._fillers]

    def outcomes(self, function: Callable[..., Any]) -> list[list[Any]]:
        """List, for each round, the function's result or a Failure in each case."""
        with np.errstate(all="ignore"):  # A case need not be one that any window gives.
            first, *others = (
                [_outcome(function, values) for values in self.cases(round)]
                for round in range(self.rounds)
            )
        if not all(all(map(_agree, first, other)) for other in others):
            raise UnsupportedError(
                "The result depends on whether a number is a bool, an int or one of NumPy's, and "
                "that depends on the window. Put int(...) around it"
            )
        return [first, *others]

    def _filler(self, value: Any) -> _Filler:
        if is_known(value):
            return lambda given, round: value
        if isinstance(value, Number | Cases):
            if value.node not in self.nodes:
                self.nodes.append(value.node)
            if isinstance(value, Cases):
                return lambda given, round: value.options[given[value.node]]
            kinds = sorted(value.types, key=str)
            if kinds == [int]:
                return lambda given, round: given[value.node]
            self.rounds = max(self.rounds, len(kinds))
            return lambda given, round: as_type(kinds[round % len(kinds)], given[value.node])
        if isinstance(value, Unknown) or type(value) not in (tuple, list):
            raise UnsupportedError(
                f"This cannot be done with {described(value)} whose items depend on the window. "
                "Loop over its items, or give them to sum, any, all, min, max or len"
            )
        parts = [*map(self._filler, value)]
        return lambda given, round: type(value)([part(given, round) for part in parts])


@dataclass(eq=False)
class Failure:
    """The outcome of a case in which Python raises."""

    error: Exception


def _outcome(function: Callable[..., Any], values: list[Any]) -> Any:
    try:
        return function(*values)
    except UnsupportedError:
        raise
    except Exception as error:
        return Failure(error)


def _agree(a: Any, b: Any) -> bool:
    if is_integer(a) and is_integer(b):
        return int(a) == int(b)
    if type(a) is not type(b):
        return False
    if isinstance(a, tuple | list):
        return a is b or (len(a) == len(b) and all(map(_agree, a, b)))
    return a is b or isinstance(a, Failure) or bool(np.array_equal(a, b))
