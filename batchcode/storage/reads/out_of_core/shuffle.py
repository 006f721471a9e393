"""The backlog of a large run. Each round is a deal: a crew mends every bucket alone.

A deal parts some reads from the rest of their strand's. So the next goes by another key, and also
deals the strands that were found, which take their stray reads out. This module needs numba.
"""

import math
from collections.abc import Iterator
from contextlib import ExitStack, closing
from typing import Generic

from ....kernels.types import Integers
from ...context import RunContext
from ...parallel.executors import Executor
from ...parallel.spill import SpillStore
from .. import rounds
from ..attempts import Attempts, GuessCheck
from ..clusters import KmerSampling, grain_for
from ..damaged import DamagedReads
from ..design import Design, Verdict
from ..in_memory import PassStats
from ..records import STRAND, records_of
from ..rounds import CandidateBudget, Round
from ..traces import NONE_FINISHED, Finished, Traces
from .buckets import BucketJob, ReconstructTask, Turns
from .partition_keys import Keying
from .sampling import SampleTask, SpillSampleTask, parts_of, probed
from .sorted_runs import SortedRun, buckets_of, edges_of, stride_for

# A bucket's letters. The index of a small one stays in the processor's cache. Large ones part fewer
# reads from their strands, which the last strands need. The most bounds a process's memory.
MIN_LETTERS, MAX_LETTERS = 150 << 16, 150 << 20
_SLICE = 256  # Buckets grow with a run, so that a stack's slice has about so many records.
_UNSEEN_ERRORS = 0.25  # Where no two reads were found alike, there may be so many.
_TRIAL_BUCKETS = 2  # A dear round is not given up before so many.


def is_large(damaged: DamagedReads) -> bool:
    return damaged.count * damaged.n > 2 * MIN_LETTERS


