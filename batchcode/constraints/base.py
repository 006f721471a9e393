"""What every constraint provides."""

import shlex
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import MISSING, dataclass, fields, replace
from typing import Any, ClassVar, Self

from ..alphabet import Alphabet
from ..arguments import brief
from ..containers import items_of
from ..errors import InputError, InputTypeError
from ..kernels.program import Rule

BOTH_STRANDS = "--both-strands"


@dataclass(frozen=True)
class Flag:
    """A constraint's option on the command. `form` names its colon-separated parts.

    A `verbatim` value is one part, which may hold colons.
    """

    name: str
    form: str
    help: str
    verbatim: bool = False


@dataclass(frozen=True, repr=False)
class Constraint(ABC):
    """The base class of all constraints, which are immutable and hashable.

    It serves for `isinstance` and annotations. For a constraint of your own, use `Avoid`,
    `Automaton` or `Forbid`.
    """

    _flag: ClassVar[Flag | None] = None  # Without one, the command takes it only in a spec.
    _name: ClassVar[str | None] = None  # What users call to make it, if that is not the class.
    _first_format: ClassVar[int] = 1
    # The integer field that loosens the constraint as it grows, and its least value.
    _parameter: ClassVar[tuple[str, int] | None] = None
    # The alphabet of the user's function that made this constraint, if one did. It is no field,
    # since a spec has only the function's result, in a code that has been checked.
    _made_for: ClassVar[Alphabet | None] = None

    @abstractmethod
    def _rules(self, n: int, alphabet: Alphabet) -> list[Rule]:
        """List the rules that a word of `n` symbols obeys exactly when it obeys the constraint."""

    def _rule_between(self, alphabet: Alphabet, left: bytes, right: bytes) -> Rule | None:
        """Give one rule for a word between these flanks, if views of `_rules` would not do."""
        return None

    def _own_match(self, alphabet: Alphabet, left: bytes, right: bytes) -> bytes | None:
        """Find a violation inside one flank, for a constraint that has a `_rule_between`."""
        return None

    @classmethod
    def _parse(cls, *parts: str) -> Self:
        """Build the constraint from the parts of its flag's value: by default, whole numbers."""
        return cls(*map(whole, parts))

    def _format(self, alphabet: Alphabet) -> int:
        """Give the lowest spec format that has this constraint."""
        return self._first_format

    def _parts(self) -> list[object]:
        """List the parts that `_parse` takes. A part that is None or False is left out."""
        return list(self._arguments().values())

    def _as_flag(self) -> str:
        """Spell the constraint as its flag, or as `str` does if it has none."""
        if self._flag is None:
            return str(self)
        value = ":".join(str(p) for p in self._parts() if p is not None and p is not False)
        # A value that starts with a dash would be taken for the next flag.
        flag = f"{self._flag.name}{'=' if value.startswith('-') else ' '}{shlex.quote(value)}"
        return f"{flag} {BOTH_STRANDS}" if getattr(self, "both_strands", False) else flag

    def _loosened(self, amount: int, n: int) -> Self | None:
        """Loosen the parameter by `amount`, or tighten it if negative. Give None if that fails."""
        if self._parameter is None:
            return None
        name, least = self._parameter
        value = getattr(self, name) + amount
        return replace(self, **{name: value}) if value >= least else None

    def _store(self, **values: Any) -> None:
        for name, value in values.items():
            object.__setattr__(self, name, value)

    def _arguments(self) -> dict[str, Any]:
        """Give the fields that differ from their defaults."""
        values = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: value for field, value in values if value != field.default}

    def _spell(self, show: Any) -> str:
        required = {field.name for field in fields(self) if field.default is MISSING}
        parts = (
            show(value) if name in required else f"{name}={show(value)}"
            for name, value in self._arguments().items()
        )
        return f"{self._name or type(self).__name__}({', '.join(parts)})"

    def __repr__(self) -> str:
        return self._spell(repr)

    def __str__(self) -> str:
        """Give the repr, with long lists cut short."""
        return self._spell(brief)


def kinds() -> dict[str, type[Constraint]]:
    """Give every constraint class by name, in alphabetical order."""
    ours = (kind for kind in Constraint.__subclasses__() if _is_built_in(kind))
    return dict(sorted((kind.__name__, kind) for kind in ours))


def constraint_list(constraints: Constraint | Iterable[Constraint]) -> tuple[Constraint, ...]:
    return tuple(map(_as_built_in, items_of("constraints", constraints)))


def _is_built_in(kind: type) -> bool:
    return kind.__module__.startswith(f"{__package__}.") and kind is not Constraint


def _as_built_in(constraint: Any) -> Constraint:
    """Convert an object of a user's subclass to its built-in base, which a spec can name."""
    if not isinstance(constraint, Constraint):
        raise InputTypeError(
            f"constraints must be a list such as [MaxRun(4)]; it holds {brief(constraint)}"
        )
    given = type(constraint)
    if _is_built_in(given):
        return constraint
    kind: Any = next(filter(_is_built_in, given.__mro__), None)
    if kind is None or given._rules is not kind._rules:
        raise InputTypeError(
            f"{given.__name__} has rules of its own, which no spec can hold: write them with "
            "Avoid, Automaton or Forbid"
        )
    # Making it anew checks its fields, which the subclass may have set in its own way.
    bare = object.__new__(kind)
    bare._store(**{each.name: getattr(constraint, each.name) for each in fields(kind)})
    plain = kind(**bare._arguments())
    plain._store(_made_for=constraint._made_for)
    return plain


def rules_of(constraints: Iterable[Constraint], n: int, alphabet: Alphabet) -> tuple[Rule, ...]:
    """List all rules that bear on `n` symbols, in the order in which the encoder tests them."""
    rules = (
        replace(rule, owner=owner)
        for owner, constraint in enumerate(constraints)
        for rule in constraint._rules(n, alphabet)
        if 0 < rule.window <= n
    )
    return tuple(sorted(rules, key=lambda rule: rule.family))


def whole(text: str) -> int:
    """Parse a whole number in a flag."""
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise InputError(f"expected a whole number, not {brief(text)}")
    return int(text)


def spelt(symbols: Any) -> str | None:
    """Spell a word or a set of symbols for a flag. Numbers are shown, but cannot be typed."""
    return symbols if symbols is None or isinstance(symbols, str) else str(list(symbols))


def spelt_list(words: Iterable[Any]) -> str:
    return ",".join(str(spelt(word)) for word in words)


def switches(parts: Iterable[str], *known: str) -> list[bool]:
    """Tell for each known word whether it is among a flag's parts."""
    given = set(parts)
    for word in given - set(known):
        raise InputError(f"expected {' or '.join(known)}, not {brief(word)}")
    return [word in given for word in known]
