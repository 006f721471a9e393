"""The codes that people order, beside BHE, a plain copy and another checkout of batchcode.

One thread, DNA, n = 200, packed rows, and `out=` given. Each checkout runs in a process of its own,
and must write the same codewords. The sides of a ratio take turns, each with its best of three.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import peers
from shared import dna, figure, print_machine, row, spread, table

import batchcode as bc

ROWS = 200_000
SITES = ["GAATTC", "GGATCC", "AAGCTT", "CTCGAG", "GGTCTC", "CGTCTC", "GAAGAC"]
SITES += ["GCTCTTC", "CACCTGC", "GCGGCCGC"]
DEFAULT = [bc.MaxRun(4), bc.Balance(0.4, 0.6)]
STRICT = [bc.MaxRun(3), bc.Balance(0.45, 0.55)]
PAIRS = [bc.RepeatFree(12), bc.HairpinFree(12)]
CODES = {
    "Runs of 4": [bc.MaxRun(4)],
    "The default: runs of 4, GC 40-60%": DEFAULT,
    "Two sites: GAATTC, GGATCC": [bc.Forbid(SITES[:2])],
    "The default and ten sites": [*DEFAULT, bc.Forbid(SITES)],
    "Runs of 3": [bc.MaxRun(3)],
    "Runs of 3, GC 45-55%": STRICT,
    "The default, repeats and hairpins of 12": DEFAULT + PAIRS,
    "Runs of 3, GC 45-55%, repeats and hairpins of 12": STRICT + PAIRS,
}
WINDOWS = {
    "Runs of 4, GC 30-70% in 20": [bc.MaxRun(4), bc.Balance(0.3, 0.7, window=20)],
    "Runs of 3, GC 45-55% in 20": [bc.MaxRun(3), bc.Balance(0.45, 0.55, window=20)],
}
PRIMERS = ("CTACACGACGCTCTTCCGAT", "GTCTGAACTCCAGTCACGTA")
# The last 13 letters of the first are a hairpin with the first 13 of the second.
ADAPTERS = ("ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTC")


class Checkout:
    """A worker on the installed batchcode, or on the one in a folder."""

    def __init__(self, folder: str | None = None) -> None:
        path = {"PYTHONPATH": os.path.abspath(folder)} if folder else {}
        command = [sys.executable, str(Path(__file__).with_name("worker.py"))]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._worker = subprocess.Popen(command, env=os.environ | path, text=True, **pipes)
        if not self._answer().startswith(path.get("PYTHONPATH", "")):
            raise SystemExit(f"{folder} is no checkout of batchcode")

    def _answer(self) -> Any:
        return json.loads(self._worker.stdout.readline())

    def time(self, code: bc.Code, rows: int = ROWS) -> tuple[np.ndarray, str]:
        print(json.dumps([code.to_json(), code.backend, rows]), file=self._worker.stdin, flush=True)
        answer = self._answer()
        return np.array(answer["times"]), answer["digest"]


def both_ways(values: np.ndarray) -> str:
    """The medians to encode and to decode."""
    return " / ".join(map(figure, np.median(values, axis=0)[:2]))


def beside_others(ours: Checkout, other: Checkout | None, bhe: str | None, rounds: int) -> None:
    table("Code", "k", "ns a row", "Times a copy's time", "Times BHE's speed", "Times the other's")
    codes = [(name, dna(constraints), ROWS) for name, constraints in CODES.items()]
    adapted = dna([*DEFAULT, PAIRS[1]], flanks=ADAPTERS)
    codes.append(("The default and hairpins of 12, between Illumina's adapters", adapted, ROWS))
    codes.append(("NumPy back end, the default", dna(DEFAULT, backend="numpy"), ROWS // 4))
    codes.append(("NumPy back end, repeats of 12", dna(PAIRS[:1], backend="numpy"), ROWS // 20))
    for name, code, rows in codes:
        times, to_bhe, to_other = [], [], []
        run = min([c.length for c in code.constraints if isinstance(c, bc.MaxRun)], default=4)
        for _ in range(rounds):
            mine, digest = ours.time(code, rows)
            times.append(mine)
            if other:
                theirs, their_digest = other.time(code, rows)
                if their_digest != digest:
                    raise SystemExit(f"{name}: the two checkouts write different codewords")
                to_other.append(theirs / mine)
            if bhe:
                speeds = np.max([peers.bhe(bhe, run, code.k) for _ in range(3)], axis=0)
                to_bhe.append(code.k / mine[:2] * 1e9 / speeds)
        to_copy = [each / each[2] for each in times] if code.backend == "numba" else []
        ratios = [both_ways(np.array(each)) if each else "" for each in (to_copy, to_bhe)]
        ranges = " / ".join(map(spread, np.transpose(to_other)[:2]))
        row(name, code.k, both_ways(np.array(times)), *ratios, ranges)


def ratio(ours: Checkout, first: bc.Code, second: bc.Code, rounds: int, rows: int = ROWS) -> str:
    times = [ours.time(first, rows)[0] / ours.time(second, rows)[0] for _ in range(rounds)]
    return both_ways(np.array(times))


def flanks(ours: Checkout, rounds: int) -> None:
    table("Time with flanks of 20, over that without", "Primers", "Adapters that pair up")
    for name, constraints in CODES.items():
        codes = [dna(constraints, flanks=each) for each in (PRIMERS, ADAPTERS)]
        row(name, *(ratio(ours, code, dna(constraints), rounds) for code in codes))


def windows(ours: Checkout, rounds: int) -> None:
    table("Code", "k", 'With `k="max"`', "Time with it, over that without")
    for name, constraints in WINDOWS.items():
        plain, exact = dna(constraints), dna(constraints, k="max")
        row(name, plain.k, exact.k, ratio(ours, exact, plain, rounds, ROWS // 4))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", choices=["codes", "flanks", "windows"])
    parser.add_argument("--beside", help="the folder of another checkout")
    parser.add_argument("--bhe", help="the path of BHE's binary")
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()
    print_machine()
    installed = Checkout()
    if "codes" in arguments.tables:
        beside = Checkout(arguments.beside) if arguments.beside else None
        beside_others(installed, beside, arguments.bhe, arguments.rounds)
    if "flanks" in arguments.tables:
        flanks(installed, arguments.rounds)
    if "windows" in arguments.tables:
        windows(installed, arguments.rounds)
