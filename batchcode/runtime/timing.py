"""Timing a program on one back end. `batchcode bench` and benchmarks/ are built on this."""

import hashlib
import math
import os
import platform
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import BackendError
from ..kernels.cuda.device import Device
from ..kernels.numpy.packing import pack
from ..kernels.program import Program, packed_bytes, symbol_bits
from ..kernels.types import Bytes
from . import backends
from .jobs import Job, Name
from .runner import Runner
from .threads import Poll, cores, run_chunks

_COMPARED_BYTES = 32 << 20


@dataclass(frozen=True)
class Timing:
    """One back end's times in seconds: the best of several runs on packed rows, with allocation.

    `compile` is the first call, which may only load a cache. On a GPU, `encode` and `decode` are
    for resident rows, by CUDA events; `transfer` is the messages in and the codewords out; and
    `from_host` is a whole encode of host rows. `digest` is that of the codewords.
    """

    backend: str
    rows: int
    compile: float
    transfer: float
    encode: float
    decode: float
    from_host: float
    digest: str


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def random_messages(program: Program, rows: int) -> Bytes:
    """Draw packed messages from a fixed seed."""
    size, rng = program.radix, np.random.default_rng(0)
    if size != 1 << symbol_bits(size):
        return pack(rng.integers(0, size, (rows, program.k), np.uint8), symbol_bits(size))
    messages = rng.integers(0, 256, (rows, packed_bytes(program.k, size)), np.uint8)
    messages[:, -1] >>= -program.k * symbol_bits(size) % 8
    return messages


def measure(
    program: Program, backend: str, messages: Bytes, threads: int | None, repeats: int
) -> Timing:
    """Time the program, and check every result that was timed."""
    began = time.perf_counter()
    runner = Runner(program, backends.check_name(backend))

    def run(job: Name, rows: Any) -> Any:
        return runner.run(Job(job, packed=True), rows, threads=threads)[0]

    run("decode", run("encode", messages[:1]))
    compiling = time.perf_counter() - began
    words = run("encode", messages)
    if not run("check", words).all():
        raise BackendError(f"the {backend} back end gave a word that breaks a constraint")

    def best(job: Name, source: Any, expected: Any, timer: Any) -> float:
        times, results = [], []
        for _ in range(repeats):
            times.append(timer(lambda: results.append(run(job, source))))
            verify(backend, results.pop(), expected, threads or cores())
        return min(times)

    from_host = encoding = best("encode", messages, words, seconds)
    if backend == "cuda":
        device = backends.cuda_device()
        sent, received = (placed(device, "resident", rows) for rows in (messages, words))
        encoding = best("encode", sent, received, device.seconds)
        decoding = best("decode", received, sent, device.seconds)
        source, target = placed(device, "pinned", messages), empty(device, "pinned", words.shape)
        transfer = device.seconds(lambda: device.upload(source, sent))
        transfer += device.seconds(lambda: device.download(received, target))
        device.wait()
    else:
        transfer, decoding = 0.0, best("decode", words, messages, seconds)
    digest = hashlib.sha256(words.data).hexdigest()[:16]
    return Timing(
        backend, len(messages), compiling, transfer, encoding, decoding, from_host, digest
    )


def verify(backend: str, result: Any, expected: Any, threads: int) -> None:
    """Compare rows, on the host or a GPU, and then spoil them so that they cannot pass again."""

    def compare(rows: slice, poll: Poll) -> None:
        if (result[rows] != expected[rows]).any():
            raise BackendError(f"the {backend} back end gave a wrong result while timed")
        result[rows].fill(255)

    workers = threads if isinstance(result, np.ndarray) else 1  # Others would start on device 0.
    run_chunks(compare, len(result), max(1, _COMPARED_BYTES // result.shape[1]), workers)


def empty(device: Device, place: str, shape: tuple[int, ...]) -> Any:
    """Allocate bytes that are "resident" on the device, "pinned" on the host, or else NumPy's."""
    if place == "pinned":
        return device.pinned(math.prod(shape)).reshape(shape)
    return (device.xp if place == "resident" else np).empty(shape, np.uint8)


def placed(device: Device, place: str, rows: Bytes) -> Any:
    """Copy rows to a place that `empty` knows, unless they are there already."""
    if place not in ("resident", "pinned"):
        return rows
    array = empty(device, place, rows.shape)
    if place == "pinned":
        array[...] = rows
    else:
        device.upload(rows, array)
        device.wait()
    return array


def machine() -> dict[str, Any]:
    """Describe the hardware and the versions on which a figure is measured."""
    facts: dict[str, Any] = {"cpu": platform.processor() or platform.machine(), "cores": cores()}
    if os.path.exists("/proc/cpuinfo"):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
        facts["cpu"] = names[0] if names else facts["cpu"]
    facts["python"] = platform.python_version()
    for package in ("batchcode", "numpy", "numba"):
        with suppress(metadata.PackageNotFoundError):
            facts[package] = metadata.version(package)
    if backends.obstacle("cuda") is None:
        device = backends.cuda_device()
        facts |= {"gpu": device.name(), "driver": device.driver()}
        facts |= {"cupy": device.xp.__version__, "gpu_cache_bytes": device.cache_bytes()}
    return facts
