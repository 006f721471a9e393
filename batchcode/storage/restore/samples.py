"""The few reads that are kept as they came, to show afterwards what a run was like."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Self

import numpy as np

from ...io.reads import Reads
from ..options import Options
from ..pool.assembling.demultiplex import Demultiplexed
from ..pool.format import PoolId
from ..reads.exact import LocatedWords


@dataclass
class ReadSample:
    """The letters of the first reads that gave each pool's strands, and of some that gave none.

    The `unused` ones are from all over the run, and are thinned out as more come.
    """

    unused: list[bytes] = field(default_factory=list)
    by_pool: dict[PoolId, list[bytes]] = field(default_factory=dict)
    _stride: int = 1

    def add(self, other: Self, options: Options) -> None:
        self.unused += other.unused[:: self._stride]
        if len(self.unused) > options.unused_examples:
            self.unused, self._stride = self.unused[::2], 2 * self._stride
        for name, texts in other.by_pool.items():
            if name in self.by_pool or len(self.by_pool) < options.example_pools:
                self.by_pool[name] = [*self.by_pool.get(name, []), *texts][: options.pool_examples]


def reads_by_pool(
    parts: list[Reads],
    located: LocatedWords[Demultiplexed],
    taken: Counter[PoolId],
    options: Options,
) -> dict[PoolId, list[bytes]]:
    """Pick a few reads of each pool from a batch, unless enough were `taken` before."""
    limit, letters = options.pool_examples, options.example_letters
    texts: dict[PoolId, list[bytes]] = {}
    for batch, lines in zip(located.checked, located.lines, strict=True):
        for name in batch.names:
            if taken[name] >= limit:
                continue
            framed = (found for found in batch.sure if found.framing == name.framing)
            chosen = (found.rows[found.numbers == name.number][:limit] for found in framed)
            wanted = lines[[*islice(chain.from_iterable(chosen), limit)]]
            for part in parts if len(wanted) else ():
                rows = np.flatnonzero(np.isin(part.lines, wanted)).tolist()
                texts.setdefault(name, []).extend(part.sequence(r)[:letters] for r in rows)
            taken[name] += len(wanted)
    return texts
