"""Minimal Hamming weight."""

from dataclasses import dataclass
from typing import Self

from ..alphabet import Alphabet
from ..arguments import integer
from ..kernels.program import Family, Rule
from .base import Constraint, Flag


@dataclass(frozen=True, repr=False)
class MinWeight(Constraint):
    """A lower bound on the Hamming weight of every window.

    Parameters
    ----------
    window : int
        The symbols in a window.
    weight : int
        The least number of non-zero symbols in each window.

    Raises
    ------
    InputError
        `window` is below 1, or `weight` is outside 0 to `window`.
    """

    window: int
    weight: int

    _flag = Flag(
        "--min-weight", "L:W", "of every L letters, at least W are not the alphabet's first"
    )

    def __post_init__(self) -> None:
        window = integer("MinWeight's window", self.window, 1)
        self._store(window=window, weight=integer("MinWeight's weight", self.weight, 0, window))

    def _rules(self, n: int, alphabet: Alphabet) -> list[Rule]:
        table = alphabet.counted("MinWeight", range(1, alphabet.size))
        rule = Rule(Family.WEIGHT, self.window, table, low=self.weight, high=self.window)
        return [rule] if self.weight else []

    def _loosened(self, amount: int, n: int) -> Self | None:
        window = self.window + amount
        return type(self)(window, self.weight) if window >= max(1, self.weight) else None
