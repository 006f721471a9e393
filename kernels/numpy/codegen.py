"""A graph on NumPy: one array operation for each node."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..graphs.graph import Graph, Op, narrowest

_OPERATIONS: dict[Op, Callable[..., Any]] = {
    Op.ADD: np.add,
    Op.SUBTRACT: np.subtract,
    Op.MULTIPLY: np.multiply,
    Op.DIVIDE: np.floor_divide,
    Op.REMAINDER: np.remainder,
    Op.AND: np.bitwise_and,
    Op.OR: np.bitwise_or,
    Op.XOR: np.bitwise_xor,
    Op.MIN: np.minimum,
    Op.MAX: np.maximum,
    Op.LESS: np.less,
    Op.EQUAL: np.equal,
    Op.SELECT: np.where,
}


def evaluate(graph: Graph, inputs: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Compute the graph's outputs for inputs of one shape. An array is freed after its last use."""
    values: dict[int, np.ndarray] = {}
    uses = graph.uses.copy()
    for number, node in enumerate(graph.nodes):
        given = inputs[node.value] if node.op is Op.INPUT else None
        values[number] = value_of(graph, number, values, given)
        uses.subtract(node.args)
        for arg in {arg for arg in node.args if not uses[arg]}:
            del values[arg]
    return [np.broadcast_to(values[output], inputs[0].shape) for output in graph.outputs]


def value_of(
    graph: Graph, number: int, values: dict[int, np.ndarray], given: np.ndarray | None
) -> np.ndarray:
    """Compute one node, in the narrowest type, from its arguments' values or the `given` input."""
    (op, args, value), kind = graph.nodes[number], narrowest(graph.ranges[number])
    if op in (Op.INPUT, Op.CONSTANT):
        return np.asarray(given if op is Op.INPUT else value).astype(kind, copy=False)
    if op is Op.LOOKUP:
        return graph.arrays[value].take(values[args[0]])
    wide = np.result_type(kind, *(values[arg].dtype for arg in args))
    result = _OPERATIONS[op](*(values[arg].astype(wide, copy=False) for arg in args))
    return result.astype(kind, copy=False)
