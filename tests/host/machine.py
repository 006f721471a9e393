"""The state of the host device: its memory, its streams, and a log of what it was asked to do."""

import threading
import weakref

import numpy as np


class MemoryPool:
    """It keeps no freed memory, and only its limit makes an allocation fail."""

    def __init__(self):
        self._arrays, self._limit = {}, 0

    def malloc(self, shape, dtype):
        size = int(np.prod(shape)) * np.dtype(dtype).itemsize
        if self._limit and self.used_bytes() + size > self._limit:
            raise MemoryError(f"Out of memory allocating {size:,} bytes")
        return _rubbish(shape, dtype, self._arrays)

    def free_bytes(self):
        return 0

    def used_bytes(self):
        return sum(map(len, self._arrays.copy().values()))

    def get_limit(self):
        return self._limit

    def set_limit(self, size):
        self._limit = size


class Machine:
    def __init__(self):
        self.reset()
        self._pinned = {}

    def reset(self):
        """`free` is what the driver reports."""
        self.free, self.pool = 1 << 30, MemoryPool()
        self.allocate = self.pool.malloc
        self.log, self.launched_on = [], set()
        self.thread = _Thread()

    def pin(self, shape, dtype):
        return _rubbish(shape, dtype, self._pinned)

    def is_pinned(self, address):
        return any(address in span for span in self._pinned.copy().values())


class _Thread(threading.local):
    """The current device and stream, and the downloads that each stream has yet to deliver."""

    def __init__(self):
        self.device, self.stream, self.downloads = None, None, {}


def _rubbish(shape, dtype, spans):
    """A new array, whose addresses stay in `spans` for as long as it lives."""
    array = np.empty(shape, dtype)
    array.reshape(-1).view(np.uint8)[...] = 1 if dtype == np.bool_ else 0xA5
    spans[id(array)] = range(array.ctypes.data, array.ctypes.data + array.nbytes)
    weakref.finalize(array, spans.pop, id(array))
    return array


MACHINE = Machine()
