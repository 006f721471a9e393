"""Which back end a job should use."""

import os
import sys
import warnings
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from ..errors import BackendError
from ..kernels import compiling
from ..kernels.graphs.numberings import BrokenPairError
from ..kernels.interface import Engine
from ..kernels.numba.toolkit import cache as numba_cache
from ..kernels.numba.variants import kernels_for
from ..kernels.program import Family, Program
from . import backends
from .autotuner import Autotuner
from .jobs import Job
from .selftest import agrees
from .threads import cores, no_poll, process_lock

# Rough seconds that NumPy takes for a symbol. They only steer `auto`, never a result.
_NUMPY_SECONDS = {Family.PAIR: 60e-9, Family.WEIGHT: 36e-9, Family.LISTED: 20e-9}
_NUMPY_DEFAULT, _NUMPY_NODE = 8e-9, 0.5e-9
# `auto` starts numba once NumPy would have taken about as long as loading or compiling does.
# The last is for each kernel that the cache lacks.
_IMPORT_SECONDS, _LOAD_SECONDS, _COMPILE_SECONDS = 0.67, 0.03, 0.8
# Likewise it starts a GPU once the CPU would have taken as long as that does. It then uses it for
# calls that outlast their launches and copies.
_DEVICE_START_SECONDS, _DEVICE_CALL_SECONDS = 8.0, 0.002
_NUMBA_SPEEDUP = 40  # On each core, over NumPy.
_TRIAL_SYMBOLS = 1 << 28  # Enough to fill every stream, and a tenth of a second on a few cores.


class Pick(NamedTuple):
    """The back end for a job's first `rows`. With a `kind` of call, their time is compared."""

    name: str
    engine: Engine
    rows: int
    kind: Hashable = None


