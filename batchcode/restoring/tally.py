"""The plain record of counts that all words to the user are made from."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import islice
from typing import Self

from ..pools.assembling.pool_file import PoolFile
from ..sequencing.survey import Survey

NAMED_GAPS = 20
_MOST_SPECS = 8


@dataclass
class ReadCounts:
    """A merged pair is one read. A read's length leaves out the flanks that were found.

    `specs` are those in the reads' descriptions.
    """

    lengths: Counter[int] = field(default_factory=Counter)
    unknown_letters: int = 0
    pairs: int = 0
    merged: int = 0
    specs: set[bytes] = field(default_factory=set)

    @property
    def total(self) -> int:
        return self.lengths.total()

    def add(self, other: Self) -> None:
        self.lengths += other.lengths
        self.unknown_letters += other.unknown_letters
        self.pairs += other.pairs
        self.merged += other.merged
        self.specs.update(sorted(other.specs)[: max(0, _MOST_SPECS - len(self.specs))])


@dataclass(frozen=True)
class MendingCounts:
    """Of the damaged reads, `held` were kept, and there was no room for `left_out` more.

    `obstacle` says why none can be mended here. If they were `searched`, they fell into at most
    `groups`, and had about that share of `errors`.
    """

    held: int
    left_out: int
    obstacle: str | None = None
    searched: bool = False
    groups: int = 0
    errors: float = 0.0


@dataclass(frozen=True)
class PoolCounts:
    """The figures of a `PoolFile`, and how much of it exact reads gave.

    Its `strands` are `exact_strands` from `exact_reads`, and the rest from mending. `markers` are
    the reads of its marker strands. Without parity, `gaps` names the first runs of missing ones.
    """

    size: int
    size_known: bool
    verified: bool
    has_parity: bool
    strands: int
    exact_strands: int
    exact_reads: int
    flipped: int
    markers: int
    others: int
    missing: int
    gaps: tuple[str, ...]
    blocks: int
    corrected: int
    margin: tuple[int, int] | None

    @classmethod
    def of(cls, file: PoolFile, unmended: PoolFile | None, markers: int) -> Self:
        """`unmended` is what the exact reads alone made."""
        has_parity = file.name.framing.version > 1
        gaps = () if has_parity else islice(file.gaps(), NAMED_GAPS + 1)
        return cls(
            size=file.length,
            size_known=file.length_known,
            verified=file.verified,
            has_parity=has_parity,
            strands=file.found,
            exact_strands=unmended.found if unmended else 0,
            exact_reads=unmended.copies if unmended else 0,
            flipped=file.flipped,
            markers=markers,
            others=file.others,
            missing=file.missing,
            gaps=tuple(name for name, _ in gaps),
            blocks=file.blocks,
            corrected=file.corrected,
            margin=file.margin,
        )


@dataclass(frozen=True)
class Tally:
    """What became of the reads of strands of `n` letters, in which a pool was found."""

    n: int
    reads: ReadCounts
    mending: MendingCounts
    pool: PoolCounts
    survey: Survey = field(default_factory=Survey)
