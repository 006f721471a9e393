"""Out-of-core reconstruction. Each round shuffles the reads into buckets, which are solved alone.

A shuffle separates some reads from the rest of their strand's. So the next one uses another key,
and carries the known strands along to absorb their stray reads.
"""

import math
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing

from ...context import RunContext
from ...parallel.executors import Executor
from ...schedule import Round
from ..attempts import Attempts
from ..clusters import KmerSampling
from ..design import Checked, Design
from ..in_memory import InMemoryReconstructor
from ..inexact import InexactReads
from ..records import STRAND, records_of, traces_in
from ..rounds import falls_short, is_stalled, strands_wanted
from ..scheduler import PassStats, RecoveryProgress, ScheduledRound, Scheduler
from ..traces import NONE_KNOWN, KnownStrands, Traces
from .buckets import ReconstructTask
from .partition_keys import Partitioner
from .sampling import SampleTask, SpillSampleTask, parts_of, probe
from .sorted_runs import SortedRun, buckets_of, edges_of


def reconstructor_for(
    reads: InexactReads, design: Design, executor: Executor, context: RunContext
) -> Scheduler:
    """Choose to work in memory, unless the traces fill more than two small buckets."""
    if reads.trace_count * design.n > 2 * context.options.min_bucket_letters:
        return OutOfCoreReconstructor(reads, design, executor, context)
    return InMemoryReconstructor(traces_in(reads.sample_traces(reads.trace_count)), design, context)


