"""One call on an array: check it, pick a back end, and feed it the rows in chunks."""

import sys
import time
from contextlib import ExitStack, suppress
from typing import Any, Literal

import numpy as np

from . import backends
from .arguments import integer
from .arrays import Rows, as_array, check_out
from .errors import InputError
from .kernels.program import Engine, Program
from .threads import Poll, cores, run_chunks

Job = Literal["encode", "steps", "decode", "check", "violations"]
_CHECK_BYTES = 32 << 20


class Runner:
    """A program, with the engines that it has needed so far."""

    def __init__(self, program: Program, backend: str) -> None:
        self.program = program
        self.choice = backends.Choice(program, backend)

    def forms(self, job: Job, packed: bool) -> tuple[Rows, Rows]:
        """What the job reads, and what an encoder or decoder writes."""
        prefix = "the packed " if packed else "the "
        messages = Rows(f"{prefix}message array", self.program.k, self.program.radix, packed)
        words = Rows(f"{prefix}word array", self.program.n, self.program.q, packed)
        return (messages, words) if job in ("encode", "steps") else (words, messages)

    def results(self, job: Job, packed: bool) -> list[tuple[tuple[int, ...], type]]:
        """The shape of a row's share of each of the job's results, and its dtype."""
        rows = ((self.forms(job, packed)[1].width,), np.uint8)
        results: dict[Job, list[tuple[tuple[int, ...], type]]] = {
            "encode": [rows],
            "steps": [((), np.int64)],
            "decode": [rows, ((), np.bool_)],
            "check": [((), np.bool_)],
            "violations": [((self.program.owners,), np.int32)],
        }
        return results[job]

    def run(
        self,
        job: Job,
        value: Any,
        packed: bool = False,
        out: Any = None,
        threads: int | None = None,
        first_row: int = 0,
    ) -> list[Any]:
        """The job's results. Errors number the rows from `first_row`."""
        threads = cores() if threads is None else integer("threads", threads, 1, 4096)
        form = self.forms(job, packed)[0]
        with ExitStack() as stack:
            if backends.on_device(value):
                device = backends.device_for(self.choice.backend)
                xp, array = device.xp, stack.enter_context(device.borrow(value))
                out = device.xp.from_dlpack(out) if backends.on_device(out) else out
            else:
                xp, array = np, as_array(form.name, value)
            form.check_form(array)
            source = array if array.ndim == 2 else array[None]
            _check(form, source, first_row, threads if xp is np else 1)
            results = []
            for index, (shape, dtype) in enumerate(self.results(job, packed)):
                if index or out is None:
                    results.append(xp.empty((len(source), *shape), dtype))
                else:
                    check_out(out, array.shape[:-1] + shape, array, xp)
                    results.append(out if array.ndim == 2 else out[None])
            if len(source):
                self._fill(job, source, results, packed, threads, xp)
            results = results if array.ndim == 2 else [result[0] for result in results]
            return results if out is None else [out, *results[1:]]

    def _fill(
        self, job: Job, source: Any, results: list[Any], packed: bool, threads: int, xp: Any
    ) -> None:
        name, engine = self.choice.engine(len(source), resident=xp is not np)
        if name == "cuda":
            # Resident rows stay on the caller's stream. Host rows take a stream for each thread.
            threads = backends.STREAMS if xp is np else 1

        def work(rows: slice, poll: Poll) -> None:
            parts = [result[rows] for result in results]
            plain = [xp.ascontiguousarray(part) for part in parts]
            chunk = xp.ascontiguousarray(source[rows], np.uint8)
            self._chunk(job, engine, chunk, plain, packed, poll, xp)
            for part, filled in zip(parts, plain, strict=True):
                if not part.flags.c_contiguous:
                    part[...] = filled

        began = time.perf_counter()
        run_chunks(work, len(source), engine.chunk_rows, threads)
        self.choice.record(name, time.perf_counter() - began)

    def _chunk(
        self,
        job: Job,
        engine: Engine,
        rows: Any,
        parts: list[Any],
        packed: bool,
        poll: Poll,
        xp: Any,
    ) -> None:
        if job == "encode":
            engine.encode(rows, parts[0], None, packed, poll)
        elif job == "steps":
            words = xp.empty((len(rows), self.forms(job, packed)[1].width), np.uint8)
            engine.encode(rows, words, parts[0], packed, poll)
        elif job == "decode":
            engine.decode(rows, parts[0], parts[1], packed, poll)
        elif job == "violations":
            engine.scan(rows, parts[0], packed)
        else:
            places = xp.empty((len(rows), self.program.owners), np.int32)
            engine.scan(rows, places, packed)
            parts[0][...] = (places < 0).all(axis=1)


def _check(form: Rows, rows: Any, first_row: int, threads: int) -> None:
    """Check every value before any kernel runs. That is a pass over memory, so threads share it."""
    if threads > 1:
        with suppress(InputError):  # The first fault is the one to name, so look again in order.
            limit = max(1, _CHECK_BYTES // form.width)
            return run_chunks(
                lambda part, _: form.check_values(rows[part]), len(rows), limit, threads
            )
    form.check_values(rows, first_row)


def is_lazy(value: Any) -> bool:
    """Whether this is a Dask array. Nobody can hold one without having imported Dask."""
    return isinstance(value, getattr(sys.modules.get("dask.array"), "Array", ()))
