"""All the reads that may hold a strand which they did not give as they were."""

from collections.abc import Iterable

from ..sharing.shelves import Shelf
from .damaged import DamagedReads
from .exact import Damaged
from .pieces import Pieces


class Leftovers:
    def __init__(self, n: int, shelf: Shelf) -> None:
        self.damaged, self.pieces = DamagedReads(n, shelf), Pieces(shelf)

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
