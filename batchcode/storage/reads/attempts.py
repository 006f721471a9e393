"""An attempt at one batch of clusters or contigs: making candidates, and having them checked."""

from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from ...kernels.types import Bytes, Flags, Integers
from ..schedule import Beam
from .bases import reverse_rows
from .clusters import ClusterBatch
from .consensus import ChannelModel, ConsensusCandidates, majorities, single_edits
from .design import Design, Verdict

# Takes packed words, and for each the index of the cluster that it is a candidate for.
CandidateCheck = Callable[[Bytes, Integers], Verdict]


@dataclass(frozen=True)
class Attempt(Generic[Verdict]):
    """The check's `verdict` on a batch's `candidates`. `found` has the bases of those accepted.

    `solved` flags each cluster, and `drafts` has a search's best candidate for each unsolved one.
    """

    verdict: Verdict
    candidates: int
    solved: Flags
    found: Bytes
    drafts: Bytes | None = None


Attempts = Generator[Attempt[Verdict], None, None]


@dataclass(frozen=True)
class ConsensusCaller(Generic[Verdict]):
    """A thread-safe function from clusters to an attempt. With no `beam` it tries single edits."""

    design: Design
    model: ChannelModel
    beam: Beam | None
    check: CandidateCheck[Verdict]

    def __call__(self, batch: ClusterBatch) -> Attempt[Verdict]:
        design, beam, count = self.design, self.beam, len(batch.clusters.sizes)
        if not beam:
            return checked(single_edits(batch, design.n), count, design, self.check)
        if beam.by_majority:
            candidates = majorities(batch, design.n)
        else:
            candidates = self.model.search(batch, beam.width, beam.cutoff)
        attempt = checked(candidates, count, design, self.check)
        return replace(attempt, drafts=candidates.best()[~attempt.solved])


def checked(
    candidates: ConsensusCandidates, clusters: int, design: Design, check: CandidateCheck[Verdict]
) -> Attempt[Verdict]:
    bases, owners = candidates
    if design.alphabet.size < 4:  # The check cannot reverse-complement a word of such an alphabet.
        bases, owners = np.vstack([bases, reverse_rows(bases)]), np.tile(owners, 2)
    verdict, solved = check(design.as_words(bases), owners), np.zeros(clusters, bool)
    solved[owners[verdict.taken]] = True
    return Attempt(verdict, len(candidates.bases), solved, bases[verdict.taken])
