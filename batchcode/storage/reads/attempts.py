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
from .design import Checked, Design

# Takes packed words, and for each the index of the cluster that it is a candidate for.
CandidateCheck = Callable[[Bytes, Integers], Checked]


@dataclass(frozen=True)
class Attempt(Generic[Checked]):
    """A batch's `candidates`, as `checked`. `found` has the bases of those accepted.

    `solved` flags each cluster, and `drafts` has a search's best candidate for each unsolved one.
    """

    checked: Checked
    candidates: int
    solved: Flags
    found: Bytes
    drafts: Bytes | None = None


Attempts = Generator[Attempt[Checked], None, None]


@dataclass(frozen=True)
class ConsensusCaller(Generic[Checked]):
    """A thread-safe function from clusters to an attempt. With no `beam` it tries single edits."""

    design: Design
    model: ChannelModel
    beam: Beam | None
    check: CandidateCheck[Checked]

    def __call__(self, batch: ClusterBatch) -> Attempt[Checked]:
        design, beam, count = self.design, self.beam, len(batch.clusters.sizes)
        if not beam:
            return check_candidates(single_edits(batch, design.n), count, design, self.check)
        if beam.by_majority:
            candidates = majorities(batch, design.n)
        else:
            candidates = self.model.search(batch, beam.width, beam.cutoff)
        attempt = check_candidates(candidates, count, design, self.check)
        return replace(attempt, drafts=candidates.best()[~attempt.solved])


def check_candidates(
    candidates: ConsensusCandidates, clusters: int, design: Design, check: CandidateCheck[Checked]
) -> Attempt[Checked]:
    bases, owners = candidates
    if design.alphabet.size < 4:  # The check cannot reverse-complement a word of such an alphabet.
        bases, owners = np.vstack([bases, reverse_rows(bases)]), np.tile(owners, 2)
    checked, solved = check(design.as_words(bases), owners), np.zeros(clusters, bool)
    solved[owners[checked.taken]] = True
    return Attempt(checked, len(candidates.bases), solved, bases[checked.taken])
