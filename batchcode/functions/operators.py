"""Python's operators, on values that may depend on the window."""

import ast
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..kernels.graphs.graph import Op
from .trace import Trace
from .values import (
    FLOATS,
    LETTERS,
    Cases,
    Maybe,
    Members,
    Number,
    Stream,
    Unknown,
    UnsupportedError,
    described,
    is_float,
    is_integer,
    is_known,
)

# What each does in Python, and its operation if it is one of the graph's as it stands.
_BINARY: dict[type, tuple[Callable[[Any, Any], Any], Op | None]] = {
    ast.Add: (operator.add, Op.ADD),
    ast.Sub: (operator.sub, Op.SUBTRACT),
    ast.Mult: (operator.mul, Op.MULTIPLY),
    ast.BitAnd: (operator.and_, Op.AND),
    ast.BitOr: (operator.or_, Op.OR),
    ast.BitXor: (operator.xor, Op.XOR),
    ast.FloorDiv: (operator.floordiv, None),
    ast.Mod: (operator.mod, None),
    ast.LShift: (operator.lshift, None),
    ast.RShift: (operator.rshift, None),
    ast.Pow: (operator.pow, None),
    ast.Div: (operator.truediv, None),
    ast.MatMult: (operator.matmul, None),
}
_ORDERS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_SEQUENCES = (tuple, list)
_FEW_CASES, _MOST_POWER = 256, 62


