"""`cupy.ndarray`."""

from types import SimpleNamespace

import numpy as np

from .cuda import get_current_stream
from .machine import MACHINE


class DeviceArray:
    """Memory that NumPy cannot be handed by accident, with the part of CuPy's array that we use."""

    __array_ufunc__ = None
    METHODS = frozenset(
        [
            "all",
            "any",
            "argmax",
            "astype",
            "copy",
            "fill",
            "max",
            "min",
            "nonzero",
            "reshape",
            "tolist",
            "view",
        ]
    )

    def __init__(self, memory):
        self.memory = memory

    def __array__(self, *args, **kwargs):
        raise TypeError("a device array was converted to a host one")

    def __dlpack_device__(self):
        return 2, 0

    def __getattr__(self, name):
        if name in ("shape", "strides", "dtype", "ndim", "size", "nbytes"):
            return getattr(self.memory, name)
        if name == "flags":  # CuPy has no `writeable` among them.
            return SimpleNamespace(c_contiguous=self.memory.flags.c_contiguous)
        if name not in self.METHODS:
            raise AttributeError(name)
        assert name != "max" or self.memory.ndim > 1 or self.flags.c_contiguous, "one block's work"
        return lambda *args, **kwargs: wrap(getattr(self.memory, name)(*args, **kwargs))

    def __setitem__(self, key, value):
        self.memory[key] = value.memory

    def set(self, arr):
        assert arr.shape == self.shape and arr.dtype == self.dtype and self.flags.c_contiguous
        pinned = MACHINE.is_pinned(arr.ctypes.data)
        MACHINE.log.append("upload" if pinned else "upload of pageable memory")
        self.memory[...] = arr

    def get(self, out=None, blocking=True):
        out = np.empty(self.shape, self.dtype) if out is None else out
        assert out.shape == self.shape and out.dtype == self.dtype and out.flags.c_contiguous
        assert blocking or MACHINE.is_pinned(out.ctypes.data)
        MACHINE.log.append("download")
        stream = get_current_stream()
        MACHINE.thread.downloads.setdefault(stream, []).append((out, self.memory.copy()))
        if blocking:
            stream.synchronize()
        return out


def wrap(value):
    if isinstance(value, tuple):
        return tuple(map(wrap, value))
    return DeviceArray(np.asarray(value)) if isinstance(value, np.ndarray | np.generic) else value


for _name in "getitem len int bool invert lt gt ge eq ne or and add rshift".split():  # noqa: SIM905

    def _operator(self, *others, name=f"__{_name}__"):
        return wrap(getattr(self.memory, name)(*(getattr(o, "memory", o) for o in others)))

    setattr(DeviceArray, f"__{_name}__", _operator)
