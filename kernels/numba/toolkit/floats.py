"""`Lanes` as sixteen floats of 32 bits. They are loaded from and stored to arrays of int32."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .lanes import LANES_TYPE, VECTOR, shuffle
from .span import WORD, address

FLOATS = 16
_FLOATS = ir.VectorType(ir.FloatType(), FLOATS)
_FUSED = ("contract",)


def _as_floats(builder: Any, value: Any) -> Any:
    """View lanes as sixteen floats, or repeat a number sixteen times."""
    if value.type == VECTOR:
        return builder.bitcast(value, _FLOATS)
    single = builder.insert_element(_FLOATS(ir.Undefined), value, ir.IntType(32)(0))
    return shuffle(builder, single, single, [0] * FLOATS)


def _on_floats(emit: Any, *kinds: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = emit(builder, *(_as_floats(builder, value) for value in arguments))
        return builder.bitcast(result, VECTOR)

    return LANES_TYPE(*(k if k == LANES_TYPE else types.float32 for k in kinds)), build


@intrinsic
def times(typing: Any, a: Any, b: Any) -> Any:
    return _on_floats(lambda builder, x, y: builder.fmul(x, y, flags=_FUSED), a, b)


@intrinsic
def plus(typing: Any, a: Any, b: Any) -> Any:
    return _on_floats(lambda builder, x, y: builder.fadd(x, y, flags=_FUSED), a, b)


@intrinsic
def raised(typing: Any, value: Any) -> Any:
    """Move each float one place higher, and put zero in the lowest."""
    order = [FLOATS, *range(FLOATS - 1)]
    return _on_floats(lambda builder, x: shuffle(builder, x, _FLOATS(None), order), value)


@intrinsic
def lowered(typing: Any, value: Any) -> Any:
    """Move each float one place lower, and put zero in the highest."""
    order = list(range(1, FLOATS + 1))
    return _on_floats(lambda builder, x: shuffle(builder, x, _FLOATS(None), order), value)


@intrinsic
def total(typing: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        floats = _as_floats(builder, arguments[0])
        for half in (8, 4, 2, 1):
            low, high = (shuffle(builder, floats, floats, [*range(i, i + half)]) for i in (0, half))
            floats = builder.fadd(low, high)
        return builder.extract_element(floats, ir.IntType(32)(0))

    return types.float32(LANES_TYPE), build


@intrinsic
def scale_by_totals(typing: Any, doubles: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Multiply a span's first four doubles by the four totals, which are added up side by side."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def folded(one: Any, other: Any, firsts: list[int], seconds: list[int]) -> Any:
            return builder.fadd(*(shuffle(builder, one, other, o) for o in (firsts, seconds)))

        wide = [_as_floats(builder, value) for value in arguments[1:]]
        eights = [folded(value, value, [*range(8)], [*range(8, 16)]) for value in wide]
        # These two orders stay within each half of a register, where shuffles are cheapest.
        evens, odds = [0, 2, 8, 10, 4, 6, 12, 14], [1, 3, 9, 11, 5, 7, 13, 15]
        pairs = [folded(eights[first], eights[first + 1], evens, odds) for first in (0, 2)]
        halves = folded(pairs[0], pairs[1], evens, odds)
        totals = folded(halves, halves, [0, 1, 2, 3], [4, 5, 6, 7])
        four = ir.VectorType(ir.DoubleType(), 4)
        first = address(context, builder, (arguments[0], WORD(0)), 4)
        pointer = builder.bitcast(first, four.as_pointer())
        product = builder.fmul(builder.load(pointer, align=8), builder.fpext(totals, four))
        builder.store(product, pointer, align=8)

    return types.none(doubles, *[LANES_TYPE] * 4), build
