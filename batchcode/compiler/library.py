"""Python's built-in functions and methods, on values that may depend on the window."""

import ast
import itertools
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

from ..kernels.graphs.graph import Op
from .arithmetic import Arithmetic
from .integers import types_of
from .lookahead import drawn_ahead
from .modelled import is_integer
from .operators import Operators
from .trace import Trace
from .values import BOOL, Cases, IteratorValue, Number, SetValue, UnsupportedError, is_known

_NONE = object()
# Functions that only arrange items, so that Python's own versions serve. Each maps to the number
# of its leading arguments that are iterables, or to None if all are.
_ARRANGING: dict[Any, int | None] = {
    zip: None, enumerate: 1, reversed: 1, itertools.pairwise: 1, itertools.product: None,
    itertools.combinations: 1, itertools.permutations: 1, itertools.chain: None,
}  # fmt: skip
_FEW_MEMBERS = 16


class Library:
    """Symbolic versions of the built-ins. `call(function, *args)` runs a function argument."""

    def __init__(self, trace: Trace, operators: Operators, call: Callable[..., Any]) -> None:
        self._trace, self._ops, self._call = trace, operators, call
        self._arithmetic = arithmetic = Arithmetic(trace)
        self._functions: dict[Any, Callable[..., Any]] = {
            abs: arithmetic.absolute,
            all: lambda items: trace.number(trace.negation(self._finds(items, False)), BOOL),
            any: lambda items: trace.number(self._finds(items, True), BOOL),
            bool: lambda value: trace.number(operators.truth(value), BOOL),
            divmod: lambda a, b: tuple(
                arithmetic.binary(op, a, b) for op in (ast.FloorDiv, ast.Mod)
            ),
            frozenset: self.members,
            int: self._int,
            len: self._len,
            list: lambda items: trace.own([*operators.items(items)]),
            map: self._map,
            max: lambda *args, default=_NONE: self._extreme(Op.MAX, args, default),
            min: lambda *args, default=_NONE: self._extreme(Op.MIN, args, default),
            pow: lambda a, b: arithmetic.binary(ast.Pow, a, b),
            set: self.members,
            sum: self._sum,
            tuple: lambda items: tuple(operators.items(items)),
        }

    def version_of(self, function: Any) -> Callable[..., Any] | None:
        """Give the symbolic version of a built-in function, if there is one."""
        if any(function is each for each in _ARRANGING):
            return lambda *args, **options: self._arranged(function, args, options)
        return next((ours for theirs, ours in self._functions.items() if theirs is function), None)

    def is_lazy(self, function: Any) -> bool:
        """Tell whether a built-in gives an iterator that sees later changes to a list."""
        return any(function is each for each in (map, *_ARRANGING))

    def method(self, owner: Any, name: str) -> Callable[..., Any] | None:
        """Give the symbolic version of a method, if there is one."""
        if isinstance(owner, SetValue) and name == "add":
            return lambda item: self._add(owner, item)
        if type(owner) is list and name == "append":
            return lambda item: self.extend(owner, [item])
        if type(owner) is list and name == "extend":
            return lambda items: self.extend(owner, items)
        if type(owner) in (list, tuple) and name == "count":
            return lambda wanted: self._count(owner, wanted)
        return None

    def extend(self, target: list[Any], items: Any) -> None:
        """Extend a list an item at a time, so that a generator sees what it has given so far."""
        guard = self._trace.changing(target)
        for item in self._ops.items([*items] if items is target else items):
            target.append(self._trace.guarded(guard, item))

    def members(self, items: Any = ()) -> SetValue:
        result = SetValue(self._trace.own([]), self._trace.own([]))
        for item in self._ops.items(items, any_order=True):
            self._add(result, item)
        return result

    def _add(self, target: SetValue, item: Any) -> None:
        self.extend(target.added, [item])
        guard, bare = self._trace.unguarded(item)
        fresh = self._trace.both(guard, self._ops.compare(ast.NotIn, bare, target))
        if fresh != self._trace.no:
            self.extend(target.items, [self._trace.guarded(fresh, bare)])

    def _arranged(
        self, function: Any, args: tuple[Any, ...], options: dict[str, Any]
    ) -> IteratorValue:
        count = _ARRANGING[function] or len(args)
        sources = [*map(self._source, args[:count])]
        lists = [(each, len(each)) for each in sources if self._trace.is_own(each)]
        return IteratorValue(self._counted(function(*sources, *args[count:], **options), lists))

    def _source(self, value: Any) -> Any:
        """Convert a value to an iterable for Python's `zip` and the like. A list is not copied."""
        if type(value) in (tuple, list):
            return self._ops.definite(value)
        if is_known(value):
            return value
        if not isinstance(value, IteratorValue):
            return self._ops.definite([*self._ops.items(value)])
        if not value.computes:
            return value.take()
        listed, checked = drawn_ahead(self._trace, self._ops.items(value))
        self._ops.definite(listed)
        return checked

    def _counted(self, items: Iterator[Any], lists: list[tuple[list[Any], int]]) -> Iterator[Any]:
        for item in items:
            self._trace.tick()
            for each, length in lists:
                self._trace.note_list(each)
                self._ops.definite(each[length:])
            yield item

    def _map(self, function: Any, *sources: Any) -> IteratorValue:
        rows = self._arranged(zip, sources, {}).take()
        return IteratorValue((self._call(function, *row) for row in rows), computes=True)

    def _int(self, value: Any) -> Any:
        if isinstance(value, Number):
            return self._trace.number(value.node)
        return self._trace.tabulated(int, value)

    def _len(self, value: Any) -> Any:
        if isinstance(value, Cases):
            return self._trace.tabulated(len, value)
        if isinstance(value, SetValue) and (possible := self._possible_members(value)):
            # A diagram then remembers which of them it has met, and not every item's value.
            found = (self._ops.compare(ast.In, each, value.added) for each in possible)
            return self._total(found)
        if isinstance(value, IteratorValue):
            raise UnsupportedError("An iterator has no len. Make it a list first")
        items = self._ops.items(value, any_order=True)
        return self._total(self._trace.unguarded(item)[0] for item in items)

    def _possible_members(self, members: SetValue) -> list[Any]:
        """List all the values that a set could hold, or none if they are many."""
        possible: dict[Any, None] = {}
        for _, item in map(self._trace.unguarded, members.added):
            if not (values := self._trace.values_of(item, _FEW_MEMBERS)):
                return []
            possible |= dict.fromkeys(values)
        return [*possible] if len(possible) <= _FEW_MEMBERS else []

    def _count(self, items: Any, wanted: Any) -> Any:
        found = map(self._trace.unguarded, items)
        return self._total(
            self._trace.both(there, self._ops.equal(x, wanted)) for there, x in found
        )

    def _total(self, nodes: Iterator[int]) -> Any:
        return self._trace.number(self._trace.builder.fold(Op.ADD, [self._trace.no, *nodes]))

    def _sum(self, items: Any, start: Any = 0) -> Any:
        def add(total: Any, item: Any) -> Any:
            guard, term = self._trace.unguarded(item)
            return self._arithmetic.binary(ast.Add, total, self._trace.merged(guard, term, 0))

        return reduce(add, self._ops.items(items, any_order=is_integer(start)), start)

    def _finds(self, items: Any, wanted: bool) -> int:
        """Give the flag that some item has the `wanted` truth value."""
        ops, negation = self._ops, self._trace.negation
        return ops.finds(
            ops.items(items, any_order=True),
            ops.truth if wanted else lambda x: negation(ops.truth(x)),
        )

    def _extreme(self, op: Op, args: tuple[Any, ...], default: Any) -> Any:
        trace, best, seen = self._trace, default, self._trace.no
        items = self._ops.items(args[0], any_order=True) if len(args) == 1 else args
        for guard, item in map(trace.unguarded, items):
            if seen != trace.no:
                item = trace.merged(seen, self._better(op, best, item), item)
            best = item if best is _NONE else trace.merged(guard, item, best)
            seen = trace.either(seen, guard)
        if best is _NONE:
            raise UnsupportedError(f"{op.value} is given no items. Give it a default")
        if default is _NONE:
            trace.fail_where(trace.negation(seen))
        return best

    def _better(self, op: Op, best: Any, item: Any) -> Any:
        trace = self._trace
        if is_integer(best) and is_integer(item):
            node = trace.builder.make(op, trace.node(best), trace.node(item))
            return trace.number(node, types_of(best) | types_of(item))
        beats = self._ops.compare(ast.Lt if op is Op.MIN else ast.Gt, item, best)
        return trace.merged(beats, item, best)
