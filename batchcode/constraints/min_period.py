"""Minimal periodicity."""

from dataclasses import dataclass

from ..alphabet import Alphabet
from ..arguments import integer
from ..kernels.program import Family, Rule
from .base import Constraint, Flag


@dataclass(frozen=True, repr=False)
class MinPeriod(Constraint):
    """A ban on windows with a short period, such as tandem repeats.

    Parameters
    ----------
    window : int
        The symbols in a window.
    period : int
        No window has a period that is below this, and below `window`.

    Raises
    ------
    InputError
        An argument is below 1.
    """

    window: int
    period: int

    _flag = Flag("--min-period", "L:P", "no L letters have a period below P")
    _parameter = ("window", 2)

    def __post_init__(self) -> None:
        self._store(
            window=integer("MinPeriod's window", self.window, 1),
            period=integer("MinPeriod's period", self.period, 1),
        )

    def _rules(self, n: int, alphabet: Alphabet) -> list[Rule]:
        if self.window > n:
            return []
        # A multiple of a period is a period, so the upper half of the range covers the rest.
        longest = min(self.period, self.window) - 1
        periods = range(longest // 2 + 1, longest + 1)
        return [Rule(Family.PERIODIC, self.window, period=period) for period in periods]
