"""Matching reads that have few errors to their strands by one exact k-mer, without numba."""

import numpy as np

from ...kernels.types import Bytes, Integers
from ..options import Options
from .bases import complement, kmers_of
from .traces import Traces


def owners_of(traces: Traces, strands: Bytes, options: Options) -> Integers:
    """Give each trace `2 * strand + flipped`, or -1. The strands are rows of bases."""
    owners, n = np.full(len(traces.rows), -1), strands.shape[1]
    if not len(strands):
        return owners
    k = min(options.anchor_kmer, 2 * n // 3)
    # A strand's index goes in the bits below each of its k-mers, so that one sort orders both.
    bits = len(strands).bit_length()
    table = np.sort((kmers_of(strands, k) << bits | np.arange(len(strands))[:, None]).reshape(-1))
    bases, weights = traces.bases(), 4 ** np.arange(k)
    for place in np.linspace(0, n - k - n // 32, options.max_anchors).astype(int):
        rows = np.flatnonzero(owners < 0)
        anchors = bases[rows, place : place + k]
        for flipped, keys in enumerate([anchors @ weights[::-1], complement(anchors) @ weights]):
            found = table[np.searchsorted(table, keys << bits).clip(max=len(table) - 1)]
            same = found >> bits == keys
            owners[rows[same]] = 2 * (found[same] & (1 << bits) - 1) + flipped
    return owners


def count_families(traces: Traces, k: int) -> int:
    """Count the k-mers that start more than one trace."""
    starts = traces.bases()[:, :k] @ 4 ** np.arange(k)
    return int((np.unique(starts, return_counts=True)[1] > 1).sum())
