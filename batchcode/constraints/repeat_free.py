"""Repeated windows."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..alphabet import Alphabet
from ..arguments import Symbols, integer
from ..containers import as_text, word
from ..errors import InputError
from ..kernels.program import Family, Rule
from .base import Constraint, Flag, spelt_list, whole


@dataclass(frozen=True, repr=False)
class RepeatFree(Constraint):
    """A ban on repeats: no window equals an earlier one, whether they overlap or not.

    Parameters
    ----------
    window : int
        The length of the shortest repeat that is forbidden.
    mapping : str or array_like of int, shape (q,) or (window, q), optional
        The image of each symbol, or of each symbol at each offset. No window then equals the image
        of an earlier one, and plain repeats are allowed. The map need not be one-to-one.

    Raises
    ------
    InputError
        `window` is below 1, or `mapping` has another number of rows.
    """

    window: int
    mapping: Symbols | Iterable[Symbols] | None = None

    _flag = Flag(
        "--repeat-free",
        "L[:MAP]",
        "no L letters repeat (MAP, such as TGCA, gives each letter's image in the repeat)",
    )
    _parameter = ("window", 1)

    def __post_init__(self) -> None:
        self._store(window=integer("RepeatFree's window", self.window, 1))
        name = "RepeatFree's mapping"
        mapping: Any = self.mapping
        if isinstance(mapping, np.ndarray):
            mapping = mapping.tolist()
        if isinstance(mapping, list | tuple):
            mapping = [as_text(name, each) for each in mapping]
        if _nested(mapping):
            if len(mapping) != self.window:
                raise InputError(
                    f"{name} has {len(mapping)} rows: give one list, or {self.window} of them"
                )
            self._store(mapping=tuple(word(name, row) for row in mapping))
        elif mapping is not None:
            self._store(mapping=word(name, mapping))

    def _rules(self, n: int, alphabet: Alphabet) -> list[Rule]:
        maps: Any = self.mapping or range(alphabet.size)
        rows = [alphabet.symbols("RepeatFree", row) for row in (maps if _nested(maps) else [maps])]
        if any(len(row) != alphabet.size for row in rows):
            raise InputError(f"RepeatFree's mapping must give all {alphabet.size} symbols' images")
        return [Rule(Family.PAIR, self.window, np.array(rows))] if self.window < n else []

    def _loosened(self, amount: int, n: int) -> Self | None:
        return None if _nested(self.mapping) else super()._loosened(amount, n)

    def _parts(self) -> list[object]:
        maps: Any = self.mapping if _nested(self.mapping) else [self.mapping]
        return [self.window, self.mapping and spelt_list(maps)]

    @classmethod
    def _parse(cls, *parts: str) -> Self:
        maps: Any = parts[1].split(",") if len(parts) > 1 else [None]
        return cls(whole(parts[0]), maps[0] if len(maps) == 1 else maps)


def _nested(mapping: Any) -> bool:
    rows = str | list | tuple | range | np.ndarray
    return isinstance(mapping, list | tuple) and len(mapping) > 0 and isinstance(mapping[0], rows)
