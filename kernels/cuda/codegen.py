"""Graphs and circuits as CUDA source.

Nothing but integers and this file's own words goes into it.
"""

from collections.abc import Iterator

from ..graphs.bitslice import sliced
from ..graphs.gates import Circuit, GateKind
from ..graphs.graph import Graph, Op
from ..graphs.numberings import OwnPair
from ..program import Rule

_FORMS = {
    Op.ADD: "{} + {}",
    Op.SUBTRACT: "{} - {}",
    Op.MULTIPLY: "{} * {}",
    Op.DIVIDE: "floor_quotient({}, {})",
    Op.REMAINDER: "{0} - floor_quotient({0}, {1}) * {1}",
    Op.AND: "{} & {}",
    Op.OR: "{} | {}",
    Op.XOR: "{} ^ {}",
    Op.MIN: "{0} < {1} ? {0} : {1}",
    Op.MAX: "{0} < {1} ? {1} : {0}",
    Op.LESS: "{} < {}",
    Op.EQUAL: "{} == {}",
    Op.SELECT: "{} ? {} : {}",
    Op.INPUT: "in[{value}]",
    Op.CONSTANT: "{value}ll",
    Op.LOOKUP: "{name}_table_{value}[{0}]",
    GateKind.WORD: "in[{value}]",
    GateKind.CONSTANT: "{value}u",
    GateKind.AND: "{} & {}",
    GateKind.OR: "{} | {}",
    GateKind.XOR: "{} ^ {}",
    GateKind.LEFT: "{} << {value}",
    GateKind.RIGHT: "{} >> {value}",
    GateKind.NEXT: "carried_{wire}",
}
_PRELUDE = """\
// The processor rounds towards zero. Below zero, Python's a // b is ~(~a // b).
INLINE i64 floor_quotient(i64 a, i64 b) { return a < 0 ? ~(~a / b) : a / b; }"""


def functions_source(rules: list[Rule], bits: int) -> list[str]:
    """Write a struct for each rule, and `with_function`, which hands a body one by its number."""
    lines = [_PRELUDE]
    for number, rule in enumerate(rules):
        lines += _struct(f"Function{number}", rule, bits)
    lines += ["template <class Body>", "INLINE i64 with_function(int number, Body body) {"]
    lines += (f"    if (number == {n}) return body(Function{n}{{}});" for n in range(len(rules)))
    return [*lines, "    return CLEAN;", "}"]


def _struct(name: str, rule: Rule, bits: int) -> Iterator[str]:
    assert rule.graph is not None
    circuit, graphs = sliced(rule.graph, bits, 32), {}
    if not circuit:
        graphs["test"] = rule.graph
    if isinstance(rule.numbering, OwnPair):
        graphs |= {"shrink": rule.numbering.shrink, "expand": rule.numbering.expand}
    for role, graph in graphs.items():
        for number, table in enumerate(graph.tables):
            entries = ", ".join(f"{entry:d}ll" for entry in table)
            yield f"__device__ const i64 {name}_{role}_table_{number}[] = {{{entries}}};"
    yield f"struct {name} {{"
    yield f"    static constexpr bool SLICED = {circuit is not None:d};"
    yield f"    static constexpr bool PAIRED = {'shrink' in graphs:d};"
    for role, graph in graphs.items():
        yield from _function(role, f"{name}_{role}", graph)
    if circuit:
        yield from _circuit(circuit)
    yield "};"


def _function(role: str, name: str, graph: Graph) -> Iterator[str]:
    yield "    template <class In, class Out>"
    yield f"    static INLINE void {role}([[maybe_unused]] const In& in, Out out) {{"
    for number, (op, args, value) in enumerate(graph.nodes):
        text = _FORMS[op].format(*(f"v{arg:d}" for arg in args), value=int(value), name=name)
        yield f"        const i64 v{number} = {text};"
    for place, output in enumerate(graph.outputs):
        yield f"        out({place}, v{output:d});"
    yield "    }"


def _circuit(circuit: Circuit) -> Iterator[str]:
    carried = circuit.carried
    yield from (f"    unsigned carried_{wire} = 0;" for wire in carried)
    yield "    INLINE unsigned flags([[maybe_unused]] const unsigned* in) {"
    for wire, (kind, reads, value) in circuit.gates.items():
        text = _FORMS[kind].format(*(f"w{read}" for read in reads), value=value, wire=wire)
        yield f"        const unsigned w{wire} = {text};"
    yield from (f"        carried_{wire} = w{source};" for wire, source in carried.items())
    yield f"        return w{max(circuit.gates)};"
    yield "    }"
