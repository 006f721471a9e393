"""The rounds of reconstruction and of assembly, cheapest first. They are part of the options.

A pass clusters the unsolved reads and then runs its rounds over the unsolved clusters. Passes
repeat while they make progress, and the last rounds take what remains.
"""

import math
from typing import NamedTuple


class Beam(NamedTuple):
    """A beam search that keeps `width` candidates, down to `cutoff` times the best one's weight.

    It uses the first `reads` of each cluster that has at least `min_reads`. With `by_majority`, a
    plain majority vote replaces the search, and is several times faster.
    """

    width: int
    reads: int
    cutoff: float
    min_reads: int = 2  # A lone read is left to the single edits.
    by_majority: bool = False


class Round(NamedTuple):
    """One way to make candidates for each cluster, used at error rates below `max_errors`.

    With no `beam`, the candidates are all words within one edit of a cluster's reads. An expensive
    round is abandoned if it cannot find `share` of the missing strands.
    """

    beam: Beam | None
    max_errors: float = math.inf
    reclusters: bool = False
    share: float = 0.25

    @property
    def is_wide(self) -> bool:
        return self.beam is not None and self.beam.width > _MEDIUM.width

    @property
    def is_expensive(self) -> bool:
        """Whether the round costs more than trying to assemble the file between its batches."""
        return self.beam is None or self.is_wide


class Walk(NamedTuple):
    """A round of assembly, which grows a contig from each seed that is in no known strand.

    A seed must be in `min_reads` reads, and in `min_share` of as many as the typical seed. Seeds
    are `shorter` than usual by that many bases (longer, if negative). A `cautious` walk ends where
    most of its reads end or disagree. With a `sharpness`, bases are sampled by their likelihood.
    Up to `unknown` bases at a contig's ends are enumerated, and with `edits` its single edits too.
    """

    min_reads: int = 2
    min_share: float = 0.1
    shorter: int = 0
    cautious: bool = False
    sharpness: float = 0.0
    unknown: int = 0
    edits: bool = False


_MEDIUM = Beam(width=48, reads=32, cutoff=1e-10)
MAJORITY = Beam(width=1, reads=16, cutoff=1, min_reads=3, by_majority=True)
# Above this error rate, a read of 150 has six errors, and is hardly ever one edit from its strand.
FEW_ERRORS = 0.04

FIRST_PASS = (
    # Eight reads and four candidates solve most clusters of an ordinary run.
    Round(Beam(width=4, reads=8, cutoff=1e-5), reclusters=True),
    # With more errors, the first clustering splits each strand's reads. A wider beam is wasted on
    # them until they have been reclustered around their drafts.
    Round(_MEDIUM, max_errors=0.16),
    Round(None, max_errors=FEW_ERRORS),
)
LATER_PASS = (
    # The remaining clusters are the hard ones, so their drafts use more reads.
    Round(Beam(width=4, reads=32, cutoff=1e-6), reclusters=True),
    Round(_MEDIUM),
    Round(None, max_errors=FEW_ERRORS),
)
LAST_ROUNDS = (
    # A round skips the clusters that its beam has seen, so these repeat no work.
    Round(_MEDIUM),
    Round(Beam(width=384, reads=12, cutoff=1e-25)),
    Round(None),
    # Where most reads are near copies of one molecule, fewer can do better. Clusters of under four
    # have been tried whole by now.
    Round(Beam(width=384, reads=3, cutoff=1e-25, min_reads=4)),
    # The widest beam pays for its width with fewer reads.
    Round(Beam(width=3072, reads=6, cutoff=1e-30), share=1.0),
)

FIRST_WALKS = (
    # Most strands have a seed that many reads share, and a walk from it is seldom in doubt.
    Walk(min_share=0.3, cautious=True),
    # From here on the reads are trimmed. All of them may stop a few bases short.
    Walk(cautious=True, unknown=4),
    # A short seed bridges reads that overlap by less than the usual one.
    Walk(shorter=6, unknown=3),
    # A long seed separates two strands that share the usual one by chance.
    Walk(shorter=-6),
)
# From here on, duplicate reads count once.
LATER_WALKS = (
    # Where only one molecule was read, the contig has its errors.
    Walk(min_reads=1, min_share=0, shorter=6, unknown=4, edits=True),
    # Where two bases were nearly tied, sampling may take the other one.
    Walk(shorter=6, sharpness=0.5, unknown=3),
    Walk(min_reads=1, min_share=0, shorter=6, sharpness=0.3, unknown=3, edits=True),
)
# A long read without errors holds strands that no other read need have.
LONE_WALK = Walk(min_reads=1, min_share=0)
