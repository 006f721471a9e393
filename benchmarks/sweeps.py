"""Every constraint, batch sizes, lengths, threads and memory. Draws the figure in the docs."""

import argparse
import math
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from shared import (
    EVERYTHING,
    RUNS,
    dna,
    figure,
    measure,
    peak_megabytes,
    print_machine,
    random_messages,
    row,
    table,
)

import batchcode as bc
from batchcode.runtime import backends
from batchcode.runtime.threads import cores
from batchcode.runtime.timing import seconds

USABLE = [name for name in backends.NAMES[::-1] if backends.obstacle(name) is None]
MOTIFS = bc.Forbid(np.random.default_rng(0).integers(0, 4, (100_000, 16)))


def nanoseconds(
    code: bc.Code, backend: str, rows: int, threads: int = 1, zeros: bool = False
) -> np.ndarray:
    """To encode and to decode a row."""
    messages = random_messages(code, rows)
    if zeros:
        messages[:] = 0
    timing = measure(code, backend, messages, threads, 3)
    return np.array([timing.encode, timing.decode]) * 1e9 / rows


def every_constraint() -> None:
    table("Constraints", "k", *USABLE, f"{USABLE[0]}, zeros")
    for constraints in [
        RUNS,
        [bc.Balance(0.4, 0.6)],
        [bc.Balance(0.25, 0.75, 50)],
        [bc.AlmostBalanced()],
        [bc.MinWeight(12, 3)],
        [bc.MinPeriod(10, 4)],
        [bc.NoPalindrome(12)],
        [bc.Forbid(["GAATTC", "GGATCC"])],
        [MOTIFS],
        [bc.RepeatFree(12)],
        [bc.HairpinFree(12)],
        [bc.MaxRun(3), bc.Balance(0.45, 0.55)],
        [bc.MaxRun(3), bc.Balance(0.4, 0.6, 10)],
    ]:
        code = dna(constraints)
        times = [nanoseconds(code, name, 20_000 if name == "numpy" else 200_000) for name in USABLE]
        times.append(nanoseconds(code, USABLE[0], 200_000, zeros=True))
        name = ", ".join(
            "`Forbid`, 100,000 words" if c is MOTIFS else f"`{c}`" for c in constraints
        )
        row(name, code.k, *(" / ".join(map(figure, pair)) for pair in times))


def batch_sizes(axes: Any) -> None:
    sizes, code = 10 ** np.arange(8), dna(RUNS)
    for name in USABLE:
        tried = sizes[:-1] if name == "numpy" else sizes
        axes.loglog(
            tried, [nanoseconds(code, name, int(rows))[0] for rows in tried], "o-", label=name
        )
    copies = [min(map(seconds, [random_messages(code, int(rows)).copy] * 3)) for rows in sizes]
    axes.loglog(sizes, np.array(copies) * 1e9 / sizes, "--", color="0.4", label="a plain copy")
    axes.set(title="MaxRun(4), n = 200", xlabel="rows in the batch", ylabel="ns a row")


def lengths(axes: Any) -> None:
    sizes = 4 ** np.arange(3, 9)
    for name, make in {
        "MaxRun(log n + 1)": lambda log: bc.MaxRun(log + 1),
        "AlmostBalanced()": lambda log: bc.AlmostBalanced(),
        "NoPalindrome(2 log n + 4)": lambda log: bc.NoPalindrome(2 * log + 4),
        "RepeatFree(2 log n + 3)": lambda log: bc.RepeatFree(2 * log + 3),
        "MaxRun(3), a trellis": lambda log: bc.MaxRun(3),
    }.items():
        codes = [dna([make(round(math.log(n, 4)))], int(n)) for n in sizes]
        times = [nanoseconds(code, USABLE[0], 20_000_000 // code.n)[0] / code.n for code in codes]
        axes.loglog(sizes, times, "o-", label=name)
    axes.set_xscale("log", base=4)
    axes.set_xticks(sizes, [f"{n:,}" for n in sizes])
    axes.set(title=f"DNA words, {USABLE[0]}", xlabel="n", ylabel="ns a symbol")


def threads() -> None:
    table("Threads", "`MaxRun(4)`", "All four constraints")
    for count in sorted({1 << power for power in range(cores().bit_length())} | {cores()}):
        times = (nanoseconds(dna(c), "numba", 1_000_000, count) for c in (RUNS, EVERYTHING))
        row(count, *(" / ".join(map(figure, pair)) for pair in times))


def working_memory(backend: str, rows: int) -> float:
    """How far encoding raises the peak, once input, output and kernels are in place."""
    code = dna(EVERYTHING, backend=backend)
    messages = random_messages(code, rows)
    out = np.ones((rows, 50), np.uint8)
    code.encode_packed(messages[:1])
    Path("/proc/self/clear_refs").write_text("5")  # Resets the peak.
    before = peak_megabytes()
    code.encode_packed(messages, out=out, threads=1)
    return peak_megabytes() - before


def memory() -> None:
    table("Working memory, all four constraints", "Rows", "MB")
    for name, sizes in [("numba", (10**5, 10**7)), ("numpy", (10**4, 10**6))]:
        for rows in sizes:
            script = f"import sweeps; print(sweeps.working_memory({name!r}, {rows}))"
            run = partial(subprocess.check_output, cwd=Path(__file__).parent)
            row(name, f"{rows:,}", f"{float(run([sys.executable, '-c', script])):.1f}")


def draw_scaling(path: str) -> None:
    picture = Figure(figsize=(10.5, 4), layout="constrained")
    picture.suptitle("Time to encode, on one thread")
    for axes, draw in zip(picture.subplots(1, 2), (batch_sizes, lengths), strict=True):
        draw(axes)
        axes.margins(y=0.15)
        axes.grid(alpha=0.25)
        axes.legend(fontsize=8)
    picture.savefig(path, dpi=100)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", default="scaling.png")
    arguments = parser.parse_args()
    print_machine()
    print("Times are nanoseconds a row, to encode / to decode.")
    every_constraint()
    threads()
    memory()
    draw_scaling(arguments.plot)
