"""Which strand a read with few errors is of, by a stretch that it has exactly. This is NumPy."""

import numpy as np

from ...kernels.types import Bytes, Integers
from .bases import stretches_of
from .traces import Traces

_STRETCH, _MAX_ANCHORS = 20, 14
_FAMILY_LETTERS = 12


def owners_of(traces: Traces, strands: Bytes) -> Integers:
    """For each trace `2 * strand + flipped`, or -1. The strands are rows of bases."""
    owners, n = np.full(len(traces.rows), -1), strands.shape[1]
    if not len(strands):
        return owners
    size = min(_STRETCH, 2 * n // 3)
    stretches = stretches_of(strands, size)
    # A strand's number stands below each of its stretches, so that one sort orders both.
    bits = len(strands).bit_length()
    table = np.sort((stretches << bits | np.arange(len(strands))[:, None]).reshape(-1))
    bases, weights = traces.bases(), 4 ** np.arange(size)
    for place in np.linspace(0, n - size - n // 32, _MAX_ANCHORS).astype(int):
        rows = np.flatnonzero(owners < 0)
        anchors = bases[rows, place : place + size]
        for flipped, keys in enumerate([anchors @ weights[::-1], (3 - anchors) @ weights]):
            found = table[np.searchsorted(table, keys << bits).clip(max=len(table) - 1)]
            same = found >> bits == keys
            owners[rows[same]] = 2 * (found[same] & (1 << bits) - 1) + flipped
    return owners


def families(traces: Traces) -> int:
    """How many different starts several traces have. Foreign DNA hardly ever starts alike."""
    starts = traces.bases()[:, :_FAMILY_LETTERS] @ 4 ** np.arange(_FAMILY_LETTERS)
    return int((np.unique(starts, return_counts=True)[1] > 1).sum())
