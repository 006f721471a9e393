"""What one pass over a run leaves: strands, damaged reads and counts."""

import logging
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
from ..reads.fragment_stats import fragment_stats, show_other_strands
from ..reads.inexact import InexactReads
from ..reads.primers import spelt
from ..reads.read_stats import (
    NONE_LABELLED,
    LabelledStrands,
    ReadStats,
    ReadStatsCollector,
    strand_stride,
)
from ..reads.traces import NONE_KNOWN, KnownStrands
from .orders import Orders
from .ownership import Ownership
from .stats import ForeignPool, ReadCounts, RecoveryCounts

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Settings:
    """The settings of one pass over a run. A pass may show that it needs others."""

    code: Code | None
    stated: bool  # Whether the code was given or described, and not inferred.
    design: Design | None = None  # With the pool's primers, where they are not the code's.
    orders: Orders = field(default_factory=dict)  # Files to skip.


class RestoreState(ExitStack):
    """A pass's results, in temporary files that a `with` block removes. `wanted` names a pool."""

    def __init__(
        self,
        codec: StrandCodec,
        settings: Settings,
        wanted: str | None,
        executor: Executor,
        context: RunContext,
    ) -> None:
        super().__init__()
        self.codec, self.wanted, self._settings = codec, wanted, settings
        self.design = settings.design or Design.of(codec.code)
        self.demultiplexer = Demultiplexer(codec)
        self.store = self.enter_context(StrandStore(codec, context, self._is_foreign))
        self.executor, self.spill = executor, self.enter_context(executor.spill())
        self.inexact = InexactReads(self.design.n, self.spill)
        self.counts = ReadCounts()
        self.code_clues: str | None = None  # What the reads show of a code that was not found.
        self._context, self.options = context, context.options

    def keep(self, batch: Demultiplexed) -> None:
        """Store a batch. It may come from a copy of the demultiplexer that has learnt more."""
        self.demultiplexer.remember(batch.names)
        self.store.add(batch)

    def assemble(self) -> PoolFile | None:
        """Make the file from the strands so far, if a pool is among them."""
        if file := self.store.assemble(self.wanted, self.counts.total):
            counts = file.name, file.found, file.missing, file.verified
            log.info("pool %s: %d strands found, %d missing, verified: %s", *counts)
        else:
            log.info("no pool found")
        return file

    @cached_property
    def recovery(self) -> RecoveryCounts:
        """The counts of reconstruction, for use once all is read."""
        return RecoveryCounts(self.inexact.whole_count + self.inexact.fragment_count)

    @property
    def settings(self) -> Settings:
        """The pass's settings, with the code that was found."""
        stated = self._settings.stated or bool(self.counts.specs)
        return replace(self._settings, code=self.codec.code, stated=stated)

    @cached_property
    def ownership(self) -> Ownership | None:
        """The judge of the pools' primers, once all is read. Inferred primers exclude no pool."""
        if not (self.design.flanks and self.design.bases is not None and self.settings.stated):
            return None
        return Ownership(
            self.counts.sample, self.design, self.demultiplexer, self.store, self.options
        )

    def design_for(self, file: PoolFile) -> Design | None:
        """Give a design with the pool's primers, if its damaged reads were located by others."""
        if not (self.ownership and self.inexact.trace_count) or self._settings.design:
            return None
        design = self.ownership.corrected(file.name)
        return None if design == self.design else design

    def foreign(self) -> list[ForeignPool]:
        """List the pools with other primers, the one with most reads first."""
        if not (ownership := self.ownership):
            return []
        pools = (self.store.evidence_of(name) for name in self.store.foreign)
        ranked = sorted(pools, key=lambda seen: (-seen.reads, str(seen)))
        return [ForeignPool(seen, spelt(ownership.primers_of(seen.name))) for seen in ranked]

    @property
    def is_mostly_fragments(self) -> bool:
        """Whether most unused letters are in reads that are far from one strand's length."""
        return 2 * self.inexact.fragment_letters > self.inexact.letters

    @property
    def has_whole_reads(self) -> bool:
        """Whether enough damaged reads are about one strand long to be worth clustering first."""
        inexact = self.inexact
        return self.options.fragments_per_whole_read * inexact.whole_count > inexact.fragment_count

    @property
    def is_worth_a_last_walk(self) -> bool:
        """Whether to assemble fragments as a last resort, with no sign that reads are broken."""
        letters, options = self.inexact.letters, self.options
        is_small = letters <= options.last_walk_letters
        return is_small or self.inexact.fragment_letters > options.last_walk_share * letters

    def known_strands(self, file: PoolFile | None) -> KnownStrands:
        """Give the file's strands so far. They are encoded only as the batches are drawn."""
        if not file:
            return NONE_KNOWN
        words = self.store.words_of(file.name)
        batches = (self.design.as_bases(packed) for _, packed in words)
        return KnownStrands(self.store.bitmap_of(file.name).found, batches)

    def read_stats(self, file: PoolFile, exact: int, thorough: bool) -> ReadStats:
        """Measure coverage and errors. The first `exact` copies of strands came from exact reads.

        Unless reconstruction ran, only `thorough` statistics start the compiled kernels.
        """
        if 4 * self.recovery.from_fragments > file.found or 2 * self.inexact.exact_count > exact:
            return self._fragment_stats(file, exact)
        design, markers = self.design, self._markers(file)
        if not self.inexact.trace_count and not thorough:
            return ReadStats(exact / max(1, file.found), exact + len(markers.labels))
        worth_it = self.inexact.trace_count > 0 and (self.recovery.searched or thorough)
        compiled = worth_it and not rounds.obstacle(design)
        collector = ReadStatsCollector(
            design.n, compiled, thorough, self._context, self.recovery.errors
        )
        stride = strand_stride(file.found * design.n, self.options, compiled)
        found = self._labelled(file.name, stride, exact)
        return collector.collect(self.inexact, found, exact, markers, stride)

    def may_hide_a_pool(self, file: PoolFile, stats: ReadStats) -> bool:
        """Tell whether the damaged reads may hold half of another pool, beside a whole one."""
        if self.wanted:
            return False
        if self._has_foreign_fragments(file):
            return True
        if not self.inexact.trace_count:
            return False
        # Each of this pool's own strands that was not found may make a family each way round.
        unfound = file.margin[0] * file.blocks if file.margin else 0
        if stats.families > 2 * unfound + self.options.min_families:
            return True
        reads_per_exact = stats.reads / max(1, file.copies)

        def is_deep_enough(seen: PoolEvidence) -> bool:
            return 2 * seen.reads * reads_per_exact >= seen.needed

        return any(map(is_deep_enough, self.store.evidence(besides=file.name)))

    def _is_foreign(self, name: PoolId) -> bool:
        """Tell whether a pool has other primers, unless a pool is `wanted` by name."""
        return not self.wanted and self.ownership is not None and self.ownership.is_foreign(name)

    def _has_foreign_fragments(self, file: PoolFile) -> bool:
        """Look for other strands in the fragments, beside a small pool that they could hold."""
        letters, inexact = file.found * self.design.n, self.inexact
        is_small = strand_stride(letters, self.options) == 1
        if not (is_small and self.is_mostly_fragments and inexact.fragment_letters > letters):
            return False
        return show_other_strands(inexact, self._labelled(file.name, 1), self.options)

    def _fragment_stats(self, file: PoolFile, exact: int) -> ReadStats:
        stride = strand_stride(file.found * self.design.n, self.options)
        whole = max(0, exact - self.inexact.exact_count) / max(1, file.found)
        found = self._labelled(file.name, stride)
        return fragment_stats(self.inexact, found, stride, whole, self.options)

    def _labelled(self, name: PoolId, stride: int, copies: int | None = None) -> LabelledStrands:
        words = self.store.words_of(name, stride)
        batches = ((labels, self.design.as_bases(packed)) for labels, packed in words)
        return LabelledStrands(self.store.labels_of(name, stride, copies), batches)

    def _markers(self, file: PoolFile) -> LabelledStrands:
        """Give the marker strands of an old format 2 pool, unless most may be a foreign pool's."""
        foreign_reads = sum(each.seen.reads for each in self.foreign())
        if file.name.framing.version == 1 or foreign_reads > file.copies:
            return NONE_LABELLED
        return self._labelled(self.store.marker_name, 1)
