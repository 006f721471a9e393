"""Stage 5 of the pipeline: run rounds of candidates, and store the strands among them."""

import logging
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from functools import partial

from ..context import RunContext
from ..pool.assembling.demultiplex import Demultiplexed
from ..pool.assembling.pool_file import PoolFile
from ..reads.attempts import CandidateCheck
from ..reads.fragment_assembly import FragmentAssembler
from ..reads.out_of_core.shuffle import reconstructor_for
from ..reads.scheduler import CandidateBudget, PassStats, ScheduledRound, Scheduler
from ..reads.traces import KnownStrands
from ..schedule import Round, Walk
from . import summary
from .completeness import Completeness
from .state import RestoreState

log = logging.getLogger(__name__)


class Recovery:
    """The main loop of recovery, which needs numba. Its schedulers see it as `RecoveryProgress`.

    If the file is wanted `in_part` too, strands are sought even where they cannot complete it.
    """

    def __init__(
        self, state: RestoreState, file: PoolFile | None, in_part: bool, context: RunContext
    ) -> None:
        self._state, self._in_part, self._context = state, in_part, context
        self._completeness = Completeness(state, file)
        self._schedulers: list[Scheduler] = []
        self._broken = 0.0
        self.budget, self.gained, self.counts = CandidateBudget(), 0, state.recovery
        state.codec.expect(context.options.candidates_per_read * self.counts.damaged)

    @property
    def file(self) -> PoolFile | None:
        """The last that was assembled."""
        return self._completeness.file

    def run(self) -> None:
        """Run rounds until the file is verified. One that is so already gets only one round."""
        self.counts = replace(self.counts, searched=True)
        with closing(self._rounds()) as rounds:
            for scheduled in rounds:
                log.info("starting %s", scheduled.method)
                before = self.file
                if self._store_strands(scheduled):
                    log.info("the file is verified, before the round's end")
                    return
                if self._completeness.has_news:
                    self._completeness.assemble()
                self.gained = _gain(before, self.file)
                log.info("the round gave %d new strands", self.gained)
                if isinstance(scheduled.method, Walk):
                    total = self.counts.from_fragments + self.gained
                    self.counts = replace(self.counts, from_fragments=total)
                if self._is_done():
                    log.info("the file is verified")
                    return
        log.info("no round is left")

    def _store_strands(self, scheduled: ScheduledRound[Demultiplexed]) -> bool:
        """Store the strands among a round's candidates. Tell whether that ended the recovery."""
        completeness, options = self._completeness, self._context.options
        self.budget.grow(completeness.needed or 0, options)
        with closing(scheduled.attempts) as attempts:
            for attempt in attempts:
                completeness.add(attempt.checked)
                self.budget.grow(completeness.needed or 0, options)
                self._context.doing(summary.progress(completeness.found, completeness.needed))
                if scheduled.eager and completeness.may_be_whole:
                    completeness.assemble()
                    if self._is_done():
                        return True
        return False

    def _rounds(self) -> Generator[ScheduledRound[Demultiplexed]]:
        """Order the rounds. Fragments are assembled once, at the first point that calls for it."""
        state, context = self._state, self._context
        assembler = FragmentAssembler(state.inexact, state.design, context)
        self._schedulers.append(assembler)
        walks = assembler.rounds(self)
        if not state.has_whole_reads:
            yield from walks
        if state.inexact.trace_count:
            reconstructor = reconstructor_for(state.inexact, state.design, state.executor, context)
            self._schedulers.append(reconstructor)
            with closing(reconstructor.rounds(self)) as rounds:
                for number, scheduled in enumerate(rounds):
                    if number == 1 and (state.is_mostly_fragments or self._broken > 0.5):
                        yield from walks
                    if not self._is_wasted(scheduled.method):
                        yield scheduled
        if state.is_worth_a_last_walk:
            yield from walks

    @property
    def missing(self) -> int | None:
        if not self.file:
            return None
        return 0 if self._in_part else self.file.missing

    def known_strands(self) -> KnownStrands:
        return self._state.known_strands(self.file)

    def check(self, any_pool: bool) -> CandidateCheck[Demultiplexed]:
        """Make the check for a round. The first rounds of a kind take any pool's strands.

        So no pool stays hidden, and the reads of an unwanted one are out of the later rounds' way.
        """
        only = self.file.name if self.file and not any_pool else None
        return partial(self._state.demultiplexer.choose, only=only)

    def clustered(self, stats: PassStats) -> None:
        log.info("clustered: %s", stats)
        counts, self._broken = self.counts, stats.broken
        clusters = max(counts.clusters or 0, stats.several)
        depth = round(stats.depth) or counts.depth
        self.counts = replace(counts, clusters=clusters, depth=depth, errors=stats.errors)

    def _is_done(self) -> bool:
        """Tell whether the file is verified, and no sample shows a pool that might rival it."""
        if not (self.file and self.file.verified):
            return False
        state, is_sample = self._state, any(each.has_reserve for each in self._schedulers)
        return not (is_sample and not state.wanted and state.store.evidence(self.file.name))

    def _is_wasted(self, method: Round | Walk) -> bool:
        """Tell whether a round has a wide beam, though the pool's reads are fragments."""
        if not (isinstance(method, Round) and method.is_wide and self._state.is_mostly_fragments):
            return False
        return 2 * self.counts.from_fragments > (self.file.found if self.file else 0)


def _gain(before: PoolFile | None, after: PoolFile | None) -> int:
    if not after:
        return 0
    return after.found - (before.found if before and before.name == after.name else 0)
