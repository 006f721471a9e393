"""The damaged reads that are of no strand found so far, as the rounds work through them.

This module needs numba.
"""

import math
from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ...kernels.types import Bytes, Integers
from ...runtime.threads import in_order
from ..context import RunContext
from . import rounds
from .attempts import Attempts, ConsensusCaller, GuessCheck
from .clusters import ClusterBatch, KmerSampling, distinct, grains_for, usual_size
from .consensus import ChannelModel
from .design import Design, Verdict
from .groups import Clustering, regrouped
from .rounds import Beam, CandidateBudget, Round
from .traces import Finished, Traces

_BATCH_CLUSTERS, _BATCH_GUESSES, _BATCH_LETTERS = 1 << 11, 1 << 15, 1 << 23
_BATCHES_A_THREAD = 4
_DEAR_BATCH_WORK = 1 << 24  # Letters of guesses times reads. A round is given up between batches.


class PassStats(NamedTuple):
    """What a pass saw. Of its groups, so many are `solved` and `open`.

    So many have `several` reads, and those are `grouped` reads in all. The usual one's group has
    `depth` reads, and they have that share of `errors`. A share of them is in runs or buckets
    whose reads seem `broken`: more cut than noisy.
    """

    solved: int = 0
    open: int = 0
    several: int = 0
    grouped: int = 0
    depth: float = 0.0
    errors: float = 0.0
    broken: float = 0.0

    def beside(self, other: "PassStats") -> "PassStats":
        """That of two buckets together."""
        weight = other.grouped / max(1, self.grouped + other.grouped)

        def mean(ours: float, theirs: float) -> float:
            return ours + weight * (theirs - ours)

        return PassStats(
            self.solved + other.solved,
            self.open + other.open,
            self.several + other.several,
            self.grouped + other.grouped,
            mean(self.depth, other.depth),
            mean(self.errors, other.errors),
            mean(self.broken, other.broken),
        )


class Carried(NamedTuple):
    """What earlier passes left: each read's number of `copies`, rows of `drafts`, and a `grain`."""

    grain: KmerSampling
    copies: Bytes
    drafts: Bytes


