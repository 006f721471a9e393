"""The plain record of counts that all words to the user are made from."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, Self

from ..pool.assembling.pool_file import PoolFile
from ..pool.assembling.store import PoolEvidence
from ..reads.read_stats import ReadStats
from .orders import FileCounts, Orders
from .samples import ReadSample

NAMED_GAPS = 20
_MAX_SPECS = 8


@dataclass
class ReadCounts:
    """A merged pair is one read. A read's length leaves out the flanks that were found.

    The pairs that were not `merged` have `unmerged_letters` in all. `paired_files` had pairs.
    `copies` are files that were left out, each with the one that has its reads. `specs` are those
    in the reads' descriptions.
    """

    lengths: Counter[int] = field(default_factory=Counter)
    pairs: int = 0
    merged: int = 0
    unmerged_letters: int = 0
    paired_files: dict[str, None] = field(default_factory=dict)
    specs: set[bytes] = field(default_factory=set)
    files: dict[str, FileCounts] = field(default_factory=dict)
    copies: dict[str, str] = field(default_factory=dict)
    sample: ReadSample = field(default_factory=ReadSample)

    @property
    def total(self) -> int:
        return self.lengths.total()

    def add(self, other: Self) -> None:
        self.lengths += other.lengths
        self.pairs += other.pairs
        self.merged += other.merged
        self.unmerged_letters += other.unmerged_letters
        self.paired_files |= other.paired_files
        self.specs.update(sorted(other.specs)[: max(0, _MAX_SPECS - len(self.specs))])
        for file, counts in other.files.items():
            self.files.setdefault(file, FileCounts()).add(counts)
        self.copies |= other.copies
        self.sample.add(other.sample)


@dataclass(frozen=True)
class RecoveryCounts:
    """So many damaged reads were `held`.

    `obstacle` says why none can be mended here. If they were `searched`, so many strands were
    `pieced` together. If they were grouped, they fell into at most `groups`, the usual read's group
    had `depth` reads, and they had about that share of `errors`.
    """

    held: int
    obstacle: str | None = None
    searched: bool = False
    pieced: int = 0
    groups: int | None = None
    depth: int = 0
    errors: float = 0.0


@dataclass(frozen=True)
class PoolCounts:
    """The figures of a `PoolFile`, and how much of it exact reads gave.

    Its `strands` are `exact_strands` from `exact_reads`, and the rest from mending. Without parity,
    `gaps` names the first runs of missing ones. `others` are the other pools that were seen.
    """

    name: str
    size: int
    size_known: bool
    verified: bool
    has_parity: bool
    strands: int
    exact_strands: int
    exact_reads: int
    flipped: int
    others: tuple[PoolEvidence, ...]
    missing: int
    gaps: tuple[str, ...]
    blocks: int
    corrected: int
    margin: tuple[int, int] | None

    @classmethod
    def of(cls, file: PoolFile, exact: PoolEvidence | None, others: list[PoolEvidence]) -> Self:
        """`exact` is what the exact reads alone showed of this pool."""
        has_parity = file.name.framing.version > 1
        gaps = () if has_parity else islice(file.gaps(), NAMED_GAPS + 1)
        return cls(
            name=str(file.name),
            size=file.length,
            size_known=file.length_known,
            verified=file.verified,
            has_parity=has_parity,
            strands=file.found,
            exact_strands=min(file.found, exact.strands) if exact else 0,
            exact_reads=exact.reads if exact else 0,
            flipped=file.flipped,
            others=tuple(others),
            missing=file.missing,
            gaps=tuple(name for name, _ in gaps),
            blocks=file.blocks,
            corrected=file.corrected,
            margin=file.margin,
        )


class Foreign(NamedTuple):
    """A pool that was `seen` between other `primers` than the code's."""

    seen: PoolEvidence
    primers: str


@dataclass(frozen=True)
class RestoreStats:
    """What became of the reads, in which a pool was found. The `orders` were left out of them."""

    reads: ReadCounts
    mending: RecoveryCounts
    pool: PoolCounts
    survey: ReadStats
    foreign: tuple[Foreign, ...]
    orders: Orders
