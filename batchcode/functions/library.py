"""Python's built-in functions and methods, on values that may depend on the window."""

import ast
import itertools
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

from ..kernels.graphs.graph import Op
from .operators import Operators
from .trace import Trace
from .values import Cases, Members, Number, Stream, UnsupportedError, is_integer, is_known

_NONE = object()
# These only arrange items, so Python's own serve. Each has so many leading arguments to loop over.
_ARRANGING: dict[Any, int | None] = {
    zip: None, enumerate: 1, reversed: 1, itertools.pairwise: 1, itertools.product: None,
    itertools.combinations: 1, itertools.permutations: 1, itertools.chain: None,
}  # fmt: skip
_FEW_MEMBERS = 16
# The methods of lists, sets and dicts that change them.
CHANGING = frozenset({
    "add", "append", "appendleft", "clear", "discard", "extend", "insert", "pop", "popitem",
    "popleft", "remove", "reverse", "setdefault", "sort", "update",
})  # fmt: skip


class Library:
    """`call(function, *args)` runs any function, for those that take one."""

    def __init__(self, trace: Trace, operators: Operators, call: Callable[..., Any]) -> None:
        self._trace, self._ops, self._call = trace, operators, call
        self._functions: dict[Any, Callable[..., Any]] = {
            abs: self._abs,
            all: lambda items: trace.number(trace.negation(self._finds(items, False))),
            any: lambda items: trace.number(self._finds(items, True)),
            bool: lambda value: trace.number(operators.truth(value)),
            divmod: lambda a, b: tuple(
                operators.binary(op, a, b) for op in (ast.FloorDiv, ast.Mod)
            ),
            frozenset: self.members,
            int: lambda value: value if isinstance(value, Number) else trace.tabulated(int, value),
            len: self._len,
            list: lambda items: trace.own([*operators.items(items)]),
            map: self._map,
            max: lambda *args, default=_NONE: self._extreme(Op.MAX, args, default),
            min: lambda *args, default=_NONE: self._extreme(Op.MIN, args, default),
            pow: lambda a, b: operators.binary(ast.Pow, a, b),
            set: self.members,
            sum: self._sum,
            tuple: lambda items: tuple(operators.items(items)),
        }

    def version_of(self, function: Any) -> Callable[..., Any] | None:
        """Ours of a built-in function, if there is one."""
        if any(function is each for each in _ARRANGING):
            return lambda *args, **options: self._arranged(function, args, options)
        return next((ours for theirs, ours in self._functions.items() if theirs is function), None)

    def method(self, owner: Any, name: str) -> Callable[..., Any] | None:
        """Ours of a method that must know of the window, if there is one."""
        if isinstance(owner, Members) and name == "add":
            return lambda item: self._add(owner, item)
        if isinstance(owner, list) and name == "append":
            return lambda item: self.extend(owner, [item])
        if isinstance(owner, list) and name == "extend":
            return lambda items: self.extend(owner, items)
        if isinstance(owner, list | tuple) and name == "count":
            return lambda wanted: self._count(owner, wanted)
        return None

    def extend(self, target: list[Any], items: Any) -> None:
        guard = self._trace.changing(target)
        target += [self._trace.guarded(guard, item) for item in self._ops.items(items)]

    def members(self, items: Any = ()) -> Members:
        result = Members(self._trace.own([]), self._trace.own([]))
        for item in self._ops.items(items):
            self._add(result, item)
        return result

    def _add(self, target: Members, item: Any) -> None:
        self.extend(target.added, [item])
        guard, bare = self._trace.unguarded(item)
        fresh = self._trace.both(guard, self._ops.compare(ast.NotIn, bare, target))
        if fresh != self._trace.no:
            self.extend(target.items, [self._trace.guarded(fresh, bare)])

    def _arranged(self, function: Any, args: tuple[Any, ...], options: dict[str, Any]) -> Stream:
        def listed(value: Any) -> Any:
            # A known one stays as it is, since it may be endless.
            return value if is_known(value) else self._ops.definite([*self._ops.items(value)])

        count = _ARRANGING[function] or len(args)
        return Stream(self._counted(function(*map(listed, args[:count]), *args[count:], **options)))

    def _counted(self, items: Iterator[Any]) -> Iterator[Any]:
        for item in items:
            self._trace.tick()
            yield item

    def _map(self, function: Any, *sources: Any) -> Stream:
        rows = self._arranged(zip, sources, {}).take()
        return Stream(self._call(function, *row) for row in rows)

    def _abs(self, value: Any) -> Any:
        builder, node = self._trace.builder, self._trace.node(value)
        larger = builder.make(Op.MAX, node, builder.make(Op.SUBTRACT, builder.zero, node))
        return self._trace.number(builder.make(Op.MAX, larger, builder.zero))  # For its range.

    def _len(self, value: Any) -> Any:
        if isinstance(value, Cases):
            return self._trace.tabulated(len, value)
        if isinstance(value, Members) and (possible := self._possible_members(value)):
            # A diagram then remembers which of them it has met, and not every item's value.
            found = (self._ops.compare(ast.In, each, value.added) for each in possible)
            return self._total(found)
        return self._total(self._trace.unguarded(item)[0] for item in self._ops.items(value))

    def _possible_members(self, members: Members) -> list[Any]:
        """All that the set could hold, if that is little. Otherwise none."""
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
            return self._ops.binary(ast.Add, total, self._trace.merged(guard, term, 0))

        return reduce(add, self._ops.items(items), start)

    def _finds(self, items: Any, wanted: bool) -> int:
        """Whether an item has this truth. Like Python, it looks no further once one has."""
        trace, found, path = self._trace, self._trace.no, self._trace.path
        for guard, item in map(trace.unguarded, self._ops.items(items)):
            truth = self._ops.truth(item)
            found = trace.either(
                found, trace.both(guard, truth if wanted else trace.negation(truth))
            )
            if found == trace.yes:
                break
            trace.path = trace.both(path, trace.negation(found))
        trace.path = path
        return found

    def _extreme(self, op: Op, args: tuple[Any, ...], default: Any) -> Any:
        trace, best, seen = self._trace, default, self._trace.no
        for guard, item in map(
            trace.unguarded, self._ops.items(args[0]) if len(args) == 1 else args
        ):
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
            return trace.number(trace.builder.make(op, trace.node(best), trace.node(item)))
        beats = self._ops.compare(ast.Lt if op is Op.MIN else ast.Gt, item, best)
        return trace.merged(beats, item, best)
