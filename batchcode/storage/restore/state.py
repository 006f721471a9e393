"""All that one reading of a run leaves behind: strands, damaged reads and counts."""

from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property

from ...code import Code
from ..context import RunContext
from ..parallel.executors import Executor
from ..pool.assembling.demultiplex import Demultiplexed, Demultiplexer
from ..pool.assembling.pool_file import PoolFile
from ..pool.assembling.store import PoolEvidence, StrandStore
from ..pool.format import PoolId, StrandCodec
from ..reads import rounds
from ..reads.design import Design
from ..reads.fragment_stats import SAMPLED_LETTERS, of_pieces, show_other_strands
from ..reads.leftovers import Leftovers
from ..reads.primers import spelt
from ..reads.read_stats import NONE_LABELLED, Labelled, ReadStats, ReadStatsCollector
from ..reads.traces import NONE_FINISHED, Finished
from .orders import Orders
from .ownership import Ownership
from .stats import Foreign, ReadCounts, RecoveryCounts

_MIN_FAMILIES = 8
_LAST_WALK_LETTERS = 1 << 30


@dataclass(frozen=True)
class Settings:
    """How a run is to be read. A first reading may show that it must be read otherwise.

    The `code` is `stated` unless it is a guess. `design` has the pool's primers, where they are
    not the code's. The `orders` are files to pass over.
    """

    code: Code | None
    stated: bool
    design: Design | None = None
    orders: Orders = field(default_factory=dict)


