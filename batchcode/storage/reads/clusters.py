"""Clusters of noisy reads, and the k-mer index that finds a read's cluster. It needs numba."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...kernels.numba.reads import cluster
from ...kernels.numba.reads.cluster import ADD, ALONE, LOOK, LOOK_OR_ADD
from ...kernels.types import Bytes, Integers
from ...runtime.threads import run_chunks
from ..context import RunContext
from ..options import Options
from .traces import Traces, room_for

_CHUNK = 1 << 13  # Traces in one call of a kernel.


class KmerSampling(NamedTuple):
    """The k-mers that an index holds: one in `step` (1, 2 or 4; by default, as its size needs)."""

    k: int
    step: int | None = None

    @classmethod
    def by_count(cls, traces: int, options: Options, first: bool = True) -> "KmerSampling":
        """Choose for an unknown error rate. Passes after the `first` take shorter k-mers."""
        digits = math.log(max(traces, 1), 4)
        if first:
            return cls(min(options.max_cluster_kmer, max(8, math.ceil(digits) + 1)))
        k = round(digits) if traces >= options.sparse_traces else round(digits) - 1
        return cls(max(options.min_cluster_kmer, k))

    @classmethod
    def by_identity(cls, traces: int, n: int, identity: float, options: Options) -> "KmerSampling":
        """Choose the cheapest that finds a centre which has this share of a read's bases."""
        digits = max(options.min_cluster_kmer, math.ceil(math.log(max(traces, 1), 4)))
        for more, step in options.kmer_samplings:
            k = min(digits + more, n // 2)
            if min(n // step, 1 << cluster.ENTRY_BITS) * identity**k >= options.min_votes:
                break
        return cls(k, step)


class Assignment(NamedTuple):
    """Each trace's owner, `2 * centre + flipped` or ALONE, and its edit distance from it."""

    owners: Integers
    edits: Integers


class CentreIndex:
    """A k-mer index of cluster centres, numbered as added. Unused capacity is never paged in."""

    def __init__(self, n: int, capacity: int, sampling: KmerSampling, context: RunContext) -> None:
        step = sampling.step or (4 if capacity >= context.options.sparse_traces else 1)
        capacity = min(capacity, context.options.max_centres)
        entries = min(1 << cluster.ENTRY_BITS, n // step + 4)
        self._settings = np.array([0, n, sampling.k, step - 1, entries])
        rows = np.empty((capacity, room_for(n) // 2), np.uint8)
        self._centres = Traces(rows, np.empty(capacity, np.int32))
        self._heads = np.full(1 << min(24, (capacity * entries // 2).bit_length()), -1, np.int32)
        self._links, self._context = np.empty(capacity * entries, np.int32), context

    def __len__(self) -> int:
        return int(self._settings[cluster.COUNT])

    def limit(self, capacity: int) -> None:
        self._centres = self._centres.some(slice(capacity))

    def add(self, bases: Bytes, mode: int = ADD) -> None:
        traces = Traces.of_words(bases)
        for start in range(0, len(bases), _CHUNK):
            todo = np.arange(start, min(start + _CHUNK, len(bases)), dtype=np.int32)
            self._assign(traces, todo, mode)

    def assign(self, traces: Traces, todo: Integers, grow: bool) -> Assignment:
        """Find the centres of the traces listed in `todo`. With `grow`, a loner becomes a centre.

        All threads look a chunk up among the centres so far, and then one thread adds the rest.
        """
        todo, threads, done = todo.astype(np.int32, copy=False), self._context.threads, 0
        result = Assignment(np.empty_like(todo), np.empty_like(todo))
        while done < len(todo):
            part = slice(done, done + max(256, min(done // 4, _CHUNK * threads)))
            listed, owners, edits = todo[part], result.owners[part], result.edits[part]
            owners[:] = ALONE
            if threads > 1 or not grow:
                self._look_up(traces, listed, owners, edits)
            if grow:
                alone = owners == ALONE
                owners[alone], edits[alone] = self._assign(traces, listed[alone], LOOK_OR_ADD)
            done += len(listed)
            self._context.doing(f"clustering reads, {done / len(todo):.0%}")
        return result

    def _look_up(self, traces: Traces, todo: Integers, owners: Integers, edits: Integers) -> None:
        def work(part: slice, poll: object) -> None:
            owners[part], edits[part] = self._assign(traces, todo[part], LOOK)

        run_chunks(work, len(todo), _CHUNK // 8, self._context.threads)

    def _assign(self, traces: Traces, todo: np.ndarray, mode: int) -> Assignment:
        result = Assignment(np.empty_like(todo), np.empty_like(todo))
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


def count_copies(traces: Traces) -> Bytes:
    """Give the first of each set of identical traces the set's size (up to 255), and the rest 0.

    Copies of one molecule share its synthesis errors, so they are not independent evidence.
    """
    keys, width = traces.lengths.astype(np.uint64), traces.rows.shape[1]
    factors = np.random.default_rng(0).integers(0, 1 << 63, width).astype(np.uint64)
    for start in range(0, len(keys), _CHUNK):  # The mask keeps the bases, and drops the grades.
        keys[start : start + _CHUNK] += (traces.rows[start : start + _CHUNK] & 0x33) @ factors
    order = np.argsort(keys)
    keys, copies = keys[order], np.zeros(len(keys), np.uint8)
    edges = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1], [True]])).astype(np.int32)
    del keys
    copies[np.minimum.reduceat(order, edges[:-1])] = np.diff(edges).clip(max=255)
    return copies


def n50(sizes: np.ndarray) -> int:
    """Give the size of the cluster that the median member is in."""
    sizes = np.sort(sizes)[::-1]
    return int(sizes[np.searchsorted(np.cumsum(sizes), sizes.sum() / 2)]) if len(sizes) else 1


class Clusters(NamedTuple):
    """Sets of traces. Set c is `members[bounds[c] : bounds[c + 1]]`, each `2 * trace + flipped`."""

    members: Integers
    bounds: Integers

    @classmethod
    def of(cls, todo: Integers, assignment: Assignment, copies: Integers) -> "Clusters":
        """Order clusters by size, and their reads by copies and then by nearness to the centre."""
        alone, centres = assignment.owners == ALONE, assignment.owners >> 1
        centres[alone] = centres.max(initial=0) + 1 + np.arange(alone.sum())
        sizes = np.bincount(centres).clip(max=255).astype(np.uint8)[centres]
        order = np.lexsort((assignment.edits.astype(np.uint16), ~copies, centres, ~sizes))
        flipped = np.where(alone, 0, assignment.owners & 1)
        members, centres = (2 * todo + flipped)[order], centres[order]
        edges = np.flatnonzero(centres[1:] != centres[:-1]) + 1
        return cls(members, np.concatenate([[0], edges, [len(todo)]])[: len(todo) + 1])

    @property
    def sizes(self) -> Integers:
        return np.diff(self.bounds)

    def signatures(self) -> Integers:
        """Hash each cluster's set of reads."""
        values = (self.members >> 1).astype(np.int64)
        values *= values + 1
        return np.add.reduceat(values, self.bounds[:-1]) + self.sizes

    def some(self, chosen: Integers, max_reads: int) -> "Clusters":
        """Select clusters, each cut to its first `max_reads`."""
        sizes = (self.bounds[chosen + 1] - self.bounds[chosen]).clip(max=max_reads)
        bounds = np.append(0, np.cumsum(sizes))
        places = np.arange(bounds[-1]) + (self.bounds[chosen] - bounds[:-1]).repeat(sizes)
        return Clusters(self.members[places], bounds)


class ClusterBatch(NamedTuple):
    """Clusters with their own copy of their traces, in the clusters' order."""

    traces: Traces
    clusters: Clusters

    @classmethod
    def of(cls, traces: Traces, clusters: Clusters) -> "ClusterBatch":
        members: np.ndarray = 2 * np.arange(len(clusters.members), dtype=np.int32)
        members += clusters.members & 1  # In place, so that kernels always meet one type.
        return cls(traces.some(clusters.members >> 1), Clusters(members, clusters.bounds))
