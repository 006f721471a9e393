"""Running a function's statements. Loops are unrolled, and both sides of a branch are run."""

import ast
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from .expressions import Expressions, located
from .scopes import Scope, Variables, merged_variables
from .trace import Trace
from .values import UnsupportedError, Unusable

_MAX_ITERATIONS = 1024
_AMBIGUOUS = Unusable("Return at one place, or pass the variable as an argument")
_INSTEAD = {
    ast.Try: "Test with if, and do not catch errors",
    ast.Match: "Write if and elif",
    ast.Import: "Import outside the function",
    ast.ImportFrom: "Import outside the function",
    ast.Global: "Return the value instead. A function must not keep anything between windows",
    ast.Nonlocal: "Return the value instead",
}


class Exit(NamedTuple):
    """A return, a break, a continue, or the end of a `while`.

    It is taken where `flag` is 1, unless an earlier exit was.
    """

    kind: type
    flag: int
    path: int
    variables: Variables
    value: Any = None  # What is returned.


class Flow(NamedTuple):
    """The exits from some statements, in order, and whether any window gets past them."""

    exits: list[Exit]
    goes_on: bool = True


class Statements:
    """The part of the symbolic interpreter that runs statements."""

    def __init__(self, trace: Trace, expressions: Expressions) -> None:
        self._trace, self._expressions = trace, expressions

    def result(self, body: list[ast.stmt], scope: Scope, convert: Callable[[Any], Any]) -> Any:
        """Run a function's body and give its result. `convert` is applied to each return value."""
        trace, path = self._trace, self._trace.path
        exits, goes_on = self._block(body, scope)
        trace.path = path
        if not goes_on and not exits:
            raise UnsupportedError("The function always raises. Return a value instead")
        # A function or a generator that it returns may still read its variables.
        ends = [each.variables for each in exits] + [scope.variables] * goes_on
        scope.variables = {}
        for name, value in (pair for end in ends for pair in end.items()):
            if scope.variables.setdefault(name, value) is not value:
                scope.variables[name] = _AMBIGUOUS
        result = convert(None if goes_on else exits.pop().value)
        for each in reversed(exits):
            result = trace.merged(each.flag, convert(each.value), result)
        return result

    def _block(self, statements: list[ast.stmt], scope: Scope) -> Flow:
        exits: list[Exit] = []
        for statement in statements:
            with located(statement, scope, self._trace):
                flow = self._statement(statement, scope)
            exits += flow.exits
            if not flow.goes_on:
                return Flow(exits, goes_on=False)
        return Flow(exits)

    def _statement(self, node: ast.stmt, scope: Scope) -> Flow:
        trace, expressions = self._trace, self._expressions
        match node:
            case ast.If(test, body, other):
                sides = partial(self._block, body), partial(self._block, other)
                return self._forked(expressions.truth(test, scope), *sides, scope)
            case ast.For() | ast.While():
                return self._loop(node, scope)
            case ast.Return(value):
                return self._leaving(ast.Return, scope, value and expressions.value(value, scope))
            case ast.Break() | ast.Continue():
                return self._leaving(type(node), scope)
            case ast.Raise():
                trace.fail_where(trace.yes)
                return Flow([], goes_on=False)
            case ast.Assert(test):
                trace.fail_where(trace.negation(expressions.truth(test, scope)))
            case ast.Assign(targets, value):
                result = expressions.value(value, scope)
                for target in targets:
                    expressions.assign(target, result, scope)
            case ast.AnnAssign(target, _, value):
                if value:
                    expressions.assign(target, expressions.value(value, scope), scope)
            case ast.AugAssign(target, op, value):
                expressions.update(target, op, value, scope)
            case ast.FunctionDef(name, decorator_list=[]):
                scope.variables[name] = expressions.closure(node, scope)
            case ast.Expr(value):
                expressions.value(value, scope)
            case ast.Pass():
                pass
            case _:
                remedy = _INSTEAD.get(type(node), "Write it with assignments, for, if and return")
                raise UnsupportedError(f"This kind of statement is not taken. {remedy}")
        return Flow([])

    def _forked(
        self,
        flag: int,
        first: Callable[[Scope], Flow],
        second: Callable[[Scope], Flow],
        scope: Scope,
    ) -> Flow:
        """Run `first` where the flag is 1 and `second` where it is 0, and merge their variables."""
        trace = self._trace
        if flag in (trace.no, trace.yes):
            return (first if flag == trace.yes else second)(scope)
        variables, path, exits = scope.variables, trace.path, list[Exit]()
        going: list[tuple[Variables, int]] = []
        for taken, run in ((flag, first), (trace.negation(flag), second)):
            scope.variables, trace.path = dict(variables), trace.both(path, taken)
            flow = run(scope)
            exits += (each._replace(flag=trace.both(taken, each.flag)) for each in flow.exits)
            if flow.goes_on:
                going.append((scope.variables, trace.path))
        if going:
            scope.variables = merged_variables(trace, flag, going[0][0], going[-1][0])
            trace.path = trace.either(*(each for _, each in going)) if exits else path
        return Flow(exits, bool(going))

    def _loop(self, node: ast.For | ast.While, scope: Scope) -> Flow:
        trace, path, exits, goes_on = self._trace, self._trace.path, list[Exit](), True
        turns = self._for(node, scope) if isinstance(node, ast.For) else self._while(node, scope)
        for turn in turns:
            more, goes_on = self._rejoined(ast.Continue, turn, scope)
            exits += more
            if not goes_on:
                break
        flow = self._rejoined(ast.While, Flow(exits, goes_on), scope)
        if flow.goes_on:
            more, goes_on = self._block(node.orelse, scope)
            if any(each.kind is not ast.Return for each in more):
                raise UnsupportedError(
                    "A loop's else cannot leave an outer loop. Set a flag instead"
                )
            flow = Flow([*flow.exits, *more], goes_on)
        flow = self._rejoined(ast.Break, flow, scope)
        if not flow.exits:
            trace.path = path
        return flow

    def _for(self, node: ast.For, scope: Scope) -> Iterator[Flow]:
        trace, expressions = self._trace, self._expressions

        def turn(item: Any, scope: Scope) -> Flow:
            expressions.assign(node.target, item, scope)
            return self._block(node.body, scope)

        items = expressions.operators.items(expressions.value(node.iter, scope))
        for there, item in map(trace.unguarded, items):
            trace.tick()
            yield self._forked(there, partial(turn, item), lambda scope: Flow([]), scope)

    def _while(self, node: ast.While, scope: Scope) -> Iterator[Flow]:
        leave = partial(self._leaving, ast.While)
        for _ in range(_MAX_ITERATIONS):
            flag = self._expressions.truth(node.test, scope)
            yield self._forked(flag, partial(self._block, node.body), leave, scope)
        raise UnsupportedError(
            f"This loop is not sure to end within {_MAX_ITERATIONS:,} turns. Write a for over a "
            "fixed range, with a break"
        )

    def _leaving(self, kind: type, scope: Scope, value: Any = None) -> Flow:
        leaving = Exit(kind, self._trace.yes, self._trace.path, scope.variables, value)
        return Flow([leaving], goes_on=False)

    def _rejoined(self, kind: type, flow: Flow, scope: Scope) -> Flow:
        """Merge the exits of one kind back into the running path, and give the others."""
        trace, back, others, taken = self._trace, list[Exit](), [], self._trace.no
        for each in flow.exits:
            if each.kind is kind:
                back.append(each)
                taken = trace.either(taken, each.flag)
            else:
                others.append(each._replace(flag=trace.both(trace.negation(taken), each.flag)))
        if not back:
            return flow
        if not flow.goes_on:
            scope.variables, trace.path = back[-1].variables, back.pop().path
        for each in reversed(back):
            scope.variables = merged_variables(trace, each.flag, each.variables, scope.variables)
            trace.path = trace.either(each.path, trace.path)
        return Flow(others)
