"""One call on an array: check it, pick a back end, and feed it the rows in chunks."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ..arguments import integer
from ..errors import BackendError, ConstructionError, InputError
from ..kernels.cuda import tuning
from ..kernels.cuda.device import Device
from ..kernels.graphs.numberings import BrokenPairError, OwnPair
from ..kernels.interface import Engine, StrayValueError
from ..kernels.numpy.codegen import evaluate
from ..kernels.program import Program
from . import backends, tensors
from .arrays import Rows, as_array
from .jobs import Job, Share, require
from .out import check_out, check_writable
from .selector import BackendSelector, Pick
from .threads import MIN_SHARE, Poll, cores, no_poll, run_chunks

_CHECK_BYTES = 32 << 20
_BYTE = np.dtype(np.uint8)
# It is given a pick, its first row and the threads, and tells whether no word was refused.
Fill = Callable[[Pick, int, int], bool]


class Runner:
    """The executor of one program: it checks arrays, and feeds them to a back end in chunks."""

    def __init__(self, program: Program, backend: str) -> None:
        self.program = program
        self.selector = BackendSelector(program, backend)
        self._layouts: dict[Job, tuple[Rows, list[Share]]] = {}

    def run(
        self, job: Job, value: Any, out: Any = None, threads: int | None = None, first_row: int = 0
    ) -> list[Any]:
        """Give the job's results, as arrays of the value's kind. Rows count from `first_row`."""
        threads = thread_count(threads)
        if type(value) is np.ndarray and (out is None or type(out) is np.ndarray):
            return self._run(job, value, out, threads, first_row, np)
        if backends.on_device(value):
            results = self._run_on_device(job, value, out, first_row)
        else:
            array = as_array(self._layout(job)[0].name, value)
            results = self._run(job, array, tensors.host_view(out), threads, first_row, np)
        if tensors.is_tensor(value):
            results = [tensors.like(value, result) for result in results]
        return results if out is None else [out, *results[1:]]

    def schedule(self, job: Job, count: int, threads: int, fill: Fill) -> bool:
        """Have `fill` do `count` host rows, on the back ends that the selector picks.

        Returns whether no word was refused.
        """
        done, sound = 0, True
        while done < count:
            pick = self.selector.pick(count - done, job, threads)
            began, streamed = time.perf_counter(), pick.name == "cuda"
            try:
                sound &= fill(pick, done, tuning.STREAMS if streamed else threads)
            except BrokenPairError as error:
                raise _explained(error, self.program) from None
            except MemoryError as error:
                if not streamed or self.selector.backend != "auto":
                    raise
                self.selector.leave_device(f"it is out of memory ({error})")
                continue
            self.selector.record(pick, time.perf_counter() - began)
            done += pick.rows
        return sound

    def _layout(self, job: Job) -> tuple[Rows, list[Share]]:
        if job not in self._layouts:
            self._layouts[job] = job.forms(self.program)[0], job.shares(self.program)
        return self._layouts[job]

    def _run_on_device(self, job: Job, value: Any, out: Any, first_row: int) -> list[Any]:
        device = backends.device_for(self.selector.backend)
        with device.using(int(value.__dlpack_device__()[1])):
            array = adopted(device, self._layout(job)[0].name, value)
            target = adopted(device, "out", out) if backends.on_device(out) else out
            if target is not out:
                check_writable(out)
            try:
                return self._run(job, array, target, 1, first_row, device.xp)
            finally:
                # Another library knows nothing of CuPy's stream, and may read or free its array.
                if array is not value or target is not out:
                    device.wait()

    def _run(
        self, job: Job, array: Any, out: Any, threads: int, first_row: int, xp: Any
    ) -> list[Any]:
        form, shares = self._layout(job)
        form.check_form(array, stacked=True)
        if out is not None:
            check_out(out, array.shape[:-1] + shares[0][0], array, xp)
        if array.ndim == 2:
            return self._run_matrix(job, array, out, threads, first_row, xp)
        leading = array.shape[:-1]
        count = math.prod(leading)
        target = None if out is None else out.reshape(count, out.shape[-1])
        try:
            matrix = array.reshape(count, form.width)
            results = self._run_matrix(job, matrix, target, threads, first_row, xp)
        finally:
            if target is not None and not out.flags.c_contiguous:  # Reshaping may have copied it.
                out[...] = target.reshape(out.shape)
        results = [r.reshape(leading + r.shape[1:]) if leading else r[0] for r in results]
        return results if out is None else [out, *results[1:]]

    def _run_matrix(
        self, job: Job, rows: Any, out: Any, threads: int, first_row: int, xp: Any
    ) -> list[Any]:
        (form, shares), count = self._layouts[job], len(rows)
        results = [xp.empty((count, *shape), dtype) for shape, dtype in shares[out is not None :]]
        if out is not None:
            results.insert(0, out)
        if xp is np:
            _check_values(form, rows, first_row, threads)
            sound = self.schedule(job, count, threads, partial(_fill_on_host, job, rows, results))
        else:
            try:
                sound = not count or self._fill_on_device(job, rows, results, first_row, out, xp)
            except BrokenPairError as error:
                raise _explained(error, self.program) from None
        if job.name == "decode":
            ok = results.pop()
            if not sound:
                require(ok, first_row)
        return results

    def _fill_on_device(
        self, job: Job, source: Any, results: list[Any], first_row: int, out: Any, xp: Any
    ) -> bool:
        """Fill the results of rows on a GPU, and tell whether no word was refused.

        The kernels check a call's bytes before they write any, but name no place.
        """
        engine, form, count = self.selector.resident(), self._layout(job)[0], len(source)
        backends.note_compiled_work()
        are_plain = _are_plain(source, results)
        is_one_call = are_plain or count <= engine.chunk_rows
        if source.dtype != _BYTE or (out is not None and not is_one_call):
            form.check_values(source, first_row)
        try:
            if are_plain:
                return job.fill(engine, source, results, no_poll, xp)
            return _fill_in_chunks(job, engine, source, results, count, 1, xp)
        except StrayValueError:
            pass
        form.check_values(source, first_row)
        raise BackendError("the GPU found a stray value that is not there: please report this")


def thread_count(threads: int | None) -> int:
    """Check the argument `threads`, whose default is all cores."""
    return cores() if threads is None else integer("threads", threads, 1, 4096)


def adopted(device: Device, name: str, value: Any) -> Any:
    """Give any library's GPU array as CuPy's, over the same memory."""
    if isinstance(value, device.xp.ndarray):
        return value
    try:
        return device.adopt(tensors.exportable(value))
    except (BufferError, TypeError) as error:
        raise InputError(f"{name} cannot be handed to CuPy through DLPack: {error}") from None


def _are_plain(source: Any, results: list[Any]) -> bool:
    """Tell whether an engine can take arrays as they are. Only the first result is a caller's."""
    return source.dtype == _BYTE and source.flags.c_contiguous and results[0].flags.c_contiguous


