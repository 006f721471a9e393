"""Moving `Lanes` to and from spans."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

from ...flat import LANES
from .lanes import LANES_TYPE, VECTOR, shuffle
from .span import WORD, address


@intrinsic
def load(typing: Any, span: Any, index: Any) -> Any:
    """Load the 64 bytes from `span[index]` on."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = address(context, builder, arguments, 64 * LANES // span.item.bitwidth)
        return builder.load(builder.bitcast(pointer, VECTOR.as_pointer()), align=1)

    return LANES_TYPE(span, types.int64), build


@intrinsic
def store(typing: Any, span: Any, index: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = address(context, builder, arguments, 64 * LANES // span.item.bitwidth)
        builder.store(arguments[2], builder.bitcast(pointer, VECTOR.as_pointer()), align=1)

    return types.none(span, types.int64, LANES_TYPE), build


@intrinsic
def prefetch(typing: Any, span: Any, index: Any) -> Any:
    """Start to bring `span[index]` into the cache. It may lie outside the span."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = builder.gep(builder.extract_value(arguments[0], 0), [arguments[1]])
        reading, first_level, data = (ir.IntType(32)(setting) for setting in (0, 3, 1))
        values = [pointer, reading, first_level, data]
        shape = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(get_or_insert_function(builder.module, shape, "llvm.prefetch.p0"), values)

    return types.none(span, types.int64), build


@intrinsic
def load_pairs(typing: Any, table: Any, indices: Any, pitch: Any) -> Any:
    """Load two `Lanes`: `table[i * pitch]` and the word after, for the first eight `indices`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = []
        for lane in range(LANES):
            index = builder.load(address(context, builder, (arguments[1], WORD(lane))))
            pointer = address(context, builder, (arguments[0], builder.mul(index, arguments[2])), 2)
            pointer = builder.bitcast(pointer, ir.VectorType(WORD, 2).as_pointer())
            pairs.append(builder.load(pointer, align=8))
        even, odd = _joined(builder, pairs[::2]), _joined(builder, pairs[1::2])
        order = [lane - 1 + LANES if lane & 1 else lane for lane in range(LANES)]
        both = [shuffle(builder, even, odd, [i + half for i in order]) for half in (0, 1)]
        return context.make_tuple(builder, signature.return_type, both)

    return types.UniTuple(LANES_TYPE, 2)(table, indices, types.int64), build


def _joined(builder: Any, vectors: list[Any]) -> Any:
    while len(vectors) > 1:
        order = list(range(2 * vectors[0].type.count))
        halves = zip(vectors[::2], vectors[1::2], strict=True)
        vectors = [shuffle(builder, low, high, order) for low, high in halves]
    return vectors[0]


@intrinsic
def transposed(typing: Any, square: Any) -> Any:
    """Eight `Lanes` as a matrix, transposed by swapping blocks of 1, 2 and 4."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = [builder.extract_value(arguments[0], index) for index in range(LANES)]
        for size in (1, 2, 4):
            upper = [LANES + i - size if i & size else i for i in range(LANES)]
            for top in (i for i in range(LANES) if not i & size):
                a, b = rows[top], rows[top + size]
                rows[top] = shuffle(builder, a, b, upper)
                rows[top + size] = shuffle(builder, a, b, [i + size for i in upper])
        return context.make_tuple(builder, square, rows)

    return square(square), build


def _narrow(width: int) -> Any:
    return ir.VectorType(ir.IntType(8 * width), LANES)


@intrinsic(prefer_literal=True)
def load_narrow(typing: Any, span: Any, index: Any, width: Any) -> Any:
    """Eight numbers of `width` bytes each, a constant, from a span of bytes."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = address(context, builder, arguments, LANES * width.literal_value)
        pointer = builder.bitcast(pointer, _narrow(width.literal_value).as_pointer())
        return builder.zext(builder.load(pointer, align=1), VECTOR)

    return LANES_TYPE(span, types.int64, width), build


@intrinsic(prefer_literal=True)
def store_narrow(typing: Any, span: Any, index: Any, value: Any, width: Any) -> Any:
    """Store the low `width` bytes of each lane, side by side."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        narrow = _narrow(width.literal_value)
        pointer = address(context, builder, arguments, LANES * width.literal_value)
        pointer = builder.bitcast(pointer, narrow.as_pointer())
        builder.store(builder.trunc(arguments[2], narrow), pointer, align=1)

    return types.none(span, types.int64, LANES_TYPE, width), build


@intrinsic
def gather(typing: Any, span: Any, indices: Any) -> Any:
    """Load into each lane the 64 bits from `span[index]` on, for that lane's index.

    These are eight plain loads, which measured faster than the processor's own gather.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = VECTOR(ir.Undefined)
        for lane in range(LANES):
            index = builder.extract_element(arguments[1], WORD(lane))
            pointer = address(context, builder, (arguments[0], index), 64 // span.item.bitwidth)
            word = builder.load(builder.bitcast(pointer, WORD.as_pointer()), align=1)
            result = builder.insert_element(result, word, WORD(lane))
        return result

    return LANES_TYPE(span, LANES_TYPE), build
