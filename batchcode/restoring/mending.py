"""Stage 5 of the pipeline: the rounds' guesses go to the sifter, and its strands to the store."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ..pools.assembling.pool_file import PoolFile
from ..pools.assembling.sift import Sifted
from ..sequencing import rounds
from ..sequencing.attempts import Attempt, GuessCheck
from ..sequencing.backlog import Backlog
from ..sequencing.piecing import Piecer
from ..watch import Watch
from . import summary
from .harvest import Harvest

_MANY_ROWS = 10**9  # Mending needs numba anyway, so its guesses are checked with numba too.


class Mender:
    """`file` is the last that was assembled. This module needs numba.

    If the file is wanted `in_part` too, strands are sought even where they cannot complete it.
    """

    def __init__(
        self, harvest: Harvest, file: PoolFile | None, in_part: bool, watch: Watch
    ) -> None:
        self._harvest, self.file, self._in_part, self._watch = harvest, file, in_part, watch
        self._allowance, self._walked = rounds.Allowance(), False
        self._pieced = 0
        self.counts = harvest.unmended_counts()
        harvest.strands.expect(_MANY_ROWS)

    def mend(self) -> None:
        """Until the file is verified. One that is so already gets only one round."""
        for _ in self._assemblies():
            if self.file and self.file.verified:
                break
        self.counts = replace(self.counts, searched=True, pieced=self._pieced)

    def _assemblies(self) -> Iterator[None]:
        """It pauses after each time that the file may have been assembled anew."""
        harvest = self._harvest
        if not harvest.has_whole_reads:
            yield from self._walks()
        if not harvest.damaged.count:
            return
        backlog = Backlog(harvest.damaged.loaded, harvest.design, self._allowance, self._watch)
        backlog.lacking = self._lacking
        for number, turn in enumerate(backlog.schedule()):
            if number == 1 and (harvest.is_mostly_pieces or backlog.seems_broken):
                yield from self._walks()
            if turn.is_dear and turn.beam and self._are_broken:
                continue
            if turn.regroups:
                backlog.regroup(harvest.finished(self.file))
                groups, depth, errors = backlog.most_groups, backlog.depth, backlog.errors
                self.counts = replace(self.counts, groups=groups, depth=depth, errors=errors)
            attempts = backlog.attempts(turn, self._check(of_any_pool=turn.regroups))
            yield from self._stored(attempts, eagerly=turn.is_dear)
            backlog.lacking = self._lacking
        yield from self._walks()

    def _walks(self) -> Iterator[None]:
        if self._walked:
            return
        self._walked, harvest = True, self._harvest
        text = harvest.pieces.text(harvest.damaged)
        piecer = Piecer(text, harvest.design, self._allowance, self._watch)
        for number, walk in enumerate(piecer.schedule()):
            before, check = self.file, self._check(of_any_pool=number < 2)
            attempts = piecer.attempts(walk, harvest.finished(before), check)
            gained = 0
            for _ in self._stored(attempts, eagerly=False):
                gained = _gain(before, self.file)
                self._pieced += gained
                yield
            piecer.note(gained, self._lacking)

    def _check(self, of_any_pool: bool) -> GuessCheck[Sifted]:
        """The first rounds of a kind take any pool's strands, so that none stays hidden."""
        only = self.file.name if self.file and (self._harvest.wanted or not of_any_pool) else None
        return partial(self._harvest.sifter.choose, only=only)

    def _stored(self, attempts: Iterator[Attempt[Sifted]], eagerly: bool) -> Iterator[None]:
        """`eagerly`, the file is assembled as soon as the new strands may be enough."""
        gained, guessed = 0, False
        for attempt in attempts:
            self._harvest.store.add(attempt.verdict)
            gained, guessed = gained + attempt.strands, True
            if file := self.file:
                self._watch.doing(summary.progress(file.found + gained, file.found + file.missing))
            else:
                self._watch.doing(summary.progress(gained, None))
            if eagerly and file and gained >= max(1, file.missing):
                self.file = self._harvest.assemble()
                gained = 0
                yield
        # With no pool known, guesses that are in doubt may together show one.
        if gained or (guessed and not self.file):
            self.file = self._harvest.assemble()
        yield

    @property
    def _are_broken(self) -> bool:
        """Whether the pool's reads are pieces, on which a wide beam is wasted."""
        found = self.file.found if self.file else 0
        return self._harvest.is_mostly_pieces and 2 * self._pieced > found

    @property
    def _lacking(self) -> int | None:
        if not self.file:
            return None
        return 0 if self._in_part else self.file.missing


def _gain(before: PoolFile | None, after: PoolFile | None) -> int:
    if not after:
        return 0
    return after.found - (before.found if before and before.name == after.name else 0)
