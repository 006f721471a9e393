"""The file that a pool's strands make, in either format."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import IO

from ..format import PoolId

Temporary = Callable[[], IO[bytes]]


class PoolFile(ABC):
    """`found` counts different strands, and `missing` those that the file still needs.

    `copies` counts each strand as often as it came, and `flipped` those that came reversed.
    `fault` says why the file is not verified although none is missing. `margin` is the spare
    strands that the worst block lost, and those that it had; None without parity.
    """

    name: PoolId
    length: int
    length_known: bool
    found: int
    missing: int
    copies: int
    flipped: int
    blocks: int = 1
    corrected: int = 0  # Strands that passed their check, and were wrong.
    fault: str | None = None
    margin: tuple[int, int] | None = None

    @property
    def verified(self) -> bool:
        return not self.missing and not self.fault

    @property
    def present(self) -> bool:
        """Whether this is more than a trace of the pool."""
        return self.found >= self.missing

    @abstractmethod
    def chunks(self) -> Iterator[bytes]:
        """The file, with zeros for what is missing."""

    @abstractmethod
    def gaps(self) -> Iterator[tuple[str, str]]:
        """The names of the missing strands, and what they held."""

    def _gap(self, first: int, end: int, size: int, skipped: int = 0) -> tuple[str, str]:
        """For a run of strands of `size` bytes, where `skipped` bytes come before the file."""
        name = str(first) if end == first + 1 else f"{first}-{end - 1}"
        start, stop = max(0, first * size - skipped), min(end * size - skipped, self.length)
        held = []
        if start < stop:
            held.append(f"bytes {start}-{stop - 1}, written as zeros")
        if first * size < skipped:
            held.append("the file's length and hash, so its end is uncertain")
        return name, ", and ".join(held) or "padding"