class RestoreState(ExitStack):
    """Use it in a `with` block, which removes its temporary files. `wanted` names a pool."""

    def __init__(
        self,
        strands: StrandCodec,
        settings: Settings,
        wanted: str | None,
        executor: Executor,
        context: RunContext,
    ) -> None:
        super().__init__()
        self.strands, self.wanted, self._settings = strands, wanted, settings
        self.design = settings.design or Design.of(strands.code)
        self.demultiplexer = Demultiplexer(strands)
        self.store = self.enter_context(StrandStore(strands, context, self._is_foreign))
        self.executor, self.spill = executor, self.enter_context(executor.spill())
        self.leftovers = Leftovers(self.design.n, self.spill)
        self.damaged, self.pieces = self.leftovers.damaged, self.leftovers.pieces
        self.counts = ReadCounts()
        self._watch = context

    def keep(self, sifted: Demultiplexed) -> None:
        """It may come from a copy of the sifter, which has learnt more."""
        self.demultiplexer.remember(sifted.names)
        self.store.add(sifted)

    def assemble(self) -> PoolFile | None:
        return self.store.assemble(self.wanted, self.counts.total)

    @property
    def settings(self) -> Settings:
        """Those that it was read with, and the code that was found."""
        stated = self._settings.stated or bool(self.counts.specs)
        return replace(self._settings, code=self.strands.code, stated=stated)

    @cached_property
    def ownership(self) -> Ownership | None:
        """For use once all is read. Primers that were guessed say nothing of what is wanted."""
        if not (self.design.flanks and self.design.bases is not None and self.settings.stated):
            return None
        return Ownership(self.counts.sample, self.design, self.demultiplexer, self.store)

    def design_for(self, file: PoolFile) -> Design | None:
        """One with the pool's own primers, if its damaged reads were located by others."""
        if not (self.ownership and self.damaged.count) or self._settings.design:
            return None
        design = self.ownership.corrected(file.name)
        return None if design == self.design else design

    def foreign(self) -> tuple[Foreign, ...]:
        """The pools that were left aside, the one with most reads first."""
        if not (ownership := self.ownership):
            return ()
        seen = sorted(
            map(self.store.sighting, self.store.foreign), key=lambda s: (-s.reads, str(s))
        )
        return tuple(Foreign(each, spelt(ownership.primers_of(each.name))) for each in seen)

    @property
    def is_mostly_pieces(self) -> bool:
        """Whether most unused letters are in reads that are far from one strand's length."""
        return 2 * self.pieces.letters > self.pieces.letters_with(self.damaged)

    @property
    def has_whole_reads(self) -> bool:
        """Whether enough damaged reads are about one strand long to be worth grouping first."""
        return 12 * self.damaged.whole > self.pieces.count

    @property
    def is_worth_a_last_walk(self) -> bool:
        """Where nothing has shown that the reads are broken. Walking a huge run takes hours."""
        letters = self.pieces.letters_with(self.damaged)
        return letters <= _LAST_WALK_LETTERS or 8 * self.pieces.letters > letters

    def unmended_counts(self) -> RecoveryCounts:
        return RecoveryCounts(self.damaged.whole + self.pieces.count)

    def finished(self, file: PoolFile | None) -> Finished:
        """The file's strands so far. They are spelt out only as the batches are drawn."""
        if not file:
            return NONE_FINISHED
        words = self.store.words_of(file.name)
        batches = (self.design.as_bases(packed) for _, packed in words)
        return Finished(self.store.roll_of(file.name).found, batches)

    def surveyed(
        self, file: PoolFile, exact: int, mending: RecoveryCounts, thorough: bool
    ) -> ReadStats:
        """The first `exact` copies of its strands came from exact reads.

        Unless reads were mended, only a `thorough` survey starts the compiled kernels.
        """
        if 4 * mending.pieced > file.found or 2 * self.pieces.exact > exact:
            return self._surveyed_in_pieces(file, exact)
        design, markers = self.design, self._markers(file)
        if not self.damaged.count and not thorough:
            return ReadStats(exact / max(1, file.found), exact + len(markers.labels))
        worth_it = self.damaged.count > 0 and (mending.searched or thorough)
        compiled = worth_it and not rounds.obstacle(design)
        surveyor = ReadStatsCollector(design.n, compiled, thorough, self._watch, mending.errors)
        stride = surveyor.stride(file.found)
        found = self._labelled(file.name, stride, exact)
        return surveyor.survey(self.damaged, found, exact, markers, stride)

    def may_hide_a_pool(self, file: PoolFile, survey: ReadStats) -> bool:
        """Whether the damaged reads may hold half of another pool, beside this whole one."""
        if self.wanted:
            return False
        if self._have_pieces_of_others(file):
            return True
        if not self.damaged.count:
            return False
        # Each of this pool's own strands that was not found may make a family each way round.
        unfound = file.margin[0] * file.blocks if file.margin else 0
        if survey.families > 2 * unfound + _MIN_FAMILIES:
            return True
        reads_an_exact_one = survey.reads / max(1, file.copies)

        def is_deep_enough(seen: PoolEvidence) -> bool:
            return 2 * seen.reads * reads_an_exact_one >= seen.needed

        return any(map(is_deep_enough, self.store.sightings(besides=file.name)))

    def _is_foreign(self, name: PoolId) -> bool:
        """Primers count for nothing where a pool is `wanted` by its name."""
        return not self.wanted and self.ownership is not None and self.ownership.is_foreign(name)

    def _have_pieces_of_others(self, file: PoolFile) -> bool:
        """Only a small pool is held against the pieces, if they could hold one as large."""
        n, pieces = self.design.n, self.pieces
        is_small = ReadStatsCollector(n, False, False, self._watch).stride(file.found) == 1
        if not (is_small and self.is_mostly_pieces and pieces.letters > file.found * n):
            return False
        text = pieces.glimpse(self.damaged, SAMPLED_LETTERS // 4)
        return show_other_strands(text, self._labelled(file.name, 1), n)

    def _surveyed_in_pieces(self, file: PoolFile, exact: int) -> ReadStats:
        n, pieces = self.design.n, self.pieces
        stride = ReadStatsCollector(n, False, False, self._watch).stride(file.found)
        text = pieces.glimpse(self.damaged, SAMPLED_LETTERS)
        weight = pieces.letters_with(self.damaged) / len(text)
        whole = max(0, exact - pieces.exact)
        found = self._labelled(file.name, stride)
        return of_pieces(text, weight, found, n, stride, whole / max(1, file.found))

    def _labelled(self, name: PoolId, stride: int, copies: int | None = None) -> Labelled:
        words = self.store.words_of(name, stride)
        batches = ((labels, self.design.as_bases(packed)) for labels, packed in words)
        return Labelled(self.store.labels_of(name, stride, copies), batches)

    def _markers(self, file: PoolFile) -> Labelled:
        """Only a pool with parity has any. All pools have the same, so most may be foreign."""
        foreign_reads = sum(each.seen.reads for each in self.foreign())
        if file.name.framing.version == 1 or foreign_reads > file.copies:
            return NONE_LABELLED
        return self._labelled(self.store.marker_name, 1)
