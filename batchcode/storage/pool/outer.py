"""The outer code: Reed-Solomon across a block's strands. It fills erasures and locates errors."""

import numpy as np

from ...kernels import gf65536
from ...kernels.gf65536 import ORDER, Elements, times
from ...kernels.types import Bytes, Flags, Integers
from ...runtime import backends

_MAX_SYNDROMES = 512  # Two locate each wrong row.


def padded_size(positions: int) -> int:
    return 1 << (positions - 1).bit_length()


def fill(rows: Bytes, known: Flags, backend: str) -> None:
    """Write the rows that are not known. There must be a power of two of rows."""
    arguments = rows.view(np.uint16), known, gf65536.scales(known)
    if backend == "cuda":
        from ...kernels.cuda import parity

        parity.fill(backends.cuda_device(), *arguments)
    else:
        backends.text_kernel(backend, "parity.fill", *arguments)


def wrong_rows(rows: Bytes, known: Flags, needed: int) -> Integers | None:
    """Find the known rows that disagree with the others. Gives None if too few are spare.

    Syndrome j is the sum over the wrong rows of an error times the row's point to the power j. So
    in every column they obey the recurrence whose roots are those points. The columns share the
    work: e wrong rows take 2e spare ones at worst, and as few as e + 1.
    """
    positions = np.flatnonzero(known)
    spare, tables = min(len(positions) - needed, _MAX_SYNDROMES), gf65536.tables()
    point_logs = tables.logs[tables.points[positions]]
    terms = times(rows.view(np.uint16)[positions], gf65536.scales(known)[positions, None])
    syndromes: list[Elements] = []
    while len(syndromes) < spare:
        for _ in range(min(max(4, len(syndromes)), spare - len(syndromes))):
            syndromes.append(np.bitwise_xor.reduce(terms))
            terms = times(terms, point_logs[:, None])
        count = len(syndromes)
        most = range(count // 2, min(count, count // 2 + 64) if count == spare else count // 2 + 1)
        for degree in most:
            locator = _recurrence(np.array(syndromes), degree)
            if locator is None:
                continue
            if len(roots := _roots(locator, point_logs)) == len(locator) - 1:
                return positions[roots]
    return None if spare else positions[:0]


def _recurrence(syndromes: Elements, degree: int) -> Elements | None:
    """Find the shortest recurrence up to `degree` by elimination, lowest coefficient first."""
    logs = gf65536.tables().logs
    windows = np.lib.stride_tricks.sliding_window_view(syndromes, degree + 1, axis=0)
    matrix = windows.reshape(-1, degree + 1)
    matrix = matrix[matrix.any(axis=1)]
    for column in range(degree + 1):
        pivots = column + np.flatnonzero(matrix[column:, column])
        if not len(pivots):
            return np.append(matrix[:column, column], np.uint16(1))
        matrix[[column, pivots[0]]] = matrix[[pivots[0], column]]
        pivot = times(matrix[column], -logs[matrix[column, column]] % ORDER)
        matrix ^= times(pivot, logs[matrix[:, column, None]])
        matrix[column] = pivot
    return None


def _roots(polynomial: Elements, point_logs: np.ndarray) -> Integers:
    values = np.zeros(len(point_logs), np.uint16)
    for coefficient in polynomial[::-1]:
        values = times(values, point_logs) ^ coefficient
    return np.flatnonzero(values == 0)