class Operators:
    """A comparison or a truth is given as a flag."""

    def __init__(self, trace: Trace) -> None:
        self._trace, self._builder = trace, trace.builder

    def binary(self, kind: type, a: Any, b: Any) -> Any:
        trace, (function, op) = self._trace, _BINARY[kind]
        joins = isinstance(a, _SEQUENCES) and (isinstance(b, _SEQUENCES) or is_known(b))
        if joins or (is_known(a) and (is_known(b) or isinstance(b, _SEQUENCES))):
            if isinstance(a, np.ndarray) or isinstance(b, np.ndarray):
                return trace.tabulated(function, a, b)
            result = function(a, b)
            return trace.own(result) if type(result) is list else result
        if kind is ast.Div or is_float(a) or is_float(b):
            raise UnsupportedError(FLOATS)
        if not (is_integer(a) and is_integer(b)):
            return trace.tabulated(function, a, b)
        if op:
            return trace.number(self._builder.make(op, trace.node(a), trace.node(b)))
        if kind in (ast.FloorDiv, ast.Mod):
            return trace.number(self._divided(kind is ast.Mod, trace.node(a), trace.node(b)))
        if kind in (ast.LShift, ast.RShift):
            scale = trace.tabulated(operator.lshift, 1, b)
            return self.binary(ast.Mult if kind is ast.LShift else ast.FloorDiv, a, scale)
        if kind is ast.Pow and is_known(b) and 0 <= b <= _MOST_POWER:
            return trace.number(self._builder.fold(Op.MULTIPLY, [trace.yes, *[a.node] * int(b)]))
        return trace.tabulated(function, a, b)

    def truth(self, value: Any) -> int:
        trace = self._trace
        if isinstance(value, Number):
            return trace.negation(self._builder.make(Op.EQUAL, value.node, trace.no))
        if isinstance(value, Cases):
            return trace.node(trace.tabulated(bool, value))
        if isinstance(value, Stream):
            raise UnsupportedError("An iterator is always true. Give it to any or all")
        if isinstance(value, Members | list | tuple):
            return trace.either(*(trace.unguarded(item)[0] for item in self.items(value)))
        return trace.yes if value else trace.no

    def compare(self, kind: type, a: Any, b: Any) -> int:
        trace = self._trace
        if kind in (ast.NotEq, ast.NotIn, ast.IsNot):
            opposite = {ast.NotEq: ast.Eq, ast.NotIn: ast.In, ast.IsNot: ast.Is}[kind]
            return trace.negation(self.compare(opposite, a, b))
        if kind is ast.Eq:
            return self.equal(a, b)
        if kind is ast.In:
            return self._contains(b, a)
        if kind is ast.Is:
            return self._identical(a, b)
        if is_known(a) and is_known(b):
            return self.truth(_ORDERS[kind](a, b))
        if kind in (ast.Gt, ast.LtE):
            a, b = b, a
        less = self._less(a, b)
        return less if kind in (ast.Lt, ast.Gt) else trace.negation(less)

    def equal(self, a: Any, b: Any) -> int:
        trace = self._trace
        if is_known(a) and is_known(b):
            return self.truth(a == b)
        if self._are_numbers(a, b):
            return self._builder.make(Op.EQUAL, trace.node(a), trace.node(b))
        if self._are_sequences(a, b):
            return trace.both(*map(self.equal, a, b)) if len(a) == len(b) else trace.no
        if not isinstance(a, Cases) and not isinstance(b, Cases):
            if a is None or b is None:
                return trace.no
            if isinstance(a, str) or isinstance(b, str):
                raise UnsupportedError(LETTERS)
            raise UnsupportedError(
                f"This compares {described(a)} with {described(b)}. Compare numbers or tuples"
            )
        return self.truth(trace.tabulated(operator.eq, a, b))

    def subscript(self, container: Any, index: Any) -> Any:
        trace = self._trace
        if isinstance(container, _SEQUENCES) and not is_known(container):
            container = self.definite(container)
            if isinstance(index, Number):
                return self._picked(container, index)
        if isinstance(container, Unknown) or not is_known(index):
            return trace.tabulated(operator.getitem, container, index)
        result = container[index]
        return trace.own(result) if isinstance(index, slice) and type(result) is list else result

    def places(self, count: int, index: Number) -> list[int]:
        """For each place in a sequence of this length, the flag that the index is it."""
        place = self._trace.node(self._trace.tabulated(range(count).__getitem__, index))
        return [
            self._builder.make(Op.EQUAL, place, self._builder.constant(i)) for i in range(count)
        ]

    def items(self, value: Any) -> Iterator[Any]:
        """What a loop gives. An item may be a Maybe."""
        if isinstance(value, Stream):
            return value.take()
        if isinstance(value, Members):
            return iter(value.items)
        if isinstance(value, Cases):
            length = self._trace.tabulated(len, value)
            listed = self._trace.tabulated(tuple, value)
            return (self.subscript(listed, place) for place in range(length))
        if isinstance(value, Unknown):
            raise UnsupportedError(f"There is nothing to loop over in {described(value)}")
        if isinstance(value, Iterator):  # One from outside would be used up.
            raise UnsupportedError("An iterator cannot be used here. Make it a list first")
        return iter(value)

    def definite(self, items: Any) -> Any:
        """The sequence, if its length does not depend on the window."""
        if any(isinstance(item, Maybe) for item in items):
            raise UnsupportedError(
                "This needs each item's place, but an if has left out items that depend on the "
                "window. Give them to sum, any, all, min, max, len or in, or loop over them"
            )
        return items

    def _picked(self, items: Any, index: Number) -> Any:
        result = items[-1]
        for flag, item in zip(self.places(len(items), index), items, strict=True):
            result = self._trace.merged(flag, item, result)
        return result

    def _divided(self, remainder: bool, a: int, b: int) -> int:
        """The graph's divisors are positive, and `a // b` is `-a // -b`."""
        builder, trace = self._builder, self._trace
        trace.fail_where(builder.make(Op.EQUAL, b, trace.no))
        negative = builder.make(Op.LESS, b, trace.no)

        def signed(node: int) -> int:
            return builder.select(negative, builder.make(Op.SUBTRACT, trace.no, node), node)

        divisor = builder.make(Op.MAX, signed(b), trace.yes)
        result = builder.make(Op.REMAINDER if remainder else Op.DIVIDE, signed(a), divisor)
        return signed(result) if remainder else result

    def _are_numbers(self, a: Any, b: Any) -> bool:
        if is_float(a) or is_float(b):
            raise UnsupportedError(FLOATS)
        return is_integer(a) and is_integer(b)

    def _are_sequences(self, a: Any, b: Any) -> bool:
        if not (isinstance(a, _SEQUENCES) and isinstance(b, _SEQUENCES)):
            return False
        if isinstance(a, list) != isinstance(b, list):
            raise UnsupportedError(
                "In Python a tuple never equals a list, and the window is a tuple. Put tuple(...) "
                "around the list"
            )
        self.definite([*a, *b])
        return True

    def _less(self, a: Any, b: Any) -> int:
        trace = self._trace
        if self._are_numbers(a, b):
            return self._builder.make(Op.LESS, trace.node(a), trace.node(b))
        if not self._are_sequences(a, b):
            return self.truth(trace.tabulated(operator.lt, a, b))
        result, tied = trace.no, trace.yes
        for x, y in zip(a, b, strict=False):
            result = trace.either(result, trace.both(tied, self.compare(ast.Lt, x, y)))
            tied = trace.both(tied, self.equal(x, y))
        return trace.either(result, tied) if len(a) < len(b) else result

    def _identical(self, a: Any, b: Any) -> int:
        if isinstance(a, Unknown) or isinstance(b, Unknown):
            if a is not None and b is not None:
                raise UnsupportedError("Write == in place of is, which is only for None")
            return self.equal(a, b)
        return self.truth(a is b)

    def _contains(self, container: Any, item: Any) -> int:
        trace = self._trace
        if is_known(container) and is_known(item):
            return self.truth(item in container)
        if isinstance(container, str) and not isinstance(item, Cases):
            raise UnsupportedError(LETTERS)
        if isinstance(container, Cases) or (is_known(container) and self._is_small(item)):
            if isinstance(item, Number) and not isinstance(container, Cases | range):
                for member in container:
                    self.equal(item, member)  # This refuses what a number could never equal.
            return self.truth(trace.tabulated(operator.contains, container, item))
        if isinstance(container, range) and container.step == 1:
            inside = self.compare(ast.GtE, item, container.start)
            return trace.both(inside, self.compare(ast.Lt, item, container.stop))
        found = map(trace.unguarded, self.items(container))
        return trace.either(*(trace.both(there, self.equal(item, each)) for there, each in found))

    def _is_small(self, value: Any) -> bool:
        if isinstance(value, Number):
            low, high = self._builder.ranges[value.node]
            return high - low < _FEW_CASES
        return isinstance(value, Cases)