class BackendSelector:
    """The engines of one program, and the choice among them for each call."""

    def __init__(self, program: Program, backend: str) -> None:
        self.program, self.backend = program, backend
        self._engines: dict[tuple[object, ...], Engine | None] = {}
        self._compiled_for: dict[Job, Engine] = {}
        self._uncompiled: dict[Job, set[str]] = {}  # As the disk was when first asked.
        self._numpy_row = _numpy_row_seconds(program)
        self._numpy_seconds = self._cpu_seconds = 0.0
        self._device_left, self._autotuner = False, Autotuner()

    def expect(self, rows: int) -> None:
        """Say that this many rows are coming, in however small calls."""
        self._numpy_seconds += rows * self._numpy_row
        self._cpu_seconds += self._cpu_estimate(rows, cores())

    def resident(self) -> Engine:
        """Return the engine for rows that are on the current GPU."""
        if engine := self._built("cuda"):
            return engine
        raise BackendError("the GPU failed its comparison with the CPU: copy the array to the host")

    def pick(self, rows: int, job: Job, threads: int) -> Pick:
        """Choose the back end for host rows."""
        if self.backend == "auto" and self._device_pays(rows, threads):
            return self._tuned(rows, job, threads)
        if ready := self._compiled_for.get(job):
            return Pick("numba", ready, rows)
        if self.backend == "auto":
            return Pick(*self._on_cpu(self._cpu_name(rows, job), job, threads), rows)
        if backends.check_name(self.backend) == "cuda":
            return Pick("cuda", self.resident(), rows)
        return Pick(*self._on_cpu(self.backend, job, threads), rows)

    def record(self, pick: Pick, seconds: float) -> None:
        """Note how long a pick's rows took, for later choices."""
        self._cpu_seconds += seconds
        if pick.kind:
            self._autotuner.note(pick.name, pick.kind, seconds / pick.rows)
        if pick.name == "numpy":
            self._numpy_seconds += seconds
        else:
            backends.note_compiled_work()

    def leave_device(self, reason: str) -> None:
        """Keep host rows on the CPU from now on."""
        self._device_left = True
        _warn_of_device(reason)

    def _device_pays(self, rows: int, threads: int) -> bool:
        seconds = self._cpu_estimate(rows, threads)
        if self._device_left or seconds < _DEVICE_CALL_SECONDS:
            return False
        started = any(key[:2] == ("cuda", os.getpid()) for key in list(self._engines))
        due = started or self._cpu_seconds + seconds >= _DEVICE_START_SECONDS
        return due and backends.usable("cuda") and self._built("cuda") is not None

    def _tuned(self, rows: int, job: Job, threads: int) -> Pick:
        """Choose between the GPU and the CPU. Until both are timed, each gets a trial of rows."""
        trial = min(rows, max(1, _TRIAL_SYMBOLS // self.program.n))
        kind, cpu = (job, threads, trial.bit_length() // 2), self._cpu_name(rows, job)
        estimate = self._cpu_estimate(1, threads) * (1 if cpu == "numba" else _NUMBA_SPEEDUP)
        name, is_trial = self._autotuner.pick(kind, cpu, estimate)
        if name == "cuda":
            engine = self.resident()
        else:
            name, engine = self._on_cpu(name, job, threads)
        return Pick(name, engine, trial if is_trial else rows, kind)

    def _cpu_estimate(self, rows: int, threads: int) -> float:
        return rows * self._numpy_row / (_NUMBA_SPEEDUP * threads)

    def _cpu_name(self, rows: int, job: Job) -> str:
        return "numba" if self._numba_pays(rows, job) and backends.usable("numba") else "numpy"

    def _on_cpu(self, name: str, job: Job, threads: int) -> tuple[str, Engine]:
        """Return a CPU back end's name and engine. Under `auto`, NumPy replaces a failed numba."""
        if name == "numba" and (engine := self._compiled(job, threads)):
            return name, engine
        fallback = self._built("numpy")
        assert fallback is not None
        return "numpy", fallback

    def _numba_pays(self, rows: int, job: Job) -> bool:
        kernels, seconds = self._kernels(job), self._numpy_seconds + rows * self._numpy_row
        if kernels <= numba_cache.loaded:
            return True
        loading = _LOAD_SECONDS + (0 if "numba" in sys.modules else _IMPORT_SECONDS)
        if seconds < loading:  # The usual case for small calls, which spares a look at the disk.
            return False
        if job not in self._uncompiled:
            self._uncompiled[job] = numba_cache.missing(kernels)
        uncompiled = self._uncompiled[job] - numba_cache.loaded
        return seconds >= loading + _COMPILE_SECONDS * len(uncompiled)

    def _kernels(self, job: Job) -> set[str]:
        return kernels_for(self.program, job.loop, job.packed)

    def _compiled(self, job: Job, threads: int) -> Engine | None:
        """Return numba's engine, after a run on no rows has compiled the job's kernels."""
        with backends.guarding_numba(asked=self.backend):
            if not numba_cache.folder():  # Otherwise the cache says so, when it lacks a kernel.
                compiling.announce("processor")
            kernels = self._kernels(job)
            if threads > 1 and numba_cache.missing(kernels):
                from ..kernels.numba.precompile import precompile

                precompile(kernels, threads)
            engine = self._built("numba")
            if engine and not kernels <= numba_cache.loaded:
                rows = np.empty((0, job.forms(self.program)[0].width), np.uint8)
                results: list[np.ndarray] = [
                    np.empty((0, *shape), kind) for shape, kind in job.shares(self.program)
                ]
                job.fill(engine, rows, results, no_poll, np)
                numba_cache.loaded.update(kernels)
            if engine:
                self._compiled_for[job] = engine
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


def _numpy_row_seconds(program: Program) -> float:
    each = sum(_NUMPY_SECONDS.get(rule.family, _NUMPY_DEFAULT) for rule in program.rules)
    each += _NUMPY_NODE * sum(len(rule.graph.nodes) for rule in program.rules if rule.graph)
    if program.walked:
        each += _NUMPY_DEFAULT * (3 if program.trellis else 30)
    return program.n * each


def _trusted(program: Program) -> Engine | None:
    """Build the GPU's engine, if it runs and gives what the CPU gives."""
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
