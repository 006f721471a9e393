"""`Lanes`: eight 64-bit words that one operator acts on at once.

LLVM lowers them to the widest vectors that the processor has, so no kernel depends on the
auto-vectoriser. An integer operand stands for eight copies of itself. `>>` shifts zeros in, and
a shift must be from 0 to 63. Comparisons are signed, and give all ones or zero in each lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ...flat import LANES
from .span import WORD

Lanes = Any
VECTOR = ir.VectorType(WORD, LANES)
_SHORTS = ir.VectorType(ir.IntType(16), 4 * LANES)
_BYTES = ir.VectorType(ir.IntType(8), 8 * LANES)


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


LANES_TYPE = LanesType()


@register_model(LanesType)
class LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, VECTOR)


def shuffle(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(order))(order))


def copies(builder: Any, value: Any) -> Any:
    if value.type == VECTOR:
        return value
    single = builder.insert_element(VECTOR(ir.Undefined), value, ir.IntType(32)(0))
    return shuffle(builder, single, single, [0] * LANES)


def _llvm(builder: Any, name: str, *values: Any) -> Any:
    kind = values[0].type
    suffix = f"v{kind.count}{kind.element}" if isinstance(kind, ir.VectorType) else str(kind)
    shape = ir.FunctionType(kind, [value.type for value in values])
    return builder.call(
        get_or_insert_function(builder.module, shape, f"llvm.{name}.{suffix}"), values
    )


def _operator(symbol: Any, emit: Callable[..., Any]) -> None:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *(copies(builder, value) for value in arguments))

    type_callable(symbol)(lambda context: lambda a, b: LANES_TYPE if LANES_TYPE in (a, b) else None)
    for operands in [
        (LanesType, LanesType),
        (LanesType, types.Integer),
        (types.Integer, LanesType),
    ]:
        lower_builtin(symbol, *operands)(build)


for _name, _method in {
    "and": "and_", "or": "or_", "xor": "xor", "add": "add", "sub": "sub", "mul": "mul",
    "lshift": "shl", "rshift": "lshr",
}.items():  # fmt: skip
    _operator(getattr(operator, f"__{_name}__"), getattr(ir.IRBuilder, _method))
    _operator(getattr(operator, f"__i{_name}__"), getattr(ir.IRBuilder, _method))
for _symbol, _sign in [(operator.lt, "<"), (operator.gt, ">"), (operator.ne, "!=")]:
    _operator(_symbol, lambda b, x, y, sign=_sign: b.sext(b.icmp_signed(sign, x, y), VECTOR))


def elementwise(emit: Callable[..., Any], *kinds: Any, result: Any = None) -> Any:
    """Type an intrinsic that works on lanes if any argument is lanes, and else on integers."""
    wide = LANES_TYPE in kinds

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *(copies(builder, value) if wide else value for value in arguments))

    arguments = [kind if kind == LANES_TYPE else types.int64 for kind in kinds]
    return (result or (LANES_TYPE if wide else types.int64))(*arguments), build


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """Broadcast a value to every lane."""
    return elementwise(copies, value, result=LANES_TYPE)


@intrinsic
def lane_numbers(typing: Any) -> Any:
    """0 to 7."""
    return elementwise(lambda builder: VECTOR(list(range(LANES))), result=LANES_TYPE)


@intrinsic
def select(typing: Any, condition: Any, chosen: Any, other: Any) -> Any:
    """Take `chosen` where the condition is not zero and `other` elsewhere, without a branch."""

    def emit(builder: Any, test: Any, a: Any, b: Any) -> Any:
        return builder.select(builder.icmp_signed("!=", test, test.type(None)), a, b)

    return elementwise(emit, condition, chosen, other)


@intrinsic
def shr(typing: Any, value: Any, count: Any) -> Any:
    """Shift right, bringing in zeros."""
    return elementwise(ir.IRBuilder.lshr, value, count)


def _shifted(builder: Any, shift: Any, value: Any, count: Any) -> Any:
    """Zero for a count outside 0 to 63, which is what vector shifts give by themselves."""
    limit = copies(builder, WORD(64)) if count.type == VECTOR else WORD(64)
    return builder.select(
        builder.icmp_unsigned("<", count, limit), shift(value, count), value.type(None)
    )


@intrinsic
def above(typing: Any, count: Any) -> Any:
    """Make a mask of all bits but the lowest `count`, which may be any number."""

    def emit(builder: Any, bits: Any) -> Any:
        clamped = _llvm(builder, "smax", bits, bits.type(None))
        return _shifted(builder, builder.shl, builder.not_(bits.type(None)), clamped)

    return elementwise(emit, count)


@intrinsic
def shift_in(typing: Any, value: Any, count: Any) -> Any:
    """Compute `value << count` for any count. A negative one shifts right."""

    def emit(builder: Any, x: Any, bits: Any) -> Any:
        right = _shifted(builder, builder.lshr, x, builder.neg(bits))
        return builder.or_(_shifted(builder, builder.shl, x, bits), right)

    return elementwise(emit, value, count)


@intrinsic
def funnel(typing: Any, low: Any, high: Any, count: Any) -> Any:
    """Take 64 bits, from bit `count % 64` of the 128 that `low` and `high` make."""
    return elementwise(lambda b, x, y, shift: _llvm(b, "fshr", y, x, shift), low, high, count)


@intrinsic
def popcount(typing: Any, value: Any) -> Any:
    return elementwise(lambda builder, x: _llvm(builder, "ctpop", x), value)


@intrinsic
def trailing_zeros(typing: Any, value: Any) -> Any:
    """64 for zero."""
    return elementwise(lambda builder, x: _llvm(builder, "cttz", x, ir.IntType(1)(0)), value)


@intrinsic
def leading_zeros(typing: Any, value: Any) -> Any:
    """64 for zero."""
    return elementwise(lambda builder, x: _llvm(builder, "ctlz", x, ir.IntType(1)(0)), value)


@intrinsic
def quotient(typing: Any, a: Any, b: Any) -> Any:
    """Compute `a // b` for a >= 0 and b > 0, without Python's tests for signs and zero."""
    return elementwise(ir.IRBuilder.udiv, a, b)