class OutOfCoreReconstructor(ExitStack, Generic[Verdict]):
    """It is used as a `Backlog` is, in a `with` block. `check` takes the strands of any pool."""

    def __init__(
        self,
        damaged: DamagedReads,
        design: Design,
        check: GuessCheck[Verdict],
        allowance: CandidateBudget,
        executor: Executor,
        context: RunContext,
    ) -> None:
        super().__init__()
        self._damaged, self._design, self._check = damaged, design, check
        self._allowance, self._crew, self._watch = allowance, executor, context
        self._least, self._most = (max(1, x // design.n) for x in (MIN_LETTERS, MAX_LETTERS))
        self._shelves = self.enter_context(ExitStack())  # Those that the stacks lie on.
        self._stacks: list[SortedRun] = []
        self._keying, self._finished = Keying(0, 1, design.n), NONE_FINISHED
        self._doublings, self._drawn, self._wanted = 0, 0.0, 0.0
        self._errors = 0.0
        self.lacking: int | None = None
        self.seen = PassStats()

    @property
    def has_reserve(self) -> bool:
        """Whether some reads have not been drawn."""
        return self._drawn < 1

    def schedule(self) -> Iterator[Round]:
        self._wanted, self._errors = probed(self._damaged, self._crew, self._most, self._watch)
        yield rounds.FIRST_PASS[0]
        narrow, middle, edits = rounds.LATER_PASS
        yield narrow
        while self.has_reserve:
            self._wanted = min(1, rounds.SAMPLE_GROWTH * self._drawn)
            yield narrow
        for passes in range(2, rounds.MAX_PASSES + 1):
            before, self._doublings = self.seen, self._doublings + 1
            yield rounds.without_strays(middle, self._errors)
            after = self.seen
            if passes == 2 and after.errors < edits.most_errors:
                yield edits
            if rounds.is_stalled(before.open, after.open, after.solved):
                break
            if rounds.is_too_slow(passes, after.solved, self.lacking):
                break
        self._doublings = self._most.bit_length()
        yield from rounds.LAST_ROUNDS

    def regroup(self, finished: Finished) -> None:
        """Only the first deal is told. From then on, the strands go round with the reads."""
        if (
            not self._keying.number
            and self._damaged.count > rounds.READS_A_STRAND * finished.strands
        ):
            self._finished = finished

    def attempts(self, turn: Round, check: GuessCheck[Verdict]) -> Attempts[Verdict]:
        """A deal that is given up leaves the stacks as they were."""
        wanted = rounds.strands_wanted(turn, self.lacking, self.seen.open, self._design.n)
        if wanted > self.seen.open or (self._allowance.left < 0 and not turn.regroups):
            return
        self._draw()
        records = sum(stack.block.count for stack in self._stacks)
        size = self._bucket_size(records)
        edges = edges_of(self._stacks, size)
        buckets, stacks, seen = len(edges) - 1, [], PassStats()
        keying = Keying(self._keying.number + 1, buckets, self._design.n)
        with ExitStack() as shelves:
            spill, turns = shelves.enter_context(self._crew.spill()), self._turns(turn, check)
            task = ReconstructTask(
                self._design, turns, self._grain(size), keying, spill, stride_for(records)
            )
            room = min(buckets, self._most // size)
            with closing(self._crew.results(task, self._jobs(edges), room)) as outcomes:
                for outcome in outcomes:
                    stacks.append(outcome.stack)
                    seen = seen.beside(outcome.seen)
                    self._allowance.left -= outcome.guesses
                    yield from outcome.attempts
                    if _is_in_vain(seen, len(stacks), buckets, wanted):
                        return
            self._shelves.close()
            self._shelves.push(shelves.pop_all())
        self._stacks, self._keying, self.seen = stacks, keying, seen
        self._errors = seen.errors or self._errors

    def _turns(self, turn: Round, check: GuessCheck[Verdict]) -> Turns[Verdict]:
        """Every deal regroups, since its buckets are new."""
        firsts = rounds.for_a_bucket(turn if turn.regroups else rounds.LATER_PASS[0], self._errors)
        turns = [(first, self._check) for first in firsts]
        return turns if turn.regroups else [*turns, (turn, check)]

    def _jobs(self, edges: Integers) -> Iterator[BucketJob]:
        buckets = len(edges) - 1
        guesses = self._allowance.left / buckets
        lacking = None if self.lacking is None else math.ceil(self.lacking / buckets)
        return (BucketJob(bucket, guesses, lacking) for bucket in buckets_of(self._stacks, edges))

    def _draw(self) -> None:
        """Add the reads that are wanted by now to the stacks, and any strands that are known."""
        if self._wanted <= self._drawn:
            return
        damaged, share = self._damaged, self._wanted - self._drawn
        spill = self._shelves.enter_context(self._crew.spill())
        drawn = round(share * damaged.count)
        stride, size = stride_for(drawn + self._finished.strands), self._bucket_size(drawn)
        task = SpillSampleTask(SampleTask(self._drawn, self._wanted), self._keying, spill, stride)
        parts = parts_of(damaged, min(round(size / share), damaged.count // self._crew.hands))
        self._watch.doing("dealing reads")
        self._stacks += self._crew.results(task, parts, self._most // size)
        self._stacks += self._strand_stacks(spill, stride)
        self._drawn, self._finished = self._wanted, NONE_FINISHED

    def _strand_stacks(self, spill: SpillStore, stride: int) -> Iterator[SortedRun]:
        for bases in self._finished.batches:
            self._keying.mark(records := records_of(Traces.of_words(bases), self._design.n, STRAND))
            yield SortedRun.of(records, spill, stride)

    def _grain(self, size: int) -> KmerSampling:
        """At first reads meet reads. Later most meet strands and drafts, which are nearer."""
        errors = self._errors or _UNSEEN_ERRORS
        return grain_for(size, self._design.n, (1 - errors) ** (1.5 if self._keying.number else 2))

    def _bucket_size(self, records: int) -> int:
        return min(self._most, max(self._least << self._doublings, math.isqrt(_SLICE * records)))


def _is_in_vain(seen: PassStats, done: int, buckets: int, wanted: float) -> bool:
    """Whether the buckets that are left cannot give what is wanted, going by those so far."""
    if not _TRIAL_BUCKETS <= done < buckets:
        return False
    tried = max(1, seen.open + seen.solved)
    return rounds.falls_short(seen.solved, tried, tried * (buckets - done) // done, wanted)
