"""One bucket's turn: group its reads, guess their strands, and shelve what is left for the next.

This module needs numba.
"""

from dataclasses import dataclass, replace
from typing import Generic, NamedTuple

import numpy as np

from ....kernels.types import Bytes
from ...context import RunContext
from ...parallel.spill import SpillStore, joined
from ..attempts import Attempt, GuessCheck
from ..clusters import KmerSampling
from ..design import Design, Verdict
from ..groups import Clustering
from ..in_memory import Carried, InMemoryReconstructor, PassStats
from ..records import DRAFT, STRAND, Records, record_type, records_of, some_records, traces_in
from ..rounds import CandidateBudget, Round
from ..traces import Finished, Traces
from .partition_keys import Keying
from .sorted_runs import Bucket, SortedRun

_MAX_KEPT_TOGETHER = 64  # A group's further reads go their own ways, so that none grows for ever.

Turns = list[tuple[Round, GuessCheck[Verdict]]]


class BucketJob(NamedTuple):
    """A bucket, with its shares of the guesses that are left and of the lacking strands."""

    bucket: Bucket
    guesses: float
    lacking: int | None


class Outcome(NamedTuple, Generic[Verdict]):
    """`stack` has the bucket's strands, and its open reads with their drafts.

    So many `guesses` were charged to its allowance.
    """

    attempts: list[Attempt[Verdict]]
    stack: SortedRun
    guesses: float
    seen: PassStats


@dataclass(frozen=True)
class ReconstructTask(Generic[Verdict]):
    """The task for a bucket. The first of its rounds regroups. `keying` is the next deal's."""

    design: Design
    turns: Turns[Verdict]
    grain: KmerSampling
    keying: Keying
    spill: SpillStore
    stride: int

    def __call__(self, job: BucketJob, context: RunContext) -> Outcome[Verdict]:
        n = self.design.n
        records = job.bucket.records(record_type(n))
        reads = some_records(records, records["kind"] < DRAFT)
        drafts, strands = (some_records(records, records["kind"] == k) for k in (DRAFT, STRAND))
        del records
        if not len(reads):
            return Outcome([], self._stack([self._marked(strands)]), 0, PassStats())

        carried = Carried(self.grain, reads["copies"], traces_in(drafts).bases()[:, :n])
        allowance = CandidateBudget(job.guesses)
        backlog = InMemoryReconstructor(traces_in(reads), self.design, allowance, context, carried)
        backlog.lacking = job.lacking
        backlog.regroup(Finished(len(strands), [traces_in(strands).bases()[:, :n]]))
        attempts = []
        for turn, check in self.turns:
            for attempt in backlog.attempts(turn, check):
                attempts.append(replace(attempt, drafts=None))
                context.doing("guessing")

        reads["copies"] = backlog.copies
        found = [self._records(attempt.found, STRAND) for attempt in attempts]
        strands = self._marked(joined([strands, *found], reads.dtype))
        stack = self._stack([strands, *self._left_open(reads, backlog.groups)])
        attempts = [replace(attempt, found=attempt.found[:0]) for attempt in attempts]
        return Outcome(attempts, stack, job.guesses - allowance.left, backlog.seen)

    def _left_open(self, reads: Records, groups: Clustering) -> tuple[Records, Records]:
        """The reads and the drafts. A group stays together, under its draft's key if it has one."""
        unsolved = np.flatnonzero(~groups.solved)
        members, bounds = groups.clusters.some(unsolved, len(reads))
        reads = self._marked(reads.take(members >> 1))
        bases = np.array([*groups.drafts.values()], np.uint8).reshape(-1, self.design.n)
        drafts = self._marked(self._records(bases, DRAFT))

        keys, sizes = reads["key"][bounds[:-1]], np.diff(bounds)
        keys[np.searchsorted(unsolved, [*groups.drafts])] = drafts["key"]
        together = np.arange(len(reads)) - bounds[:-1].repeat(sizes) < _MAX_KEPT_TOGETHER
        reads["key"] = np.where(together, keys.repeat(sizes), reads["key"])
        return reads, drafts

    def _records(self, bases: Bytes, kind: int) -> Records:
        return records_of(Traces.of_words(bases), self.design.n, kind)

    def _marked(self, records: Records) -> Records:
        self.keying.mark(records)
        return records

    def _stack(self, parts: list[Records]) -> SortedRun:
        return SortedRun.of(joined(parts, parts[0].dtype), self.spill, self.stride)
