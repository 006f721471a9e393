"""Graphs and circuits as machine code, through LLVM. numba's own compiler would take far longer.

Each function takes its inputs, a count, and room for its outputs. Nothing but integers and the
names of this file's own operations goes into the code.
"""

from collections import Counter
from functools import lru_cache
from typing import Any

from llvmlite import ir

from ..graphs.bitslice import sliced
from ..graphs.gates import Circuit, Gate, GateKind
from ..graphs.graph import Graph, Op
from .bits import signed
from .toolkit.lanes import VECTOR
from .toolkit.native import Native, new_function
from .toolkit.span import WORD

_BINARY = {
    Op.ADD: "add",
    Op.SUBTRACT: "sub",
    Op.MULTIPLY: "mul",
    Op.AND: "and_",
    Op.OR: "or_",
    Op.XOR: "xor",
    GateKind.AND: "and_",
    GateKind.OR: "or_",
    GateKind.XOR: "xor",
    GateKind.LEFT: "shl",
    GateKind.RIGHT: "lshr",
}


@lru_cache(maxsize=64)
def function_for(graph: Graph) -> Native:
    """Compile a function that computes the graph once, and ignores its count."""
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
    """Compile a function from a block of eight rows of `count` symbols to their windows' flags."""
    circuit = sliced(graph, bits, 64)
    return _looped(circuit, bits, graph.inputs) if circuit else None


def _looped(circuit: Circuit, bits: int, window: int) -> Native:
    """Compile the circuit in a loop from the last word to the first.

    A word in which no window starts only feeds the others.
    """
    builder, (block, count, flags) = new_function(VECTOR)
    start = builder.block
    loop, testing, onward, end = (builder.append_basic_block() for _ in range(4))
    top, last = (builder.lshr(builder.sub(count, WORD(less)), WORD(6)) for less in (1, window))
    builder.branch(loop)

    builder.position_at_end(loop)
    word, feeding = builder.phi(WORD), circuit.feeding_carries()
    wires: dict[int, Any] = {wire: builder.phi(VECTOR) for wire in circuit.carried}
    packed = builder.gep(block, [builder.mul(word, WORD(bits))])

    uses = Counter(read for gate in circuit.gates.values() for read in gate.wires)

    def write_gates(wanted: set[int]) -> None:
        for wire in sorted(wanted - wires.keys()):
            gate = circuit.gates[wire]
            value = _gate(builder, gate, wires, packed)
            wires[wire] = _fenced(builder, value) if uses[wire] > 1 and gate.wires else value

    write_gates(feeding)
    builder.cbranch(builder.icmp_signed("<=", word, last), testing, onward)

    builder.position_at_end(testing)
    write_gates(set(circuit.gates))
    builder.store(wires[max(circuit.gates)], builder.gep(flags, [word]), align=8)
    builder.branch(onward)

    builder.position_at_end(onward)
    word.add_incoming(top, start)
    word.add_incoming(builder.sub(word, WORD(1)), onward)
    for wire, source in circuit.carried.items():
        wires[wire].add_incoming(VECTOR(None), start)
        wires[wire].add_incoming(wires[source], onward)
    builder.cbranch(builder.icmp_signed(">", word, WORD(0)), loop, end)
    builder.position_at_end(end)
    builder.ret_void()
    return Native(builder)


def _gate(builder: Any, gate: Gate, wires: dict[int, Any], packed: Any) -> Any:
    if gate.kind is GateKind.WORD:
        return builder.load(builder.gep(packed, [WORD(gate.value)]), align=8)
    constant = VECTOR([signed(gate.value)] * VECTOR.count)
    if gate.kind is GateKind.CONSTANT:
        return constant
    second = wires[gate.wires[1]] if len(gate.wires) > 1 else constant
    return getattr(builder, _BINARY[gate.kind])(wires[gate.wires[0]], second)


def _fenced(builder: Any, value: Any) -> Any:
    """Hide a value from LLVM's optimiser, at no cost at run time, so that it compiles sooner."""
    floats = ir.VectorType(ir.DoubleType(), VECTOR.count)
    name = f"llvm.arithmetic.fence.v{VECTOR.count}f64"
    fence = builder.module.declare_intrinsic(name, fnty=ir.FunctionType(floats, [floats]))
    return builder.bitcast(builder.call(fence, [builder.bitcast(value, floats)]), VECTOR)


def _table(module: ir.Module, entries: tuple[int, ...]) -> ir.GlobalVariable:
    kind = ir.ArrayType(WORD, len(entries))
    table = ir.GlobalVariable(module, kind, module.get_unique_name("table"))
    table.initializer, table.global_constant, table.linkage = kind(entries), True, "internal"
    return table


def _operation(builder: Any, op: Op, *args: Any) -> Any:
    a, b = args[-2:]
    match op:
        case Op.LESS | Op.EQUAL:
            return builder.zext(builder.icmp_signed("<" if op is Op.LESS else "==", a, b), WORD)
        case Op.SELECT:
            return builder.select(builder.trunc(args[0], ir.IntType(1)), a, b)
        case Op.MIN | Op.MAX:
            return builder.select(builder.icmp_signed("<" if op is Op.MIN else ">", a, b), a, b)
        case Op.DIVIDE | Op.REMAINDER:
            # The processor rounds towards zero. Below zero, `a // b` is `~(~a // b)`.
            sign = builder.ashr(a, WORD(63))
            quotient = builder.xor(builder.udiv(builder.xor(a, sign), b), sign)
            return quotient if op is Op.DIVIDE else builder.sub(a, builder.mul(quotient, b))
    return getattr(builder, _BINARY[op])(a, b)
