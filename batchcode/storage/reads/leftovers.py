"""All the reads that may hold a strand which they did not give as they were."""

from collections.abc import Iterable

from ..parallel.spill import SpillStore
from .damaged import DamagedReads
from .exact import Damaged
from .fragments import Fragments


class Leftovers:
    def __init__(self, n: int, spill: SpillStore) -> None:
        self.damaged, self.pieces = DamagedReads(n, spill), Fragments(spill)

    def add(self, batches: Iterable[Damaged]) -> None:
        for traces, whole, text, exact in batches:
            self.damaged.add(traces, whole)
            self.pieces.add(text, exact)

    def take_over(self, other: "Leftovers") -> None:
        self.damaged.take_over(other.damaged)
        self.pieces.take_over(other.pieces)

    def flush(self) -> None:
        """Shelve what is still in memory."""
        self.damaged.heap.flush()
        self.pieces.heap.flush()
