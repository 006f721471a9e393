"""What the benchmark scripts have in common."""

import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

import batchcode as bc
from batchcode.internals import Internals
from batchcode.runtime import timing

COMMAND = [sys.executable, "-m", "batchcode"]
RUNS = [bc.MaxRun(4)]
EVERYTHING = [bc.MaxRun(4), bc.Balance(0.4, 0.6), bc.RepeatFree(12), bc.HairpinFree(12)]


def dna(
    constraints: Iterable[bc.Constraint], n: int = 200, backend: str = "numba", **options: Any
) -> bc.Code:
    return bc.Code(n, constraints, "ACGT", message_alphabet=2, backend=backend, **options)


def random_messages(code: bc.Code, rows: int) -> np.ndarray:
    return timing.random_messages(Internals(code).program, rows)


def measure(
    code: bc.Code, backend: str, messages: np.ndarray, threads: int | None, repeats: int
) -> timing.Timing:
    return timing.measure(Internals(code).program, backend, messages, threads, repeats)


def table(*headings: str) -> None:
    """Start a Markdown table."""
    print()
    row(*headings)
    print("|" + "---|" * len(headings))


def row(*cells: Any) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def figure(value: float) -> str:
    """Round to two digits, which is what a shared machine repeats, and write no exponent."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"


def spread(values: np.ndarray) -> str:
    return f"{figure(np.median(values))} ({figure(values.min())} to {figure(values.max())})"


def print_machine() -> None:
    print(", ".join(f"{name} {value}" for name, value in timing.machine().items()))


def peak_megabytes(process: int | str = "self") -> float:
    """A live process's largest resident size, from Linux; 0 once it has ended."""
    try:
        lines = Path(f"/proc/{process}/status").read_text().splitlines()
    except OSError:
        return 0
    return sum(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) * 1024 / 1e6


def timed(arguments: str, checkout: Path | None = None) -> tuple[float, float]:
    """Seconds and peak megabytes of a whole command, which must succeed.

    It is that of another version, if its `checkout` is given.
    """
    start, peak, command = time.perf_counter(), 0.0, [*COMMAND, *arguments.split()]
    with subprocess.Popen(command, stderr=subprocess.PIPE, cwd=checkout) as process:
        while process.poll() is None:
            peak = max(peak, peak_megabytes(process.pid))
            time.sleep(0.01)
        if process.returncode:
            raise SystemExit(f"batchcode {arguments} failed: {process.stderr.read().decode()}")
    return time.perf_counter() - start, peak
