"""One call on an array: check it, pick a back end, and feed it the rows in chunks."""

import time
from contextlib import suppress
from typing import Any

import numpy as np

from ..arguments import integer
from ..errors import ConstructionError, InputError
from ..kernels.cuda.lanes import LANES
from ..kernels.graphs.numberings import BrokenPairError, OwnPair
from ..kernels.numpy.rendering import evaluate
from ..kernels.program import Program
from . import backends
from .arrays import Rows, as_array, check_out
from .choice import Choice
from .jobs import Job, require
from .threads import Poll, cores, run_chunks

_CHECK_BYTES = 32 << 20


class Runner:
    """A program, with the engines that it has needed so far."""

    def __init__(self, program: Program, backend: str) -> None:
        self.program = program
        self.choice = Choice(program, backend)

    def run(
        self, job: Job, value: Any, out: Any = None, threads: int | None = None, first_row: int = 0
    ) -> list[Any]:
        """The job's results. Errors number the rows from `first_row`."""
        threads = cores() if threads is None else integer("threads", threads, 1, 4096)
        if not backends.on_device(value):
            array = as_array(job.forms(self.program)[0].name, value)
            return self._run(job, array, out, threads, first_row, np)
        device = backends.device_for(self.choice.backend)
        with device.borrow(value) as array:
            foreign = not isinstance(value, device.xp.ndarray)
            if backends.on_device(out) and not isinstance(out, device.xp.ndarray):
                out, foreign = device.xp.from_dlpack(out), True
            try:
                return self._run(job, array, out, 1, first_row, device.xp)
            finally:
                if foreign:  # Its owner knows nothing of CuPy's stream, and may read or free it.
                    device.wait()

    def _run(
        self, job: Job, array: Any, out: Any, threads: int, first_row: int, xp: Any
    ) -> list[Any]:
        form, shares = job.forms(self.program)[0], job.shares(self.program)
        form.check_form(array)
        source = array if array.ndim == 2 else array[None]
        _check_values(form, source, first_row, threads)
        results = [
            xp.empty((len(source), *shape), dtype) for shape, dtype in shares[out is not None :]
        ]
        if out is not None:
            check_out(out, array.shape[:-1] + shares[0][0], array, xp)
            results.insert(0, out if array.ndim == 2 else out[None])
        if len(source):
            try:
                self._fill(job, source, results, threads, xp)
            except BrokenPairError as error:
                raise _explained(error, self.program) from None
        if job.name == "decode":
            require(results.pop(), first_row)
        results = results if array.ndim == 2 else [result[0] for result in results]
        return results if out is None else [out, *results[1:]]

    def _fill(self, job: Job, source: Any, results: list[Any], threads: int, xp: Any) -> None:
        name, engine = self.choice.engine(len(source), job, resident=xp is not np)

        def work(rows: slice, poll: Poll) -> None:
            parts = [result[rows] for result in results]
            plain = [xp.ascontiguousarray(part) for part in parts]
            job.fill(engine, xp.ascontiguousarray(source[rows], np.uint8), plain, poll, xp)
            for part, filled in zip(parts, plain, strict=True):
                if not part.flags.c_contiguous:
                    part[...] = filled

        began, streamed = time.perf_counter(), name == "cuda" and xp is np
        try:
            run_chunks(work, len(source), engine.chunk_rows, LANES if streamed else threads)
        except MemoryError as error:
            if not streamed or self.choice.backend != "auto":
                raise
            self.choice.leave_device(f"it is out of memory ({error})")
            return self._fill(job, source, results, threads, xp)
        self.choice.record(name, time.perf_counter() - began)


def _explained(error: BrokenPairError, program: Program) -> ConstructionError:
    pair = next(rule.numbering for rule in program.rules if rule.owner == error.owner)
    assert isinstance(pair, OwnPair)
    window = error.symbols[: pair.length]
    number = int(evaluate(pair.shrink, [*np.array(window)[:, None]])[0][0])
    fault = f"which is not from 0 to {pair.total - 1:,}. Raise count, or correct shrink"
    if 0 <= number < pair.total:
        again = tuple(int(symbol[0]) for symbol in evaluate(pair.expand, [np.array([number])]))
        fault = f"and expand gives {again} for that. They must undo each other on every such window"
    return ConstructionError(
        f"constraint {error.owner} forbids the window {window}. Its shrink gives {number}, {fault}"
    )


def _check_values(form: Rows, rows: Any, first_row: int, threads: int) -> None:
    """Check every value before any kernel runs. That is a pass over memory, so threads share it."""

    def check(part: slice, poll: Poll) -> None:
        form.check_values(rows[part])

    if threads > 1:
        with suppress(InputError):  # The first fault is the one to name, so look again in order.
            return run_chunks(check, len(rows), max(1, _CHECK_BYTES // form.width), threads)
    form.check_values(rows, first_row)
