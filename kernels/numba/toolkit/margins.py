"""Vector kernels read and write a little past a row. This keeps that inside arrays."""

from collections.abc import Callable

import numpy as np

from ...program import Bytes


def flat(array: np.ndarray, writable: bool) -> Bytes:
    """One type for every input and one for every output, so that each kernel compiles once."""
    view = array.reshape(-1).view(np.uint8)
    view.flags.writeable = writable
    return view


def with_margins(
    kernel: Callable[[Bytes, Bytes, int, int], None], source: Bytes, target: Bytes, margin: int
) -> None:
    """Call `kernel(source, target, first, count)` so that `margin` bytes follow each row.

    Most rows have later rows after them. The last few are worked in padded copies.
    """
    rows, reads, writes = len(source), source.shape[1], target.shape[1]
    safe = max(0, rows + -margin // max(1, min(reads, writes or reads)))
    if safe:
        kernel(flat(source, False), flat(target, True), 0, safe)
    rest = rows - safe
    padded = np.zeros(rest * reads + margin, np.uint8)
    written = np.empty(rest * writes + margin, np.uint8)
    padded[: rest * reads] = source[safe:].reshape(-1)
    kernel(flat(padded, False), written, safe, rest)
    target[safe:] = written[: rest * writes].reshape(rest, writes)
