"""Run-length limits."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..alphabet import Alphabet
from ..arguments import Symbols, integer
from ..containers import symbol_set
from ..kernels.program import Family, Rule
from .base import Constraint, Flag, spelt, whole


@dataclass(frozen=True, repr=False)
class MaxRun(Constraint):
    """A limit on the length of runs of one symbol (homopolymers).

    Parameters
    ----------
    length : int
        The longest run that is allowed.
    symbols : str or sequence of int, optional
        The symbols whose runs are limited. By default, all.

    Raises
    ------
    InputError
        `length` is below 1.
    """

    length: int
    symbols: Symbols | None = None

    _flag = Flag("--max-run", "R[:LETTERS]", "no run (of these letters) is longer than R")
    _parameter = ("length", 1)

    def __post_init__(self) -> None:
        self._store(
            length=integer("MaxRun's length", self.length, 1),
            symbols=symbol_set("MaxRun's symbols", self.symbols),
        )

    def _rules(self, n: int, alphabet: Alphabet) -> list[Rule]:
        window = self.length + 1
        if self.symbols is not None:
            symbols = np.unique(alphabet.symbols("MaxRun", self.symbols))
            if len(symbols) < alphabet.size and window <= n:
                return [Rule(Family.LISTED, window, np.repeat(symbols[:, None], window, axis=1))]
        return [Rule(Family.PERIODIC, window, period=1)]

    def _parts(self) -> list[object]:
        return [self.length, spelt(self.symbols)]

    @classmethod
    def _parse(cls, *parts: str) -> Self:
        return cls(whole(parts[0]), *parts[1:])
