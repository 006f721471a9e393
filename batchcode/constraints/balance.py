"""Balanced weight, such as GC content."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

from ..alphabet import Alphabet
from ..arguments import Number, Symbols, exact, integer, number, stored
from ..containers import symbol_set
from ..errors import InputError
from ..kernels.program import Family, Rule
from .base import Constraint, Flag, spelt, whole


@dataclass(frozen=True, repr=False)
class Balance(Constraint):
    """Bounds on the share of some symbols, such as GC content, in a word or in each window.

    Shares are read as the decimals that were typed: 0.55 of 200 is 110 exactly.

    Parameters
    ----------
    low : float or Fraction
        The least share, from 0 to 1.
    high : float or Fraction
        The greatest share, from `low` to 1.
    window : int, optional
        The bounds hold in every window of this many symbols. By default, in the whole word.
    symbols : str or sequence of int, optional
        The symbols that count. By default G and C in DNA and RNA, and otherwise all but 0.

    Raises
    ------
    InputError
        A share is outside 0 to 1, `low` is above `high`, or `window` is below 1.
    """

    low: Number
    high: Number
    window: int | None = None
    symbols: Symbols | None = None

    _flag = Flag(
        "--gc",
        "LOW:HIGH[:WINDOW[:LETTERS]]",
        "the percentage of G and C (or LETTERS) in the word, or in every WINDOW letters",
    )

    def __post_init__(self) -> None:
        hint = " (a share: 0.4 for 40%)"
        self._store(
            low=number("Balance's low", self.low, 1, hint),
            high=number("Balance's high", self.high, 1, hint),
            symbols=symbol_set("Balance's symbols", self.symbols),
        )
        if self.window is not None:
            self._store(window=integer("Balance's window", self.window, 1))
        if exact(self.low) > exact(self.high):
            raise InputError(
                f"Balance's low, {self.low}, is above its high, {self.high}: swap them"
            )

    def _rules(self, n: int, alphabet: Alphabet) -> list[Rule]:
        window, table = self.window or n, alphabet.counted("Balance", self.symbols)
        low, high = math.ceil(exact(self.low) * window), math.floor(exact(self.high) * window)
        rule = Rule(Family.WEIGHT, window, table, low=low, high=high)
        return [rule] if low > 0 or high < window else []

    def _loosened(self, amount: int, n: int) -> Self | None:
        """Move each bound that binds outwards by `amount` percentage points."""
        low, high, change = exact(self.low), exact(self.high), Fraction(amount, 100)
        low = max(low - change, Fraction(0)) if low > 0 else low
        high = min(high + change, Fraction(1)) if high < 1 else high
        return replace(self, low=low, high=high) if low <= high else None

    def _parts(self) -> list[object]:
        low, high = (str(stored(100 * exact(s))).removesuffix(".0") for s in (self.low, self.high))
        return [low, high, self.window or (self.symbols and ""), spelt(self.symbols)]

    @classmethod
    def _parse(cls, *parts: str) -> Self:
        low, high = (exact(part.removesuffix("%"), "a percentage") for part in parts[:2])
        if not 0 <= low <= high <= 100:
            raise InputError("give two percentages from 0 to 100, the lower first, as in 40:60")
        if 0 < high < 1:
            raise InputError(f"give percentages, as in {float(low * 100):g}:{float(high * 100):g}")
        window = whole(parts[2]) if len(parts) > 2 and parts[2] else None
        return cls(low / 100, high / 100, window, parts[3] if len(parts) > 3 else None)
