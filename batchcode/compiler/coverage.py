"""Branch coverage: finding windows that drive each test in a function's source both ways.

A mistranslation may lie behind a test that one window in a billion passes. Random windows would
never reach it.
"""

from collections.abc import Hashable, Iterator

import numpy as np

from ..kernels.graphs.builder import operands
from ..kernels.graphs.graph import Graph, Op
from ..kernels.graphs.passes import in_reading_order
from ..kernels.numpy.codegen import evaluate, value_of
from ..kernels.types import Bytes
from .diagrams import schedule, unique_rows
from .trace import Trace

# A loop makes many goals of one test. At most this many unmet ones are searched for.
_GOALS_OF_A_TEST = 3
_MAX_PREFIXES, _WINDOWS_OF_A_GOAL = 1024, 32


def driving_windows(trace: Trace, tried: Bytes) -> Iterator[Bytes]:
    """Yield windows for the outcomes of tests that the `tried` ones lack."""
    goals: dict[Hashable, dict[int, None]] = {}
    for site, path, flag in trace.tests:
        for outcome, holds in enumerate((trace.negation(flag), flag)):
            if (goal := trace.both(path, holds)) not in (trace.no, trace.yes):
                goals.setdefault((site, outcome), {})[goal] = None
    every = [*{goal: None for each in goals.values() for goal in each}]
    values = evaluate(trace.builder.graph(every), [*np.ascontiguousarray(tried.T)])
    # One window is not enough: what follows the test must be seen in several states.
    unmet = {goal for goal, met in zip(every, values, strict=True) if np.count_nonzero(met) < 8}
    rng = np.random.default_rng(0)
    for each in goals.values():
        latest_first = [goal for goal in reversed(each) if goal in unmet]
        for goal in latest_first[:: len(latest_first) // _GOALS_OF_A_TEST + 1]:
            unmet.remove(goal)
            yield _search(in_reading_order(trace.builder.graph([goal])), rng)


def _search(graph: Graph, rng: "np.random.Generator") -> Bytes:
    """Find some windows for which the graph gives 1, or none, by a beam search over prefixes.

    As in a decision diagram, prefixes are alike if the values still to be read agree. The beam has
    one of each kind, and a few more at random. A prefix goes once a term of the goal's AND fails.
    """
    q, (output,) = graph.size, graph.outputs
    terms = {output}
    if graph.nodes[output].op is Op.AND:
        terms |= {*operands(graph.nodes, output)}
    due, last_read = schedule(graph, output)
    prefixes, values = np.zeros((_WINDOWS_OF_A_GOAL, 0), np.uint8), dict[int, np.ndarray]()
    for depth, numbers in enumerate(due):
        symbols = np.tile(np.arange(q, dtype=np.uint8), len(prefixes))
        values = {n: value.repeat(q) if value.ndim else value for n, value in values.items()}
        alive = np.ones(len(symbols), bool)
        for number in numbers:
            values[number] = value_of(graph, number, values, symbols)
            if number in terms:
                alive &= values[number] != 0
        values = {n: value for n, value in values.items() if last_read[n] > depth}
        rows = rng.permutation(np.flatnonzero(alive))
        if not len(rows):
            return np.zeros((0, graph.inputs), np.uint8)
        kinds, _ = unique_rows([v[rows] for v in values.values() if v.ndim], len(rows))
        rows = rows[np.union1d(kinds, np.arange(len(rows))[:_WINDOWS_OF_A_GOAL])[:_MAX_PREFIXES]]
        prefixes = np.column_stack([prefixes[rows // q], symbols[rows]])
        values = {n: value[rows] if value.ndim else value for n, value in values.items()}
    # The prefixes have few ancestors, so the symbols that do not matter are drawn afresh.
    free = sorted({*range(graph.inputs)} - {n.value for n in graph.nodes if n.op is Op.INPUT})
    prefixes[:, free] = rng.integers(0, q, (len(prefixes), len(free)))
    return prefixes
