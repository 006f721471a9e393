"""Verifying graphs against the functions that they were compiled from."""

import random
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arguments import brief
from ..errors import UncompilableError
from ..kernels.graphs.graph import Graph
from ..kernels.graphs.numberings import Numbering, OwnPair
from ..kernels.numpy import computed
from ..kernels.numpy.codegen import evaluate
from ..kernels.types import Bytes
from .coverage import driving_windows
from .trace import Trace

_SAMPLES = 500
# All windows are tried if they are few, or if they are more and their number times the steps of
# the function's trace is still small. That takes Python about 0.2 seconds at most.
_FEW_WINDOWS, _MAX_WINDOWS, _MAX_STEPS = 4096, 1 << 16, 1 << 23


def check_predicate(function: Any, graph: Graph, numbering: Numbering, trace: Trace) -> bool:
    """Raise if graph and function differ on a window. Tell whether any tried was forbidden."""
    windows = _windows(graph, numbering, min(_MAX_WINDOWS, _MAX_STEPS // max(1, trace.steps)))
    if len(windows) != graph.size**graph.inputs:
        # The periodic and skewed ones meet a test only in ways that are much alike.
        windows = np.vstack([windows, *driving_windows(trace, windows[2 * _SAMPLES :])])
    flags = computed.forbids(graph, np.asfortranarray(windows))[:, 0].tolist()
    with np.errstate(all="ignore"):
        for window, flag in zip(zip(*windows.T.tolist(), strict=True), flags, strict=True):
            if bool(called(function, window)) != flag:
                raise _mismatch("forbidden", window, not flag, flag)
    return any(flags)


def check_pair(shrink: Any, expand: Any, graph: Graph, pair: OwnPair) -> None:
    """Raise if `shrink` or `expand` differs from its graph. Steps check that they are inverses."""
    windows, numbers = _windows(graph, pair), _numbers(pair)
    windows = windows[computed.forbids(graph, windows)[:, 0]]
    shrunk = evaluate(pair.shrink, [*windows.T])[0].tolist()
    _compare("shrink", shrink, [*map(tuple, windows.tolist())], shrunk)
    expanded = np.stack(evaluate(pair.expand, [numbers]), axis=1).tolist()
    _compare("expand", lambda number: [*expand(number)], numbers.tolist(), expanded)


def called(function: Any, window: tuple[int, ...]) -> Any:
    try:
        return function(window)
    except Exception as error:
        raise UncompilableError(
            f"Avoid's forbidden raises {type(error).__name__}: {error}, on the window {window}. It "
            "must give True or False for every tuple of symbols"
        ) from error


def _compare(role: str, function: Callable[[Any], Any], inputs: list[Any], ours: list[Any]) -> None:
    for given, expected in zip(inputs, ours, strict=True):
        try:
            theirs = function(given)
        except Exception:
            continue
        if theirs is not None and theirs != expected:
            raise _mismatch(role, given, theirs, expected)


def _mismatch(role: str, given: Any, theirs: Any, ours: Any) -> UncompilableError:
    return UncompilableError(
        f"Avoid's {role} gives {brief(theirs)} for {given}, and its compiled form gives "
        f"{brief(ours)}. It must depend on its argument alone, and keep nothing between calls. "
        "If it does so, write it in another way, with Python's own integers, tuples and lists"
    )


def _numbers(numbering: Numbering) -> np.ndarray:
    draw, total = random.Random(0), numbering.total
    numbers = [0, total - 1, *(draw.randrange(total) for _ in range(_SAMPLES))] if total else []
    return np.array(numbers, np.int64 if total < 1 << 62 else object)


def _windows(graph: Graph, numbering: Numbering, affordable: int = 0) -> Bytes:
    """Choose windows to try: all if they are few, or else random, forbidden and nearby ones."""
    q, length, rng = graph.size, graph.inputs, np.random.default_rng(0)
    if q**length <= max(_FEW_WINDOWS, affordable):
        return np.indices([q] * length, np.uint8).reshape(length, -1).T
    uniform = rng.integers(0, q, (_SAMPLES, length))
    periodic = [np.resize(row[: 1 + number % 6], length) for number, row in enumerate(uniform)]
    skewed = np.where(
        rng.random(uniform.shape) < rng.random((_SAMPLES, 1)), uniform[:, :1], uniform
    )
    forbidden = computed.windows_of(numbering, _numbers(numbering))
    nearby = forbidden.copy()
    symbols, places = (rng.integers(0, limit, len(nearby)) for limit in (q, length))
    nearby[np.arange(len(nearby)), places] = symbols
    return np.vstack([periodic, skewed, uniform, forbidden, nearby]).astype(np.uint8)