class InMemoryReconstructor:
    """For each of `schedule`'s rounds: `regroup` if it says so, and then take its `attempts`."""

    has_reserve = False  # Every read takes part from the start.

    def __init__(
        self,
        traces: Traces,
        design: Design,
        allowance: CandidateBudget,
        context: RunContext,
        carried: Carried | None = None,
    ) -> None:
        self._traces, self._design, self._allowance, self._watch = (
            traces,
            design,
            allowance,
            context,
        )
        different, self.copies = distinct(traces)
        self._grains = grains_for(len(different))
        self.groups = Clustering.as_one(different)
        if carried:
            self._grains = repeat(carried.grain)
            self.copies = np.maximum(self.copies, carried.copies)
            self.groups.drafts.update(enumerate(carried.drafts))
        # The signatures of the clusters that each beam, or the single edits, last had.
        self._tried: dict[Beam | None, Integers] = {}
        # How many more strands the file needs, if its pool is known. The caller keeps this true.
        # With 0, the rounds go on for as long as they find any.
        self.lacking: int | None = None

    @property
    def seen(self) -> PassStats:
        """Since the last regrouping."""
        groups, sizes = self.groups, self.groups.clusters.sizes
        solved, several = int(groups.solved.sum()), sizes[sizes > 1]
        seen = PassStats(solved, len(sizes) - solved, len(several), int(several.sum()))
        if not len(several):
            return seen
        lengths = self._traces.lengths[groups.clusters.members[(sizes > 1).repeat(sizes)] >> 1]
        low, high = np.percentile(lengths, [25, 75])
        depth = usual_size(several)
        poor = solved < rounds.POOR_YIELD * len(several) and rounds.should_mend(
            depth, groups.errors
        )
        broken = poor or rounds.are_too_uneven(high - low, groups.errors, self._design.n)
        return seen._replace(depth=depth, errors=groups.errors, broken=float(broken))

    def schedule(self) -> Iterator[Round]:
        """The rounds to run. Each depends on what those before it have found."""
        yield from self._suited(rounds.FIRST_PASS)
        for passes in range(2, rounds.MAX_PASSES + 1):
            open_before = int((~self.groups.solved).sum())
            yield from self._suited(rounds.LATER_PASS)
            solved = self.groups.solved
            if rounds.is_stalled(open_before, int((~solved).sum()), int(solved.sum())):
                break
            if rounds.is_too_slow(passes, int(solved.sum()), self.lacking):
                break
        yield from self._suited(rounds.LAST_ROUNDS)

    def regroup(self, finished: Finished) -> None:
        n, grain = self._design.n, next(self._grains)
        on_trial = self.groups.drafts and not finished.strands
        most = rounds.TRIAL_GROUPS if on_trial else None
        self.groups = regrouped(
            self._traces, self.copies, self.groups, finished, n, grain, self._watch, most
        )

    def attempts(self, turn: Round, check: GuessCheck[Verdict]) -> Attempts[Verdict]:
        """A batch of groups at a time, until the round ends or is given up."""
        allowance = CandidateBudget(math.inf) if turn.regroups else self._allowance
        if allowance.left < 0:
            return
        groups, design, beam = self.groups, self._design, turn.beam
        if beam:
            beam = beam._replace(width=min(beam.width, rounds.MAX_BEAM_LETTERS // design.n))
        width, reads = (beam.width, beam.reads) if beam else (4 * design.n, rounds.EDITED_READS)
        work_a_group = width * reads if beam else width
        patient = turn.regroups and groups.errors > rounds.DRAFTS_PAY
        model = ChannelModel(design.n, groups.errors, groups.shrinkage, design.longest_run)

        todo = _probed_first(self._untried(turn)) if turn.is_dear else self._untried(turn)
        if (wanted := rounds.strands_wanted(turn, self.lacking, len(todo), design.n)) > len(todo):
            return
        batches, idle, tried, found = self._batches(todo, width, turn), 0, 0, 0
        piles = (
            ClusterBatch.of(self._traces, groups.clusters.some(each, reads)) for each in batches
        )
        results = in_order(ConsensusCaller(design, model, beam, check), piles, self._watch.threads)
        for chosen, attempt in zip(batches, results, strict=False):
            allowance.left -= attempt.guesses
            groups.note(chosen, attempt.solved, attempt.drafts)
            yield attempt
            tried, found = tried + len(chosen), found + attempt.strands
            idle = 0 if attempt.strands else idle + len(chosen)
            hopeless = not patient and rounds.is_hopeless(idle, work_a_group, design.n)
            in_vain = rounds.falls_short(found, tried, len(todo) - tried, wanted)
            if hopeless or in_vain or allowance.left < 0:
                break

    def _suited(self, table: tuple[Round, ...]) -> Iterator[Round]:
        return (turn for turn in table if self.groups.errors < turn.most_errors)

    def _untried(self, turn: Round) -> Integers:
        """The open clusters that suit the round, and have changed since its beam last had them."""
        clusters, n = self.groups.clusters, self._design.n
        if turn.beam:
            suited = clusters.sizes >= turn.beam.least_reads
        elif n <= rounds.LONGEST_EDITED and len(clusters.members):
            near = abs(self._traces.lengths[clusters.members >> 1] - n) <= 1
            suited = np.logical_or.reduceat(near, clusters.bounds[:-1])
        else:
            return np.zeros(0, np.int64)
        todo = np.flatnonzero(suited & ~self.groups.solved)
        if turn.regroups:  # Every group needs its draft for the next pass.
            return todo
        earlier = self._tried.get(turn.beam, todo[:0])
        self._tried[turn.beam] = clusters.signatures()[todo]
        return todo[~np.isin(self._tried[turn.beam], earlier)]

    def _batches(self, todo: Integers, width: int, turn: Round) -> list[Integers]:
        """Small enough for memory, and for every thread to have several."""
        letters = width * self._design.n
        size = min(_BATCH_GUESSES // width, _BATCH_LETTERS // letters, _BATCH_CLUSTERS)
        if turn.beam and turn.is_dear:
            size = min(size, _DEAR_BATCH_WORK // (letters * turn.beam.reads))
        size = max(1, min(size, -(-len(todo) // (_BATCHES_A_THREAD * self._watch.threads))))
        return [todo[start : start + size] for start in range(0, len(todo), size)]


def _probed_first(todo: Integers) -> Integers:
    probed = np.zeros(len(todo), bool)
    probed[:: 1 + len(todo) // rounds.PROBED_GROUPS] = True
    return np.concatenate([todo[probed], todo[~probed]])
