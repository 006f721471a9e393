"""Weight near half the length."""

import math
from dataclasses import dataclass
from typing import Self

from ..alphabet import Alphabet
from ..arguments import Number, exact, number
from ..kernels.program import Family, Rule
from .base import Constraint, Flag


@dataclass(frozen=True, repr=False)
class AlmostBalanced(Constraint):
    """A bound on how far a word's weight is from half of its length.

    The weight counts G and C in DNA and RNA, and otherwise the non-zero symbols.

    Parameters
    ----------
    margin : int, float or Fraction, optional
        The weight is within `margin` of n / 2. The default is the square root of n.

    Raises
    ------
    InputError
        `margin` is negative, or is no number.
    """

    margin: Number | None = None

    _flag = Flag(
        "--almost-balanced",
        "MARGIN",
        "G and C (or the ones, in binary) number n/2 +- MARGIN, a number or 'sqrt'",
    )

    def __post_init__(self) -> None:
        if self.margin is not None:
            margin = number("AlmostBalanced's margin", self.margin, 2**31)
            self._store(margin=int(margin) if exact(margin).denominator == 1 else margin)

    def _rules(self, n: int, alphabet: Alphabet) -> list[Rule]:
        # The bound on |2 * weight - n|, which is a whole number.
        reach = math.isqrt(4 * n) if self.margin is None else math.floor(2 * exact(self.margin))
        table = alphabet.counted("AlmostBalanced", None)
        rule = Rule(Family.WEIGHT, n, table, low=(n - reach + 1) // 2, high=(n + reach) // 2)
        return [rule] if reach < n else []

    def _loosened(self, amount: int, n: int) -> Self | None:
        margin = (math.isqrt(n) if self.margin is None else exact(self.margin)) + amount
        return type(self)(margin) if margin >= 0 else None

    def _parts(self) -> list[object]:
        return ["sqrt" if self.margin is None else self.margin]

    @classmethod
    def _parse(cls, *parts: str) -> Self:
        return cls(None if parts[0] == "sqrt" else parts[0])
