"""PyTorch's and JAX's arrays. Neither library is imported: who holds such an array has done so."""

import sys
from typing import Any

import numpy as np


def is_tensor(value: Any) -> bool:
    """Tell whether it is a PyTorch tensor or a JAX array."""
    return _is_torch(value) or _is_jax(value)


def exportable(value: Any) -> Any:
    """Drop a tensor's gradient, and widen floats such as bfloat16, which NumPy and CuPy lack."""
    if _is_torch(value):
        narrow = value.is_floating_point() and value.element_size() < 4
        return value.detach().float() if narrow else value.detach()
    return value.astype(np.float32) if _is_jax(value) and value.dtype.kind == "V" else value


def to_numpy(value: Any) -> np.ndarray:
    """Convert any array to NumPy's, without a copy if it is in the host's memory."""
    return np.asarray(exportable(value).cpu() if _is_torch(value) else exportable(value))


def host_view(out: Any) -> Any:
    """View a tensor in the host's memory as a NumPy array. Leave any other value."""
    return to_numpy(out) if _is_torch(out) and out.is_cpu else out


def like(given: Any, result: Any) -> Any:
    """Convert a NumPy or CuPy result to the kind of tensor that was given, if one was."""
    on_host = isinstance(result, np.ndarray | np.generic)
    if _is_torch(given):
        torch = sys.modules["torch"]
        if not on_host:
            return torch.from_dlpack(result)
        return torch.from_numpy(np.asarray(result)).to(given.device)
    if _is_jax(given):
        jax = sys.modules["jax"]
        if not on_host:
            return jax.numpy.from_dlpack(result)
        return jax.device_put(result, given.device if len(given.devices()) == 1 else None)
    return result


def _is_torch(value: Any) -> bool:
    return isinstance(value, getattr(sys.modules.get("torch"), "Tensor", ()))


def _is_jax(value: Any) -> bool:
    return isinstance(value, getattr(sys.modules.get("jax"), "Array", ()))
