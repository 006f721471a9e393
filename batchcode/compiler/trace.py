"""The state of a symbolic execution: the graph so far, and the path condition."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ..kernels.graphs.builder import Builder
from ..kernels.graphs.graph import Op
from .integers import as_type, types_of
from .modelled import called_purely, is_float, is_integer, parts_of
from .tabulation import Failure, Operands
from .values import (
    FLOATS,
    INT,
    Cases,
    Maybe,
    Number,
    Types,
    UnsupportedError,
    Unusable,
    described,
)

MAX_CASES = 1 << 16  # Of one table that is made by trying every case.
_MAX_STEPS, _MAX_TRIES, _MAX_NODES = 300_000, 1 << 21, 200_000

Reads = dict[Hashable, Callable[[], Any]]  # For each variable or list, a way to read it again.


class Hazard(NamedTuple):
    """A node that must be from `low` to `high` on the `path`, or the graph is not the function."""

    path: int
    node: int
    low: int
    high: int
    line: str
    reason: str


class Trace:
    """The state of one symbolic execution. A *flag* is a node that is 0 or 1.

    `path` is the flag of the windows that reach the code that is being run, and `fault` the flag of
    the windows on which Python would have raised by now. `line()` quotes the running code.

    `hazards` and `tests` are only noted during the run. Making their nodes then would change the
    order of the graph's own, which is part of a spec.
    """

    def __init__(self, builder: Builder, sets_reversed: bool = False) -> None:
        self.builder, self.no, self.yes = builder, builder.zero, builder.one
        self.path, self.fault = self.yes, self.no
        self.line: Callable[[], str] = str
        self.hazards: list[Hazard] = []
        self.tests: list[tuple[Hashable, int, int]] = []  # A place in the source, a path, a flag.
        self.sets_reversed, self.set_loop = sets_reversed, ""  # The line of a loop over a set.
        self.changed: list[int] = []  # The id of a list, for each change.
        self.steps = self._tries = 0
        # The function's lists, each with the path and the step at which it was made.
        self._owned: dict[int, tuple[list[Any], int, int]] = {}
        self._lookahead: tuple[Reads, int] | None = None  # With the step at which it began.

    def tick(self) -> None:
        self.steps += 1
        if self.steps > _MAX_STEPS or len(self.builder.nodes) > _MAX_NODES:
            raise UnsupportedError(
                "The function is too long once its loops are written out. Give each loop a fixed "
                "bound, work constants out beforehand, or split it into several constraints"
            )

    # Numbers and flags

    def node(self, value: Any) -> int:
        if isinstance(value, Number):
            return value.node
        if is_float(value):
            raise UnsupportedError(FLOATS)
        if not is_integer(value):
            raise UnsupportedError(f"An integer is needed here, and this is {described(value)}")
        return self.builder.constant(int(value))

    def number(self, node: int, types: Types = INT) -> Any:
        """Wrap a node as a value: a plain one, if both its number and its type are known."""
        known = self.builder.value_of(node)
        if known is None or len(types) > 1:
            return Number(node, types)
        return as_type(next(iter(types)), known)

    def both(self, *flags: int) -> int:
        return self.builder.fold(Op.AND, [self.yes, *flags])

    def either(self, *flags: int) -> int:
        return self.builder.fold(Op.OR, [self.no, *flags])

    def negation(self, flag: int) -> int:
        return self.builder.negation(flag)

    @contextmanager
    def assuming(self, flag: int) -> Iterator[None]:
        path, self.path = self.path, self.both(self.path, flag)
        yield
        self.path = path

    def fail_where(self, flag: int) -> None:
        self.fault = self.either(self.fault, self.both(self.path, flag))

    def require_within(self, node: int, low: int, high: int, reason: str) -> None:
        """Note a hazard: the function is refused if a window takes the node out of range here."""
        least, most = self.builder.ranges[node]
        if least < low or most > high:
            self.hazards.append(Hazard(self.path, node, low, high, self.line(), reason))

    def tested(self, site: Hashable, flag: int) -> int:
        """Note the flag as an outcome of the test at this place in the source."""
        self.tests.append((site, self.path, flag))
        return flag

    # Branches

    def guarded(self, guard: int, item: Any) -> Any:
        own, item = self.unguarded(item)
        guard = self.both(guard, own)
        return item if guard == self.yes else Maybe(guard, item)

    def unguarded(self, item: Any) -> tuple[int, Any]:
        return (item.guard, item.item) if isinstance(item, Maybe) else (self.yes, item)

    def merged(self, flag: int, chosen: Any, other: Any) -> Any:
        """Evaluate `chosen if flag else other`."""
        if chosen is other or flag in (self.no, self.yes):
            return other if flag == self.no else chosen
        if is_integer(chosen) and is_integer(other):
            node = self.builder.select(flag, self.node(chosen), self.node(other))
            return self.number(node, types_of(chosen) | types_of(other))
        if isinstance(chosen, Maybe) or isinstance(other, Maybe):
            (ours, a), (theirs, b) = self.unguarded(chosen), self.unguarded(other)
            return self.guarded(self.builder.select(flag, ours, theirs), self.merged(flag, a, b))
        for value in (chosen, other):
            if isinstance(value, Unusable):
                raise UnsupportedError(value.reason)
            self._owned.pop(id(value), None)  # A change to it would miss the merged copy.
        alike = type(chosen) is type(other) and type(chosen) in (tuple, list)
        if alike and len(chosen) == len(other):
            return type(chosen)(
                self.merged(flag, *pair) for pair in zip(chosen, other, strict=True)
            )
        return self.tabulated(lambda f, a, b: a if f else b, Number(flag), chosen, other)

    # The function's own lists

    def own(self, items: list[Any]) -> list[Any]:
        """Register a list as made by the function, which may therefore change it."""
        self._owned[id(items)] = items, self.path, self.steps
        return items

    def is_own(self, value: Any) -> bool:
        return id(value) in self._owned

    def holds_own(self, value: Any) -> bool:
        return bool(self._owned) and any(map(self.is_own, parts_of(value)))

    def disown(self, value: Any) -> None:
        """Refuse later changes to the lists in a value, since a copy would miss them."""
        for part in parts_of(value) if self._owned else ():
            self._owned.pop(id(part), None)

    def changing(self, items: Any) -> int:
        """Note a change to a list, and give the flag of the windows for which it is made."""
        if not self.is_own(items):
            raise UnsupportedError(
                "Only a list or set that the function has made can be changed, and not after an if "
                "or an index has chosen between it and another. Make a new list instead"
            )
        _, path, step = self._owned[id(items)]
        if self._lookahead and step <= self._lookahead[1]:
            raise UnsupportedError(
                "A generator that is given to zip, enumerate or the like cannot change a list. "
                "Write a for loop"
            )
        self.changed.append(id(items))
        return self.yes if path == self.path else self.path

    @contextmanager
    def looking_ahead(self) -> Iterator[Reads]:
        """Collect what the block reads. It may change only the lists that it makes."""
        outer, self._lookahead = self._lookahead, ({}, self.steps)
        yield self._lookahead[0]
        self._lookahead = outer

    def note_read(self, key: Hashable, read: Callable[[], Any]) -> None:
        if self._lookahead:
            self._lookahead[0][key] = read

    def note_list(self, items: list[Any]) -> None:
        self.note_read(id(items), lambda: items)

    # Trying every case

    def values_of(self, value: Any, most: int) -> list[Any]:
        """List what a value is in each case, or nothing if there are over `most` cases."""
        operands = Operands(self.builder, (value,))
        return [] if operands.count > most else [each for (each,) in operands.cases()]

    def tabulated(self, function: Callable[..., Any], *args: Any) -> Any:
        """Evaluate `function(*args)` as a table, by running it on every case of the unknowns."""
        builder, operands = self.builder, Operands(self.builder, args)
        self._tries += operands.count
        if operands.count > MAX_CASES or self._tries > _MAX_TRIES:
            raise UnsupportedError(
                f"This would have to be tried on {operands.count:,} cases. The limit is "
                f"{MAX_CASES:,}, and {_MAX_TRIES:,} in all. Take fewer symbols at a time, or "
                "write it as arithmetic"
            )
        rounds = operands.outcomes(function)
        fails = [isinstance(each, Failure) for each in rounds[0]]
        if all(fails):
            raise rounds[0][0].error
        index = builder.zero
        for node, span in zip(operands.nodes, operands.spans, strict=True):
            place = builder.make(Op.SUBTRACT, node, builder.constant(span.start))
            index = builder.make(Op.MULTIPLY, index, builder.constant(len(span)))
            index = builder.make(Op.ADD, index, place)
        self.fail_where(builder.lookup(index, tuple(map(int, fails))))
        filling = rounds[0][fails.index(False)]
        results = [filling if failed else r for r, failed in zip(rounds[0], fails, strict=True)]
        if all(map(is_integer, results)):
            types = frozenset(type(each) for round in rounds for each in round) - {Failure}
            return self.number(builder.lookup(index, tuple(map(int, results))), types)
        result = self._chosen(index, results)
        if self._owned and any(type(part) is list for part in parts_of(result)):
            self.disown((args, result))
        return result

    def tabulated_call(self, function: Callable[..., Any], *args: Any) -> Any:
        """Tabulate a function, and refuse it if it changes a list that it is given."""
        if self.holds_own(args):
            return self.tabulated(lambda *each: called_purely(function, [*each], {}), *args)
        return self.tabulated(function, *args)

    def _chosen(self, index: int, results: list[Any]) -> Any:
        if any(map(is_float, results)):
            raise UnsupportedError(FLOATS)
        if any(issubclass(kind, Iterator) for kind in set(map(type, results))):
            raise UnsupportedError("Which iterator is used must not depend on the window. Use if")
        options: dict[Any, tuple[int, Any]] = {}
        places = [options.setdefault(_identity(r), (len(options), r))[0] for r in results]
        if len(options) == 1:
            return results[0]
        choice = self.builder.lookup(index, tuple(places))
        return Cases(choice, tuple(option for _, option in options.values()))


def _identity(value: Any) -> Any:
    """Give a key that tells options apart: the value for plain types, and otherwise the id."""
    return (type(value), value) if type(value) in (str, bytes, int, bool) else id(value)
