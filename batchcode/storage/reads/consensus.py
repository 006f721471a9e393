"""What the strand of a cluster might be. The strand's own check then says which guess is right."""

from collections import deque
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from ...kernels.numba.reads import beam, majority
from ...kernels.numba.toolkit import cache, compile_workers
from ...kernels.types import Bytes, Integers
from .clusters import ClusterBatch, Clusters
from .traces import Traces, room_for

# What a low grade adds to a letter's chance of being wrong.
_GRADE_ERRORS = np.array([0.2, 0.05, 0.01, 0.0])
_MIN_ERRORS, _MAX_ERRORS = 0.01, 0.3  # An estimate outside these is not believed.
_OUTSIDE = 0.3  # The weight of a base that a read has no letter for.
_SLIP = 0.02  # That of a read which was cut a letter too early or too late.
_FLOOR = 1e-4  # That of a jump within the band, as after a burst of errors.
OFFSETS = np.arange(beam.BAND) - beam.CENTRE  # Of a band's places from its centre.
# A guess that has left a base out is a letter further on in every read, and has been paid for those
# letters early. A short strand's end soon takes that back. For a long one, each place ahead is
# divided by this, which measured best from 4 to 12 reads and from 6 to 15% errors.
_AHEAD = 1.45


class ConsensusCandidates(NamedTuple):
    """Rows of bases, and the cluster that each is for. A cluster's best comes first."""

    bases: Bytes
    owners: Integers


class ChannelModel:
    """A channel with this share of errors, whose reads are on average `shrinkage` too short."""

    def __init__(self, n: int, errors: float, shrinkage: float, longest_run: int) -> None:
        self.n, self._longest_run = n, longest_run
        third = min(_MAX_ERRORS, max(_MIN_ERRORS, errors)) / 3
        self._insertion = max(third - max(0.0, shrinkage) / 2, third / 4)
        self._deletion = max(self._insertion + shrinkage, third / 4)
        self._emissions = emissions_of(1.2 * third, self._deletion, self._insertion)
        offsets = abs(OFFSETS)
        slips = np.where(offsets, _SLIP / (1 + offsets), 1.0)
        variances = (self._deletion + self._insertion) * np.arange(n)[::-1, None] + 1e-3
        spreads = np.where(variances > 0.3, 2 * variances + 0.5, 2 * variances)
        tilt = _AHEAD**-OFFSETS if n > beam.STRAIGHT else 1
        drifts = np.maximum(np.exp(-(offsets**2) / spreads) * tilt, slips)
        self._drifts = as_lanes(np.vstack([slips, drifts]))

    def search(self, piles: ClusterBatch, width: int, cutoff: float) -> ConsensusCandidates:
        """Up to `width` for each cluster, of at least `cutoff` times the best one's weight."""
        traces, clusters = piles
        n, count, most = self.n, len(clusters.sizes), int(clusters.sizes.max())
        rates = np.array([self._deletion, self._insertion, _FLOOR, cutoff], np.float32)
        guesses, counts = np.empty((count * width, n), np.uint8), np.empty(count, np.int64)
        scratch = (
            np.empty((most, 4, room_for(n) + 2 * beam.BAND), np.int32),
            np.empty(2 * most * width * beam.BAND, np.int32),
            np.empty((3, 4 * width)),
            np.empty((n, width), np.int32),
            np.empty((2, width), np.int64),
            np.empty(room_for(n), np.uint8),
            np.empty((most, beam.LINE_FIELDS), np.int64),
        )
        channel = self._longest_run, rates, self._emissions, self._drifts, as_lanes(OFFSETS)
        arguments: list[Any] = [*traces, *clusters, *channel, guesses, counts, *scratch]
        beam.search(*arguments)
        return ConsensusCandidates(guesses[: counts.sum()], np.arange(count).repeat(counts))


def compiling_search(threads: int) -> AbstractContextManager[None]:
    """During the block another core compiles the search, if the cache lacks it."""
    tasks: deque[compile_workers.Task] = deque([] if cache.has(beam.search) else [_search_once])
    return compile_workers.assisted(tasks, threads - 1)


def _search_once() -> None:
    read = Traces.of_words(np.zeros((1, beam.BAND), np.uint8))
    piles = ClusterBatch.of(read, Clusters(np.zeros(1, np.int64), np.arange(2)))
    ChannelModel(beam.BAND, 0, 0, beam.BAND).search(piles, 1, 1)


def emissions_of(substitution: float, deletion: float, insertion: float) -> np.ndarray:
    """For each letter, and then for none, the chance that each base gives it.

    Chances are over those of random letters, so that reads at different places compare.
    """
    wrong = np.minimum(0.7, substitution + _GRADE_ERRORS)[:, None, None]
    emissions = 4 * np.where(np.eye(4, dtype=bool), 1 - wrong, wrong / 3).reshape(16, 4)
    emissions *= 1 - deletion - insertion
    return as_lanes(np.vstack([emissions, np.full(4, _OUTSIDE)]))


def as_lanes(values: np.ndarray) -> np.ndarray:
    return values.astype(np.float32).view(np.int32).reshape(-1)


def majorities(piles: ClusterBatch, n: int) -> ConsensusCandidates:
    """One quick guess for each cluster."""
    traces, clusters = piles
    count, most = len(clusters.sizes), int(clusters.sizes.max())
    guesses = np.empty((count, n + majority.MARGIN), np.uint8)
    scratch = (
        np.zeros((most, room_for(n) + 2 * majority.MARGIN), np.uint8),
        np.empty(most, np.int64),
    )
    majority.vote(*traces, *clusters, guesses, *scratch)
    return ConsensusCandidates(guesses[:, :n], np.arange(count))


def single_edits(piles: ClusterBatch, n: int) -> ConsensusCandidates:
    """Every word of n bases that is at most one edit from a read.

    A lone read is often one edit from its strand, and so is a molecule's every read.
    """
    traces, sizes = piles.traces, piles.clusters.sizes
    owners = np.arange(len(sizes)).repeat(sizes)
    bases, places = traces.bases(), np.arange(n)
    found = [ConsensusCandidates(bases[traces.lengths == n, :n], owners[traces.lengths == n])]
    for length in (n - 1, n, n + 1):
        rows = bases[traces.lengths == length]
        # The edit is at the row's place. Before it the word is the trace, and after it shifted.
        later = np.roll(rows, n - length, axis=1)[:, None, :n]
        before = places < np.arange(max(n, length))[:, None]
        words = np.where(before, rows[:, None, :n], later)
        if length <= n:
            changes = np.arange(length == n, 4, dtype=np.uint8)[:, None, None] * np.eye(
                n, dtype=np.uint8
            )
            words = words[:, None] ^ changes
        each = int(np.prod(words.shape[1:-1]))
        found.append(
            ConsensusCandidates(words.reshape(-1, n), owners[traces.lengths == length].repeat(each))
        )
    return ConsensusCandidates(*map(np.concatenate, zip(*found, strict=True)))
