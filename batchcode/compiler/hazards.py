"""Refusing a function if some window takes it outside what the compiler models."""

from ..errors import TooLargeError, UncompilableError
from ..kernels.graphs.graph import Op
from ..kernels.graphs.passes import in_reading_order
from .diagrams import first_window
from .trace import Hazard, Trace


def refuse_any(trace: Trace) -> None:
    """Raise for the first hazard that a window meets, however rare, or that cannot be ruled out."""
    builder = trace.builder

    def flag(hazard: Hazard) -> int:
        low, high = builder.ranges[hazard.node]
        least, most = map(builder.constant, (max(low, hazard.low), min(high, hazard.high)))
        beyond = builder.make(Op.LESS, hazard.node, least), builder.make(Op.LESS, most, hazard.node)
        return trace.both(hazard.path, trace.either(*beyond))

    by_line: dict[tuple[str, str], list[int]] = {}
    for hazard in trace.hazards:
        by_line.setdefault((hazard.line, hazard.reason), []).append(flag(hazard))
    for (line, reason), flags in by_line.items():
        try:
            window = first_window(in_reading_order(builder.graph([trace.either(*flags)])))
            if window is None:
                continue
            where = f"On the window {window}"
        except TooLargeError:
            where = "It cannot be ruled out that on some window"
        raise UncompilableError(f"this cannot be compiled, in {line}\n{where} {reason}.")
