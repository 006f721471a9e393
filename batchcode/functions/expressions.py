"""Running a function's expressions, and assigning their values."""

import ast
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import UncompilableError
from .library import CHANGING, Library
from .operators import Operators
from .scopes import Closure, Scope
from .source import Definition
from .trace import Trace
from .values import Cases, Number, Stream, Unknown, UnsupportedError, described, is_known

_INSTEAD = {
    ast.NamedExpr: "Assign it on a line of its own",
    ast.JoinedStr: "Join letters with +",
    ast.Yield: "Return a list instead",
    ast.YieldFrom: "Return a list instead",
}


@contextmanager
def located(node: ast.expr | ast.stmt, scope: Scope) -> Iterator[None]:
    """Whatever goes wrong in the block is blamed on the node's line."""
    try:
        yield
    except UncompilableError:
        raise
    except Exception as error:
        problem = f"{scope.source.quoted(node.lineno)}\n{explained(error)}"
        raise UncompilableError(f"this cannot be compiled, in {problem}.") from None


def explained(error: Exception) -> str:
    if isinstance(error, UnsupportedError):
        return str(error)
    if isinstance(error, OverflowError):
        return "A value could reach 2 ** 62. Keep it smaller, or take it modulo a smaller number"
    if isinstance(error, RecursionError):
        return "The calls go too deep. Write a loop with a fixed bound"
    return f"It raises {type(error).__name__}: {error}. Correct that. The window is a tuple of ints"


class Method(Unknown):
    """One that takes values as they are here."""

    def __init__(self, run: Callable[..., Any]) -> None:
        self.run = run


