"""Which back ends work here, and what happens when one stops working."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from traceback import walk_tb
from typing import TYPE_CHECKING, Any

from ..arguments import brief
from ..errors import BackendError, BatchcodeError, InputError
from ..kernels.interface import Engine
from ..kernels.numpy.engine import NumpyEngine
from ..kernels.program import Program

if TYPE_CHECKING:
    from ..kernels.cuda.device import Device

NAMES = ("numpy", "numba", "cuda")
_CUDA_DEVICE_TYPES = (2, 13)  # DLPack's numbers for device memory and managed memory.
_NUMBA_PACKAGES = ("numba.", "llvmlite.", "batchcode.kernels.numba.")
_NUMBA_VERSIONS = "Versions 0.61 to 0.68 work: pip install 'numba>=0.61,<0.69'"


@dataclass
class _History:
    """What this process has learnt of numba: whether it has run, has failed, and was warned of."""

    compiled_work: bool = False
    numba_failure: str | None = None
    warned: bool = False


_history = _History()
_imported = cache(import_module)  # Finding a loaded module takes as long as a small kernel.


def check_name(backend: Any) -> str:
    """Return a back end's name, or raise if it is unknown or cannot be used."""
    if not isinstance(backend, str) or backend not in (*NAMES, "auto"):
        raise InputError(
            f"backend must be 'auto', 'numpy', 'numba' or 'cuda', not {brief(backend)}"
        )
    if backend != "auto" and (problem := obstacle(backend)):
        raise BackendError(f"the {backend} back end cannot be used: {problem}")
    return backend


def obstacle(backend: str) -> str | None:
    """Say why a back end cannot be used and what to do, or return None if it can."""
    missing = _obstacle(backend, os.getpid())  # CUDA, once started, does not survive a fork.
    return missing or (_history.numba_failure if backend == "numba" else None)


def usable(backend: str) -> bool:
    """Tell whether a back end can be used. Warn once of a numba that is installed but fails."""
    problem = obstacle(backend)
    if backend == "numba":
        _warn_of_failure()
    return problem is None


@cache
def _obstacle(backend: str, process: int) -> str | None:
    if backend == "numba":
        try:
            import numba
        except ImportError as error:
            return f"numba does not import ({error}). Install it with: pip install numba"
        if numba.config.DISABLE_JIT:
            return "NUMBA_DISABLE_JIT is set. Unset it, or use backend='numpy'."
        try:
            import_module("batchcode.kernels.numba.engine")
        except Exception as error:
            _note_failure(error)
    if backend == "cuda":
        from ..kernels.cuda.device import obstacle

        return obstacle()
    return None


def on_device(value: Any) -> bool:
    """Tell whether a value is an array on one GPU."""
    where = getattr(value, "__dlpack_device__", None)
    try:
        return where is not None and where()[0] in _CUDA_DEVICE_TYPES
    except (BufferError, TypeError):  # DLPack cannot hold it: it is sharded, or is Arrow's strings.
        return False


def cuda_device() -> "Device":
    from ..kernels.cuda.device import Device

    return Device()


def device_follower() -> Callable[[], None] | None:
    """Make a function by which a new thread selects this thread's GPU in place of device 0."""
    if not sys.modules.get("cupy"):
        return None
    device = cuda_device()
    return None if (index := device.chosen()) is None else partial(device.choose, index)


def device_for(backend: str) -> "Device":
    """Return the device calls for an array that is on a GPU, if the back end allows them."""
    if backend not in ("cuda", "auto"):
        raise InputError(
            f"the array is on a GPU and the back end is {backend!r}: "
            "copy the array to the host, or use backend='cuda'"
        )
    check_name("cuda")
    return cuda_device()


def new_engine(backend: str, program: Program) -> Engine:
    if backend == "numba":
        from ..kernels.numba.engine import NumbaEngine

        return NumbaEngine(program)
    if backend == "cuda":
        from ..kernels.cuda.engine import CudaEngine

        return CudaEngine(program, cuda_device())
    return NumpyEngine(program)


@contextmanager
def guarding_numba(asked: str) -> Iterator[None]:
    """Guard work that may compile kernels. If numba fails, the caller goes on after the block.

    Our kernels use private names of numba's, which any release may drop, and most are only needed
    as a kernel compiles. Where numba was `asked` for by name, its failure is an error. An error
    that did not pass through numba or our kernels for it is left as it is.
    """
    try:
        yield
    except (MemoryError, OSError, BatchcodeError):
        raise
    except Exception as error:
        if not _came_through_numba(error):
            raise
        _note_failure(error)
        if asked == "numba":
            raise BackendError(f"the numba back end cannot be used: {obstacle('numba')}") from error
        _warn_of_failure()


def _came_through_numba(error: Exception) -> bool:
    modules = (frame.f_globals.get("__name__") for frame, _ in walk_tb(error.__traceback__))
    return any(f"{module}.".startswith(_NUMBA_PACKAGES) for module in modules)


def _note_failure(error: Exception) -> None:
    import numba

    cause = " ".join(str(error).split())[:200]
    _history.numba_failure = (
        f"our kernels do not work with numba {numba.__version__} "
        f"({type(error).__name__}: {cause}). {_NUMBA_VERSIONS}"
    )


def _warn_of_failure() -> None:
    if _history.numba_failure and not _history.warned:
        _history.warned = True
        message = f"batchcode is going on with NumPy, which is slower: {_history.numba_failure}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)


def note_compiled_work() -> None:
    _history.compiled_work = True


def letter_backend(backend: str, q: int) -> str:
    """Choose the back end for a pool's text: NumPy, if a symbol of `q` takes a whole byte."""
    return backend if q <= 16 else "numpy"


def text_kernel(backend: str, name: str, *arguments: Any) -> Any:
    """Call a kernel such as "letters.unusual". It is compiled if the coding around it is."""
    module, _, function = name.partition(".")

    def call(family: str) -> Any:
        path = f"batchcode.kernels.{family}.pool.{module}"
        return getattr(_imported(path), function)(*arguments)

    wanted = _history.compiled_work if backend == "auto" else backend != "numpy"
    if wanted and usable("numba"):
        with guarding_numba(asked=backend):
            return call("numba")
    return call("numpy")
