"""Candidates for the strand of each cluster. The strand's own check tells which one is right."""

from collections import deque
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from ...kernels.numba.reads import beam, majority
from ...kernels.numba.toolkit import cache, compile_workers
from ...kernels.types import Bytes, Integers
from ..options import DEFAULT, Options
from .clusters import ClusterBatch, Clusters
from .traces import Traces, room_for

OFFSETS = np.arange(beam.BAND) - beam.CENTRE  # Of a band's positions from its centre.


class ConsensusCandidates(NamedTuple):
    """Rows of `bases`, and the cluster that owns each. A search lists a cluster's best first."""

    bases: Bytes
    owners: Integers

    @classmethod
    def concatenated(cls, parts: list["ConsensusCandidates"]) -> "ConsensusCandidates":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def best(self) -> Bytes:
        return self.bases[np.diff(self.owners, prepend=-1) > 0]


class ChannelModel:
    """A channel with substitutions and indels at a total rate of `errors`.

    Its reads are too short by a share of `shrinkage` on average, which divides the indels. Of a
    code's constraints it knows only `longest_run`, which is the same in both orientations.
    """

    def __init__(
        self, n: int, errors: float, shrinkage: float, longest_run: int, options: Options
    ) -> None:
        self.n, self._longest_run = n, longest_run
        third = min(options.max_errors, max(options.min_errors, errors)) / 3
        insertion = max(third - max(0.0, shrinkage) / 2, third / 4)
        deletion = max(insertion + shrinkage, third / 4)
        self._rates = deletion, insertion, options.jump_weight
        self._emissions = emissions_of(1.2 * third, deletion, insertion, options)
        slips = np.where(OFFSETS, options.slip_weight / (1 + abs(OFFSETS)), 1.0)
        # The chance that the remaining bases' indels undo each offset, as a Gaussian.
        variances = (deletion + insertion) * np.arange(n)[::-1, None] + 1e-3
        spreads = np.where(variances > 0.3, 2 * variances + 0.5, 2 * variances)
        tilt = options.lead_penalty**-OFFSETS if n > beam.STRAIGHT else 1
        drifts = np.maximum(np.exp(-(OFFSETS**2) / spreads) * tilt, slips)
        self._drifts = as_lanes(np.vstack([slips, drifts]))

    def search(self, batch: ClusterBatch, width: int, cutoff: float) -> ConsensusCandidates:
        """Give each cluster up to `width` candidates, down to `cutoff` times the best weight."""
        traces, clusters = batch
        n, count, depth = self.n, len(clusters.sizes), int(clusters.sizes.max())
        rates = np.array([*self._rates, cutoff], np.float32)
        words, counts = np.empty((count * width, n), np.uint8), np.empty(count, np.int64)
        scratch = (
            np.empty((depth, 4, room_for(n) + 2 * beam.BAND), np.int32),
            np.empty(2 * depth * width * beam.BAND, np.int32),
            np.empty((3, 4 * width)),
            np.empty((n, width), np.int32),
            np.empty((2, width), np.int64),
            np.empty(room_for(n), np.uint8),
            np.empty((depth, beam.LINE_FIELDS), np.int64),
        )
        channel = self._longest_run, rates, self._emissions, self._drifts, as_lanes(OFFSETS)
        arguments: list[Any] = [*traces, *clusters, *channel, words, counts, *scratch]
        beam.search(*arguments)
        return ConsensusCandidates(words[: counts.sum()], np.arange(count).repeat(counts))


def compiling_search(threads: int) -> AbstractContextManager[None]:
    """Have another core compile the search during the block, if the cache lacks it."""
    tasks: deque[compile_workers.Task] = deque([] if cache.has(beam.search) else [_search_once])
    return compile_workers.assisted(tasks, threads - 1)


def _search_once() -> None:
    read = Traces.of_words(np.zeros((1, beam.BAND), np.uint8))
    batch = ClusterBatch.of(read, Clusters(np.zeros(1, np.int64), np.arange(2)))
    ChannelModel(beam.BAND, 0, 0, beam.BAND, DEFAULT).search(batch, 1, 1)


def emissions_of(
    substitution: float, deletion: float, insertion: float, options: Options
) -> np.ndarray:
    """Give the chance that each base is read as each letter, with a last row for no letter.

    Chances are relative to those of random letters, so that reads at different positions compare.
    """
    wrong = np.minimum(0.7, substitution + np.array(options.grade_errors))[:, None, None]
    emissions = 4 * np.where(np.eye(4, dtype=bool), 1 - wrong, wrong / 3).reshape(16, 4)
    emissions *= 1 - deletion - insertion
    return as_lanes(np.vstack([emissions, np.full(4, options.outside_weight)]))


def as_lanes(values: np.ndarray) -> np.ndarray:
    """Give the bits of float32 values as int32, which is how the kernels load vectors."""
    return values.astype(np.float32).view(np.int32).reshape(-1)


def majorities(batch: ClusterBatch, n: int) -> ConsensusCandidates:
    """Give one quick candidate for each cluster, by majority vote."""
    traces, clusters = batch
    count, depth = len(clusters.sizes), int(clusters.sizes.max())
    words = np.empty((count, n + majority.MARGIN), np.uint8)
    letters = np.zeros((depth, room_for(n) + 2 * majority.MARGIN), np.uint8)
    majority.vote(*traces, *clusters, words, letters, np.empty(depth, np.int64))
    return ConsensusCandidates(words[:, :n], np.arange(count))


def single_edits(batch: ClusterBatch, n: int) -> ConsensusCandidates:
    """Give every word of n bases within one edit of a read, as a lone read's strand often is."""
    traces, sizes = batch.traces, batch.clusters.sizes
    owners = np.arange(len(sizes)).repeat(sizes)
    bases, places = traces.bases(), np.arange(n)
    found = [ConsensusCandidates(bases[traces.lengths == n, :n], owners[traces.lengths == n])]
    for length in (n - 1, n, n + 1):
        rows = bases[traces.lengths == length]
        # Word i has its edit at position i. It is the trace before that, and shifted after it.
        later = np.roll(rows, n - length, axis=1)[:, None, :n]
        before = places < np.arange(max(n, length))[:, None]
        words = np.where(before, rows[:, None, :n], later)
        if length <= n:
            changes = np.arange(length == n, 4, dtype=np.uint8)
            words = words[:, None] ^ changes[:, None, None] * np.eye(n, dtype=np.uint8)
        each = owners[traces.lengths == length].repeat(int(np.prod(words.shape[1:-1])))
        found.append(ConsensusCandidates(words.reshape(-1, n), each))
    return ConsensusCandidates.concatenated(found)
