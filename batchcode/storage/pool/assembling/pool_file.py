"""The file that a pool's strands make, in either format."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import IO

from ..format import PoolId

Temporary = Callable[[], IO[bytes]]


class PoolFile(ABC):
    """A file that was assembled from a pool's strands, perhaps with gaps, and its counts."""

    name: PoolId
    size: int  # In bytes. It is an estimate unless `size_known`.
    size_known: bool
    found: int  # Different strands.
    missing: int  # Further strands that the file needs.
    copies: int  # Strands, each as often as it was received.
    flipped: int  # Copies that came reverse-complemented.
    blocks: int = 1
    corrected: int = 0  # Strands that passed their check, and were wrong.
    fault: str | None = None  # Why the file is not verified although no strand is missing.
    margin: tuple[int, int] | None = None  # The worst block's spare strands: used, and in all.

    @property
    def verified(self) -> bool:
        return not self.missing and not self.fault

    @property
    def present(self) -> bool:
        """Whether at least half of the strands that the file needs were found."""
        return self.found >= self.missing

    @abstractmethod
    def chunks(self) -> Iterator[bytes]:
        """Yield the file's bytes, with zeros for what is missing."""

    @abstractmethod
    def gaps(self) -> Iterator[tuple[str, str]]:
        """Yield the names of each run of missing strands, and what the run held."""

    def _gap(self, first: int, end: int, size: int, skipped: int = 0) -> tuple[str, str]:
        """Describe the strands `first:end` of `size` bytes. The header has `skipped` bytes."""
        name = str(first) if end == first + 1 else f"{first}-{end - 1}"
        start, stop = max(0, first * size - skipped), min(end * size - skipped, self.size)
        held = []
        if start < stop:
            held.append(f"bytes {start}-{stop - 1}, written as zeros")
        if first * size < skipped:
            held.append("the file's length and hash, so its end is uncertain")
        return name, ", and ".join(held) or "padding"
