"""`Span`: a pointer into an array, for kernels to index.

A numba array costs a test for negative indices at each access, and seven words in each call.
A span costs neither, and still checks its bounds under NUMBA_BOUNDSCHECK=1. Items read as int64.
"""

import operator
import os
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Span = Any
WORD = ir.IntType(64)
_CHECKED = os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0"


class SpanType(types.Type):
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Span({item})")


@register_model(SpanType)
class SpanModel(models.StructModel):
    """`low` and `high` bound the indices. They are carried only when they are checked."""

    def __init__(self, manager: Any, kind: SpanType) -> None:
        bounds = [("low", types.int64), ("high", types.int64)] if _CHECKED else []
        super().__init__(manager, kind, [("data", types.CPointer(kind.item)), *bounds])


def address(context: Any, builder: Any, arguments: Any, items: int = 1) -> Any:
    """Emit the address of `span[index]`, the first two arguments, for an access to `items`."""
    span, index = arguments[:2]
    if _CHECKED:
        index = builder.sext(index, WORD)
        low, high = builder.extract_value(span, 1), builder.extract_value(span, 2)
        early = builder.icmp_signed("<", index, low)
        late = builder.icmp_signed(">", builder.add(index, WORD(items)), high)
        with builder.if_then(builder.or_(early, late), likely=False):
            context.call_conv.return_user_exc(builder, IndexError, ("span index out of bounds",))
    return builder.gep(builder.extract_value(span, 0), [index], inbounds=True)


def _make(context: Any, builder: Any, kind: SpanType, data: Any, low: Any, high: Any) -> Any:
    span = context.get_value_type(kind)(ir.Undefined)
    for index, value in enumerate([data, low, high] if _CHECKED else [data]):
        span = builder.insert_value(span, value, index)
    return span


@intrinsic
def span_of(typing: Any, array: Any) -> Any:
    """Make a span of a whole C-contiguous array."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = context.make_array(array)(context, builder, arguments[0])
        return _make(context, builder, signature.return_type, whole.data, WORD(0), whole.nitems)

    return (SpanType(array.dtype)(array), build) if array.layout == "C" else None


@intrinsic
def at(typing: Any, span: Any, offset: Any) -> Any:
    """Make a span of the same memory, indexed from `offset`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, start = arguments
        low = high = None
        if _CHECKED:
            low, high = (builder.sub(builder.extract_value(whole, i), start) for i in (1, 2))
        data = builder.gep(builder.extract_value(whole, 0), [start])
        return _make(context, builder, span, data, low, high)

    return span(span, types.int64), build


@intrinsic
def as_bytes(typing: Any, span: Any) -> Any:
    """View a span of words as a span of their bytes."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        low = high = None
        if _CHECKED:
            low, high = (
                builder.shl(builder.extract_value(arguments[0], i), WORD(3)) for i in (1, 2)
            )
        data = builder.bitcast(builder.extract_value(arguments[0], 0), ir.IntType(8).as_pointer())
        return _make(context, builder, signature.return_type, data, low, high)

    return SpanType(types.uint8)(span), build


@intrinsic
def word_at(typing: Any, span: Any, index: Any) -> Any:
    """Load the 64 bits from `span[index]` on, at any alignment."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = address(context, builder, arguments, 64 // span.item.bitwidth)
        return builder.load(builder.bitcast(pointer, WORD.as_pointer()), align=1)

    return types.int64(span, types.int64), build


@intrinsic
def set_word_at(typing: Any, span: Any, index: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = address(context, builder, arguments, 64 // span.item.bitwidth)
        builder.store(arguments[2], builder.bitcast(pointer, WORD.as_pointer()), align=1)

    return types.none(span, types.int64, types.int64), build


@type_callable(operator.getitem)
def _type_getitem(context: Any) -> Any:
    return lambda span, index: types.int64 if isinstance(span, SpanType) else None


@type_callable(operator.setitem)
def _type_setitem(context: Any) -> Any:
    return lambda span, index, value: types.none if isinstance(span, SpanType) else None


@lower_builtin(operator.getitem, SpanType, types.Integer)
def _getitem(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item = builder.load(address(context, builder, arguments))
    return context.cast(builder, item, signature.args[0].item, types.int64)


@lower_builtin(operator.setitem, SpanType, types.Integer, types.Any)
def _setitem(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item = context.cast(builder, arguments[2], signature.args[2], signature.args[0].item)
    builder.store(item, address(context, builder, arguments))
    return context.get_dummy_value()
