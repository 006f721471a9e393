"""Grouping noisy reads by the strand that they are copies of."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...kernels.numba.reads import cluster
from ...kernels.numba.reads.cluster import ADD, ALONE, LOOK, LOOK_OR_ADD
from ...kernels.types import Integers
from ...runtime.threads import run_chunks
from ..context import RunContext
from .traces import Traces, room_for

_MAX_CENTRES = 1 << 21
_SPARSE_FROM = 100_000  # With this many traces, only a quarter of the stretches are indexed.
_LONGEST_STRETCH, _SHORTEST_STRETCH = 12, 6
# Grains: by how many letters a stretch is longer than numbering the traces takes, and the step.
_CHEAPEST_FIRST = ((3, 4), (2, 4), (3, 2), (2, 2), (2, 1), (1, 1), (0, 1))
_ENOUGH_VOTES = 6
_CHUNK = 1 << 13


class KmerSampling(NamedTuple):
    """An index has stretches of this `length`, and one in `step` of them: 1, 2 or 4.

    Short ones see through more errors, but more centres share them. With no `step`, the number of
    centres decides.
    """

    length: int
    step: int | None = None


def grains_for(traces: int) -> Iterator[KmerSampling]:
    """That of each pass, where the errors are not known."""
    digits = math.log(max(traces, 1), 4)
    yield KmerSampling(min(_LONGEST_STRETCH, max(8, math.ceil(digits) + 1)))
    later = round(digits) if traces >= _SPARSE_FROM else round(digits) - 1
    while True:
        yield KmerSampling(max(_SHORTEST_STRETCH, later))


def grain_for(traces: int, n: int, intact: float) -> KmerSampling:
    """The cheapest that finds a read's centre, if this share of letters are the same in both."""
    digits = max(_SHORTEST_STRETCH, math.ceil(math.log(max(traces, 1), 4)))
    for more, step in _CHEAPEST_FIRST:
        length = min(digits + more, n // 2)
        if min(n // step, 1 << cluster.ENTRY_BITS) * intact**length >= _ENOUGH_VOTES:
            break
    return KmerSampling(length, step)


class Assigned(NamedTuple):
    """For each trace, `2 * centre + flipped` or ALONE, and its edits from that centre."""

    owners: Integers
    edits: Integers


class Index:
    """Centres, in the order added. Only the memory of those that are added is ever touched."""

    def __init__(self, n: int, most: int, grain: KmerSampling, context: RunContext) -> None:
        sparse = (grain.step or (4 if most >= _SPARSE_FROM else 1)) - 1
        most = min(most, _MAX_CENTRES)
        entries = min(1 << cluster.ENTRY_BITS, n // (sparse + 1) + 4)
        self._settings = np.array([0, n, grain.length, sparse, entries])
        self._centres = Traces(
            np.empty((most, room_for(n) // 2), np.uint8), np.empty(most, np.int32)
        )
        self._heads = np.full(1 << min(24, (most * entries // 2).bit_length()), -1, np.int32)
        self._links, self._watch = np.empty(most * entries, np.int32), context

    def __len__(self) -> int:
        return int(self._settings[cluster.COUNT])

    def limit(self, most: int) -> None:
        self._centres = self._centres.some(slice(most))

    def add(self, traces: Traces, mode: int = ADD) -> None:
        for start in range(0, len(traces.rows), _CHUNK):
            todo = np.arange(start, min(start + _CHUNK, len(traces.rows)), dtype=np.int32)
            self._assign(traces, todo, mode)

    def assign(self, traces: Traces, todo: Integers, grow: bool) -> Assigned:
        """With `grow`, a trace that is near no centre becomes one.

        All threads look a chunk up among the centres so far. One then takes those that are left.
        """
        todo = todo.astype(np.int32, copy=False)
        result, threads = Assigned(np.empty_like(todo), np.empty_like(todo)), self._watch.threads
        done = 0
        while done < len(todo):
            part = slice(done, done + max(256, min(done // 4, _CHUNK * threads)))
            listed, owners, edits = todo[part], result.owners[part], result.edits[part]
            owners[:] = ALONE
            if threads > 1 or not grow:
                self._look(traces, listed, Assigned(owners, edits))
            if grow:
                alone = owners == ALONE
                owners[alone], edits[alone] = self._assign(traces, listed[alone], LOOK_OR_ADD)
            done += len(listed)
            self._watch.doing(f"grouping reads, {done / len(todo):.0%}")
        return result

    def _look(self, traces: Traces, todo: Integers, result: Assigned) -> None:
        def work(part: slice, poll: object) -> None:
            result.owners[part], result.edits[part] = self._assign(traces, todo[part], LOOK)

        run_chunks(work, len(todo), _CHUNK // 8, self._watch.threads)

    def _assign(self, traces: Traces, todo: np.ndarray, mode: int) -> Assigned:
        result = Assigned(np.empty_like(todo), np.empty_like(todo))
        index = *self._centres, self._settings, self._heads, self._links
        scratch = (
            np.zeros(len(self) + len(todo), np.uint8),
            np.empty(cluster.QUEUE, np.int32),
            np.empty(4 * traces.rows.shape[1], np.uint8),
            np.empty(cluster.CANDIDATES, np.int64),
        )
        arguments: list[Any] = [*traces, todo, mode, *result, *index, *scratch]
        cluster.assign(*arguments)
        return result


def distinct(traces: Traces) -> tuple[Integers, np.ndarray]:
    """One of each set of traces with the same bases, and for every trace the size of its set.

    Copies of one molecule share the errors of its synthesis, so they are not independent evidence.
    """
    keys, width = traces.lengths.astype(np.uint64), traces.rows.shape[1]
    factors = np.random.default_rng(0).integers(0, 1 << 63, width).astype(np.uint64)
    for start in range(0, len(keys), _CHUNK):
        keys[start : start + _CHUNK] += (traces.rows[start : start + _CHUNK] & 0x33) @ factors
    order = np.argsort(keys)
    keys, copies = keys[order], np.zeros(len(keys), np.uint8)
    edges = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1], [True]])).astype(np.int32)
    del keys
    copies[np.minimum.reduceat(order, edges[:-1])] = np.diff(edges).clip(max=255)
    return np.flatnonzero(copies).astype(np.int32), copies


def usual_size(sizes: np.ndarray) -> int:
    """Among groups of these sizes, that of the group which the median member is in."""
    sizes = np.sort(sizes)[::-1]
    return int(sizes[np.searchsorted(np.cumsum(sizes), sizes.sum() / 2)]) if len(sizes) else 1


class Clusters(NamedTuple):
    """Cluster c is `members[bounds[c] : bounds[c + 1]]`, each `2 * trace + flipped`."""

    members: Integers
    bounds: Integers

    @classmethod
    def of(cls, todo: Integers, assigned: Assigned, copies: Integers) -> "Clusters":
        """The largest come first. Within one, the reads with most copies do, and then those nearest
        to its centre."""
        alone, centres = assigned.owners == ALONE, assigned.owners >> 1
        centres[alone] = _MAX_CENTRES + np.arange(alone.sum())
        sizes = np.bincount(centres).clip(max=255).astype(np.uint8)[centres]
        order = np.lexsort((assigned.edits.astype(np.uint16), ~copies, centres, ~sizes))
        flipped = np.where(alone, 0, assigned.owners & 1)
        members, centres = (2 * todo + flipped)[order], centres[order]
        edges = np.flatnonzero(centres[1:] != centres[:-1]) + 1
        return cls(members, np.concatenate([[0], edges, [len(todo)]])[: len(todo) + 1])

    @property
    def sizes(self) -> Integers:
        return np.diff(self.bounds)

    def signatures(self) -> Integers:
        """A number for each cluster, which hardly any other set of reads has."""
        values = (self.members >> 1).astype(np.int64)
        values *= values + 1
        return np.add.reduceat(values, self.bounds[:-1]) + self.sizes

    def some(self, chosen: Integers, most: int) -> "Clusters":
        """Those clusters, each cut down to its first `most` reads."""
        sizes = (self.bounds[chosen + 1] - self.bounds[chosen]).clip(max=most)
        bounds = np.append(0, np.cumsum(sizes))
        places = np.arange(bounds[-1]) + (self.bounds[chosen] - bounds[:-1]).repeat(sizes)
        return Clusters(self.members[places], bounds)


class ClusterBatch(NamedTuple):
    """Some clusters with their own copy of their reads, which stand in the clusters' order."""

    traces: Traces
    clusters: Clusters

    @classmethod
    def of(cls, traces: Traces, clusters: Clusters) -> "ClusterBatch":
        members: np.ndarray = 2 * np.arange(len(clusters.members), dtype=np.int32)
        members += clusters.members & 1  # In place, so that kernels always meet one type.
        return cls(traces.some(clusters.members >> 1), Clusters(members, clusters.bounds))
