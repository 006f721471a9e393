"""Palindromes, plain and reverse-complement."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..alphabet import Alphabet
from ..arguments import boolean, integer
from ..kernels.program import Family, Rule
from ..kernels.types import Bytes
from .base import Constraint, Flag, switches, whole


@dataclass(frozen=True, repr=False)
class NoPalindrome(Constraint):
    """A ban on long palindromes, plain or reverse-complement.

    Parameters
    ----------
    length : int
        No substring of this many symbols or more equals its reverse.
    exact : bool, default False
        Forbid only the palindromes of just `length` symbols.
    complement : bool, default False
        Compare a substring with its reverse complement, in place of its reverse.

    Raises
    ------
    InputError
        `length` is below 1.
    """

    length: int
    exact: bool = False
    complement: bool = False

    _flag = Flag(
        "--no-palindrome",
        "L[:exact][:complement]",
        "no (reverse-complement) palindrome of at least, or exactly, L letters",
    )
    _parameter = ("length", 2)

    def __post_init__(self) -> None:
        self._store(
            length=integer("NoPalindrome's length", self.length, 1),
            exact=boolean("NoPalindrome's exact", self.exact),
            complement=boolean("NoPalindrome's complement", self.complement),
        )

    def _rules(self, n: int, alphabet: Alphabet) -> list[Rule]:
        table = alphabet.complement if self.complement else np.arange(alphabet.size, dtype=np.uint8)
        # Any longer palindrome has one of these two lengths at its centre.
        lengths = [self.length] if self.exact else [self.length, self.length + 1]
        return [
            rule for length in lengths for rule in mirrored(length, table, grows=not self.exact)
        ]

    def _parts(self) -> list[object]:
        return [self.length, self.exact and "exact", self.complement and "complement"]

    @classmethod
    def _parse(cls, *parts: str) -> Self:
        return cls(whole(parts[0]), *switches(parts[1:], "exact", "complement"))


def mirrored(length: int, table: Bytes, offset: int = 0, grows: bool = True) -> list[Rule]:
    """Make the rule against palindromes of one length, or none if there can be no such."""
    if length % 2 and not (table == np.arange(len(table))).any():
        return []
    return [Rule(Family.MIRRORED, length, table[None], offset=offset, grows=grows)]
