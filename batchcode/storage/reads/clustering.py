"""Clustering unsolved reads around known strands, drafts and each other. It needs numba."""

import numpy as np

from ...kernels.numba.reads.cluster import ALONE, LOOK_OR_ADD
from ...kernels.types import Bytes, Flags, Integers
from ..context import RunContext
from .clusters import Assignment, CentreIndex, Clusters, KmerSampling, count_copies
from .consensus import compiling_search
from .traces import NONE_KNOWN, KnownStrands, Traces


class Clustering:
    """The current `clusters` of some traces, and which are `solved`. Identical traces count once.

    `drafts` has the best candidate for each cluster that a search failed on. `errors` and
    `shrinkage` (net loss of length) are shares of n, as the last clustering measured them.
    """

    def __init__(self, traces: Traces, n: int, context: RunContext) -> None:
        self.traces, self._n, self._context = traces, n, context
        self.copies = count_copies(traces)
        distinct: np.ndarray = np.flatnonzero(self.copies).astype(np.int32)
        self.distinct = len(distinct)
        self.clusters = Clusters(2 * distinct, np.array([0, len(distinct)]))
        self.solved = np.zeros(1, bool)
        self.drafts: dict[int, Bytes] = {}
        self.errors = self.shrinkage = 0.0

    def record(self, chosen: Integers, solved: Flags, drafts: Bytes | None) -> None:
        """Record an attempt at the chosen clusters. `drafts` has a row for each that failed."""
        self.solved[chosen[solved]] = True
        if drafts is None:
            return
        if self.drafts:
            for cluster in chosen[solved].tolist():
                self.drafts.pop(cluster, None)
        self.drafts.update(zip(chosen[~solved].tolist(), drafts, strict=True))

    def recluster(self, sampling: KmerSampling, known: KnownStrands = NONE_KNOWN) -> None:
        """Cluster the unsolved reads anew, and drop those that match a known strand."""
        n, options = self._n, self._context.options
        todo = np.sort(self.clusters.members[~self.solved.repeat(self.clusters.sizes)] >> 1)
        on_trial = self.drafts and not known.strands
        new = min(options.trial_clusters, len(todo)) if on_trial else len(todo)
        if len(todo) <= options.min_reads_per_known * known.strands:
            known = NONE_KNOWN
        capacity = known.strands + len(self.drafts) + len(todo) + 1
        index = CentreIndex(n, capacity, sampling, self._context)
        with compiling_search(self._context.threads):
            for bases in known.batches:
                index.add(bases)
            strands = len(index)
            if self.drafts:
                index.add(np.array([*self.drafts.values()]), LOOK_OR_ADD)
            index.limit(len(index) + new)
            owners, edits = index.assign(self.traces, todo, grow=True)
        del index  # Here and below, so that the largest arrays are not held together.

        distances = edits[(owners != ALONE) & (edits > 0)]
        self.errors = float(np.median(distances)) / n if len(distances) else 0.0
        if not self.drafts:
            self.errors /= options.read_distance
        self.shrinkage = 1 - float(np.mean(self.traces.lengths[todo])) / n if len(todo) else 0.0

        kept = (owners == ALONE) | (owners >> 1 >= strands)
        todo, assignment = todo[kept], Assignment(owners[kept], edits[kept])
        del owners, edits, distances
        self.clusters = Clusters.of(todo, assignment, self.copies[todo])
        self.solved, self.drafts = np.zeros(len(self.clusters.sizes), bool), {}
