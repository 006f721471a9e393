"""Checking the array that a caller gives as `out`."""

from typing import Any

import numpy as np

from ..arguments import brief
from ..errors import InputError


def check_out(out: Any, shape: tuple[int, ...], source: Any, xp: Any) -> None:
    if not isinstance(out, xp.ndarray) or out.dtype != np.uint8 or out.shape != shape:
        found = f"{out.dtype} {out.shape}" if hasattr(out, "shape") else brief(out)
        raise InputError(
            f"out must be a uint8 array of shape {shape} that lives where the input does, "
            f"not {found}"
        )
    if xp is not np and out.__dlpack_device__() != source.__dlpack_device__():
        raise InputError("out is on another device than the input: put them on one")
    if not getattr(out.flags, "writeable", True):
        raise InputError("out is read-only: pass a writable array")
    if xp.may_share_memory(out, source):
        raise InputError("out shares memory with the input, which is never changed: pass another")
