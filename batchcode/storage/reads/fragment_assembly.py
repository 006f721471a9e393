"""Rounds of assembly for fragments and concatemers. It needs numba."""

from collections.abc import Generator, Iterator
from itertools import cycle, islice

import numpy as np

from ...kernels.types import Bytes
from ..context import RunContext
from ..schedule import Walk
from . import trimming
from .attempts import Attempts, check_candidates
from .consensus import ConsensusCandidates
from .contigs import SeedIndex
from .design import Checked, Design
from .fragments import GAP, sections_of
from .inexact import InexactReads
from .scheduler import RecoveryProgress, ScheduledRound, Scheduler


class FragmentAssembler(Scheduler):
    """The scheduler of walks: over ever larger samples that are deep enough, then all reads."""

    def __init__(self, reads: InexactReads, design: Design, context: RunContext) -> None:
        self._reads, self._design, self._context = reads, design, context
        self.has_reserve = False

    def rounds(self, progress: RecoveryProgress[Checked]) -> Generator[ScheduledRound[Checked]]:
        context, options = self._context, self._context.options
        share, found = options.walk_sample_letters / max(1, self._reads.letters), 0
        while share < options.max_sample_share:
            sample = TextAssembly(self._reads.text(share, context), self._design, context)
            if (depth := sample.depth) >= options.walk_depth:
                self.has_reserve = True
                found = yield from sample.rounds(progress, found)
            del sample  # So that two texts are not held together.
            share *= max(options.sample_growth, 1.5 * options.walk_depth / depth)
        self.has_reserve, text = False, self._reads.text(1, context)
        yield from TextAssembly(text, self._design, context).rounds(progress, found)


class TextAssembly:
    """The state of assembling one text of reads: its index, and what each round gained."""

    def __init__(self, text: Bytes, design: Design, context: RunContext) -> None:
        self.text, self._design, self._context = text, design, context
        self._index: SeedIndex | None = None
        self._shorter = self._depth = 0
        self._fitting_letters = self._other_letters = 0  # In contigs of n or n + 1, and the rest.
        self._gains: list[int] = []

    @property
    def depth(self) -> int:
        """The number of reads that have the typical seed."""
        return self._depth or self._indexed(0).depth

    def rounds(
        self, progress: RecoveryProgress[Checked], found: int
    ) -> Generator[ScheduledRound[Checked], None, int]:
        """Yield the rounds, and return the total of strands found.

        Those that smaller samples `found` count for the first round, which would have found them.
        """
        for walk in self._walks(progress):
            yield ScheduledRound(walk, self._attempts(walk, progress))
            self._gains.append(progress.gained + (0 if self._gains else found))
        return sum(self._gains)

    def _walks(self, progress: RecoveryProgress[Checked]) -> Iterator[Walk]:
        options, text, n = self._context.options, self.text, self._design.n
        sections = [*sections_of(text, options.section_letters)]
        first, *others = options.first_walks
        yield first
        walked = self._fitting_letters + self._other_letters
        shallow = self._depth <= options.lone_depth
        if shallow and len(text) > n * sum(np.count_nonzero(s[1:] == GAP) for s in sections):
            yield options.lone_walk
        # The other rounds repair contigs of the wrong length. With no pool in sight, they are
        # pointless if the length is already right, or if the reads hardly overlap.
        fitting = self._fitting_letters > self._other_letters
        apart = shallow and walked < options.min_walked_share * len(text)
        if progress.missing is None and (fitting or apart):
            return
        # Trimming may be wrong, so the first round has had the reads as they are.
        if sum(trimming.trim(section, n, options) for section in sections):
            self._index = None
        yield from others
        later = islice(cycle(options.later_walks), options.max_walks - len(self._gains))
        for number, walk in enumerate(later):
            lately = sum(self._gains[-len(options.first_walks) :])
            left = options.max_walks - len(self._gains)
            if not lately or lately * left < (progress.missing or 0):
                break
            if not number and sum(map(trimming.drop_copies, sections)):
                self._index = None
            yield walk

    def _attempts(self, walk: Walk, progress: RecoveryProgress[Checked]) -> Attempts[Checked]:
        if (budget := progress.budget).left < 0:
            return
        options, design, n = self._context.options, self._design, self._design.n
        index, check, idle = self._indexed(walk.shorter), progress.check(len(self._gains) < 2), 0
        for strands in progress.known_strands().batches:
            index.exclude(strands)
        # One thread walks, since each walk marks where later ones need not start.
        for contigs in index.contigs(walk, self._depth, random_seed=len(self._gains)):
            fitting = np.isin(contigs.sizes, (n, n + 1))
            self._fitting_letters += int(contigs.sizes[fitting].sum())
            self._other_letters += int(contigs.sizes[~fitting].sum())
            candidates = contigs.candidates(n, walk.unknown)
            if walk.edits and n <= options.max_edited_length:
                edited = contigs.edited(n, design.flank_bases, options.flank_match)
                candidates = ConsensusCandidates.concatenated([candidates, edited])
            attempt = check_candidates(candidates, len(contigs.sizes), design, check)
            del candidates  # So that two batches are not held together.
            budget.left -= attempt.candidates
            yield attempt
            idle = 0 if len(attempt.found) else idle + attempt.candidates
            if idle * n > options.idle_walk_letters or budget.left < 0:
                break

    def _indexed(self, shorter: int) -> SeedIndex:
        if not self._index or shorter != self._shorter:
            self._index = None  # So that two indices are not held together.
            self._context.doing("indexing reads")
            self._index = SeedIndex(self.text, self._design.n, shorter, self._context)
            self._shorter, self._depth = shorter, self._depth or self._index.depth
        return self._index
