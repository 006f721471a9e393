"""Trace reconstruction in memory: cluster the reads, and call each consensus. It needs numba."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from ...kernels.types import Integers
from ...runtime.threads import in_order
from ..context import RunContext
from ..schedule import Beam, Round
from .attempts import Attempts, CandidateCheck, ConsensusCaller
from .clustering import Clustering
from .clusters import ClusterBatch, KmerSampling, n50
from .consensus import ChannelModel
from .design import Checked, Design
from .rounds import ample_coverage, falls_short, is_stalled, strands_wanted
from .scheduler import CandidateBudget, PassStats, RecoveryProgress, ScheduledRound, Scheduler
from .traces import Traces


class InMemoryReconstructor(Scheduler):
    """The scheduler for traces that fit in memory: a whole run's, or one bucket's."""

    has_reserve = False

    def __init__(self, traces: Traces, design: Design, context: RunContext) -> None:
        self._design, self._context, self._options = design, context, context.options
        self.clustering = Clustering(traces, design.n, context)
        # The signatures of the clusters that each beam, or the single edits, last saw.
        self._tried: dict[Beam | None, Integers] = {}

    def rounds(self, progress: RecoveryProgress[Checked]) -> Generator[ScheduledRound[Checked]]:
        options, clustering = self._options, self.clustering

        def run(method: Round, first: bool) -> Attempts[Checked]:
            if method.reclusters:
                sampling = KmerSampling.by_count(clustering.distinct, options, first)
                clustering.recluster(sampling, progress.known_strands())
            check = progress.check(any_pool=method.reclusters)
            yield from self.attempts(method, check, progress.budget, progress.missing)
            if method.reclusters:
                progress.clustered(self.stats())

        def scheduled(table: tuple[Round, ...], first: bool) -> Iterator[ScheduledRound[Checked]]:
            suited = (method for method in table if clustering.errors < method.max_errors)
            return (ScheduledRound(each, run(each, first), each.is_expensive) for each in suited)

        yield from scheduled(options.first_pass, first=True)
        for passes in range(2, options.max_passes + 1):
            before = int((~clustering.solved).sum())
            yield from scheduled(options.later_pass, first=False)
            unsolved, solved = int((~clustering.solved).sum()), int(clustering.solved.sum())
            if is_stalled(passes, before, unsolved, solved, progress.missing, options):
                break
        yield from scheduled(options.last_rounds, first=False)

    def stats(self) -> PassStats:
        """Count what has happened since the last clustering."""
        clustering, sizes = self.clustering, self.clustering.clusters.sizes
        solved, several = int(clustering.solved.sum()), sizes[sizes > 1]
        counts = solved, len(sizes) - solved, len(several), int(several.sum())
        if not len(several):
            return PassStats(*counts)
        members = clustering.clusters.members[(sizes > 1).repeat(sizes)]
        low, high = np.percentile(clustering.traces.lengths[members >> 1], [25, 75])
        depth, errors = n50(several), clustering.errors
        poor = solved < self._options.poor_yield * len(several) and depth >= ample_coverage(errors)
        # The lengths spread more than they would if every error were an indel.
        uneven = high - low > 1 + 1.35 * math.sqrt(errors * self._design.n)
        return PassStats(*counts, depth, errors, float(poor or uneven))

    def attempts(
        self,
        method: Round,
        check: CandidateCheck[Checked],
        budget: CandidateBudget,
        missing: int | None,
    ) -> Attempts[Checked]:
        """Run a round over the current clusters, a batch at a time, unless it is abandoned."""
        budget = CandidateBudget(math.inf) if method.reclusters else budget
        if budget.left < 0:
            return
        options, clustering, n, beam = self._options, self.clustering, self._design.n, method.beam
        if beam:
            beam = beam._replace(width=min(beam.width, options.max_beam_letters // n))
        width, reads = (beam.width, beam.reads) if beam else (4 * n, options.edited_reads)
        max_idle = max(options.idle_clusters, options.idle_work / (width * (reads if beam else 1)))
        if method.reclusters and clustering.errors > options.draft_errors:
            max_idle = math.inf

        todo = self._untried(method)
        if method.is_expensive:  # Start with clusters of all sizes, which show what it can find.
            probe = np.arange(len(todo)) % (1 + len(todo) // options.probe_clusters) == 0
            todo = np.concatenate([todo[probe], todo[~probe]])
        if (wanted := strands_wanted(method, missing, len(todo), n, options)) > len(todo):
            return
        channel = clustering.errors, clustering.shrinkage, self._design.longest_run
        caller = ConsensusCaller(self._design, ChannelModel(n, *channel, options), beam, check)
        parts, idle, tried, found = self._batches(todo, width, method), 0, 0, 0
        traces, clusters = clustering.traces, clustering.clusters
        batches = (ClusterBatch.of(traces, clusters.some(part, reads)) for part in parts)
        results = in_order(caller, batches, self._context.threads)
        for part, attempt in zip(parts, results, strict=False):
            budget.left -= attempt.candidates
            clustering.record(part, attempt.solved, attempt.drafts)
            yield attempt
            tried, found = tried + len(part), found + len(attempt.found)
            idle = 0 if len(attempt.found) else idle + len(part)
            fruitless = idle * max(n, 150) >= 150 * max_idle
            if fruitless or falls_short(found, tried, len(todo) - tried, wanted) or budget.left < 0:
                break

    def _untried(self, method: Round) -> Integers:
        """List the unsolved clusters that suit a round, and that its beam has not yet seen."""
        clusters, n = self.clustering.clusters, self._design.n
        if method.beam:
            suited = clusters.sizes >= method.beam.min_reads
        elif n <= self._options.max_edited_length and len(clusters.members):
            near = abs(self.clustering.traces.lengths[clusters.members >> 1] - n) <= 1
            suited = np.logical_or.reduceat(near, clusters.bounds[:-1])
        else:
            return np.zeros(0, np.int64)
        todo = np.flatnonzero(suited & ~self.clustering.solved)
        if method.reclusters:  # Every cluster needs its draft for the next pass.
            return todo
        earlier = self._tried.get(method.beam, todo[:0])
        self._tried[method.beam] = clusters.signatures()[todo]
        return todo[~np.isin(self._tried[method.beam], earlier)]

    def _batches(self, todo: Integers, width: int, method: Round) -> list[Integers]:
        options, letters = self._options, width * self._design.n
        size = min(options.batch_candidates // width, options.batch_letters // letters)
        if method.beam and method.is_wide:
            size = min(size, options.expensive_batch_work // (letters * method.beam.reads))
        even = -(-len(todo) // (options.batches_per_thread * self._context.threads))
        size = max(1, min(size, options.batch_clusters, even))
        return [todo[start : start + size] for start in range(0, len(todo), size)]
