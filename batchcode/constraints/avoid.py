"""Windows that a user's own function picks out."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..alphabet import Alphabet
from ..arguments import integer
from ..compiler import derivation, verify
from ..compiler.serialize import document_of
from ..errors import InputError
from ..kernels.graphs.graph import LIMIT
from ..kernels.graphs.numberings import MAX_WINDOW
from ..kernels.program import Family, Rule
from ..wording import counted
from .base import Constraint

Window = tuple[int, ...]


@dataclass(frozen=True, repr=False)
class Avoid(Constraint):
    """A ban on the windows for which a Python function is true.

    The function is compiled now, into a graph of integer operations. The constraint and the spec
    keep that graph, and it runs on every back end.

    Parameters
    ----------
    window : int
        The symbols in a window, from 1 to 64.
    forbidden : callable
        `forbidden(w)` tells whether a window is forbidden. `w` is a tuple of integers, each its
        letter's place in the alphabet.
    alphabet : int or str, default "ACGT"
        The size or the letters of the alphabet. The code must have the same.
    shrink : callable, optional
        `shrink(w)` takes each forbidden window to a different number below `count`. Give it, with
        `expand` and `count`, only if batchcode cannot derive such a numbering itself.
    expand : callable, optional
        `expand(number)` gives the window back.
    count : int, optional
        The number of values that `shrink` may give, below 2 ** 62.

    Raises
    ------
    ConstructionError
        A function cannot be compiled, and the message quotes the line; or no window is forbidden.
        Encoding raises it too, with the window, if `expand` does not undo `shrink`.
    InputError
        An argument is out of range, or only some of `shrink`, `expand` and `count` are given.
    """

    window: int
    forbidden: Callable[[Window], Any]
    alphabet: int | str = "ACGT"
    shrink: Callable[[Window], int] | None = field(default=None, kw_only=True)
    expand: Callable[[int], Any] | None = field(default=None, kw_only=True)
    count: int | None = field(default=None, kw_only=True)

    _first_format = 3

    def __post_init__(self) -> None:
        window = integer("Avoid's window", self.window, 1, MAX_WINDOW)
        letters = Alphabet.of(self.alphabet)
        given = [self.shrink is not None, self.expand is not None, self.count is not None]
        if any(given) and not all(given):
            raise InputError(
                "Avoid takes shrink, expand and count together: give all three or none"
            )
        pair = None
        if all(given):
            count = integer("Avoid's count", self.count, 1, min(letters.size**window, LIMIT - 1))
            pair = derivation.own_pair(self.shrink, self.expand, count, window, letters.size)
        graph, numbering = derivation.derived(self.forbidden, window, letters.size, pair)
        if pair and callable(self.shrink):
            verify.check_pair(self.shrink, self.expand, graph, pair)
        if pair:
            self._store(shrink=pair.shrink, expand=pair.expand, count=pair.total)
        rule = Rule(Family.COMPUTED, window, graph=graph, numbering=numbering)
        self._store(window=window, forbidden=graph, alphabet=letters.name, _rule=rule)

    def _rules(self, n: int, alphabet: Alphabet) -> list[Rule]:
        Alphabet.of(self.alphabet).require_same("Avoid", alphabet)
        rule = vars(self)["_rule"]
        return [rule] if rule.numbering.total else []

    def _arguments(self) -> dict[str, Any]:
        graphs, given = ("forbidden", "shrink", "expand"), super()._arguments()
        return {name: document_of(v) if name in graphs else v for name, v in given.items()}

    def __getstate__(self) -> dict[str, Any]:
        return self._arguments()

    def __setstate__(self, arguments: dict[str, Any]) -> None:
        vars(self).update(vars(Avoid(**arguments)))

    def __str__(self) -> str:
        operations = counted(len(vars(self)["_rule"].graph.nodes), "operation")
        return f"Avoid({self.window}, <{operations}>)"
