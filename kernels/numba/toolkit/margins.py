"""Vector kernels read and write a little past a row. This keeps that inside arrays."""

from collections.abc import Callable

import numpy as np

from ...types import Bytes

_COPIED_BYTES = 1 << 14


def flat(array: np.ndarray, writable: bool) -> Bytes:
    """Flatten an array to the one type of all inputs or outputs, so a kernel compiles once."""
    view = array.reshape(-1).view(np.uint8)
    view.flags.writeable = writable
    return view


def with_margins(
    kernel: Callable[[Bytes, Bytes, int, int], None], source: Bytes, target: Bytes, margin: int
) -> None:
    """Call `kernel(source, target, first, count)` so that `margin` bytes follow each row.

    Most rows have later rows after them. The last few are worked in padded copies, and so are all
    if that takes less time than a second call.
    """
    rows, reads, writes = len(source), source.shape[1], target.shape[1]
    safe = 0
    if rows * (reads + writes) > _COPIED_BYTES:
        safe = max(0, rows + -margin // max(1, min(reads, writes or reads)))
    if safe:
        kernel(flat(source, False), flat(target, True), 0, safe)
        source, target, rows = source[safe:], target[safe:], rows - safe
    padded = np.frombuffer(source.tobytes() + bytes(margin), np.uint8)
    written = np.empty(rows * writes + margin, np.uint8)
    kernel(padded, written, safe, rows)
    target[...] = np.ndarray((rows, writes), np.uint8, written)
