"""A device's few stream slots, which all engines and threads of a process share.

Each has a stream, pinned buffers, and memory on the device that small calls use again and again.
CuPy keeps freed memory for each stream, so their number is what bounds the memory taken.
"""

import os
import queue
import threading
from functools import cached_property
from operator import le
from typing import Any, NamedTuple

import numpy as np

from . import offsets, tuning
from .device import Device

_KEPT_NUMBERS = 1 << 21  # A much larger workspace goes back to CuPy's pool after its call.
_DTYPES = np.uint64, np.uint64, np.int32, np.int64, np.int32, np.uint8


class Needs(NamedTuple):
    """The number of entries that a call needs in each of its arrays."""

    states: int
    scratch: int
    lists: int
    marks: int


class Workspace(NamedTuple):
    """A call's arrays on the device. `nothing` is for an argument that a kernel does not read."""

    states: Any
    scratch: Any
    lists: Any
    marks: Any
    counters: Any
    nothing: Any


class StreamSlot:
    """A stream with its pinned buffers and workspace, held for the length of a `with` block."""

    def __init__(self, device: Device, slots: "StreamSlots") -> None:
        self._device, self._slots = device, slots
        self._buffers: dict[int, np.ndarray] = {}
        self._workspace: Workspace | None = None
        self._sizes = Needs(0, 0, 0, 0)
        self._user: tuple[object, int] | None = None

    def __enter__(self) -> "StreamSlot":
        return self

    def __exit__(self, *error: object) -> None:
        self._slots.give_back(self)

    @cached_property
    def stream(self) -> Any:
        return self._device.stream()

    @cached_property
    def counters(self) -> np.ndarray:
        """Where the host sees a call's counters."""
        return self._device.pinned(4 * offsets.COUNTERS).view(np.int32)

    def pinned(self, index: int, like: np.ndarray) -> np.ndarray:
        if len(self._buffers.get(index, ())) < max(1, like.nbytes):
            self._buffers.pop(index, None)
            self._buffers[index] = self._device.pinned(max(1, like.nbytes))
        return self._buffers[index][: like.nbytes].view(like.dtype).reshape(like.shape)

    def workspace(self, needs: Needs) -> Workspace:
        """Give arrays of at least those sizes, with any values. Small ones are kept for reuse.

        The last call's work may still be queued, so only its own stream may have them again. The
        thread counts too, since one object stands for every thread's default stream.
        """
        user = self._device.current_stream(), threading.get_ident()
        workspace = self._workspace if user == self._user else None
        if workspace and all(map(le, needs, self._sizes)):
            return workspace
        if workspace and sum(needs) <= _KEPT_NUMBERS:
            needs = Needs(*map(max, needs, self._sizes))
        self._workspace = workspace = None  # CuPy may give their memory out again.
        empty = self._device.xp.empty
        workspace = Workspace(*map(empty, (*needs, offsets.COUNTERS, 1), _DTYPES))
        if sum(needs) <= 2 * _KEPT_NUMBERS:
            self._workspace, self._sizes, self._user = workspace, needs, user
        return workspace


class StreamSlots:
    """A pool of `tuning.STREAMS` slots."""

    def __init__(self, device: Device) -> None:
        self._idle: list[StreamSlot] = []
        self._tickets: queue.SimpleQueue[None] = queue.SimpleQueue()  # A quick semaphore.
        for _ in range(tuning.STREAMS):
            self.give_back(StreamSlot(device, self))

    def take(self) -> StreamSlot:
        """Wait for a slot to be free, and give the one that was last used."""
        self._tickets.get()
        return self._idle.pop()

    def give_back(self, slot: StreamSlot) -> None:
        self._idle.append(slot)
        self._tickets.put(None)


_slots: dict[tuple[int, int], StreamSlots] = {}


def slots_of(device: Device) -> StreamSlots:
    """Give the current device's slots. A forked child has its own, as CUDA does not survive."""
    return _slots.setdefault((os.getpid(), device.index()), StreamSlots(device))
