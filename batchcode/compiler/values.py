"""What a function's variables hold while it is compiled.

A value that does not depend on the window is the Python object itself. Tuples and lists are real
ones too, but may hold the kinds below.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..arguments import brief

Types = frozenset[type]
INT: Types = frozenset({int})
BOOL: Types = frozenset({bool})


class UnsupportedError(Exception):
    """A construct that cannot be compiled. The message says what to write instead."""


FLOATS = (
    "A float cannot be compiled. Scale the numbers to integers: write round(100 * x) in the table, "
    "and compare with 100 times the bound. For a / b > 0.6, write 10 * a > 6 * b"
)
LETTERS = (
    "A symbol is a number, its letter's place in the alphabet, and never equals a letter. Write "
    'the number, or spell the symbol out, as in "ACGT"[w[0]] == "G"'
)


class Unknown:
    """A symbolic value: one that depends on the window. It raises if Python looks into it."""

    def _refuse(self, *_: Any) -> Any:
        raise UnsupportedError(
            "A length, a slice's bound, a range or a key that is stored must not depend on the "
            "window. Loop over all places instead, and test each with if"
        )

    __bool__ = __index__ = __hash__ = __eq__ = __iter__ = __len__ = __str__ = _refuse


@dataclass(frozen=True, eq=False)
class Number(Unknown):
    """An integer or a bool: a node of the graph. In Python it would have one of the `types`."""

    node: int
    types: Types = INT


@dataclass(frozen=True, eq=False)
class Cases(Unknown):
    """One of several known objects, such as letters or a table's rows. The node says which."""

    node: int
    options: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Maybe(Unknown):
    """An item, or a variable, that exists only where the node `guard` is 1."""

    guard: int
    item: Any


@dataclass(frozen=True, eq=False)
class SetValue(Unknown):
    """A set. `added` has all that was added, and `items` each only where it was new."""

    items: list[Any]
    added: list[Any]


@dataclass(eq=False)
class IteratorValue(Unknown):
    """A generator or the like, which can be gone through once.

    One that `computes` runs the function's code for each item, where others only arrange items.
    An `unordered` one goes through a set.
    """

    items: Iterator[Any] | None
    computes: bool = False
    unordered: bool = False

    def take(self) -> Iterator[Any]:
        items, self.items = self.items, None
        if items is None:
            raise UnsupportedError("An iterator is used twice here. Make it a list first")
        return items


@dataclass(frozen=True, eq=False)
class Unusable(Unknown):
    """A variable's value after two branches whose values cannot be merged."""

    reason: str


def is_known(value: Any) -> bool:
    if type(value) in (tuple, list):
        return all(map(is_known, value))
    if type(value) is dict:
        return all(map(is_known, value.values()))
    return not isinstance(value, Unknown)


def is_unordered(value: Any) -> bool:
    return isinstance(value, SetValue) or (isinstance(value, IteratorValue) and value.unordered)


def described(value: Any) -> str:
    """Name a value, or the kind of a symbolic one, for a message."""
    kinds = {
        Number: "a number",
        SetValue: "a set",
        IteratorValue: "an iterator",
        Cases: "a table's entry",
    }
    if is_known(value):
        return brief(value)
    return kinds.get(type(value), f"a {type(value).__name__}")