class OutOfCoreReconstructor(Scheduler):
    """The scheduler for a run that is too large for memory."""

    def __init__(
        self, reads: InexactReads, design: Design, executor: Executor, context: RunContext
    ) -> None:
        self._reads, self._design, self._executor, self._context = reads, design, executor, context
        self._options = options = context.options
        self._min_size = max(1, options.min_bucket_letters // design.n)
        self._max_size = max(1, options.max_bucket_letters // design.n)
        self._spills = ExitStack()  # The stores that hold the sorted runs.
        self._runs: list[SortedRun] = []
        self._partitioner, self._stats = Partitioner.of(0, 1, design.n, options), PassStats()
        self._sampled = self._to_sample = self._errors = 0.0
        self.has_reserve = False

    def rounds(self, progress: RecoveryProgress[Checked]) -> Generator[ScheduledRound[Checked]]:
        def run(method: Round) -> Attempts[Checked]:
            yield from self._shuffle(method, progress)
            self.has_reserve = self._sampled < 1
            if method.reclusters:
                progress.clustered(self._stats)

        with self._spills:
            for number, method in enumerate(self._methods(progress)):
                # The first round is always finished, since it may show a second pool.
                yield ScheduledRound(method, run(method), eager=number > 0)

    def _methods(self, progress: RecoveryProgress[Checked]) -> Iterator[Round]:
        options = self._options
        self._to_sample, self._errors = probe(
            self._reads, self._executor, self._max_size, self._context
        )
        narrow, medium, edits = options.later_pass
        yield from (options.first_pass[0], narrow)
        while self._sampled < 1:
            self._to_sample = min(1, options.sample_growth * self._sampled)
            yield narrow
        for passes in range(2, options.max_passes + 1):
            before, self._min_size = self._stats.unsolved, 2 * self._min_size
            yield self._without_strays(medium)
            after = self._stats
            if passes == 2 and after.errors < edits.max_errors:
                yield edits
            if is_stalled(passes, before, after.unsolved, after.solved, progress.missing, options):
                break
        self._min_size = self._max_size
        yield from options.last_rounds

    def _shuffle(self, method: Round, progress: RecoveryProgress[Checked]) -> Attempts[Checked]:
        """Run a round in every bucket. If it is abandoned, the sorted runs stay as they were."""
        options, n = self._options, self._design.n
        budget, missing = progress.budget, progress.missing
        wanted = strands_wanted(method, missing, self._stats.unsolved, n, options)
        if wanted > self._stats.unsolved or (budget.left < 0 and not method.reclusters):
            return
        if self._to_sample > self._sampled:  # After the first shuffle, the runs have the strands.
            self._sample(NONE_KNOWN if self._partitioner.number else progress.known_strands())
        records = sum(run.block.count for run in self._runs)
        size = self._bucket_size(records)
        edges = edges_of(self._runs, size)
        buckets, runs, stats = len(edges) - 1, [], PassStats()
        partitioner = Partitioner.of(self._partitioner.number + 1, buckets, n, options)
        rounds = [(first, progress.check(any_pool=True)) for first in self._first_rounds(method)]
        if not method.reclusters:
            rounds.append((method, progress.check(any_pool=False)))
        shares = budget.left / buckets, missing and math.ceil(missing / buckets)
        # At first reads meet reads. Later most meet strands and drafts, which are nearer.
        exponent = 1.5 if self._partitioner.number else 2
        identity = (1 - (self._errors or options.unmeasured_errors)) ** exponent
        sampling = KmerSampling.by_identity(size, n, identity, options)
        with ExitStack() as spills:
            output = spills.enter_context(self._executor.spill()), self._stride(records)
            task = ReconstructTask(self._design, rounds, *shares, sampling, partitioner, *output)
            items, at_once = buckets_of(self._runs, edges), min(buckets, self._max_size // size)
            with closing(self._executor.results(task, items, at_once)) as results:
                for done, result in enumerate(results, 1):
                    runs.append(result.run)
                    stats = stats.merged(result.stats)
                    budget.left -= result.spent
                    yield from result.attempts
                    tried = max(1, stats.unsolved + stats.solved)
                    left = tried * (buckets - done) // done
                    may_stop = options.trial_buckets <= done < buckets
                    if may_stop and falls_short(stats.solved, tried, left, wanted):
                        return
            self._spills.close()
            self._spills.push(spills.pop_all())
        self._runs, self._partitioner, self._stats = runs, partitioner, stats
        self._errors = stats.errors or self._errors

    def _first_rounds(self, method: Round) -> list[Round]:
        """Give the rounds that follow a bucket's clustering. Few errors allow cheaper ones."""
        options = self._options
        first = method if method.reclusters else options.later_pass[0]
        if not first.beam or not 0 < self._errors <= options.draft_errors:
            return [first]
        if first == options.first_pass[0]:
            first = first._replace(beam=first.beam._replace(cutoff=options.bucket_cutoff))
        return [first._replace(beam=options.majority), self._without_strays(first)]

    def _without_strays(self, method: Round) -> Round:
        """Skip clusters of two, which in a bucket are mostly strays, unless errors are few."""
        if not method.beam or self._errors <= self._options.stray_errors:
            return method
        return method._replace(beam=method.beam._replace(min_reads=3))

    def _sample(self, known: KnownStrands) -> None:
        """Add the next sample of the reads to the sorted runs, and the known strands."""
        count, share = self._reads.trace_count, self._to_sample - self._sampled
        if count <= self._options.min_reads_per_known * known.strands:
            known = NONE_KNOWN
        spill, added = self._spills.enter_context(self._executor.spill()), round(share * count)
        stride, size = self._stride(added + known.strands), self._bucket_size(added)
        sample = SampleTask(self._sampled, self._to_sample)
        task = SpillSampleTask(sample, self._partitioner, spill, stride)
        parts = parts_of(self._reads, min(round(size / share), count // self._executor.workers))
        self._context.doing("shuffling reads")
        self._runs += self._executor.results(task, parts, self._max_size // size)
        for bases in known.batches:
            records = records_of(Traces.of_words(bases), self._design.n, STRAND)
            self._runs.append(SortedRun.of(self._partitioner.keyed(records), spill, stride))
        self._sampled = self._to_sample

    def _bucket_size(self, records: int) -> int:
        size = max(self._min_size, math.isqrt(self._options.slice_records * records))
        return min(self._max_size, size)

    def _stride(self, records: int) -> int:
        return max(self._options.min_key_stride, records // self._options.max_boundary_keys)
