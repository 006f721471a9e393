"""The compiler's driver for `Avoid`: build the graph, number its windows, and verify both."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ..arguments import brief
from ..errors import (
    ForbidsNothingError,
    InputError,
    InputTypeError,
    TooLargeError,
    UncompilableError,
)
from ..kernels.graphs import passes
from ..kernels.graphs.graph import Graph
from ..kernels.graphs.numberings import DecisionDiagram, Numbering, OwnPair
from ..kernels.numpy.computed import windows_of
from . import frontend, serialize, verify
from .diagrams import MAX_EDGES, diagram_by_enumeration, diagram_of, first_window

_Way = tuple[Graph, Callable[[Graph], DecisionDiagram]]
_FAULTS_TRIED = 16
# A spec is opened many times, as by each of a worker's tasks.
_diagrams: WeakValueDictionary[Graph, DecisionDiagram] = WeakValueDictionary()


def derived(forbidden: Any, window: int, q: int, pair: OwnPair | None) -> tuple[Graph, Numbering]:
    """Give the graph and the numbering of a predicate, which is a function or a graph's JSON."""
    if isinstance(forbidden, dict):
        graph = serialize.graph_of(forbidden, window, q)
        if any(graph.ranges[each][0] < 0 or graph.ranges[each][1] > 1 for each in graph.outputs):
            raise InputError("each output of Avoid's forbidden must be 0 or 1")
        return graph, pair or shared_diagram(graph)
    compiled = frontend.compile_test(_function("forbidden", forbidden), window, q)
    graph = _checked_for_faults(forbidden, compiled)
    numbering: Numbering
    graph, numbering = (graph, pair) if pair else _whole_or_split(graph)
    if not verify.check_predicate(forbidden, graph, numbering, compiled.trace):
        _require_a_forbidden_window(graph)
    return graph, numbering


def own_pair(shrink: Any, expand: Any, count: int, window: int, q: int) -> OwnPair:
    if isinstance(shrink, dict) and isinstance(expand, dict):
        pair = OwnPair(
            serialize.graph_of(shrink, window, q), serialize.graph_of(expand, 1, count), count
        )
        if (len(pair.shrink.outputs), len(pair.expand.outputs)) != (1, window):
            raise InputError(f"Avoid's shrink must have 1 output, and its expand {window}")
        return pair
    return OwnPair(
        frontend.compile_shrink(_function("shrink", shrink), window, q).graph,
        frontend.compile_expand(_function("expand", expand), window, count).graph,
        count,
    )


def shared_diagram(graph: Graph) -> DecisionDiagram:
    return _first_that_fits([(graph, diagram_of), (graph, diagram_by_enumeration)])[1]


def _whole_or_split(graph: Graph) -> tuple[Graph, DecisionDiagram]:
    """Derive the diagram, splitting a test at its ORs if only the parts have small diagrams."""
    parts = passes.split(graph)
    apart = [(parts, diagram_of)] if len(parts.outputs) > 1 else []
    return _first_that_fits([(graph, diagram_of), *apart, (graph, diagram_by_enumeration)])


def _first_that_fits(ways: Sequence[_Way]) -> tuple[Graph, DecisionDiagram]:
    for graph, derive in ways:
        with suppress(TooLargeError):
            diagram = _diagrams[graph] = _diagrams.get(graph) or derive(graph)
            return graph, diagram
    raise UncompilableError(
        "Avoid cannot number this function's forbidden windows by itself: as it is written, too "
        "much of a window's start bears on its end, and the diagram passes its limit of "
        f"{MAX_EDGES:,} edges. Give shrink, expand and count, which are only for such functions. "
        "Or use a shorter window, or keep only a few running totals as the window is read"
    )


def _checked_for_faults(function: Any, compiled: frontend.Compiled) -> Graph:
    """Give the graph, and raise if the function raises on some window, however rare.

    Where that cannot be decided, the graph also forbids the windows on which the function raises.
    """
    try:
        faults = diagram_of(compiled.faults)
    except TooLargeError:
        return passes.either(compiled.graph, compiled.faults)
    numbers = np.array([faults.total * i // _FAULTS_TRIED for i in range(_FAULTS_TRIED)], object)
    for window in windows_of(faults, numbers).tolist() if faults.total else ():
        verify.called(function, tuple(window))
    return compiled.graph


def _require_a_forbidden_window(graph: Graph) -> None:
    with suppress(TooLargeError):  # That is possible only beside an own pair.
        if first_window(graph) is None:
            raise ForbidsNothingError(
                f"Avoid's function forbids no window of {graph.inputs} symbols. Likely causes: it "
                "compares slices of different lengths, as w[:4] == w[4:] does in a window of 9; it "
                "tests for a letter, where a symbol is a number, its letter's place in the "
                "alphabet; or no window reaches its bound"
            )


def _function(role: str, value: Any) -> Any:
    if not callable(value):
        raise InputTypeError(f"Avoid's {role} must be a function, not {brief(value)}")
    return value
