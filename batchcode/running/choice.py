"""Which back end a job should use."""

import os
import warnings

import numpy as np

from ..errors import BackendError
from ..kernels import compiling
from ..kernels.graphs.numberings import BrokenPairError
from ..kernels.numba.toolkit import cache as numba_cache
from ..kernels.program import Engine, Family, Program
from . import backends
from .jobs import Job
from .selftest import agrees
from .threads import cores, process_lock

# Rough seconds that NumPy takes for a symbol. They only steer `auto`, never a result.
_NUMPY_SECONDS = {Family.PAIR: 60e-9, Family.WEIGHT: 12e-9, Family.LISTED: 20e-9}
_NUMPY_DEFAULT, _NUMPY_NODE = 8e-9, 0.5e-9
# `auto` starts numba once NumPy would have taken about as long as loading or compiling does.
_LOAD_SECONDS, _COMPILE_SECONDS = 0.7, 8.0
# Likewise it starts a GPU once the CPU would have taken as long as that does. It then uses it for
# calls that outlast their launches and copies.
_DEVICE_START_SECONDS, _DEVICE_CALL_SECONDS = 8.0, 0.002
_NUMBA_SPEEDUP = 40  # On each core, over NumPy.


class Choice:
    """Picks and keeps the engines for one program."""

    def __init__(self, program: Program, backend: str) -> None:
        self.program, self.backend = program, backend
        self._engines: dict[tuple[object, ...], Engine | None] = {}
        self._numpy_seconds = self._cpu_seconds = 0.0
        self._device_left = False

    def expect(self, rows: int) -> None:
        """Say that this many rows are coming, in however small calls."""
        self._numpy_seconds += self._estimate(rows)
        self._cpu_seconds += self._cpu_estimate(rows)

    def engine(self, rows: int, job: Job, resident: bool = False) -> tuple[str, Engine]:
        """The back end for a job of this size. `resident` rows are on the current GPU."""
        if self.backend != "auto":
            names = [backends.check_name(self.backend)]
        elif resident:
            names = ["cuda"]
        else:
            names = ["cuda"] if self._device_pays(rows) else []
            if self._numba_pays(rows, job):
                names.append("numba")
            names.append("numpy")
        for name in names:
            if not backends.usable(name):
                continue
            if engine := self._compiled(job) if name == "numba" else self._built(name):
                return name, engine
        raise BackendError("the GPU failed its comparison with the CPU: copy the array to the host")

    def record(self, name: str, seconds: float) -> None:
        """Note a job that has been done."""
        self._cpu_seconds += seconds
        if name == "numpy":
            self._numpy_seconds += seconds
        else:
            backends.note_compiled_work()

    def leave_device(self, reason: str) -> None:
        """Keep host rows on the CPU from now on."""
        self._device_left = True
        _warn_of_device(reason)

    def _device_pays(self, rows: int) -> bool:
        seconds = self._cpu_estimate(rows)
        if self._device_left or seconds < _DEVICE_CALL_SECONDS:
            return False
        started = any(key[:2] == ("cuda", os.getpid()) for key in list(self._engines))
        return started or self._cpu_seconds + seconds >= _DEVICE_START_SECONDS

    def _cpu_estimate(self, rows: int) -> float:
        return self._estimate(rows) / (_NUMBA_SPEEDUP * cores())

    def _numba_pays(self, rows: int, job: Job) -> bool:
        kernels, seconds = self._kernels(job), self._numpy_seconds + self._estimate(rows)
        if numba_cache.loaded(kernels) or seconds >= _COMPILE_SECONDS:
            return True
        return seconds >= _LOAD_SECONDS and numba_cache.stored(kernels)

    def _kernels(self, job: Job) -> set[str]:
        return numba_cache.kernels_for(self.program, job.loop, job.packed)

    def _estimate(self, rows: int) -> float:
        each = sum(_NUMPY_SECONDS.get(rule.family, _NUMPY_DEFAULT) for rule in self.program.rules)
        each += _NUMPY_NODE * sum(len(r.graph.nodes) for r in self.program.rules if r.graph)
        if self.program.walked:
            each += _NUMPY_DEFAULT * (3 if self.program.trellis else 30)
        return rows * self.program.n * each

    def _compiled(self, job: Job) -> Engine | None:
        """numba's engine, with the job's kernels compiled by a run on no rows."""
        with backends.guarding_numba(asked=self.backend):
            if not numba_cache.folder():  # Otherwise the cache says so, when it lacks a kernel.
                compiling.announce("processor")
            engine, kernels = self._built("numba"), self._kernels(job)
            if engine and not numba_cache.loaded(kernels):
                rows = np.empty((0, job.forms(self.program)[0].width), np.uint8)
                results: list[np.ndarray] = [
                    np.empty((0, *shape), kind) for shape, kind in job.shares(self.program)
                ]
                job.fill(engine, rows, results, lambda: None, np)
                numba_cache.note_loaded(kernels)
            return engine
        return None

    def _built(self, name: str) -> Engine | None:
        # A GPU's engine is for one device, and is dead in a forked child.
        key = (name, os.getpid(), backends.cuda_device().index()) if name == "cuda" else (name,)
        if key not in self._engines:
            with process_lock(name):
                if key not in self._engines:
                    tested, program = name == "cuda" and self.backend == "auto", self.program
                    built = _trusted(program) if tested else backends.new_engine(name, program)
                    self._engines[key] = built
        return self._engines[key]


def _trusted(program: Program) -> Engine | None:
    """The GPU's engine, if it runs and gives what the CPU gives."""
    try:
        engine = backends.new_engine("cuda", program)
        if agrees(engine, program):
            return engine
        problem = "its results differ from the CPU's"
    except BrokenPairError:  # That is the code's fault, on any back end.
        raise
    except Exception as error:  # Whatever the driver or the compiler raises.
        problem = f"{type(error).__name__}: {error}"
    _warn_of_device(problem)
    return None


def _warn_of_device(problem: str) -> None:
    warnings.warn(f"batchcode is not using the GPU: {problem}", RuntimeWarning, stacklevel=2)
