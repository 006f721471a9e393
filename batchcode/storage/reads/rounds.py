"""The order of mending's rounds, and when to give one up. Cheap rounds come first.

A pass groups the open reads, and then runs its rounds over the groups that are not yet solved. The
passes repeat while they make headway, and the last rounds take what they leave.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ...runtime import backends
from .design import Design


class Beam(NamedTuple):
    """A search that keeps `width` guesses, down to `cutoff` times the weight of the best.

    It takes the first `reads` of each group that has at least `least_reads`. One that goes
    `by_majority` weighs nothing, and is several times faster.
    """

    width: int
    reads: int
    cutoff: float
    least_reads: int = 2  # A lone read is left to the single edits.
    by_majority: bool = False


class Round(NamedTuple):
    """It runs only if the share of errors is below `most_errors`.

    With no `beam`, the guesses are all the words that are one edit from one of a group's reads. A
    dear round is given up if it cannot find this `share` of the strands that the file lacks.
    """

    beam: Beam | None
    most_errors: float = math.inf
    regroups: bool = False
    share: float = 0.25

    @property
    def is_dear(self) -> bool:
        """Whether its guesses cost more than trying to make the file as soon as that may work."""
        return self.beam is None or self.beam.width > _MIDDLE.width


class Walk(NamedTuple):
    """A pass of walks through overlapping reads, each from a seed that is in no strand so far.

    The seed is in `least_reads`, and in `least_share` of as many as the usual seed. It is `shorter`
    than usual by so many letters, or longer if that is negative. A `wary` walk ends where most of
    its reads do, or part. With a `sharpness`, it takes bases at random, the likelier ones more
    often. Up to `unknown` letters at a contig's ends are guessed. With `edits`, so is each word
    that is one edit from a contig.
    """

    least_reads: int = 2
    least_share: float = 0.1
    shorter: int = 0
    wary: bool = False
    sharpness: float = 0.0
    unknown: int = 0
    edits: bool = False


_MIDDLE = Beam(width=48, reads=32, cutoff=1e-10)
_MAJORITY = Beam(width=1, reads=16, cutoff=1, least_reads=3, by_majority=True)
_HASTY_CUTOFF = 5e-4
# Above this share of errors, a read of 150 has six, and is hardly ever one edit from its strand.
_FEW_ERRORS = 0.04
# From this share on, the first grouping leaves each strand's reads in several groups. A wider beam
# is wasted on them until they have been regrouped around their drafts.
_SCATTERED = 0.16

FIRST_PASS = (
    # Eight reads and four guesses solve most groups of an ordinary run.
    Round(Beam(width=4, reads=8, cutoff=1e-5), regroups=True),
    Round(_MIDDLE, most_errors=_SCATTERED),
    Round(None, most_errors=_FEW_ERRORS),
)
LATER_PASS = (
    # The groups that are left are the hard ones, so their drafts take more of their reads.
    Round(Beam(width=4, reads=32, cutoff=1e-6), regroups=True),
    Round(_MIDDLE),
    Round(None, most_errors=_FEW_ERRORS),
)
LAST_ROUNDS = (
    # A round skips the groups that its beam has had, so these repeat only what was left out above.
    Round(_MIDDLE),
    Round(Beam(width=384, reads=12, cutoff=1e-25)),
    Round(None),
    # Where most reads are near copies of one molecule, fewer can do better. Smaller groups than
    # four have been tried whole by now.
    Round(Beam(width=384, reads=3, cutoff=1e-25, least_reads=4)),
    # The widest beam pays for its width with fewer reads.
    Round(Beam(width=3072, reads=6, cutoff=1e-30), share=1.0),
)

FIRST_WALKS = (
    # Most strands have a seed that many reads share, and a walk from it is seldom in doubt.
    Walk(least_share=0.3, wary=True),
    # From here on the reads are trimmed. If all stop a few letters short, those are guessed.
    Walk(wary=True, unknown=4),
    # A short seed bridges reads that overlap by less than the usual one.
    Walk(shorter=6, unknown=3),
    # A long one parts two strands that share the usual one by chance.
    Walk(shorter=-6),
)
# From here on, copies of one molecule count once.
LATER_WALKS = (
    # Where only one molecule was read, the contig has its errors.
    Walk(least_reads=1, least_share=0, shorter=6, unknown=4, edits=True),
    # Where two bases were nearly tied, the other one gets its turn.
    Walk(shorter=6, sharpness=0.5, unknown=3),
    Walk(least_reads=1, least_share=0, shorter=6, sharpness=0.3, unknown=3, edits=True),
)
# A long read without errors holds strands that no other read need have.
LONE_WALK, LONE_DEPTH = Walk(least_reads=1, least_share=0), 2
MAX_WALKS = 12
# The letters in the first sample of a large run, and how deep a sample must be for walks.
FIRST_SAMPLE, AMPLE_DEPTH = 1 << 24, 20
MIN_WALKED = 0.2  # Seeds shared by chance give contigs of under this share of the letters.
IDLE_LETTERS = 150 << 18  # A pass ends after guesses of so many letters have given no strand.
POOR_YIELD = 0.25  # Of groups that are deep enough, a first round should solve more than this.

# A sample of over this share saves too little. Each further one is so many times larger.
WORTH_SAMPLING, SAMPLE_GROWTH = 0.6, 4
READS_A_STRAND = 1 / 8  # Fewer open reads than this do not repay indexing the strands.

LONGEST = 4096  # Longer strands drift out of the search's band.
MAX_PASSES = 8  # This bounds the time of a run that keeps making a little headway.
# A false guess passes once in 2**32 at most. So this many leave a false strand a 3% chance,
# in each stretch of a pool that is as large as one block of its parity.
MAX_GUESSES, _STRANDS_AN_ALLOWANCE = 1 << 27, 1 << 16
# Single edits give 4n guesses of n letters for each read, so both are kept small.
EDITED_READS, LONGEST_EDITED = 4, 1024
# Above this share of errors a draft gathers its strand's reads, so it is worth having even if no
# guess is right, and the round that makes the drafts is never given up.
DRAFTS_PAY = 0.08
# The largest groups come first, so after a stretch that gave nothing the rest will hardly give
# more. It must be long both in strands' letters, and in guesses times their reads.
_IDLE_LETTERS, _IDLE_WORK = 256 * 150, 1 << 17
# A dear round starts with so many groups of all sizes, which show what it can find.
PROBED_GROUPS = 32
# Until a pool is known, a pass after the first makes only so many new groups. Grouping many reads
# that are like no other is slow, and the groups that there are show whether it is worth it.
TRIAL_GROUPS = 500
# A pool whose groups have more letters than this would have shown itself to a narrower beam.
_SMALL_POOL_LETTERS = 5000
# A beam's width times the strand's length. A wider beam adds little to a long strand's chance.
MAX_BEAM_LETTERS = 3072 * 300


@dataclass
class CandidateBudget:
    """The guesses that rounds and walks may still make.

    The round that regroups is not charged. It makes at most two for each read.
    """

    left: float


def guesses_for(strands: int) -> int:
    """The allowance for a pool that needs so many."""
    return MAX_GUESSES * max(1, math.ceil(strands / _STRANDS_AN_ALLOWANCE))


def obstacle(design: Design) -> str | None:
    """Why no round can run here. Asking this imports numba."""
    if design.n > LONGEST:
        return f"strands are over {LONGEST:,} letters long"
    if design.backend == "numpy":
        return "the back end is numpy, and that needs numba"
    problem = backends.obstacle("numba")
    return problem and f"that needs numba, and {problem}"


def should_mend(reads: int, errors: float) -> bool:
    """Whether so many whole reads are twice what the curve in docs/recovery.md asks for."""
    return reads >= 3 * math.exp(12 * errors)


def for_a_bucket(turn: Round, errors: float) -> tuple[Round, ...]:
    """What a bucket runs for a round that regroups. With few errors, cheaper searches suffice."""
    if not turn.beam or not 0 < errors <= DRAFTS_PAY:
        return (turn,)
    if turn == FIRST_PASS[0]:
        turn = turn._replace(beam=turn.beam._replace(cutoff=_HASTY_CUTOFF))
    return turn._replace(beam=_MAJORITY), without_strays(turn, errors)


def without_strays(turn: Round, errors: float) -> Round:
    """Most groups of two in a bucket are strays. They wait, unless they are likely to be solved."""
    if not turn.beam or errors <= _FEW_ERRORS:
        return turn
    return turn._replace(beam=turn.beam._replace(least_reads=3))


def ample_reads(errors: float) -> float:
    """The mean reads a strand for a sample. Some strands get far fewer, and a deal parts some."""
    return max(12, 6 * math.exp(12 * errors))


def are_too_uneven(quartile_range: float, errors: float, n: int) -> bool:
    """Whether reads' lengths spread more than they would if every error changed them."""
    return quartile_range > 1 + 1.35 * math.sqrt(errors * n)


