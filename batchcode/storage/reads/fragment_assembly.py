"""The passes of walks over reads that hold a part of a strand, or many strands.

This module needs numba.
"""

from collections.abc import Iterator
from itertools import cycle, islice

import numpy as np

from ...kernels.types import Bytes
from ..context import RunContext
from . import rounds, trimming
from .attempts import Attempt, Attempts, GuessCheck, checked
from .consensus import ConsensusCandidates
from .contigs import Assembler, Contigs
from .design import Design, Verdict
from .fragments import GAP, sections_of
from .leftovers import Leftovers
from .rounds import CandidateBudget, Walk
from .traces import Finished


def piecers(
    reads: Leftovers, design: Design, allowance: CandidateBudget, context: RunContext
) -> Iterator[tuple["FragmentAssembler", bool]]:
    """Those for ever larger samples that are deep enough, and then for all the reads.

    With each comes whether it has only a sample.
    """
    share, found = rounds.FIRST_SAMPLE / max(1, reads.pieces.letters_with(reads.damaged)), 0

    def piecer_of(part: float) -> FragmentAssembler:
        return FragmentAssembler(
            reads.pieces.text(reads.damaged, part, context), design, allowance, context, found
        )

    while share < rounds.WORTH_SAMPLING:
        piecer = piecer_of(share)
        if (depth := piecer.depth) >= rounds.AMPLE_DEPTH:
            yield piecer, True
            found = piecer.found
        piecer.close()
        share *= max(rounds.SAMPLE_GROWTH, 1.5 * rounds.AMPLE_DEPTH / depth)
    yield piecer_of(1), False


class FragmentAssembler:
    """For each of `schedule`'s passes: take its `attempts`, and then `note` what came of them.

    The strands that smaller samples `found` count as its first pass's, which would have found them.
    """

    def __init__(
        self,
        text: Bytes,
        design: Design,
        allowance: CandidateBudget,
        context: RunContext,
        found: int,
    ) -> None:
        self.found = found
        self._text, self._design, self._allowance, self._watch = text, design, allowance, context
        self._assembler: Assembler | None = None
        self._shorter = self._depth = 0
        self._fitting_letters = self._other_letters = 0  # In contigs of n or n + 1, and the rest.
        self._found: list[int] = []
        self._lacking: int | None = None

    def schedule(self) -> Iterator[Walk]:
        first, *others = rounds.FIRST_WALKS
        yield first
        walked = self._fitting_letters + self._other_letters
        shallow = self._depth <= rounds.LONE_DEPTH
        if shallow and self._mean_length() > self._design.n:
            yield rounds.LONE_WALK
        # The other passes mend contigs of the wrong length. With no pool in sight, they are in
        # vain if the length is right already, or if the reads hardly overlap.
        fitting = self._fitting_letters > self._other_letters
        apart = shallow and walked < rounds.MIN_WALKED * len(self._text)
        if self._lacking is None and (fitting or apart):
            return
        # What is learnt may be wrong, so one pass has had the reads as they are.
        if sum(trimming.trim(section, self._design.n) for section in sections_of(self._text)):
            self._assembler = None
        yield from others
        later = islice(cycle(rounds.LATER_WALKS), rounds.MAX_WALKS - len(self._found))
        for number, walk in enumerate(later):
            lately = sum(self._found[-len(rounds.FIRST_WALKS) :])
            left = rounds.MAX_WALKS - len(self._found)
            if not lately or lately * left < (self._lacking or 0):
                break
            if not number and sum(map(trimming.drop_copies, sections_of(self._text))):
                self._assembler = None
            yield walk

    def close(self) -> None:
        """Let go of the text and its index, so that they are not held beside the next."""
        self._text, self._assembler = self._text[:0].copy(), None

    def note(self, found: int, lacking: int | None) -> None:
        """A pass found so many new strands, and the file lacks so many."""
        self.found += found
        self._found.append(found if self._found else self.found)
        self._lacking = lacking

    def attempts(
        self, walk: Walk, finished: Finished, check: GuessCheck[Verdict]
    ) -> Attempts[Verdict]:
        if self._allowance.left < 0:
            return
        design, assembler, idle = self._design, self._indexed(walk.shorter), 0
        for strands in finished.batches:
            assembler.leave_out(strands)

        def attempt_on(contigs: Contigs) -> Attempt[Verdict]:
            fitting = np.isin(contigs.sizes, (design.n, design.n + 1))
            self._fitting_letters += int(contigs.sizes[fitting].sum())
            self._other_letters += int(contigs.sizes[~fitting].sum())
            guesses = contigs.guesses(design.n, walk.unknown)
            if walk.edits and design.n <= rounds.LONGEST_EDITED:
                bases, owners = contigs.edited(design.n, design.flank_bases)
                guesses = ConsensusCandidates(
                    np.vstack([guesses.bases, bases]), np.append(guesses.owners, owners)
                )
            return checked(guesses, len(contigs.sizes), design, check)

        batches = assembler.contigs(walk, self._depth, dice=len(self._found))
        # One thread walks, since each walk marks where the later ones need not start.
        for attempt in map(attempt_on, batches):
            self._allowance.left -= attempt.guesses
            yield attempt
            idle = 0 if attempt.strands else idle + attempt.guesses
            if idle * design.n > rounds.IDLE_LETTERS or self._allowance.left < 0:
                break

    @property
    def depth(self) -> int:
        """So many reads have the usual seed."""
        return self._depth or self._indexed(0).depth

    def _mean_length(self) -> float:
        return len(self._text) / sum(
            np.count_nonzero(s[1:] == GAP) for s in sections_of(self._text)
        )

    def _indexed(self, shorter: int) -> Assembler:
        if not self._assembler or shorter != self._shorter:
            self._assembler = None  # So that two indices are not held together.
            self._watch.doing("indexing reads")
            self._assembler = Assembler(self._text, self._design.n, shorter, self._watch)
            self._shorter = shorter
            self._depth = self._depth or self._assembler.depth
        return self._assembler
