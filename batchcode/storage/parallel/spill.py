"""Arrays that are spilled to disk, to be read back in whole or in part."""

import os
import secrets
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import IO, Any

import numpy as np


class Block(ABC):
    """An array of `count` items, wherever it is kept."""

    count: int
    dtype: np.dtype

    @abstractmethod
    def read_into(self, target: np.ndarray, start: int) -> None:
        """Fill the target with the items from `start` on."""

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        items = np.empty((self.count if stop is None else stop) - start, self.dtype)
        self.read_into(items, start)
        return items


class MemoryBlock(Block):
    """A block that has not been spilled."""

    def __init__(self, items: np.ndarray) -> None:
        self._items, self.count, self.dtype = items, len(items), items.dtype

    def read_into(self, target: np.ndarray, start: int) -> None:
        target.view(np.uint8)[:] = self._items[start : start + len(target)].view(np.uint8)


class SpillStore(ABC):
    """A thread-safe place on disk for blocks, which are best of about `block_bytes`."""

    block_bytes: int

    @abstractmethod
    def put(self, items: np.ndarray) -> Block: ...

    @abstractmethod
    def opened(self, place: Any) -> AbstractContextManager[IO[bytes]]:
        """Open a file that is positioned at the start of the block in `place`."""


@dataclass(frozen=True)
class SpilledBlock(Block):
    """A block on disk."""

    spill: SpillStore
    place: Any
    count: int
    dtype: np.dtype

    def read_into(self, target: np.ndarray, start: int) -> None:
        with self.spill.opened(self.place) as file:
            file.seek(start * self.dtype.itemsize, os.SEEK_CUR)
            size = file.readinto(target.view(np.uint8).data)  # type: ignore[attr-defined]
        if size != target.nbytes:
            raise OSError("a temporary file is shorter than when it was written")


class FileSpillStore(SpillStore):
    """A store in one open file. The file needs no name, so even a killed process leaves none."""

    def __init__(self, file: IO[bytes], block_bytes: int) -> None:
        self._file, self.block_bytes, self._lock = file, block_bytes, threading.Lock()

    def put(self, items: np.ndarray) -> Block:
        with self._lock:
            place = self._file.seek(0, os.SEEK_END)
            self._file.write(items.view(np.uint8).data)
        return SpilledBlock(self, place, len(items), items.dtype)

    @contextmanager
    def opened(self, place: int) -> Iterator[IO[bytes]]:
        with self._lock:
            self._file.seek(place)
            yield self._file


@dataclass(frozen=True)
class FolderSpillStore(SpillStore):
    """A store with a file for each block, which other processes can read too.

    No name is used twice. So a task that is run again cannot spoil what its first run wrote.
    """

    folder: str
    block_bytes: int

    def put(self, items: np.ndarray) -> Block:
        name = secrets.token_hex(8)
        with open(os.path.join(self.folder, name), "xb") as file:
            file.write(items.view(np.uint8).data)
        return SpilledBlock(self, name, len(items), items.dtype)

    def opened(self, place: str) -> AbstractContextManager[IO[bytes]]:
        return open(os.path.join(self.folder, place), "rb")


class SpillBuffer:
    """A growing array, which is spilled whenever the items in memory make a block."""

    def __init__(self, spill: SpillStore, dtype: np.dtype) -> None:
        self._spill, self._dtype = spill, dtype
        self._spilled: list[Block] = []
        self._waiting: list[np.ndarray] = []
        self._waiting_bytes = 0

    def add(self, items: np.ndarray) -> None:
        if len(items):
            self._waiting.append(items)
            self._waiting_bytes += items.nbytes
        if self._waiting_bytes >= self._spill.block_bytes:
            self.flush()

    def flush(self) -> None:
        if self._waiting:
            self._spilled.append(self._spill.put(joined(self._waiting, self._dtype)))
            self._waiting, self._waiting_bytes = [], 0

    def take_over(self, other: "SpillBuffer") -> None:
        self._spilled += other.blocks

    @property
    def blocks(self) -> list[Block]:
        if len(self._waiting) > 1:
            self._waiting = [joined(self._waiting, self._dtype)]
        return [*self._spilled, *map(MemoryBlock, self._waiting)]


def joined(parts: list[np.ndarray], dtype: np.dtype) -> np.ndarray:
    """Concatenate arrays as bytes, since NumPy would copy records a field at a time."""
    data = [np.zeros(0, np.uint8), *(part.view(np.uint8) for part in parts)]
    return np.concatenate(data).view(dtype)


Slice = tuple[Block, int, int]  # A block, a start and a stop.


def gathered(slices: list[Slice], dtype: np.dtype) -> np.ndarray:
    """Read slices of blocks into one array."""
    items, end = np.empty(sum(stop - start for _, start, stop in slices), dtype), 0
    for block, start, stop in slices:
        block.read_into(items[end : end + stop - start], start)
        end += stop - start
    return items
