"""Timing a program on a GPU, beside plain copies and the CPU. Every result is verified."""

import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..kernels.program import Program
from ..kernels.types import Bytes
from . import backends
from .jobs import Job, Name
from .runner import Runner
from .timing import empty, placed, random_messages, verify

# Where the rows are. The last are ordinary rows too, but the CPU codes them.
PLACES = ("resident", "pinned", "ordinary", "cpu")
_CACHES_FLUSHED = 4  # This many times the second-level cache's size is written before each run.
_HOST_COPIES = 8  # Three ordinary arrays, two pinned ones that CuPy may double, and one to spare.


class Figure(NamedTuple):
    """Whole calls on packed rows with `out` given, in seconds by the host's clock.

    A gigabyte is 10**9 bytes of packed messages. `copy` is the median time of a device-to-device
    copy for resident rows, and for others that of a pinned upload followed by a pinned download.
    """

    rows: int
    place: str
    way: str
    median: float
    fastest: float
    slowest: float
    copy: float
    rows_per_second: float
    gigabytes_per_second: float
    share_of_copy: float


class Workload(NamedTuple):
    """Random messages, and the CPU's codewords for them."""

    messages: Bytes
    words: Bytes


class GpuTimer:
    """The runners and buffers with which one program is timed."""

    def __init__(self, program: Program, threads: int, repeats: int) -> None:
        self._program, self._threads, self._repeats = program, threads, repeats
        self._gpu = Runner(program, backends.check_name("cuda"))
        self._cpu = Runner(program, "numba" if backends.usable("numba") else "numpy")
        self._device = device = backends.cuda_device()
        self._flusher = device.xp.empty(_CACHES_FLUSHED * device.cache_bytes(), np.uint8)

    def fits_on_host(self, rows: int) -> bool:
        """Tell whether the host has memory for this many rows. Linux would kill the process."""
        width = max(form.width for form in Job("encode", packed=True).forms(self._program))
        with suppress(AttributeError):
            memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
            return _HOST_COPIES * rows * width <= memory
        return True

    def sample(self, rows: int) -> Workload:
        messages = random_messages(self._program, rows)
        job = Job("encode", packed=True)
        return Workload(messages, self._cpu.run(job, messages, threads=self._threads)[0])

    def figures(self, sample: Workload, places: Iterable[str] = PLACES) -> Iterator[Figure]:
        """Time encoding and then decoding, with the rows in each place."""
        rows, size = len(sample.messages), sample.messages.nbytes
        on_device, there_and_back = self._copy_seconds(sample)
        ways: dict[Name, tuple[Bytes, ...]] = {"encode": sample, "decode": sample[::-1]}
        for place in places:
            copy = on_device if place == "resident" else there_and_back
            for way, arrays in ways.items():
                times = self._coding_seconds(place, Job(way, packed=True), *arrays)
                usual = _median(times)
                rates = rows / usual, size / usual / 1e9, copy / usual
                yield Figure(rows, place, way, usual, min(times), max(times), copy, *rates)

    def _coding_seconds(self, place: str, job: Job, source: Bytes, expected: Any) -> list[float]:
        device, runner = self._device, self._cpu if place == "cpu" else self._gpu
        source, out = placed(device, place, source), empty(device, place, expected.shape)
        if place == "resident":
            expected = placed(device, place, expected)
        work = partial(runner.run, job, source, out, self._threads)
        check = partial(verify, runner.selector.backend, out, expected, self._threads)
        return self._runs(work, check)

    def _copy_seconds(self, sample: Workload) -> tuple[float, float]:
        device, (messages, words) = self._device, sample
        sent, received = placed(device, "pinned", messages), empty(device, "pinned", words.shape)
        source, twin, result = (empty(device, "resident", a.shape) for a in (sent, sent, received))

        def there_and_back() -> None:
            device.upload(sent, source)
            device.download(result, received)

        round_trip = _median(self._runs(there_and_back))
        return _median(self._runs(partial(device.xp.copyto, twin, source))), round_trip

    def _runs(
        self, work: Callable[[], Any], check: Callable[[], None] = lambda: None
    ) -> list[float]:
        """Time the work with a flushed cache. A first run allocates, and is not counted."""
        times = []
        for _ in range(1 + self._repeats):
            self._flusher.fill(0)
            self._device.wait()
            start = time.perf_counter()
            work()
            self._device.wait()
            times.append(time.perf_counter() - start)
            check()
        return times[1:]


def _median(times: list[float]) -> float:
    return float(np.median(times))
