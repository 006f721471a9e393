"""Telling the order, which lists a pool as it was designed, from the reads of what was made.

An order among the reads would give the file whatever became of the molecules.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ...io.reads import Reads
from ..options import Options
from ..pool.assembling.demultiplex import REVERSED, Demultiplexed
from ..pool.assembling.store import StrandStore
from ..pool.format import PoolId

Orders = Mapping[str, set[PoolId]]  # For each such file, the pools that it lists.


@dataclass
class FileCounts:
    """The signs of whether one file is an order or a sequencing run."""

    reads: int = 0  # Of more than a third of a strand.
    strands: Counter[PoolId] = field(default_factory=Counter)
    sequenced: bool = False  # It has qualities or mates.
    described: bool = False  # It has a spec.
    disordered: bool = False  # A strand comes twice in a batch, or reverse-complemented.

    @classmethod
    def of(cls, reads: Reads, batches: list[Demultiplexed], n: int, described: bool) -> Self:
        count = int(np.count_nonzero(reads.lengths > n // 3))
        if reads.qualities is not None or reads.mates is not None:
            return cls(count, sequenced=True)
        counts = cls(count, described=described)
        for found in (found for batch in batches for found in batch.sure if len(found.labels)):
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
        """Whether most reads are strands as designed: each once, without errors, and forwards."""
        return not (self.sequenced or self.disordered) and 2 * self.strands.total() > self.reads


def orders_among(files: dict[str, FileCounts], store: StrandStore, options: Options) -> Orders:
    """Find the lists that would give a file by themselves, if other files have reads."""
    lists = {file: counts.strands for file, counts in files.items() if counts.is_a_list}
    runs = [counts for file, counts in files.items() if file not in lists and not counts.described]
    if not any(c.sequenced for c in runs) and sum(c.reads for c in runs) < options.min_run_reads:
        return {}
    listed = sum(lists.values(), Counter[PoolId]())
    whole = {name for name, count in listed.items() if count >= store.evidence_of(name).needed}
    return {file: pools for file in sorted(lists) if (pools := whole & lists[file].keys())}
