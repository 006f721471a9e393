"""A user's function to its graph: run it on unknown inputs, and put the sums in order."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..errors import UncompilableError
from ..kernels.graphs.builder import Builder
from ..kernels.graphs.graph import Graph
from ..kernels.graphs.passes import in_reading_order
from .documents import MOST_ENTRIES, MOST_NODES
from .expressions import explained
from .interpreter import Interpreter
from .trace import Trace
from .values import Cases, UnsupportedError, described, is_integer


class Compiled(NamedTuple):
    """`faults` is 1 for the inputs on which Python would raise. For those `graph` is arbitrary."""

    graph: Graph
    faults: Graph


def compile_test(function: Any, window: int, q: int) -> Compiled:
    """From a window to a flag."""
    trace = Trace(Builder(window, q))
    interpreter, returned = Interpreter(trace), []

    def flag(value: Any) -> Any:
        if value is not None and not is_integer(value) and not isinstance(value, Cases):
            raise UnsupportedError(f"It returns {described(value)}. Return True or False")
        returned.append(value is not None)
        return trace.number(interpreter.expressions.operators.truth(value))

    def run() -> list[Any]:
        result = interpreter.call(function, [_window(trace)], {}, flag)
        if not any(returned):
            raise UnsupportedError("It never returns a value. Return True for a forbidden window")
        return [result]

    return _compiled("forbidden", trace, run)


def compile_shrink(function: Any, window: int, q: int) -> Compiled:
    """From a window to a number."""
    trace = Trace(Builder(window, q))

    def number(value: Any) -> Any:
        # Only a window that is not forbidden may fall through, so its number does not matter.
        return trace.number(trace.node(0 if value is None else value))

    return _compiled(
        "shrink", trace, lambda: [Interpreter(trace).call(function, [_window(trace)], {}, number)]
    )


def compile_expand(function: Any, window: int, count: int) -> Compiled:
    """From a number below `count` to a window."""
    trace = Trace(Builder(1, count))
    interpreter = Interpreter(trace)

    def symbols(value: Any) -> tuple[Any, ...]:
        operators = interpreter.expressions.operators
        items = operators.definite(tuple(operators.items(value)))
        if len(items) != window:
            raise UnsupportedError(f"It returns {len(items)} symbols. Return the window's {window}")
        return items

    def run() -> list[Any]:
        return [*interpreter.call(function, [trace.number(trace.builder.input(0))], {}, symbols)]

    return _compiled("expand", trace, run)


def _window(trace: Trace) -> tuple[Any, ...]:
    return tuple(trace.number(trace.builder.input(i)) for i in range(trace.builder.inputs))


def _compiled(role: str, trace: Trace, run: Callable[[], list[Any]]) -> Compiled:
    try:
        outputs = [trace.node(result) for result in run()]
    except UncompilableError as error:
        raise UncompilableError(f"Avoid's {role}: {error}") from None
    except Exception as error:  # Outside any line of the function's.
        raise UncompilableError(f"Avoid's {role} cannot be compiled. {explained(error)}.") from None
    graph, faults = (
        in_reading_order(trace.builder.graph(each)) for each in (outputs, [trace.fault])
    )
    entries = sum(map(len, graph.tables))
    if len(graph.nodes) > MOST_NODES or entries > MOST_ENTRIES:
        raise UncompilableError(
            f"Avoid's {role} has {len(graph.nodes):,} operations and {entries:,} table entries. "
            f"The limits are {MOST_NODES:,} and {MOST_ENTRIES:,}: split it into several constraints"
        )
    return Compiled(graph, faults)
