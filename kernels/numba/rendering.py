"""Graphs and circuits as machine code, through LLVM. numba's own compiler would take far longer.

Each function takes its inputs, a count, and room for its outputs. Nothing but integers and the
names of this file's own operations goes into the code.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from llvmlite import ir

from ..graphs.gates import Circuit, Kind
from ..graphs.graph import Graph, Op
from ..graphs.slicing import sliced
from .bits import signed
from .toolkit.lanes import VECTOR
from .toolkit.native import Native, new_function
from .toolkit.span import WORD

_BINARY = {
    Op.ADD: "add", Op.SUBTRACT: "sub", Op.MULTIPLY: "mul", Op.AND: "and_", Op.OR: "or_",
    Op.XOR: "xor", Kind.AND: "and_", Kind.OR: "or_", Kind.XOR: "xor", Kind.LEFT: "shl",
    Kind.RIGHT: "lshr",
}  # fmt: skip


@lru_cache(maxsize=64)
def function_for(graph: Graph) -> Native:
    """It computes the graph once, and ignores the count."""
    builder, (inputs, _, outputs) = new_function(WORD)
    tables = [_table(builder.module, table) for table in graph.tables]
    values: list[Any] = []
    for op, args, value in graph.nodes:
        if op is Op.INPUT:
            values.append(builder.load(builder.gep(inputs, [WORD(value)])))
        elif op is Op.CONSTANT:
            values.append(WORD(value))
        elif op is Op.LOOKUP:
            values.append(builder.load(builder.gep(tables[value], [WORD(0), values[args[0]]])))
        else:
            values.append(_operation(builder, op, *(values[arg] for arg in args)))
    for place, output in enumerate(graph.outputs):
        builder.store(values[output], builder.gep(outputs, [WORD(place)]))
    builder.ret_void()
    return Native(builder)


@lru_cache(maxsize=64)
def circuit_for(graph: Graph, bits: int) -> Native | None:
    """From a block of eight rows to their flags, for `count` words of 64 positions."""
    circuit = sliced(graph, bits, 64)
    return _looped(circuit, bits) if circuit else None


def _looped(circuit: Circuit, bits: int) -> Native:
    builder, (block, count, flags) = new_function(VECTOR)
    start, loop, end = builder.block, builder.append_basic_block(), builder.append_basic_block()
    builder.branch(loop)
    builder.position_at_end(loop)
    left = builder.phi(WORD)
    carried = {
        wire: gate.wires[0] for wire, gate in circuit.gates.items() if gate.kind is Kind.NEXT
    }
    wires: dict[int, Any] = {wire: builder.phi(VECTOR) for wire in carried}
    word = builder.sub(left, WORD(1))
    for wire, (kind, reads, value) in circuit.gates.items():
        constant = VECTOR([signed(value)] * VECTOR.count)
        if kind is Kind.WORD:
            index = builder.add(builder.mul(word, WORD(bits)), WORD(value))
            wires[wire] = builder.load(builder.gep(block, [index]), align=8)
        elif kind is Kind.CONSTANT:
            wires[wire] = constant
        elif kind is not Kind.NEXT:
            second = wires[reads[1]] if len(reads) > 1 else constant
            wires[wire] = getattr(builder, _BINARY[kind])(wires[reads[0]], second)
    builder.store(wires[max(circuit.gates)], builder.gep(flags, [word]), align=8)
    for phi, first, later in [
        (left, count, word),
        *((wires[wire], VECTOR(None), wires[source]) for wire, source in carried.items()),
    ]:
        phi.add_incoming(first, start)
        phi.add_incoming(later, loop)
    builder.cbranch(builder.icmp_signed(">", word, WORD(0)), loop, end)
    builder.position_at_end(end)
    builder.ret_void()
    return Native(builder)


def _table(module: ir.Module, entries: tuple[int, ...]) -> ir.GlobalVariable:
    kind = ir.ArrayType(WORD, len(entries))
    table = ir.GlobalVariable(module, kind, module.get_unique_name("table"))
    table.initializer, table.global_constant, table.linkage = kind(entries), True, "internal"
    return table


def _operation(builder: Any, op: Op, *args: Any) -> Any:
    a, b = args[-2:]
    less: Callable[[Any, Any], Any] = lambda x, y: builder.icmp_signed("<", x, y)  # noqa: E731
    match op:
        case Op.LESS | Op.EQUAL:
            return builder.zext(builder.icmp_signed("<" if op is Op.LESS else "==", a, b), WORD)
        case Op.SELECT:
            return builder.select(builder.trunc(args[0], ir.IntType(1)), a, b)
        case Op.MIN | Op.MAX:
            return builder.select(less(a, b) if op is Op.MIN else less(b, a), a, b)
        case Op.DIVIDE | Op.REMAINDER:
            # The processor rounds towards zero. Below zero, `a // b` is `~(~a // b)`.
            sign = builder.ashr(a, WORD(63))
            quotient = builder.xor(builder.udiv(builder.xor(a, sign), b), sign)
            return quotient if op is Op.DIVIDE else builder.sub(a, builder.mul(quotient, b))
    return getattr(builder, _BINARY[op])(a, b)
