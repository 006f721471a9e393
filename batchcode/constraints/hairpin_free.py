"""Secondary structure: windows that could pair with each other."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..alphabet import Alphabet
from ..arguments import Symbols, boolean, brief, integer
from ..containers import word
from ..errors import InputError
from ..kernels.program import Family, Rule
from .base import Constraint, Flag, spelt, whole
from .no_palindrome import mirrored


@dataclass(frozen=True, repr=False)
class HairpinFree(Constraint):
    """A ban on hairpin stems: no window is the reverse complement of an earlier one.

    Parameters
    ----------
    window : int
        The length of the shortest stem that is forbidden.
    overlapping : bool, default True
        Forbid it also where the two windows share symbols.
    complement : str or sequence of int, shape (q,), optional
        Each symbol's partner, in a map that is its own inverse. By default it is base pairing in
        DNA and RNA, and otherwise q - 1 - s.

    Raises
    ------
    InputError
        `window` is below 1. A `complement` that does not fit is found when the code is built.
    """

    window: int
    overlapping: bool = True
    complement: Symbols | None = None

    _flag = Flag(
        "--hairpin-free",
        "L[:relaxed][:MAP]",
        "no L letters are the reverse complement of earlier ones ('relaxed' allows overlaps)",
    )
    _parameter = ("window", 1)

    def __post_init__(self) -> None:
        self._store(
            window=integer("HairpinFree's window", self.window, 1),
            overlapping=boolean("HairpinFree's overlapping", self.overlapping),
        )
        if self.complement is not None:
            self._store(complement=word("HairpinFree's complement", self.complement))

    def _rules(self, n: int, alphabet: Alphabet) -> list[Rule]:
        table = alphabet.complement
        if self.complement is not None:
            table = alphabet.symbols("HairpinFree", self.complement)
            if len(table) != alphabet.size or (table[table] != np.arange(len(table))).any():
                raise InputError(
                    f"HairpinFree's complement must give each of the {alphabet.size} symbols a "
                    f"partner whose own partner it is, not {brief(self.complement)}"
                )
        # Two such windows that overlap span a palindrome, whose centre is one of these.
        shifts = (1, 2) if self.overlapping else ()
        rules = [rule for shift in shifts for rule in mirrored(self.window + shift, table, shift)]
        if 2 * self.window <= n:
            rules.append(Rule(Family.PAIR, self.window, table[None], reverse=True))
        return rules

    def _parts(self) -> list[object]:
        return [self.window, not self.overlapping and "relaxed", spelt(self.complement)]

    @classmethod
    def _parse(cls, *parts: str) -> Self:
        maps = [part for part in parts[1:] if part != "relaxed"]
        if len(maps) > 1:
            raise InputError("give at most one MAP")
        return cls(whole(parts[0]), "relaxed" not in parts, maps[0] if maps else None)
