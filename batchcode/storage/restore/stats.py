"""The counts from which all reports to the user are made."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from ..options import Options
from ..pool.assembling.pool_file import PoolFile
from ..pool.assembling.store import PoolEvidence
from ..reads.read_stats import ReadStats
from .orders import FileCounts
from .samples import ReadSample


@dataclass
class ReadCounts:
    """What a pass over the reads counted. A merged pair is one read."""

    lengths: Counter[int] = field(default_factory=Counter)  # Without the flanks that were found.
    pairs: int = 0
    merged: int = 0
    unmerged_letters: int = 0  # In all the pairs that were not merged.
    paired_files: dict[str, None] = field(default_factory=dict)  # An ordered set.
    specs: set[bytes] = field(default_factory=set)  # From the reads' descriptions.
    files: dict[str, FileCounts] = field(default_factory=dict)
    copies: dict[str, str] = field(default_factory=dict)  # Each skipped file, and its original.
    sample: ReadSample = field(default_factory=ReadSample)

    @property
    def total(self) -> int:
        return self.lengths.total()

    def add(self, other: Self, options: Options) -> None:
        self.lengths += other.lengths
        self.pairs += other.pairs
        self.merged += other.merged
        self.unmerged_letters += other.unmerged_letters
        self.paired_files |= other.paired_files
        self.specs.update(sorted(other.specs)[: max(0, options.max_specs - len(self.specs))])
        for file, counts in other.files.items():
            self.files.setdefault(file, FileCounts()).add(counts)
        self.copies |= other.copies
        self.sample.add(other.sample, options)


@dataclass(frozen=True)
class RecoveryCounts:
    """What reconstruction made of the damaged reads."""

    damaged: int  # The reads that were kept for it.
    obstacle: str | None = None  # Why it could not run.
    searched: bool = False  # Whether it ran.
    from_fragments: int = 0  # The strands that were assembled from fragments.
    clusters: int | None = None  # The most of several reads in any round, if reads were clustered.
    depth: int = 0  # The size of the usual read's cluster.
    errors: float = 0.0  # The error rate that the clusters showed.


class ForeignPool(NamedTuple):
    """A pool that was `seen` between other `primers` than the code's."""

    seen: PoolEvidence
    primers: str


@dataclass(frozen=True)
class RestoreStats:
    """What became of a run in which a pool was found."""

    reads: ReadCounts
    recovery: RecoveryCounts
    pool: PoolFile
    exact: PoolEvidence  # What the reads without errors gave of the pool.
    read_stats: ReadStats
    others: list[PoolEvidence]  # Other pools with the code's primers.
    foreign: list[ForeignPool]
