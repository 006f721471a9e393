"""A matrix of bytes on disk that is written by rows and read by columns, or the reverse."""

from collections.abc import Iterator
from typing import IO

import numpy as np

from ...kernels.types import Bytes


class Tiles:
    """A matrix in a file, cut into slabs of columns that are each contiguous. Not thread-safe."""

    def __init__(
        self, file: IO[bytes], height: int, width: int, slab_width: int, band_bytes: int
    ) -> None:
        self._file, self.height, self.width = file, height, width
        self._band_rows = max(1, band_bytes // width)
        self.slabs = [
            range(width)[left : left + slab_width] for left in range(0, width, slab_width)
        ]

    def bands(self) -> Iterator[range]:
        """Cut the rows into ranges that fit in memory."""
        step = self._band_rows
        return (range(self.height)[top : top + step] for top in range(0, self.height, step))

    def write(self, slab: range, top: int, tile: Bytes) -> None:
        self._file.seek(slab.start * self.height + top * len(slab))
        self._file.write(np.ascontiguousarray(tile).reshape(-1).data)

    def read(self, slab: range, rows: range) -> Bytes:
        """Read some rows of a slab. What was never written reads as zeros."""
        tile = np.zeros((len(rows), len(slab)), np.uint8)
        self._file.seek(slab.start * self.height + rows.start * len(slab))
        self._file.readinto(tile.reshape(-1).data)  # type: ignore[attr-defined]
        return tile

    def write_rows(self, top: int, band: Bytes) -> None:
        for slab in self.slabs:
            self.write(slab, top, band[:, slab.start : slab.stop])

    def read_rows(self, rows: range) -> Bytes:
        band = np.empty((len(rows), self.width), np.uint8)
        for slab in self.slabs:
            band[:, slab.start : slab.stop] = self.read(slab, rows)
        return band
