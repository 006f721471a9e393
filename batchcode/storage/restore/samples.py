"""The few reads that are kept as they came, to show afterwards what a run was like."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ...io.reads import Reads
from ..pool.assembling.demultiplex import REVERSED, Demultiplexed
from ..pool.format import PoolId
from ..reads.exact import EXAMPLE_LETTERS, Located

_MAX_UNUSED, _READS_A_POOL, _MAX_POOLS = 2048, 16, 256


@dataclass
class ReadSample:
    """The letters of the first reads that gave each pool's strands, and of some that gave none.

    The `unused` ones are from all over the run, and are thinned out as more come.
    """

    unused: list[bytes] = field(default_factory=list)
    by_pool: dict[PoolId, list[bytes]] = field(default_factory=dict)
    _stride: int = 1

    def add(self, other: Self) -> None:
        self.unused += other.unused[:: self._stride]
        if len(self.unused) > _MAX_UNUSED:
            self.unused, self._stride = self.unused[::2], 2 * self._stride
        for name, texts in other.by_pool.items():
            if name in self.by_pool or len(self.by_pool) < _MAX_POOLS:
                self.by_pool[name] = [*self.by_pool.get(name, []), *texts][:_READS_A_POOL]


def reads_by_pool(
    parts: list[Reads], located: Located[Demultiplexed], taken: Counter[PoolId]
) -> dict[PoolId, list[bytes]]:
    """Some reads of each pool in a batch, unless enough were `taken` from earlier ones."""
    texts: dict[PoolId, list[bytes]] = {}
    for sifted, lines in zip(located.verdicts, located.lines, strict=True):
        for name in sifted.names:
            if taken[name] >= _READS_A_POOL:
                continue
            wanted = lines[_rows_of(name, sifted)[:_READS_A_POOL]]
            for part in parts if len(wanted) else ():
                rows = np.flatnonzero(np.isin(part.lines, wanted)).tolist()
                texts.setdefault(name, []).extend(part.sequence(r)[:EXAMPLE_LETTERS] for r in rows)
            taken[name] += len(wanted)
    return texts


def _rows_of(name: PoolId, sifted: Demultiplexed) -> list[int]:
    founds = (found for found in sifted.sure if found.framing == name.framing)
    bits = name.framing.index_bits
    chosen = (found.rows[(found.labels & ~REVERSED) >> bits == name.number] for found in founds)
    return [row for rows in chosen for row in rows[:_READS_A_POOL].tolist()]
