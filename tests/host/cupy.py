"""The part of CuPy's top level that we use, and `cupyx.empty_pinned`."""

import numpy as np

from . import cuda
from .arrays import DeviceArray, wrap
from .machine import MACHINE
from .modules import RawModule  # noqa: F401

ndarray, uint8, __version__ = DeviceArray, np.uint8, "stand-in"


def empty(shape, dtype):
    return DeviceArray(MACHINE.allocate(shape, dtype))


def empty_pinned(shape, dtype):
    return MACHINE.pin(shape, dtype)


def zeros(shape, dtype):
    return asarray(np.zeros(shape, dtype))


def asarray(a):
    return DeviceArray(np.array(a))


def ascontiguousarray(a, dtype=None):
    return wrap(np.ascontiguousarray(a.memory, dtype))


def copyto(dst, src):
    np.copyto(dst.memory, src.memory)


def byte_bounds(a):
    return np.lib.array_utils.byte_bounds(a.memory)


def may_share_memory(a, b):
    """CuPy looks no further if the allocations start at different addresses."""
    starts = [_allocation(each.memory).ctypes.data for each in (a, b)]
    return starts[0] == starts[1] and np.may_share_memory(a.memory, b.memory)


def _allocation(memory):
    return _allocation(memory.base) if isinstance(memory.base, np.ndarray) else memory


def from_dlpack(array):
    """An import is an allocation of its own, which starts at its first element."""
    if hasattr(array, "__dlpack_device__"):
        array = array.__dlpack__(stream=cuda.get_current_stream().ptr or cuda.runtime.streamLegacy)
    return DeviceArray(np.asarray(array))  # Here a capsule is a memoryview.


def get_default_memory_pool():
    return MACHINE.pool
