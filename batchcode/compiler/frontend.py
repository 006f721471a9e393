"""The compiler's front end: it runs a function on symbolic inputs, and gives its graph."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ..errors import UncompilableError
from ..kernels.graphs.builder import Builder
from ..kernels.graphs.graph import Graph, Op
from ..kernels.graphs.passes import in_reading_order
from . import hazards
from .expressions import explained
from .interpreter import Interpreter
from .modelled import is_integer
from .serialize import MAX_ENTRIES, MAX_NODES
from .trace import Hazard, Trace
from .values import Cases, UnsupportedError, described

_SET_ORDER = (
    "the result depends on the order of a set. Loop over all values that it could hold, and test "
    "each with in"
)


class Compiled(NamedTuple):
    """A function's graph, and the trace that made it.

    `faults` is 1 for the inputs on which Python would raise. For those, `graph` is arbitrary.
    """

    graph: Graph
    faults: Graph
    trace: Trace


def compile_test(function: Any, window: int, q: int) -> Compiled:
    """Compile a predicate, from a window to 0 or 1."""
    trace = Trace(Builder(window, q))
    with _reported_as("forbidden"):
        flag = trace.tested(None, _flag(function, trace))
        compiled = _graphs(trace, [flag])
        if trace.set_loop:
            other = _flag(function, Trace(trace.builder, sets_reversed=True))
            differs = trace.builder.make(Op.XOR, flag, other)
            trace.hazards.append(Hazard(trace.yes, differs, 0, 0, trace.set_loop, _SET_ORDER))
        hazards.refuse_any(trace)
    return compiled


def _flag(function: Any, trace: Trace) -> int:
    interpreter, returned = Interpreter(trace), []

    def flag(value: Any) -> Any:
        if value is not None and not is_integer(value) and not isinstance(value, Cases):
            raise UnsupportedError(f"It returns {described(value)}. Return True or False")
        returned.append(value is not None)
        return trace.number(interpreter.expressions.operators.truth(value))

    result = interpreter.call(function, [_window(trace)], {}, flag)
    if not any(returned):
        raise UnsupportedError("It never returns a value. Return True for a forbidden window")
    return trace.node(result)


def compile_shrink(function: Any, window: int, q: int) -> Compiled:
    """Compile a function from a window to a number."""
    trace = Trace(Builder(window, q))

    def number(value: Any) -> Any:
        # Only a window that is not forbidden may fall through, so its number does not matter.
        return trace.number(trace.node(0 if value is None else value))

    with _reported_as("shrink"):
        result = Interpreter(trace).call(function, [_window(trace)], {}, number)
        return _graphs(trace, [trace.node(result)])


def compile_expand(function: Any, window: int, count: int) -> Compiled:
    """Compile a function from a number below `count` to a window."""
    trace = Trace(Builder(1, count))
    interpreter = Interpreter(trace)

    def symbols(value: Any) -> tuple[Any, ...]:
        operators = interpreter.expressions.operators
        items = operators.definite(tuple(operators.items(value)))
        if len(items) != window:
            raise UnsupportedError(f"It returns {len(items)} symbols. Return the window's {window}")
        return items

    with _reported_as("expand"):
        results = interpreter.call(function, [trace.number(trace.builder.input(0))], {}, symbols)
        return _graphs(trace, [*map(trace.node, results)])


def _window(trace: Trace) -> tuple[Any, ...]:
    return tuple(trace.number(trace.builder.input(i)) for i in range(trace.builder.inputs))


@contextmanager
def _reported_as(role: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):  # Both sides of a branch are run, whatever is in them.
            yield
    except UncompilableError as error:
        raise UncompilableError(f"Avoid's {role}: {error}") from None
    except Exception as error:  # Outside any line of the function's.
        raise UncompilableError(f"Avoid's {role} cannot be compiled. {explained(error)}.") from None


def _graphs(trace: Trace, outputs: list[int]) -> Compiled:
    graph, faults = (
        in_reading_order(trace.builder.graph(each)) for each in (outputs, [trace.fault])
    )
    entries = sum(map(len, graph.tables))
    if len(graph.nodes) > MAX_NODES or entries > MAX_ENTRIES:
        raise UnsupportedError(
            f"It has {len(graph.nodes):,} operations and {entries:,} table entries. The limits "
            f"are {MAX_NODES:,} and {MAX_ENTRIES:,}: split it into several constraints"
        )
    return Compiled(graph, faults, trace)