class Expressions:
    """`call(function, args, keywords)` runs any function."""

    def __init__(self, trace: Trace, call: Callable[[Any, list[Any], dict[str, Any]], Any]) -> None:
        self._trace, self._call = trace, call
        self.operators = Operators(trace)
        self.library = Library(trace, self.operators, lambda f, *args: call(f, [*args], {}))

    def value(self, node: ast.expr, scope: Scope) -> Any:
        with located(node, scope):
            self._trace.tick()
            return self._value(node, scope)

    def truth(self, node: ast.expr, scope: Scope) -> int:
        return self.operators.truth(self.value(node, scope))

    def assign(self, target: ast.expr, value: Any, scope: Scope) -> None:
        match target:
            case ast.Name(name):
                scope.variables[name] = value
            case ast.Tuple(targets) | ast.List(targets):
                items = self.operators.definite([*self.operators.items(value)])
                for each, item in zip(targets, self._shared_out(targets, items), strict=True):
                    self.assign(each.value if isinstance(each, ast.Starred) else each, item, scope)
            case ast.Subscript(container, index):
                self._store(self.value(container, scope), self.value(index, scope), value)
            case _:
                raise UnsupportedError(
                    "Only a variable or a list's item can be set. Use a variable"
                )

    def closure(self, node: Definition, scope: Scope) -> Closure:
        named = zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True)
        keywords = {each.arg: self.value(default, scope) for each, default in named if default}
        return Closure(node, scope, tuple(self._listed(node.args.defaults, scope)), keywords)

    def _value(self, node: ast.expr, scope: Scope) -> Any:
        trace, operators = self._trace, self.operators
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name):
                return scope.read(name, trace)
            case ast.Tuple(items):
                return tuple(self._listed(items, scope))
            case ast.List(items):
                return trace.own(self._listed(items, scope))
            case ast.Set(items):
                return self._set(self._listed(items, scope))
            case ast.Dict(keys, values) if None not in keys:
                return dict(
                    zip(self._listed(keys, scope), self._listed(values, scope), strict=True)
                )
            case ast.BinOp(left, op, right):
                return operators.binary(type(op), self.value(left, scope), self.value(right, scope))
            case ast.UnaryOp(op, operand):
                return self._unary(op, self.value(operand, scope))
            case ast.BoolOp(op, operands):
                return self._short_circuit(isinstance(op, ast.And), operands, scope)
            case ast.Compare():
                return self._compared(node, scope)
            case ast.IfExp(test, chosen, other):
                return self._either(self.truth(test, scope), chosen, other, scope)
            case ast.Slice(lower, upper, step):
                return slice(*(each and self.value(each, scope) for each in (lower, upper, step)))
            case ast.Subscript(container, index):
                return operators.subscript(self.value(container, scope), self.value(index, scope))
            case ast.Attribute(owner, name):
                return self._attribute(self.value(owner, scope), name)
            case ast.Call(function, args, keywords):
                called, given = self.value(function, scope), self._listed(args, scope)
                return self._call(called, given, self._keywords(keywords, scope))
            case ast.Lambda():
                return self.closure(node, scope)
            case ast.GeneratorExp(item, loops):
                return Stream(self._comprehension(item, loops, scope))
            case ast.ListComp(item, loops):
                return trace.own([*self._comprehension(item, loops, scope)])
            case ast.SetComp(item, loops):
                return self._set([*self._comprehension(item, loops, scope)])
            case ast.DictComp(key, value, loops):
                pair = ast.copy_location(ast.Tuple([key, value], ast.Load()), node)
                return dict(operators.definite([*self._comprehension(pair, loops, scope)]))
        remedy = _INSTEAD.get(type(node), "Write it with integers, tuples, lists, for and if")
        raise UnsupportedError(f"This kind of expression is not taken. {remedy}")

    def _listed(self, nodes: list[Any], scope: Scope) -> list[Any]:
        items: list[Any] = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                items += self.operators.definite(
                    [*self.operators.items(self.value(node.value, scope))]
                )
            else:
                items.append(self.value(node, scope))
        return items

    def _keywords(self, nodes: list[ast.keyword], scope: Scope) -> dict[str, Any]:
        keywords: dict[str, Any] = {}
        for node in nodes:
            value = self.value(node.value, scope)
            keywords |= {node.arg: value} if node.arg else value
        return keywords

    def _set(self, items: list[Any]) -> Any:
        return set(items) if is_known(items) else self.library.members(items)

    def _unary(self, op: ast.unaryop, value: Any) -> Any:
        if isinstance(op, ast.Not):
            return self._as_bool(self._trace.negation(self.operators.truth(value)))
        if isinstance(op, ast.UAdd):
            return value
        if is_known(value):
            return -value if isinstance(op, ast.USub) else ~value
        return self.operators.binary(ast.Sub, 0 if isinstance(op, ast.USub) else -1, value)

    def _as_bool(self, flag: int) -> Any:
        value = self._trace.number(flag)
        return value if isinstance(value, Number) else bool(value)

    def _short_circuit(self, is_and: bool, operands: list[ast.expr], scope: Scope) -> Any:
        first, trace = self.value(operands[0], scope), self._trace
        if len(operands) == 1:
            return first
        truth = self.operators.truth(first)
        goes_on = truth if is_and else trace.negation(truth)
        if goes_on == trace.no:
            return first
        with trace.assuming(goes_on):
            rest = self._short_circuit(is_and, operands[1:], scope)
        return trace.merged(truth, rest, first) if is_and else trace.merged(truth, first, rest)

    def _compared(self, node: ast.Compare, scope: Scope) -> Any:
        trace, left, result = self._trace, self.value(node.left, scope), self._trace.yes
        for op, operand in zip(node.ops, node.comparators, strict=True):
            if result != trace.no:
                with trace.assuming(result):
                    right = self.value(operand, scope)
                    holds = self.operators.compare(type(op), left, right)
                left, result = right, trace.both(result, holds)
        return self._as_bool(result)

    def _either(self, flag: int, chosen: ast.expr, other: ast.expr, scope: Scope) -> Any:
        trace, values = self._trace, []
        for taken, node in ((flag, chosen), (trace.negation(flag), other)):
            with trace.assuming(taken):
                values.append(None if taken == trace.no else self.value(node, scope))
        return trace.merged(flag, *values)

    def _attribute(self, owner: Any, name: str) -> Any:
        if ours := self.library.method(owner, name):
            return Method(ours)
        if name in CHANGING and callable(getattr(type(owner), name, None)):
            raise UnsupportedError(f"{name} changes its object. Only append, extend and add may")
        if isinstance(owner, Number | Cases):
            example = owner.options[0] if isinstance(owner, Cases) else 0
            if not callable(getattr(example, name)):
                return self._trace.tabulated(operator.attrgetter(name), owner)
        elif isinstance(owner, Unknown):
            raise UnsupportedError(
                f"{name} of {described(owner)} is not taken. Loop over it instead"
            )
        elif not callable(found := getattr(owner, name)) or is_known(owner):
            return found

        def call(owner: Any, *args: Any) -> Any:
            return getattr(owner, name)(*args)

        return Method(lambda *args: self._trace.tabulated(call, owner, *args))

    def _comprehension(
        self, item: ast.expr, loops: list[ast.comprehension], scope: Scope
    ) -> Iterator[Any]:
        """As in Python, the first loop's source is read now, and the rest as items are drawn."""
        source = self.operators.items(self.value(loops[0].iter, scope))
        return self._drawn(item, loops, source, self._trace.yes, scope.child({}))

    def _drawn(
        self, item: ast.expr, loops: list[ast.comprehension], source: Any, guard: int, scope: Scope
    ) -> Iterator[Any]:
        trace, (loop, *inner) = self._trace, loops
        for there, each in map(trace.unguarded, source):
            trace.tick()
            self.assign(loop.target, each, scope)
            kept = trace.both(guard, there)
            for test in loop.ifs:
                with trace.assuming(kept):
                    kept = kept if kept == trace.no else trace.both(kept, self.truth(test, scope))
            if kept == trace.no:
                continue
            with trace.assuming(kept):
                value = self.value(inner[0].iter if inner else item, scope)
            if inner:
                yield from self._drawn(item, inner, self.operators.items(value), kept, scope)
            else:
                yield trace.guarded(kept, value)

    def _shared_out(self, targets: list[ast.expr], items: list[Any]) -> list[Any]:
        """An item for each target, and a list of the rest for a starred one."""
        stars = [place for place, each in enumerate(targets) if isinstance(each, ast.Starred)]
        spare = len(items) - len(targets) + 1
        if stars and spare >= 0:
            rest = slice(stars[0], stars[0] + spare)
            items[rest] = [self._trace.own(items[rest])]
        if len(items) != len(targets):
            raise ValueError(f"{len(items)} values for {len(targets)} variables")
        return items

    def _store(self, items: Any, index: Any, value: Any) -> None:
        trace, guard = self._trace, self._trace.changing(items)
        self.operators.definite(items)
        if isinstance(index, slice):
            raise UnsupportedError("A slice cannot be set. Set its items one by one")
        if isinstance(index, Number):
            chosen = dict(enumerate(self.operators.places(len(items), index)))
        else:
            chosen = {index: trace.yes}
        for place, flag in chosen.items():
            items[place] = trace.merged(trace.both(guard, flag), value, items[place])
