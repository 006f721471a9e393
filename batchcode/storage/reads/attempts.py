"""One batch of groups: guessing their strands, and having the guesses checked."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from ...kernels.types import Bytes, Flags, Integers
from .clusters import ClusterBatch
from .consensus import ChannelModel, ConsensusCandidates, majorities, single_edits
from .design import Design, Verdict
from .rounds import Beam

# It is given packed words, and for each the number of the group that it is a guess for.
GuessCheck = Callable[[Bytes, Integers], Verdict]


@dataclass(frozen=True)
class Attempt(Generic[Verdict]):
    """`solved` has a flag for each group, and `drafts` a search's best guess for each other one.

    `found` has the bases of the guesses that were taken.
    """

    verdict: Verdict
    guesses: int
    solved: Flags
    found: Bytes
    drafts: Bytes | None

    @property
    def strands(self) -> int:
        return int(self.verdict.taken.sum())


Attempts = Generator[Attempt[Verdict], None, None]


@dataclass(frozen=True)
class ConsensusCaller(Generic[Verdict]):
    """Searches with the beam, or else tries single edits. Threads may share it."""

    design: Design
    model: ChannelModel
    beam: Beam | None
    check: GuessCheck[Verdict]

    def __call__(self, piles: ClusterBatch) -> Attempt[Verdict]:
        if self.beam and self.beam.by_majority:
            guesses = majorities(piles, self.design.n)
        elif self.beam:
            guesses = self.model.search(piles, self.beam.width, self.beam.cutoff)
        else:
            guesses = single_edits(piles, self.design.n)
        attempt = checked(guesses, len(piles.clusters.sizes), self.design, self.check)
        if not self.beam:
            return attempt
        best = np.flatnonzero(np.diff(guesses.owners, prepend=-1))
        return replace(attempt, drafts=guesses.bases[best[~attempt.solved]])


def checked(
    guesses: ConsensusCandidates, groups: int, design: Design, check: GuessCheck[Verdict]
) -> Attempt[Verdict]:
    bases, owners = guesses
    if design.alphabet.size < 4:  # Such an alphabet lacks its own complement.
        bases, owners = np.vstack([bases, 3 - bases[:, ::-1]]), np.tile(owners, 2)
    verdict, solved = check(design.as_words(bases), owners), np.zeros(groups, bool)
    solved[owners[verdict.taken]] = True
    return Attempt(verdict, len(guesses.bases), solved, bases[verdict.taken], None)
