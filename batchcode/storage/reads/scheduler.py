"""The interface between recovery's main loop and the methods that make candidate strands."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from ..options import Options
from ..schedule import Round, Walk
from .attempts import Attempts, CandidateCheck
from .design import Checked, CheckedWords
from .traces import KnownStrands

Checked_co = TypeVar("Checked_co", bound=CheckedWords, covariant=True)


@dataclass
class CandidateBudget:
    """The candidates that are `left` of those `granted`. It bounds the risk of a false strand.

    Rounds that recluster are not charged, as they make at most two candidates for each read.
    """

    left: float = 0
    granted: int = 0

    def grow(self, strands: int, options: Options) -> None:
        """Raise the grant to that of a pool which needs this many strands."""
        due = options.max_candidates * max(1, math.ceil(strands / options.strands_per_budget))
        self.left += max(0, due - self.granted)
        self.granted = max(due, self.granted)


class PassStats(NamedTuple):
    """Counts of a pass's clusters: `solved`, `unsolved`, and those with `several` reads.

    The last kind hold `clustered` reads, with an N50 of `depth` and an error rate of `errors`.
    `broken` is the share of those reads that seem to be fragments, judged by run or by bucket.
    """

    solved: int = 0
    unsolved: int = 0
    several: int = 0
    clustered: int = 0
    depth: float = 0.0
    errors: float = 0.0
    broken: float = 0.0

    def merged(self, other: "PassStats") -> "PassStats":
        """Add the counts of two buckets, and average the rest by their reads."""
        weight = other.clustered / max(1, self.clustered + other.clustered)
        pairs: list[Any] = [*zip(self, other, strict=True)]
        means = (ours + weight * (theirs - ours) for ours, theirs in pairs[4:])
        return PassStats(*map(sum, pairs[:4]), *means)


class RecoveryProgress(Protocol[Checked_co]):
    """The state of a recovery, as schedulers see it.

    `missing` counts the strands that the file still needs. It is None while no pool is known, and
    0 if every strand is wanted. `gained` counts the new strands of the last round.
    """

    budget: CandidateBudget
    gained: int

    @property
    def missing(self) -> int | None: ...

    def known_strands(self) -> KnownStrands: ...

    def check(self, any_pool: bool) -> CandidateCheck[Checked_co]:
        """Give a check that accepts strands of the file's pool, or of any."""

    def clustered(self, stats: PassStats) -> None:
        """Take note of a round that reclustered."""


class ScheduledRound(NamedTuple, Generic[Checked]):
    """A round that does no work until its `attempts` are drawn, and so may be put off or skipped.

    If it is `eager`, the file is worth assembling as soon as it may be whole.
    """

    method: Round | Walk
    attempts: Attempts[Checked]
    eager: bool = False


class Scheduler(Protocol):
    """A source of rounds. While it `has_reserve`, it has used only a sample of the reads."""

    has_reserve: bool

    def rounds(self, progress: RecoveryProgress[Checked]) -> Generator[ScheduledRound[Checked]]:
        """Yield rounds, each chosen by the results of those before. Closing frees its files."""
