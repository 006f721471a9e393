"""Passes that give another graph for the same function, or for a part of it."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace

from .builder import Builder, operands
from .graph import Graph, Op

_ASSOCIATIVE = (Op.AND, Op.OR, Op.XOR, Op.MIN, Op.MAX)
_Join = Callable[[Builder, Op, list[int]], int]


def in_reading_order(graph: Graph) -> Graph:
    """Reorder each sum, or other such chain, to take in its terms as their inputs are read.

    Read a symbol at a time, it then has one value to remember, and not one for each term.
    """
    return _regrouped(graph, Builder.fold)


def in_pairs(graph: Graph) -> Graph:
    """Rebuild each chain as a tree of neighbouring pairs, which in a sliding sum are all alike."""

    def paired(builder: Builder, op: Op, terms: list[int]) -> int:
        while len(terms) > 1:
            terms = [builder.fold(op, terms[i : i + 2]) for i in range(0, len(terms), 2)]
        return terms[0]

    return _regrouped(graph, paired)


def split(graph: Graph) -> Graph:
    """Give a test that is an OR of others an output for each."""
    (top,) = graph.outputs
    if graph.nodes[top].op is not Op.OR:
        return graph
    return copied(replace(graph, outputs=tuple(operands(graph.nodes, top))))


def copied(graph: Graph, fixed: Mapping[int, int] | None = None) -> Graph:
    """Simplified afresh. The inputs in `fixed` become constants, and the others close up."""
    fixed = fixed or {}
    free = [number for number in range(graph.inputs) if number not in fixed]
    builder = Builder(len(free), graph.size)
    return builder.graph(_copy(builder, graph, fixed, free))


def either(one: Graph, other: Graph) -> Graph:
    """Join two tests by OR."""
    builder, free = Builder(one.inputs, one.size), list(range(one.inputs))
    flags = [flag for graph in (one, other) for flag in _copy(builder, graph, {}, free)]
    return builder.graph([builder.fold(Op.OR, flags)])


def _copy(builder: Builder, graph: Graph, fixed: Mapping[int, int], free: list[int]) -> list[int]:
    made: list[int] = []
    for node in graph.nodes:
        if node.op is not Op.INPUT:
            made.append(builder.copy(graph, node, [made[arg] for arg in node.args]))
        elif node.value in fixed:
            made.append(builder.constant(fixed[node.value]))
        else:
            made.append(builder.input(free.index(node.value)))
    return [made[output] for output in graph.outputs]


def chain_of(graph: Graph, number: int) -> Op | None:
    """Tell the kind of chain that a node is a link of. A sum takes in constant factors too."""
    op, args, _ = graph.nodes[number]
    scaled = op is Op.MULTIPLY and graph.nodes[args[1]].op is Op.CONSTANT
    if op in (Op.ADD, Op.SUBTRACT) or scaled:
        return Op.ADD
    return op if op in _ASSOCIATIVE else None


def _regrouped(graph: Graph, join: _Join) -> Graph:
    try:
        return _with_chains_joined(graph, join)
    except OverflowError:  # In another order, a sum of huge terms may be out of range.
        return graph


def _with_chains_joined(graph: Graph, join: _Join) -> Graph:
    chains = [chain_of(graph, number) for number in range(len(graph.nodes))]
    inner = {
        arg
        for number, node in enumerate(graph.nodes)
        for arg in node.args
        if chains[arg] and chains[arg] == chains[number] and graph.uses[arg] == 1
    }
    builder, made = Builder(graph.inputs, graph.size), dict[int, int]()
    for number, node in enumerate(graph.nodes):
        if number in inner:
            continue
        if not (op := chains[number]):
            made[number] = builder.copy(graph, node, [made[arg] for arg in node.args])
            continue
        factors, terms = _terms(graph, number, inner), []
        for term in sorted(factors, key=lambda term: (*_place(graph, term), term)):
            if op is Op.ADD:
                terms.append(builder.make(Op.MULTIPLY, made[term], builder.constant(factors[term])))
            elif op is not Op.XOR or factors[term] % 2:
                terms.append(made[term])
        made[number] = join(builder, op, terms or [builder.zero])
    return builder.graph([made[output] for output in graph.outputs])


def _place(graph: Graph, term: int) -> tuple[int, int]:
    """Make a term's sort key: its last input and its first. Constants come after all."""
    first, last = graph.reach[term]
    return last if last >= 0 else graph.inputs, first


def _terms(graph: Graph, top: int, inner: set[int]) -> dict[int, int]:
    """Count how many times a chain takes each of its terms."""
    factors: dict[int, int] = defaultdict(int)
    todo = [(top, 1)]
    while todo:
        number, factor = todo.pop()
        op, args, _ = graph.nodes[number]
        if number != top and number not in inner:
            factors[number] += factor
        elif op is Op.MULTIPLY:
            todo.append((args[0], factor * graph.nodes[args[1]].value))
        else:
            todo += [(args[0], factor), (args[1], -factor if op is Op.SUBTRACT else factor)]
    return factors