def is_hopeless(idle_groups: int, work_a_group: int, n: int) -> bool:
    """Whether to give a round up, after so many groups in a row have given no strand."""
    letters = idle_groups * max(n, 150)
    return letters >= _IDLE_LETTERS and letters * work_a_group >= 150 * _IDLE_WORK


def strands_wanted(turn: Round, lacking: int | None, groups: int, n: int) -> float:
    """What a round over so many groups must be able to find. With no pool, `lacking` is None."""
    if not turn.is_dear:
        return 0
    if lacking is not None:
        return turn.share * lacking
    if turn.beam is None:
        return groups / 16
    if groups * n <= _SMALL_POOL_LETTERS:
        return 0
    return math.inf if turn.share == 1 else groups / 2


def falls_short(found: int, tried: int, left: int, wanted: float) -> bool:
    """Whether the groups that are left will not bring what was found up to what is wanted.

    The bound is so generous that a round which could is given up about once in a hundred.
    """
    at_best = (found + 3 * math.sqrt(found) + 4.5) / tried
    return found + min(1.0, at_best) * left < wanted


def is_too_slow(passes: int, found: int, lacking: int | None) -> bool:
    """Whether the passes that are left cannot complete the file, if the last one `found` so many.

    In runs that come back, the first strands are there by the third pass, and soon many more.
    """
    if passes < 3:
        return False
    return not found if lacking is None else 4 * found * (MAX_PASSES - passes) < lacking


def is_stalled(open_before: int, open_now: int, solved: int) -> bool:
    """Whether a pass solved under 1% of the open groups and merged under 3%, as the next would."""
    return open_now > 0.97 * open_before and solved <= open_before // 100
