"""Telling the order, which lists a pool as it was designed, from the reads of what was made.

An order among the reads would give the file whatever became of the molecules.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ...io.reads import Reads
from ..pool.assembling.demultiplex import REVERSED, Demultiplexed
from ..pool.format import PoolId

_MIN_READS = 10  # Fewer sequences without qualities may be a genome, or some controls.

Orders = Mapping[str, set[PoolId]]  # For each such file, the pools that it lists.


@dataclass
class FileCounts:
    """One file's `reads` of at least a third of a strand, and the `strands` of each pool in them.

    It is `sequenced` if it has qualities or mates, and `described` if it has a spec. It is no list
    as designed if it is `disordered`: if a strand comes twice in a batch, or reverse-complemented.
    """

    reads: int = 0
    strands: Counter[PoolId] = field(default_factory=Counter)
    sequenced: bool = False
    described: bool = False
    disordered: bool = False

    @classmethod
    def of(cls, reads: Reads, verdicts: list[Demultiplexed], n: int, described: bool) -> Self:
        count = int(np.count_nonzero(reads.lengths > n // 3))
        if reads.qualities is not None or reads.mates is not None:
            return cls(count, sequenced=True)
        counts = cls(count, described=described)
        for found in (found for sifted in verdicts for found in sifted.sure if len(found.labels)):
            labels = np.sort(found.labels)
            counts.disordered |= bool(labels[-1] >= REVERSED or (labels[1:] == labels[:-1]).any())
            number = int(labels[len(labels) // 2] & ~REVERSED) >> found.framing.index_bits
            counts.strands[PoolId(found.framing, number)] += len(labels)
        return counts

    def add(self, other: Self) -> None:
        self.reads += other.reads
        self.strands += other.strands
        self.sequenced |= other.sequenced
        self.described |= other.described
        self.disordered |= other.disordered

    @property
    def is_a_list(self) -> bool:
        """Whether it has strands as they were designed: each once, without an error, and forwards.

        Markers and controls may stand among them.
        """
        return not (self.sequenced or self.disordered) and 2 * self.strands.total() > self.reads


def orders_among(files: dict[str, FileCounts], needed: Callable[[PoolId], int]) -> Orders:
    """The lists that would give a file by themselves, if other files have reads."""
    lists = {file: counts.strands for file, counts in files.items() if counts.is_a_list}
    others = [
        counts for file, counts in files.items() if file not in lists and not counts.described
    ]
    if not any(c.sequenced for c in others) and sum(c.reads for c in others) < _MIN_READS:
        return {}
    whole = {
        name
        for name, count in sum(lists.values(), Counter[PoolId]()).items()
        if count >= needed(name)
    }
    return {file: pools for file in sorted(lists) if (pools := whole & lists[file].keys())}
