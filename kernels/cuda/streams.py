"""A device's few places to work, which all engines and threads of a process share.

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

_KEPT_NUMBERS = 1 << 21  # A much larger room goes back to CuPy's pool after its call.
_DTYPES = np.uint64, np.uint64, np.int32, np.int64, np.int32, np.uint8


class Needs(NamedTuple):
    """How many numbers a call needs in each of its arrays."""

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
    """It is held for the length of a `with` block."""

    def __init__(self, device: Device, lanes: "StreamSlots") -> None:
        self._device, self._lanes = device, lanes
        self._buffers: dict[int, np.ndarray] = {}
        self._room: Workspace | None = None
        self._sizes = Needs(0, 0, 0, 0)
        self._user: tuple[object, int] | None = None

    def __enter__(self) -> "StreamSlot":
        return self

    def __exit__(self, *error: object) -> None:
        self._lanes.give_back(self)

    @cached_property
    def stream(self) -> Any:
        return self._device.stream()

    @cached_property
    def counters(self) -> np.ndarray:
        """Where the host sees a call's counters."""
        return self._device.pinned(4 * offsets.COUNTERS).view(np.int32)

    def pinned(self, slot: int, like: np.ndarray) -> np.ndarray:
        if len(self._buffers.get(slot, ())) < max(1, like.nbytes):
            self._buffers.pop(slot, None)
            self._buffers[slot] = self._device.pinned(max(1, like.nbytes))
        return self._buffers[slot][: like.nbytes].view(like.dtype).reshape(like.shape)

    def room(self, needs: Needs) -> Workspace:
        """Arrays of at least those sizes, with any values. Small ones are kept for the next call.

        The last call's work may still be queued, so only its own stream may have them again. The
        thread counts too, since one object stands for every thread's default stream.
        """
        user = self._device.current_stream(), threading.get_ident()
        room = self._room if user == self._user else None
        if room and all(map(le, needs, self._sizes)):
            return room
        if room and sum(needs) <= _KEPT_NUMBERS:
            needs = Needs(*map(max, needs, self._sizes))
        self._room = room = None  # CuPy may give their memory out again.
        empty = self._device.xp.empty
        room = Workspace(*map(empty, (*needs, offsets.COUNTERS, 1), _DTYPES))
        if sum(needs) <= 2 * _KEPT_NUMBERS:
            self._room, self._sizes, self._user = room, needs, user
        return room


class StreamSlots:
    def __init__(self, device: Device) -> None:
        self._idle: list[StreamSlot] = []
        self._tickets: queue.SimpleQueue[None] = queue.SimpleQueue()  # A quick semaphore.
        for _ in range(tuning.LANES):
            self.give_back(StreamSlot(device, self))

    def take(self) -> StreamSlot:
        """Waits for one to be free, and gives the one that was last used."""
        self._tickets.get()
        return self._idle.pop()

    def give_back(self, lane: StreamSlot) -> None:
        self._idle.append(lane)
        self._tickets.put(None)


_lanes: dict[tuple[int, int], StreamSlots] = {}


def slots_of(device: Device) -> StreamSlots:
    """Those of the current device. A forked child has its own, since CUDA does not survive that."""
    return _lanes.setdefault((os.getpid(), device.index()), StreamSlots(device))
