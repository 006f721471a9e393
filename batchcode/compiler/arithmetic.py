"""Python's arithmetic, on values that may depend on the window."""

import ast
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ..kernels.graphs.graph import LIMIT, Op
from .integers import bounds_of, numpy_types, result_types, types_of
from .modelled import is_float, is_integer, require_modelled
from .trace import Trace
from .values import FLOATS, Number, UnsupportedError, is_known

# For each operator, Python's function, and the graph's operation if one means the same.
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
_UNARY: dict[type, Callable[[Any], Any]] = {
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
    ast.Invert: operator.invert,
}
_MAX_POWER = 62
_REMEDY = "Put int(...) around the operands, or take the array's .tolist()"
_LOGIC = (
    "this is not arithmetic: for NumPy's bool, + is or, and ~ is not. Write or and not, or else "
    "put int(...) around the operands"
)


class Arithmetic:
    """Arithmetic on exact integers, which notes a hazard wherever NumPy's result would differ."""

    def __init__(self, trace: Trace) -> None:
        self._trace, self._builder = trace, trace.builder

    def binary(self, kind: type, a: Any, b: Any) -> Any:
        trace, function = self._trace, _BINARY[kind][0]
        if _only_arranges(kind, a, b) or _only_arranges(kind, b, a) or is_known((a, b)):
            result = function(a, b)
            return trace.own(result) if type(result) is list else result
        require_modelled(a, b)
        if kind is ast.Div or is_float(a) or is_float(b):
            raise UnsupportedError(FLOATS)
        is_power = kind is ast.Pow and is_integer(b) and is_known(b) and 0 <= b <= _MAX_POWER
        by_cases = kind in (ast.Pow, ast.MatMult) and not is_power
        if by_cases or not (is_integer(a) and is_integer(b)):
            return trace.tabulated(function, a, b)
        result = self._typed(function, self._exact(kind, a, b), a, b)
        if numpy_types(types_of(a) | types_of(b)):
            reason = f"NumPy gives a number where Python would raise. {_REMEDY}"
            if kind in (ast.FloorDiv, ast.Mod):
                is_zero = self._builder.make(Op.EQUAL, trace.node(b), trace.no)
                trace.require_within(is_zero, 0, 0, f"the divisor is 0, and {reason}")
            elif kind in (ast.LShift, ast.RShift) and isinstance(b, Number):
                trace.require_within(b.node, 0, LIMIT, f"the shift is negative, and {reason}")
        return result

    def unary(self, kind: type, value: Any) -> Any:
        trace, function = self._trace, _UNARY[kind]
        if is_known(value):
            return function(value)
        if not is_integer(value):
            return trace.tabulated(function, value)
        if kind is ast.UAdd:
            return self._typed(function, value.node, value)
        return self._typed(function, self._exact(ast.Sub, -(kind is ast.Invert), value), value)

    def absolute(self, value: Any) -> Any:
        builder, node = self._builder, self._trace.node(value)
        larger = builder.make(Op.MAX, node, builder.make(Op.SUBTRACT, builder.zero, node))
        return self._typed(abs, builder.make(Op.MAX, larger, builder.zero), value)  # For its range.

    def _exact(self, kind: type, a: Any, b: Any) -> int:
        trace = self._trace
        if op := _BINARY[kind][1]:
            return self._builder.make(op, trace.node(a), trace.node(b))
        if kind in (ast.FloorDiv, ast.Mod):
            return self._divided(kind is ast.Mod, trace.node(a), trace.node(b))
        if kind is ast.Pow:
            return self._builder.fold(Op.MULTIPLY, [trace.yes, *[a.node] * int(b)])
        scale = trace.tabulated(lambda shift: 1 << int(shift), b)
        return self._exact(ast.Mult if kind is ast.LShift else ast.FloorDiv, a, scale)

    def _typed(self, function: Callable[..., Any], node: int, *operands: Any) -> Any:
        """Give the node the type of the function's result, which must hold the operands too."""
        types = result_types(function, *map(types_of, operands))
        for kind in numpy_types(types):
            low, high = bounds_of(kind)
            reason = f"NumPy's {kind.__name__} would wrap around or overflow. {_REMEDY}"
            if kind is np.bool_:
                reason = _LOGIC
            self._trace.require_within(node, low, high, reason)
            for operand in operands:
                if isinstance(operand, Number):
                    self._trace.require_within(operand.node, low, high, reason)
                elif not low <= operand <= high:
                    raise UnsupportedError(f"Here {reason}")
        return self._trace.number(node, types)

    def _divided(self, remainder: bool, a: int, b: int) -> int:
        """Give a quotient or remainder. A graph's divisors are positive: `a // b` is `-a // -b`."""
        builder, trace = self._builder, self._trace
        trace.fail_where(builder.make(Op.EQUAL, b, trace.no))
        negative = builder.make(Op.LESS, b, trace.no)

        def signed(node: int) -> int:
            return builder.select(negative, builder.make(Op.SUBTRACT, trace.no, node), node)

        divisor = builder.make(Op.MAX, signed(b), trace.yes)
        result = builder.make(Op.REMAINDER if remainder else Op.DIVIDE, signed(a), divisor)
        return signed(result) if remainder else result


def _only_arranges(kind: type, items: Any, other: Any) -> bool:
    """Tell whether the operator joins or repeats sequences, without reading their items."""
    if type(items) not in (tuple, list):
        return False
    if kind is ast.Add:
        return type(other) in (tuple, list)
    return kind is ast.Mult and is_integer(other) and is_known(other)
