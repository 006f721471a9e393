"""The few reads that are kept as they came, to show afterwards what a run was like."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ..files.copies import sequences_of
from ..files.reads import Reads
from ..pools.assembling.sift import REVERSED, Sifted
from ..pools.format import Name
from ..sequencing.exact import Located

_MOST_READS, _READS_A_BATCH, _MOST_LETTERS = 2048, 512, 1 << 20
_READS_A_POOL, _MOST_POOLS, _LETTERS_A_READ = 8, 256, 1 << 12


@dataclass
class Sample:
    """The letters of some reads from all over a run. They are thinned out as more come.

    The first reads of each pool are kept `by_pool` besides, so that a rare one is there too.
    """

    spread: list[bytes] = field(default_factory=list)
    by_pool: dict[Name, list[bytes]] = field(default_factory=dict)
    _stride: int = 1

    @classmethod
    def of(cls, parts: list[Reads], located: Located[Sifted]) -> Self:
        some = slice(None, None, 1 + sum(map(len, parts)) // _READS_A_BATCH)
        sample = cls([text for part in parts for text in sequences_of(part.some(some))])
        for name, lines in _first_lines(located).items():
            chosen = (part.some(np.isin(part.lines, lines)) for part in parts)
            sample.by_pool[name] = [t[:_LETTERS_A_READ] for c in chosen for t in sequences_of(c)]
        return sample

    def add(self, other: Self) -> None:
        self.spread += other.spread[:: self._stride]
        if len(self.spread) > _MOST_READS:
            self.spread, self._stride = self.spread[::2], 2 * self._stride
        for name, texts in other.by_pool.items():
            if name in self.by_pool or len(self.by_pool) < _MOST_POOLS:
                self.by_pool[name] = [*self.by_pool.get(name, []), *texts][: 4 * _READS_A_POOL]

    @property
    def texts(self) -> list[bytes]:
        """Few enough to be searched quickly."""
        spread = self.spread[:: 1 + sum(map(len, self.spread)) // _MOST_LETTERS]
        return [*spread, *(text for texts in self.by_pool.values() for text in texts)]


def _first_lines(located: Located[Sifted]) -> dict[Name, list[int]]:
    """Where a few reads of each pool stand. One with many is in any sample anyway."""
    lines: dict[Name, list[int]] = {}
    reads = located.lengths.total()
    for sifted, places in zip(located.verdicts, located.lines, strict=True):
        for found in sifted.sure:
            numbers = (found.labels & ~REVERSED) >> found.framing.index_bits
            for number, count in zip(*np.unique(numbers, return_counts=True), strict=True):
                if count < reads / 8:
                    rows = found.rows[numbers == number][:_READS_A_POOL]
                    lines.setdefault(Name(found.framing, int(number)), places[rows].tolist())
    return lines
