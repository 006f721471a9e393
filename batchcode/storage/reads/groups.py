"""One pass's groups: the open reads, gathered around strands, drafts and each other."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ...kernels.numba.reads.cluster import ALONE, LOOK_OR_ADD
from ...kernels.types import Bytes, Flags, Integers
from ..context import RunContext
from .clusters import Assigned, Clusters, Index, KmerSampling
from .consensus import compiling_search
from .rounds import READS_A_STRAND
from .traces import NONE_FINISHED, Finished, Traces

_BETWEEN_READS = 1.6  # Two reads are nearly twice as far from each other as from their strand.


@dataclass(frozen=True)
class Clustering:
    """`errors` and `shrinkage` are shares of a strand's length, as the grouping saw them.

    `drafts` has the best guess for each cluster that a search failed on.
    """

    clusters: Clusters
    solved: Flags
    errors: float = 0.0
    shrinkage: float = 0.0
    drafts: dict[int, Bytes] = field(default_factory=dict)

    @classmethod
    def as_one(cls, reads: Integers) -> Self:
        """Reads that have not been told apart yet."""
        return cls(Clusters(2 * reads, np.array([0, len(reads)])), np.zeros(1, bool))

    def open_reads(self) -> Integers:
        return np.sort(self.clusters.members[~self.solved.repeat(self.clusters.sizes)] >> 1)

    def note(self, chosen: Integers, solved: Flags, drafts: Bytes | None) -> None:
        """Take in how the chosen clusters fared. `drafts` has a row for each that failed."""
        self.solved[chosen[solved]] = True
        if drafts is None:
            return
        if self.drafts:
            for cluster in chosen[solved].tolist():
                self.drafts.pop(cluster, None)
        self.drafts.update(zip(chosen[~solved].tolist(), drafts, strict=True))


def regrouped(
    traces: Traces,
    copies: Integers,
    last: Clustering,
    finished: Finished,
    n: int,
    grain: KmerSampling,
    context: RunContext,
    most_new: int | None = None,
) -> Clustering:
    """New groups of the last ones' open reads, less those that are of a finished strand.

    After `most_new` groups that are around no draft, a read that is near none stays alone.
    """
    todo = last.open_reads()
    if len(todo) <= READS_A_STRAND * finished.strands:
        finished = NONE_FINISHED
    new = len(todo) if most_new is None else min(most_new, len(todo))
    index = Index(n, finished.strands + len(last.drafts) + len(todo) + 1, grain, context)
    with compiling_search(context.threads):
        for bases in finished.batches:
            index.add(Traces.of_words(bases))
        strands = len(index)
        if last.drafts:
            index.add(Traces.of_words(np.array([*last.drafts.values()])), LOOK_OR_ADD)
        index.limit(len(index) + new)
        owners, edits = index.assign(traces, todo, grow=True)
    del index  # Here and below, so that the largest arrays are not held together.

    errors = _median(edits[(owners != ALONE) & (edits > 0)]) / n
    if not last.drafts:
        errors /= _BETWEEN_READS
    shrinkage = 1 - float(np.mean(traces.lengths[todo])) / n if len(todo) else 0.0

    still = (owners == ALONE) | (owners >> 1 >= strands)
    todo, assigned = todo[still], Assigned(owners[still], edits[still])
    del owners, edits
    clusters = Clusters.of(todo, assigned, copies[todo])
    return Clustering(clusters, np.zeros(len(clusters.sizes), bool), errors, shrinkage)


def _median(values: Integers) -> float:
    return float(np.median(values)) if len(values) else 0.0