def _fill_on_host(
    job: Job, source: Any, results: list[Any], pick: Pick, first: int, threads: int
) -> bool:
    if first:
        source, results = source[first:], [result[first:] for result in results]
    return _fill_in_chunks(job, pick.engine, source, results, pick.rows, threads, np)


def _fill_in_chunks(
    job: Job, engine: Engine, source: Any, results: list[Any], count: int, threads: int, xp: Any
) -> bool:
    """Fill the first `count` rows of the results, and tell whether no word was refused."""
    if count == len(source) <= engine.chunk_rows // MIN_SHARE and _are_plain(source, results):
        return job.fill(engine, source, results, no_poll, xp)
    refusals = []

    def work(rows: slice, poll: Poll) -> None:
        parts = [result[rows] for result in results]
        plain = [xp.ascontiguousarray(part) for part in parts]
        if not job.fill(engine, xp.ascontiguousarray(source[rows], np.uint8), plain, poll, xp):
            refusals.append(rows)
        for part, filled in zip(parts, plain, strict=True):
            if not part.flags.c_contiguous:
                part[...] = filled

    run_chunks(work, count, engine.chunk_rows, threads)
    return not refusals


def _explained(error: BrokenPairError, program: Program) -> ConstructionError:
    """Make the error for a user's `shrink` and `expand` that fail on a window."""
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
    if form.are_plainly_valid(rows):
        return

    def check(part: slice, poll: Poll) -> None:
        form.check_values(rows[part])

    if threads > 1 and rows.size > _CHECK_BYTES // 8:
        with suppress(InputError):  # The first fault is the one to name, so look again in order.
            return run_chunks(check, len(rows), max(1, _CHECK_BYTES // form.width), threads)
    form.check_values(rows, first_row)
