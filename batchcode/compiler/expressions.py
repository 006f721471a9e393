"""Running a function's expressions, and assigning their values."""

import ast
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..errors import UncompilableError
from .arithmetic import Arithmetic
from .generators import Generators
from .library import Library
from .modelled import is_immutable, require_reading
from .operators import Operators
from .scopes import Closure, Scope
from .source import Definition
from .trace import Trace
from .values import (
    BOOL,
    Cases,
    Number,
    Types,
    Unknown,
    UnsupportedError,
    described,
    is_known,
)

_INSTEAD = {
    ast.NamedExpr: "Assign it on a line of its own",
    ast.JoinedStr: "Join letters with +",
    ast.Yield: "Return a list instead",
    ast.YieldFrom: "Return a list instead",
}


@contextmanager
def located(node: ast.expr | ast.stmt, scope: Scope, trace: Trace) -> Iterator[None]:
    """Report any error in the block as an UncompilableError that quotes the node's line."""
    outer, trace.line = trace.line, lambda: scope.source.quoted(node.lineno)
    try:
        yield
        trace.line = outer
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
    """A bound method that takes symbolic values."""

    def __init__(self, run: Callable[..., Any]) -> None:
        self.run = run


class Expressions:
    """The symbolic evaluator of expressions. `call(function, args, keywords)` runs any function."""

    def __init__(self, trace: Trace, call: Callable[[Any, list[Any], dict[str, Any]], Any]) -> None:
        self._trace, self._call = trace, call
        self.operators, self.arithmetic = Operators(trace), Arithmetic(trace)
        self.library = Library(trace, self.operators, lambda f, *args: call(f, [*args], {}))
        self._generators = Generators(trace, self.operators, self.value, self.assign)

    def value(self, node: ast.expr, scope: Scope) -> Any:
        with located(node, scope, self._trace):
            self._trace.tick()
            return self._value(node, scope)

    def truth(self, node: ast.expr, scope: Scope) -> int:
        return self._trace.tested(node, self.operators.truth(self.value(node, scope)))

    def assign(self, target: ast.expr, value: Any, scope: Scope) -> None:
        match target:
            case ast.Name(name):
                scope.variables[name] = value
            case ast.Tuple(targets) | ast.List(targets):
                items = self.operators.definite([*self.operators.items(value)])
                for each, item in zip(targets, self._unpacked(targets, items), strict=True):
                    self.assign(each.value if isinstance(each, ast.Starred) else each, item, scope)
            case ast.Subscript(container, index):
                self._store(self.value(container, scope), self.value(index, scope), value)
            case _:
                raise UnsupportedError(
                    "Only a variable or a list's item can be set. Use a variable"
                )

    def update(self, target: ast.expr, op: ast.operator, operand: ast.expr, scope: Scope) -> None:
        """Run `target op= operand`. The target's parts are worked out once."""
        if not isinstance(target, ast.Subscript):
            old = self.value(target, scope)
            return self.assign(target, self._updated(old, op, self.value(operand, scope)), scope)
        items, index = self.value(target.value, scope), self.value(target.slice, scope)
        old = self.operators.subscript(items, index)
        new = self._updated(old, op, self.value(operand, scope))
        if new is not old or type(old) is not list:  # A list has been changed where it is.
            self._store(items, index, new)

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
                return dict(self._listed([*pair], scope) for pair in zip(keys, values, strict=True))
            case ast.BinOp(left, op, right):
                return self.arithmetic.binary(type(op), *self._listed([left, right], scope))
            case ast.UnaryOp(ast.Not(), operand):
                return trace.number(trace.negation(self.truth(operand, scope)), BOOL)
            case ast.UnaryOp(op, operand):
                return self.arithmetic.unary(type(op), self.value(operand, scope))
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
                return self._generators.of(item, loops, scope)
            case ast.ListComp(item, loops):
                return trace.own([*operators.items(self._generators.of(item, loops, scope))])
            case ast.SetComp(item, loops):
                return self._set([*self._generators.of(item, loops, scope).take()])
            case ast.DictComp(key, value, loops):
                pair = ast.copy_location(ast.Tuple([key, value], ast.Load()), node)
                pairs = operators.items(self._generators.of(pair, loops, scope))
                return dict(operators.definite([*pairs]))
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

    def _updated(self, old: Any, op: ast.operator, operand: Any) -> Any:
        """Apply an augmented assignment's operator. A list is changed in place, as in Python."""
        repeats = isinstance(op, ast.Mult) and type(operand) is int and operand > 0
        if type(old) is list and (repeats or isinstance(op, ast.Add)):
            self.library.extend(old, old * (operand - 1) if repeats else operand)
            return old
        if not is_immutable(old):
            raise UnsupportedError(
                "This may change its object in place. Make a new one, as x = x + y does for x += y"
            )
        return self.arithmetic.binary(type(op), old, operand)

    def _short_circuit(self, is_and: bool, operands: list[ast.expr], scope: Scope) -> Any:
        first, trace = self.value(operands[0], scope), self._trace
        if len(operands) == 1:
            return first
        truth = trace.tested(operands[0], self.operators.truth(first))
        goes_on = truth if is_and else trace.negation(truth)
        if goes_on == trace.no:
            return first
        with trace.assuming(goes_on):
            rest = self._short_circuit(is_and, operands[1:], scope)
        return trace.merged(truth, rest, first) if is_and else trace.merged(truth, first, rest)

    def _compared(self, node: ast.Compare, scope: Scope) -> Any:
        trace, left, result = self._trace, self.value(node.left, scope), self._trace.yes
        types: Types = frozenset()
        for op, operand in zip(node.ops, node.comparators, strict=True):
            if result != trace.no:
                with trace.assuming(result):
                    right = self.value(operand, scope)
                    holds = trace.tested(
                        (node, operand), self.operators.compare(type(op), left, right)
                    )
                types |= self.operators.comparison_result_types(type(op), left, right)
                left, result = right, trace.both(result, holds)
        return trace.number(result, types)

    def _either(self, flag: int, chosen: ast.expr, other: ast.expr, scope: Scope) -> Any:
        trace, values = self._trace, []
        for taken, node in ((flag, chosen), (trace.negation(flag), other)):
            with trace.assuming(taken):
                values.append(None if taken == trace.no else self.value(node, scope))
        return trace.merged(flag, *values)

    def _attribute(self, owner: Any, name: str) -> Any:
        if ours := self.library.method(owner, name):
            return Method(ours)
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
        require_reading(owner, name)

        def call(owner: Any, *args: Any) -> Any:
            return getattr(owner, name)(*args)

        return Method(lambda *args: self._trace.tabulated_call(call, owner, *args))

    def _unpacked(self, targets: list[ast.expr], items: list[Any]) -> list[Any]:
        """Give an item for each target, and a list of the rest for a starred target."""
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
