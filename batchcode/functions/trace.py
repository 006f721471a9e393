"""The graph that a function makes as it is run, and the condition under which the run is here."""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..kernels.graphs.builder import Builder
from ..kernels.graphs.graph import Op
from .values import (
    FLOATS,
    Cases,
    Maybe,
    Number,
    Unknown,
    UnsupportedError,
    Unusable,
    described,
    is_float,
    is_integer,
    is_known,
)

MOST_CASES = 1 << 16  # Of one table that is made by trying every case.
_MOST_STEPS, _MOST_TRIES, _MOST_NODES = 300_000, 1 << 21, 200_000


class Trace:
    """A flag is a node that is 0 or 1.

    `path` is the flag of the windows that reach the code that is being run, and `fault` that of
    those on which Python would have raised by now.
    """

    def __init__(self, builder: Builder) -> None:
        self.builder, self.no, self.yes = builder, builder.zero, builder.one
        self.path, self.fault = self.yes, self.no
        self._owned: dict[int, tuple[list[Any], int]] = {}  # The function's lists, and their paths.
        self._steps = self._tries = 0

    def tick(self) -> None:
        self._steps += 1
        if self._steps > _MOST_STEPS or len(self.builder.nodes) > _MOST_NODES:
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

    def number(self, node: int) -> Number | int:
        known = self.builder.value_of(node)
        return Number(node) if known is None else known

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

    # Branches

    def guarded(self, guard: int, item: Any) -> Any:
        own, item = self.unguarded(item)
        guard = self.both(guard, own)
        return item if guard == self.yes else Maybe(guard, item)

    def unguarded(self, item: Any) -> tuple[int, Any]:
        return (item.guard, item.item) if isinstance(item, Maybe) else (self.yes, item)

    def merged(self, flag: int, chosen: Any, other: Any) -> Any:
        """`chosen if flag else other`."""
        if chosen is other or flag in (self.no, self.yes):
            return other if flag == self.no else chosen
        if is_integer(chosen) and is_integer(other):
            return self.number(self.builder.select(flag, self.node(chosen), self.node(other)))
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

    def own(self, items: list[Any]) -> list[Any]:
        """A list that the function has made, and so may change."""
        self._owned[id(items)] = items, self.path
        return items

    def is_own(self, value: Any) -> bool:
        return id(value) in self._owned

    def changing(self, items: Any) -> int:
        """The flag of the windows for which a change to this list is made now."""
        if not self.is_own(items):
            raise UnsupportedError(
                "Only a list or set that the function has made can be changed, and not after an if "
                "has chosen between it and another. Make a new list instead"
            )
        return self.yes if self._owned[id(items)][1] == self.path else self.path

    # Trying every case

    def values_of(self, value: Any, most: int) -> list[Any]:
        """What it is in each case. There are none if it has more than `most` cases."""
        nodes: list[int] = []
        fill = _filler(value, nodes)
        spans = self._spans(nodes)
        if math.prod(map(len, spans)) > most:
            return []
        return [fill(dict(zip(nodes, case, strict=True))) for case in itertools.product(*spans)]

    def tabulated(self, function: Callable[..., Any], *args: Any) -> Any:
        """`function(*args)`, by running it on every value that the unknowns in them can have."""
        builder, nodes = self.builder, list[int]()
        fillers = [_filler(arg, nodes) for arg in args]
        spans = self._spans(nodes)
        count = math.prod(map(len, spans))
        self._tries += count
        if count > MOST_CASES or self._tries > _MOST_TRIES:
            raise UnsupportedError(
                f"This would have to be tried on {count:,} cases. The limit is {MOST_CASES:,}, and "
                f"{_MOST_TRIES:,} in all. Take fewer symbols at a time, or write it as arithmetic"
            )
        results, errors = [], list[Exception | None]()
        for case in itertools.product(*spans):
            given = dict(zip(nodes, case, strict=True))
            try:
                results.append(function(*(fill(given) for fill in fillers)))
                errors.append(None)
            except Exception as error:
                results.append(None)
                errors.append(error)
        if errors[0] is not None and None not in errors:
            raise errors[0]
        index = builder.zero
        for node, span in zip(nodes, spans, strict=True):
            place = builder.make(Op.SUBTRACT, node, builder.constant(span.start))
            index = builder.make(Op.MULTIPLY, index, builder.constant(len(span)))
            index = builder.make(Op.ADD, index, place)
        self.fail_where(builder.lookup(index, tuple(int(e is not None) for e in errors)))
        filling = results[errors.index(None)]
        return self._looked_up(
            index, [r if e is None else filling for r, e in zip(results, errors, strict=True)]
        )

    def _spans(self, nodes: list[int]) -> list[range]:
        return [range(low, high + 1) for low, high in map(self.builder.ranges.__getitem__, nodes)]

    def _looked_up(self, index: int, results: list[Any]) -> Any:
        if any(map(is_float, results)):
            raise UnsupportedError(FLOATS)
        if all(map(is_integer, results)):
            return self.number(self.builder.lookup(index, tuple(map(int, results))))
        options: dict[Any, tuple[int, Any]] = {}
        places = [options.setdefault(_identity(r), (len(options), r))[0] for r in results]
        if len(options) == 1:
            return results[0]
        choice = self.builder.lookup(index, tuple(places))
        return Cases(choice, tuple(option for _, option in options.values()))


def _identity(value: Any) -> Any:
    """What tells options apart. Equal ones of the plainest kinds are the same."""
    return (type(value), value) if type(value) in (str, bytes, int, bool) else id(value)


def _filler(value: Any, nodes: list[int]) -> Callable[[dict[int, int]], Any]:
    """Gives the value for a case of the nodes in it, which are added to `nodes`."""
    if is_known(value):
        return lambda given: value
    if isinstance(value, Number | Cases):
        if value.node not in nodes:
            nodes.append(value.node)
        if isinstance(value, Cases):
            return lambda given: value.options[given[value.node]]
        return lambda given: given[value.node]
    if isinstance(value, Unknown) or type(value) not in (tuple, list):
        raise UnsupportedError(
            f"This cannot be done with {described(value)} whose items depend on the window. Loop "
            "over its items, or give them to sum, any, all, min, max or len"
        )
    parts = [_filler(item, nodes) for item in value]
    return lambda given: type(value)(part(given) for part in parts)
