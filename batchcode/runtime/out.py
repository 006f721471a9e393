"""Checking the array that a caller gives as `out`."""

from typing import Any

import numpy as np

from ..arguments import brief
from ..errors import InputError


def check_out(out: Any, shape: tuple[int, ...], source: Any, xp: Any) -> None:
    """Refuse an `out` that cannot take a result of this shape. `xp` is the source's module."""
    if not isinstance(out, xp.ndarray) or out.dtype != np.uint8 or out.shape != shape:
        found = f"{out.dtype} {out.shape}" if hasattr(out, "shape") else brief(out)
        raise InputError(
            f"out must be a uint8 array of shape {shape} that lives where the input does, "
            f"not {found}"
        )
    if xp is not np and out.__dlpack_device__() != source.__dlpack_device__():
        raise InputError("out is on another device than the input: put them on one")
    if xp is np and not out.flags.writeable:
        raise InputError("out is read-only: pass a writable array")
    if not out.flags.c_contiguous and _is_broadcast(out):
        raise InputError("out is broadcast, so its elements share memory: pass a copy of it")
    if _overlap(out, source, xp):
        raise InputError("out shares memory with the input, which is never changed: pass another")


def check_writable(foreign: Any) -> None:
    """Refuse another library's GPU array unless its CUDA array interface says that it may change.

    CuPy's arrays have no flag for that, so an import through DLPack forgets it.
    """
    interface = getattr(foreign, "__cuda_array_interface__", None)
    if not interface or interface["data"][1]:
        state = "is read-only" if interface else "does not say that it is writable"
        raise InputError(f"out {state}: leave it out, or pass a CuPy array or a PyTorch tensor")


def _is_broadcast(array: Any) -> bool:
    return any(n > 1 and not stride for n, stride in zip(array.shape, array.strides, strict=True))


def _overlap(first: Any, second: Any, xp: Any) -> bool:
    if xp is np:
        return np.may_share_memory(first, second)
    # CuPy's `may_share_memory` takes two imports of one tensor for separate allocations.
    (start, end), (other_start, other_end) = xp.byte_bounds(first), xp.byte_bounds(second)
    return max(start, other_start) < min(end, other_end)
