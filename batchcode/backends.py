"""Which back ends work here, and which one a job should use."""

import os
import warnings
from functools import cache
from typing import TYPE_CHECKING, Any

from .arguments import brief
from .errors import BackendError, InputError
from .jobs import Job
from .kernels.numba import cache as numba_cache
from .kernels.numpy.engine import NumpyEngine
from .kernels.program import Engine, Family, Program
from .selftest import agrees
from .threads import process_lock

if TYPE_CHECKING:
    from .kernels.cuda.device import Device

NAMES = ("numpy", "numba", "cuda")
# Host chunks in flight at once on a GPU: one copying in, one running and one copying out.
STREAMS = 3

# Rough seconds that NumPy takes for a symbol. They only steer `auto`, never a result.
_NUMPY_SECONDS = {Family.PAIR: 60e-9, Family.WEIGHT: 12e-9, Family.LISTED: 20e-9}
_NUMPY_DEFAULT = 8e-9
# `auto` starts a compiled back end once NumPy would have taken about as long as that does.
_START_SECONDS = {"loaded": 0.0, "stored": 0.7, "new": 8.0}
_DEVICE_SYMBOLS = 1 << 23
_CUDA_DEVICE_TYPES = (2, 13)  # DLPack's numbers for device memory and managed memory.


def check_name(backend: Any) -> str:
    """The name, if that back end can be used."""
    if not isinstance(backend, str) or backend not in (*NAMES, "auto"):
        raise InputError(
            f"backend must be 'auto', 'numpy', 'numba' or 'cuda', not {brief(backend)}"
        )
    if backend != "auto" and (problem := obstacle(backend)):
        raise BackendError(f"the {backend} back end cannot be used: {problem}")
    return backend


def obstacle(backend: str) -> str | None:
    """Why the back end cannot be used and what to do, or None if it can."""
    return _obstacle(backend, os.getpid())  # CUDA, once started, does not survive a fork.


@cache
def _obstacle(backend: str, process: int) -> str | None:
    if backend == "numba":
        try:
            import numba
        except ImportError as error:
            return f"numba does not import ({error}). Install it with: pip install numba"
        if numba.config.DISABLE_JIT:
            return "NUMBA_DISABLE_JIT is set. Unset it, or use backend='numpy'."
    if backend == "cuda":
        from .kernels.cuda.device import obstacle

        return obstacle()
    return None


def on_device(value: Any) -> bool:
    where = getattr(value, "__dlpack_device__", None)
    return where is not None and where()[0] in _CUDA_DEVICE_TYPES


def cuda_device() -> "Device":
    from .kernels.cuda.device import Device

    return Device()


def device_for(backend: str) -> "Device":
    """The device calls for an array that is already on a GPU."""
    if backend not in ("cuda", "auto"):
        raise InputError(
            f"the array is on a GPU and the back end is {backend!r}: "
            "copy the array to the host, or use backend='cuda'"
        )
    check_name("cuda")
    return cuda_device()


def new_engine(backend: str, program: Program) -> Engine:
    if backend == "numba":
        from .kernels.numba.engine import NumbaEngine

        return NumbaEngine(program)
    if backend == "cuda":
        from .kernels.cuda.engine import CudaEngine

        return CudaEngine(program, cuda_device())
    return NumpyEngine(program)


class Choice:
    """Picks and keeps the engines for one program."""

    def __init__(self, program: Program, backend: str) -> None:
        self.program, self.backend = program, backend
        self._engines: dict[tuple[str, int], Engine | None] = {}
        self._numpy_seconds = 0.0

    @property
    def compiled(self) -> bool:
        """Whether this program's work has left NumPy, or was asked to."""
        asked = self.backend not in ("auto", "numpy")
        return asked or any(name != "numpy" for name, _ in list(self._engines))

    def expect(self, rows: int) -> None:
        """Say that this many rows are coming, in however small calls."""
        self._numpy_seconds += self._estimate(rows)

    def engine(self, rows: int, job: Job, resident: bool = False) -> tuple[str, Engine]:
        """The back end for a job of this size. `resident` rows are on the current GPU."""
        if self.backend != "auto":
            names = [check_name(self.backend)]
        elif resident:
            names = ["cuda"]
        else:
            state = numba_cache.state(self._kernels(job))
            repaid = self._numpy_seconds + self._estimate(rows) >= _START_SECONDS[state]
            large = rows * self.program.n >= _DEVICE_SYMBOLS
            names = ["cuda"] * large + ["numba"] * repaid + ["numpy"]
        for name in names:
            if obstacle(name) is None and (engine := self._built(name)):
                return name, engine
        raise BackendError("the GPU failed its comparison with the CPU: copy the array to the host")

    def record(self, name: str, job: Job, seconds: float) -> None:
        """Note a job that has been done."""
        if name == "numpy":
            self._numpy_seconds += seconds
        elif name == "numba":
            numba_cache.note_loaded(self._kernels(job))

    def _kernels(self, job: Job) -> set[str]:
        return numba_cache.kernels_for(self.program, job.loop, job.packed)

    def _estimate(self, rows: int) -> float:
        each = sum(_NUMPY_SECONDS.get(rule.family, _NUMPY_DEFAULT) for rule in self.program.rules)
        return rows * self.program.n * (each + 3 * _NUMPY_DEFAULT * bool(self.program.trellis))

    def _built(self, name: str) -> Engine | None:
        key = name, cuda_device().index() if name == "cuda" else 0
        if key not in self._engines:
            with process_lock(name):
                if key not in self._engines:
                    tested = name == "cuda" and self.backend == "auto"
                    program = self.program
                    self._engines[key] = _trusted(program) if tested else new_engine(name, program)
        return self._engines[key]


def _trusted(program: Program) -> Engine | None:
    """The GPU's engine, if it runs and gives what the CPU gives."""
    try:
        engine = new_engine("cuda", program)
        if agrees(engine, program):
            return engine
        problem = "its results differ from the CPU's"
    except Exception as error:  # Whatever the driver or the compiler raises.
        problem = f"{type(error).__name__}: {error}"
    warnings.warn(f"batchcode is not using the GPU: {problem}", RuntimeWarning, stacklevel=2)
    return None