@intrinsic
def high_product(typing: Any, a: Any, b: Any) -> Any:
    """Compute the upper 64 bits of the product of two unsigned integers."""

    def emit(builder: Any, x: Any, y: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(x, wide), builder.zext(y, wide))
        return builder.trunc(builder.lshr(product, wide(64)), WORD)

    return elementwise(emit, a, b)


def _flags(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), WORD)


@intrinsic
def nonzero(typing: Any, value: Any) -> Any:
    """Make a mask with a bit for each lane that is not zero."""

    def emit(builder: Any, x: Any) -> Any:
        return _flags(builder, builder.icmp_signed("!=", x, VECTOR(None)))

    return elementwise(emit, value, result=types.int64)


@intrinsic
def least_shorts(typing: Any, a: Any, b: Any) -> Any:
    """Take the unsigned minimum in each of the 32 fields of 16 bits."""

    def emit(builder: Any, *values: Any) -> Any:
        shorts = (builder.bitcast(value, _SHORTS) for value in values)
        return builder.bitcast(_llvm(builder, "umin", *shorts), VECTOR)

    return elementwise(emit, a, b)


def _shorts_shifted(shift: Callable[..., Any], value: Any) -> Any:
    """Shift each of the 32 fields of 16 bits, all by one count from 0 to 16."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        short = builder.trunc(arguments[1], _SHORTS.element)
        single = builder.insert_element(_SHORTS(ir.Undefined), short, ir.IntType(32)(0))
        counts = shuffle(builder, single, single, [0] * _SHORTS.count)
        shifted = shift(builder, builder.bitcast(arguments[0], _SHORTS), counts)
        whole = builder.icmp_signed("==", arguments[1], WORD(16))
        return builder.select(whole, VECTOR(None), builder.bitcast(shifted, VECTOR))

    return LANES_TYPE(value, types.int64), build


@intrinsic
def left_shorts(typing: Any, value: Any, count: Any) -> Any:
    return _shorts_shifted(ir.IRBuilder.shl, value)


@intrinsic
def right_shorts(typing: Any, value: Any, count: Any) -> Any:
    return _shorts_shifted(ir.IRBuilder.lshr, value)


@intrinsic
def negative_shorts(typing: Any, value: Any) -> Any:
    """Fill with ones each of the 32 fields of 16 bits whose top bit is set."""

    def emit(builder: Any, x: Any) -> Any:
        signs = builder.ashr(builder.bitcast(x, _SHORTS), _SHORTS([15] * _SHORTS.count))
        return builder.bitcast(signs, VECTOR)

    return elementwise(emit, value)


@intrinsic
def zero_shorts(typing: Any, value: Any) -> Any:
    """Make a mask with a bit for each of the 32 fields of 16 bits that is zero."""

    def emit(builder: Any, x: Any) -> Any:
        return _flags(
            builder, builder.icmp_signed("==", builder.bitcast(x, _SHORTS), _SHORTS(None))
        )

    return elementwise(emit, value, result=types.int64)


@intrinsic
def equal_bytes(typing: Any, a: Any, b: Any) -> Any:
    """Fill with ones each of the 64 bytes in which `a` and `b` are equal."""

    def emit(builder: Any, *values: Any) -> Any:
        same = builder.icmp_signed("==", *(builder.bitcast(value, _BYTES) for value in values))
        return builder.bitcast(builder.sext(same, _BYTES), VECTOR)

    return elementwise(emit, a, b)


@intrinsic
def lesser_bytes(typing: Any, a: Any, b: Any) -> Any:
    """Make a mask with a bit for each of the 64 signed bytes that is less in `a` than in `b`."""

    def emit(builder: Any, *values: Any) -> Any:
        less = builder.icmp_signed("<", *(builder.bitcast(value, _BYTES) for value in values))
        return builder.bitcast(less, WORD)

    return elementwise(emit, a, b, result=types.int64)
