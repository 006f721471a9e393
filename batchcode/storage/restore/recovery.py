"""Stage 5 of the pipeline: the rounds' guesses go to the sifter, and its strands to the store."""

from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import replace
from functools import partial

from ..context import RunContext
from ..pool.assembling.demultiplex import Demultiplexed
from ..pool.assembling.pool_file import PoolFile
from ..reads import rounds
from ..reads.attempts import Attempts, GuessCheck
from ..reads.fragment_assembly import FragmentAssembler, piecers
from ..reads.in_memory import InMemoryReconstructor, PassStats
from ..reads.out_of_core.shuffle import OutOfCoreReconstructor, is_large
from . import summary
from .completeness import Completeness
from .state import RestoreState


class Recovery:
    """This module needs numba.

    If the file is wanted `in_part` too, strands are sought even where they cannot complete it.
    """

    def __init__(
        self, state: RestoreState, file: PoolFile | None, in_part: bool, context: RunContext
    ) -> None:
        self._state, self._in_part, self._context = state, in_part, context
        self._completeness = Completeness(state, file)
        self._granted = rounds.guesses_for(0)
        self._allowance, self._walked = rounds.CandidateBudget(self._granted), False
        self._pieced, self._has_reserve = 0, False
        self.counts = state.recovery
        state.codec.expect(context.options.candidates_per_read * self.counts.damaged)

    @property
    def file(self) -> PoolFile | None:
        """The last that was assembled."""
        return self._completeness.file

    def mend(self) -> None:
        """Until the file is verified. One that is so already gets only one round."""
        with closing(self._assemblies()) as assemblies:
            for _ in assemblies:
                if self.file and self.file.verified and not self._may_have_a_rival():
                    break
        self.counts = replace(self.counts, searched=True, from_fragments=self._pieced)

    def _assemblies(self) -> Generator[None]:
        """It pauses after each time that the file may have been assembled anew."""
        if not self._state.has_whole_reads:
            yield from self._walks()
        if self._state.damaged.count:
            with self._backlog() as backlog:
                yield from self._rounds(backlog)
        if self._state.is_worth_a_last_walk:
            yield from self._walks()

    def _backlog(
        self,
    ) -> AbstractContextManager[InMemoryReconstructor | OutOfCoreReconstructor[Demultiplexed]]:
        state, allowance, context = self._state, self._allowance, self._context
        if is_large(state.damaged):
            check = self._check(of_any_pool=True)
            return OutOfCoreReconstructor(
                state.damaged, state.design, check, allowance, state.executor, context
            )
        return nullcontext(
            InMemoryReconstructor(state.damaged.loaded(), state.design, allowance, context)
        )

    def _rounds(
        self, backlog: InMemoryReconstructor | OutOfCoreReconstructor[Demultiplexed]
    ) -> Iterator[None]:
        state, is_dealt = self._state, isinstance(backlog, OutOfCoreReconstructor)
        backlog.lacking = self._lacking
        for number, turn in enumerate(backlog.schedule()):
            if number == 1 and (state.is_mostly_fragments or backlog.seen.broken > 0.5):
                yield from self._walks()
            if turn.is_dear and turn.beam and self._are_broken:
                continue
            if turn.regroups:
                backlog.regroup(state.finished(self.file))
            attempts = backlog.attempts(turn, self._check(of_any_pool=turn.regroups))
            # The first round is always finished, since it may show a second pool.
            yield from self._stored(attempts, eagerly=turn.is_dear or (is_dealt and number > 0))
            self._has_reserve = backlog.has_reserve
            if turn.regroups:
                self._note(backlog.seen)
            yield
            backlog.lacking = self._lacking
        self._has_reserve = False

    def _walks(self) -> Iterator[None]:
        if self._walked:
            return
        self._walked, state, had_reserve = True, self._state, self._has_reserve
        for piecer, is_sample in piecers(
            state.leftovers, state.design, self._allowance, self._context
        ):
            self._has_reserve = had_reserve or is_sample
            yield from self._passes(piecer)
        self._has_reserve = had_reserve

    def _passes(self, piecer: FragmentAssembler) -> Iterator[None]:
        for number, walk in enumerate(piecer.schedule()):
            before, check = self.file, self._check(of_any_pool=number < 2)
            attempts = piecer.attempts(walk, self._state.finished(before), check)
            yield from self._stored(attempts, eagerly=False)
            gained = _gain(before, self.file)
            self._pieced += gained
            yield
            piecer.note(gained, self._lacking)

    def _check(self, of_any_pool: bool) -> GuessCheck[Demultiplexed]:
        """The first rounds of a kind take any pool's strands.

        So none stays hidden, and the reads of an unwanted one are out of the later rounds' way.
        """
        only = self.file.name if self.file and not of_any_pool else None
        return partial(self._state.demultiplexer.choose, only=only)

    def _stored(self, attempts: Attempts[Demultiplexed], eagerly: bool) -> Iterator[None]:
        """`eagerly`, it assembles the file and pauses as soon as the strands may be enough."""
        completeness = self._completeness
        self._grant()
        with closing(attempts):
            for attempt in attempts:
                completeness.add(attempt.verdict)
                self._grant()
                self._context.doing(summary.progress(completeness.found, completeness.needed))
                if eagerly and completeness.may_be_whole:
                    completeness.assemble()
                    yield
        if completeness.has_news:
            completeness.assemble()

    def _grant(self) -> None:
        """The allowance grows as the pool's size becomes known."""
        granted = max(self._granted, rounds.guesses_for(self._completeness.needed or 0))
        self._allowance.left += granted - self._granted
        self._granted = granted

    def _note(self, seen: PassStats) -> None:
        groups, depth = max(self.counts.clusters or 0, seen.several), round(seen.depth)
        self.counts = replace(
            self.counts, clusters=groups, depth=depth or self.counts.depth, errors=seen.errors
        )

    def _may_have_a_rival(self) -> bool:
        """Whether a sample shows another pool, which all the reads may hold enough of."""
        state, name = self._state, self.file.name if self.file else None
        return self._has_reserve and not state.wanted and bool(state.store.evidence(name))

    @property
    def _are_broken(self) -> bool:
        """Whether the pool's reads are pieces, on which a wide beam is wasted."""
        found = self.file.found if self.file else 0
        return self._state.is_mostly_fragments and 2 * self._pieced > found

    @property
    def _lacking(self) -> int | None:
        if not self.file:
            return None
        return 0 if self._in_part else self.file.missing


def _gain(before: PoolFile | None, after: PoolFile | None) -> int:
    if not after:
        return 0
    return after.found - (before.found if before and before.name == after.name else 0)
