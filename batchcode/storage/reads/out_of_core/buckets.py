"""The task for one bucket: cluster its reads, reconstruct their strands, and spill the rest."""

from dataclasses import dataclass, replace
from typing import Generic, NamedTuple

import numpy as np

from ....kernels.types import Bytes
from ...context import RunContext
from ...parallel.spill import SpillStore, joined
from ...schedule import Round
from ..attempts import Attempt, CandidateCheck
from ..clustering import Clustering
from ..clusters import KmerSampling
from ..design import Checked, Design
from ..in_memory import InMemoryReconstructor
from ..records import DRAFT, STRAND, Records, record_type, records_of, some_records, traces_in
from ..scheduler import CandidateBudget, PassStats
from ..traces import KnownStrands, Traces
from .partition_keys import Partitioner
from .sorted_runs import Bucket, SortedRun


class BucketResult(NamedTuple, Generic[Checked]):
    """A bucket's attempts, and the candidates `spent`. `run` has its strands, reads and drafts."""

    attempts: list[Attempt[Checked]]
    run: SortedRun
    spent: float
    stats: PassStats


@dataclass(frozen=True)
class ReconstructTask(Generic[Checked]):
    """The `rounds` for each bucket, with its shares of the `budget` and of the `missing` strands.

    The `partitioner` is that of the next shuffle.
    """

    design: Design
    rounds: list[tuple[Round, CandidateCheck[Checked]]]
    budget: float
    missing: int | None
    sampling: KmerSampling
    partitioner: Partitioner
    spill: SpillStore
    stride: int

    def __call__(self, bucket: Bucket, context: RunContext) -> BucketResult[Checked]:
        n, keyed = self.design.n, self.partitioner.keyed
        records = bucket.records(record_type(n))
        reads = some_records(records, records["kind"] < DRAFT)
        drafts, strands = (some_records(records, records["kind"] == k) for k in (DRAFT, STRAND))
        del records
        if not len(reads):
            return BucketResult([], self._spilled([keyed(strands)]), 0, PassStats())

        reconstructor = InMemoryReconstructor(traces_in(reads), self.design, context)
        clustering, budget, attempts = reconstructor.clustering, CandidateBudget(self.budget), []
        reads["copies"] = clustering.copies = np.maximum(clustering.copies, reads["copies"])
        clustering.drafts.update(enumerate(traces_in(drafts).bases()[:, :n]))
        known = KnownStrands(len(strands), [traces_in(strands).bases()[:, :n]])
        clustering.recluster(self.sampling, known)
        for method, check in self.rounds:
            for attempt in reconstructor.attempts(method, check, budget, self.missing):
                attempts.append(replace(attempt, drafts=None))
                context.doing("reconstructing")

        found = [self._records(attempt.found, STRAND) for attempt in attempts]
        strands = keyed(joined([strands, *found], reads.dtype))
        unsolved = self._unsolved(reads, clustering, context.options.max_kept_together)
        attempts = [replace(attempt, found=attempt.found[:0]) for attempt in attempts]
        run = self._spilled([strands, *unsolved])
        return BucketResult(attempts, run, self.budget - budget.left, reconstructor.stats())

    def _unsolved(self, reads: Records, clustering: Clustering, together: int) -> list[Records]:
        """Key the unsolved reads and drafts. A cluster takes the key of its draft or first read."""
        unsolved = np.flatnonzero(~clustering.solved)
        members, bounds = clustering.clusters.some(unsolved, len(reads))
        reads = self.partitioner.keyed(reads.take(members >> 1))
        bases = np.array([*clustering.drafts.values()], np.uint8).reshape(-1, self.design.n)
        drafts = self.partitioner.keyed(self._records(bases, DRAFT))

        keys, sizes = reads["key"][bounds[:-1]], np.diff(bounds)
        keys[np.searchsorted(unsolved, [*clustering.drafts])] = drafts["key"]
        stays = np.arange(len(reads)) - bounds[:-1].repeat(sizes) < together
        reads["key"] = np.where(stays, keys.repeat(sizes), reads["key"])
        return [reads, drafts]

    def _records(self, bases: Bytes, kind: int) -> Records:
        return records_of(Traces.of_words(bases), self.design.n, kind)

    def _spilled(self, parts: list[Records]) -> SortedRun:
        return SortedRun.of(joined(parts, parts[0].dtype), self.spill, self.stride)
