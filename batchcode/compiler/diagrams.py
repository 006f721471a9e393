"""Decision diagrams of the windows that a graph forbids. They count and number those windows."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from .. import deadline
from ..errors import TooLargeError
from ..kernels.graphs.graph import Graph, Op, needed_for
from ..kernels.graphs.numberings import ACCEPT, REJECT, DecisionDiagram, Layer
from ..kernels.numpy.codegen import evaluate, value_of
from ..kernels.numpy.computed import windows_of
from ..kernels.types import Bytes, Integers

MAX_EDGES = 1 << 23  # Before equal nodes are merged.
_MAX_IN_A_LAYER = 1 << 21
# Values that are held at once, and that are worked out in all. They bound memory and time.
_MAX_HELD, _MAX_WORK = 1 << 26, 1 << 29
# Trying every window: how many there may be, their number times the graph's nodes, and a batch.
_MAX_WINDOWS, _MAX_OPERATIONS, _BATCH = 1 << 24, 1 << 31, 1 << 16


class _Budget:
    """The edges and the work that one diagram has used so far."""

    def __init__(self) -> None:
        self._edges = self._work = 0

    def spend(self, edges: int, values_an_edge: int = 1) -> None:
        """Charge for one layer. Raises TooLargeError."""
        deadline.check()
        self._edges += edges
        self._work += max(edges, 1 << 10) * values_an_edge  # A small array costs its call.
        if edges > _MAX_IN_A_LAYER or edges * values_an_edge > _MAX_HELD:
            raise TooLargeError
        if self._edges > MAX_EDGES or self._work > _MAX_WORK:
            raise TooLargeError


def diagram_of(graph: Graph) -> DecisionDiagram:
    """Build the decision diagram, with a root for each output. Raises TooLargeError."""
    budget = _Budget()
    parts = [_reduced(_layers(graph, output, budget), [1]) for output in graph.outputs]
    return parts[0] if len(parts) == 1 else _forest(parts)


def diagram_by_enumeration(graph: Graph) -> DecisionDiagram:
    """Build the diagram of a graph with one output, from its value on every window.

    This serves short windows, however much state the graph keeps. Raises TooLargeError.
    """
    q, count = graph.size, graph.size**graph.inputs
    if len(graph.outputs) > 1 or count > _MAX_WINDOWS:
        raise TooLargeError
    if len(graph.nodes) > min(_MAX_OPERATIONS // count, _MAX_HELD // _BATCH):
        raise TooLargeError
    numbers, layers = _outcomes(graph), []
    for _ in deadline.each(range(graph.inputs)):
        rows = np.pad(numbers.reshape(-1, q), ((1, 0), (0, 0)))  # REJECT comes first.
        firsts, numbers = unique_rows(rows.T, len(rows))
        layers.append(rows[firsts].astype(np.int32))
        numbers = numbers[1:]
    if sum(layer.size for layer in layers) > MAX_EDGES:
        raise TooLargeError
    return DecisionDiagram(tuple(layers[::-1]), (int(numbers[0]),))


def first_window(graph: Graph) -> tuple[int, ...] | None:
    """Find the first window for which a graph gives 1, if there is one. Raises TooLargeError."""
    try:
        diagram = diagram_of(graph)
    except TooLargeError:
        diagram = diagram_by_enumeration(graph)
    return tuple(windows_of(diagram, np.zeros(1, int))[0].tolist()) if diagram.total else None


def restricted(diagram: DecisionDiagram, before: Bytes, after: Bytes) -> DecisionDiagram:
    """Restrict a diagram to the symbols between a fixed prefix and a fixed suffix."""
    roots, end = np.array(diagram.roots), diagram.length - len(after)
    for layer, symbol in zip(diagram.layers, before, strict=False):
        roots = layer[roots, symbol]
    outcomes = np.array([REJECT, ACCEPT], np.int32)
    for layer, symbol in zip(diagram.layers[end:][::-1], after[::-1], strict=True):
        outcomes = outcomes[layer[:, symbol]]
    *layers, last = diagram.layers[len(before) : end]
    return _reduced([*layers, outcomes[last]], roots.tolist())


def onsets(diagram: DecisionDiagram) -> DecisionDiagram:
    """Build the diagram of the forbidden windows whose predecessor is allowed.

    It reads a window with the symbol before it. A node is a pair of the given diagram's nodes, one
    for each of the two windows. Raises TooLargeError.
    """
    q, budget = diagram.layers[0].shape[1], _Budget()
    earlier = later = np.array([REJECT, *diagram.roots])
    layers = []
    for depth in range(diagram.length + 1):
        budget.spend(len(later) * q)
        ours = diagram.layers[depth - 1][later] if depth else later[:, None].repeat(q, axis=1)
        if depth == diagram.length:
            layers.append(np.where(earlier[:, None] == ACCEPT, REJECT, ours))
            break
        theirs = np.where(ours == REJECT, REJECT, diagram.layers[depth][earlier])
        firsts, numbers = unique_rows([ours.reshape(-1), theirs.reshape(-1)], ours.size)
        later, earlier = ours.reshape(-1)[firsts], theirs.reshape(-1)[firsts]
        layers.append(numbers.reshape(-1, q))
    return _reduced(layers, range(1, 1 + len(diagram.roots)))


def _outcomes(graph: Graph) -> np.ndarray:
    """Evaluate the graph on all windows in alphabetical order, a batch for each prefix."""
    q, length = graph.size, graph.inputs
    varied = max(size for size in range(1, length + 1) if q**size <= _BATCH)
    endings = [*np.indices([q] * varied, np.uint8).reshape(varied, -1)]
    batches = []
    for start in deadline.each(itertools.product(range(q), repeat=length - varied)):
        fixed = [np.full_like(endings[0], symbol) for symbol in start]
        batches.append(evaluate(graph, [*fixed, *endings])[0])
    return np.concatenate(batches)


def schedule(graph: Graph, output: int) -> tuple[list[list[int]], dict[int, int]]:
    """List the nodes that each symbol settles, and for each node the last symbol that needs it."""
    due: list[list[int]] = [[] for _ in range(graph.inputs)]
    last_read = {output: graph.inputs}
    for number in needed_for(graph.nodes, [output]):
        depth = max(0, graph.reach[number][1])
        due[depth].append(number)
        for arg in graph.nodes[number].args:
            last_read[arg] = max(depth, last_read.get(arg, 0))
    return due, last_read


def _layers(graph: Graph, output: int, budget: _Budget) -> list[np.ndarray]:
    """Evaluate a symbol at a time. Prefixes are one node if all values still to be read agree."""
    q, (due, last_read) = graph.size, schedule(graph, output)
    values: dict[int, np.ndarray] = {}
    layers, count = [], 1
    for depth, numbers in enumerate(due):
        budget.spend(count * q, len(numbers) + sum(value.ndim for value in values.values()))
        values = {n: value.repeat(q) if value.ndim else value for n, value in values.items()}
        symbols = np.tile(np.arange(q), count)
        for number in numbers:
            given = symbols if graph.nodes[number].op is Op.INPUT else None
            values[number] = value_of(graph, number, values, given)
        if depth == graph.inputs - 1:
            successors = np.broadcast_to(values[output], count * q)
        else:
            values = {n: value for n, value in values.items() if last_read[n] > depth}
            firsts, successors = unique_rows([v for v in values.values() if v.ndim], count * q)
            values = {n: value[firsts] if value.ndim else value for n, value in values.items()}
            count, successors = len(firsts), successors + 1
        layers.append(np.pad(successors.reshape(-1, q), ((1, 0), (0, 0))))
    return layers


def unique_rows(columns: Iterable[np.ndarray], count: int) -> tuple[Integers, Integers]:
    """Give an index of each distinct row, in the rows' order, and each row's place among them."""
    keys, span = np.zeros(count, np.int64), 1
    for column in columns:
        low, high = int(column.min()), int(column.max())
        if high - low >= count:
            column, low, high = np.unique(column, return_inverse=True)[1], 0, count - 1
        if span * (high - low + 1) >= 1 << 62:
            keys, span = np.unique(keys, return_inverse=True)[1], count
        keys = keys * (high - low + 1) + (column.astype(np.int64) - low)
        span *= high - low + 1
    if span > 4 * count:
        _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
        return firsts, numbers
    examples = np.full(span, -1)  # With few possible keys, a table is faster than sorting.
    examples[keys] = np.arange(count)
    return examples[examples >= 0], (np.cumsum(examples >= 0) - 1)[keys]


def _reduced(layers: Sequence[np.ndarray], roots: Iterable[int]) -> DecisionDiagram:
    """Make a diagram of the layers, dropping unreachable nodes and merging equivalent ones."""
    starts = np.array([REJECT, *roots])
    trimmed, kept = [], starts
    for layer in layers[:-1]:
        reached = np.zeros(int(layer.max()) + 1, bool)
        reached[layer[kept]] = True
        trimmed.append((np.cumsum(reached) - 1)[layer[kept]])
        kept = np.flatnonzero(reached)
    trimmed.append(layers[-1][kept])
    merged: list[Layer] = []
    numbers = np.array([REJECT, ACCEPT])
    for layer in deadline.each(reversed(trimmed)):
        rows = numbers[layer]
        firsts, numbers = unique_rows(rows.T, len(rows))
        merged.append(rows[firsts].astype(np.int32))
    return DecisionDiagram(tuple(merged[::-1]), tuple(numbers[1:].tolist()))


def _forest(parts: list[DecisionDiagram]) -> DecisionDiagram:
    layers, shifts = [], [0] * len(parts)
    for depth in reversed(range(parts[0].length)):
        own = [part.layers[depth] for part in parts]
        moved = [
            np.where(rows, rows + shift, REJECT) for rows, shift in zip(own, shifts, strict=True)
        ]
        layers.append(np.vstack([own[0][:1], *(rows[1:] for rows in moved)]))
        shifts = np.cumsum([0, *(len(rows) - 1 for rows in own[:-1])]).tolist()
    roots = (p.roots[0] and p.roots[0] + shift for p, shift in zip(parts, shifts, strict=True))
    return replace(parts[0], layers=tuple(layers[::-1]), roots=tuple(roots))
