"""The headline figures: one thread, DNA, n = 200, beside peers and a plain copy.

Rounds alternate between the two sides of each ratio, so that both meet the same machine. Beside
BHE, each side is the best of three calls, or one call where NumPy takes seconds over it.
"""

import argparse
import importlib.util
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import peers
from shared import (
    EVERYTHING,
    RUNS,
    dna,
    figure,
    measure,
    print_machine,
    random_messages,
    row,
    spread,
    table,
)

import batchcode as bc
from batchcode.running.timing import seconds

ROWS = 1_000_000


def beside_bhe(binary: str | None, rounds: int) -> None:
    table("Work", "Encode Mbit/s", "Decode Mbit/s", "Encode, times BHE", "Decode, times BHE")
    theirs = []
    for name, code, run in [
        ("`MaxRun(4)`", dna(RUNS), 4),
        ("`MaxRun(3)`, 396 bits", dna([bc.MaxRun(3)]), 3),
        ("`MaxRun(4)`, GC 40-60%, `RepeatFree(12)`, `HairpinFree(12)`", dna(EVERYTHING), 4),
        ("NumPy back end, `MaxRun(4)`", dna(RUNS, backend="numpy"), 4),
    ]:
        messages, ours, ratios = random_messages(code, ROWS), [], []
        for _ in range(rounds):
            repeats = 1 if code.backend == "numpy" else 3
            timing = measure(code, code.backend, messages, 1, repeats)
            ours.append(ROWS * code.k / np.array([timing.encode, timing.decode]))
            if binary:
                theirs.append(np.max([peers.bhe(binary, run, code.k) for _ in range(repeats)], 0))
                ratios.append(ours[-1] / theirs[-1])
        compared = map(spread, np.transpose(ratios)) if binary else ["", ""]
        row(name, *map(figure, np.median(ours, axis=0) / 1e6), *compared)
    if binary:
        row("BHE", *map(figure, np.median(theirs, axis=0) / 1e6), 1, 1)
    for name in peers.CHAMAELEO if importlib.util.find_spec("Chamaeleo") else []:
        encoding, decoding, density = peers.chamaeleo(name)
        label = f"Chamaeleo {name}, {density:.2f} bits a nucleotide"
        row(label, figure(encoding / 1e6), figure(decoding / 1e6), "", "")


def within_batchcode(rounds: int) -> None:
    def ratio(name: str, first: Callable[[], Any], second: Callable[[], Any]) -> None:
        first(), second()
        row(name, spread(np.array([seconds(first) / seconds(second) for _ in range(rounds)])))

    def encoding(code: bc.Code, messages: np.ndarray, threads: int = 1) -> Callable[[], Any]:
        return partial(code.encode_packed, messages, threads=threads)

    table("Time of", "Ratio")
    runs, strict, everything = dna(RUNS), dna([bc.MaxRun(3)]), dna(EVERYTHING)
    many, three = random_messages(runs, 10 * ROWS), random_messages(strict, ROWS)
    if not np.array_equal(runs.decode_packed(runs.encode_packed(many)), many):
        raise SystemExit("10 million messages did not round-trip")
    copy, some, zeros = many.copy(), many[:ROWS], many[:ROWS] * 0
    copying, copying_three = partial(np.copyto, copy, many), partial(np.copyto, copy[:ROWS], three)
    ratio("`MaxRun(4)`, 10 million rows, to `copyto`", encoding(runs, many), copying)
    ratio("`MaxRun(3)`, to `copyto`", encoding(strict, three), copying_three)
    symbolic = bc.Code(200, RUNS, "ACGT", backend="numba")
    symbols = bc.unpack(some, symbolic.k, 4)
    unpacked = partial(symbolic.encode, symbols, threads=1)
    ratio("`encode` on a byte a symbol, to `x.copy()`", unpacked, symbols.copy)
    one = encoding(everything, some)
    ratio("One thread to two, all four constraints", one, encoding(everything, some, 2))
    ratio("Zeros to random rows, all four constraints", encoding(everything, zeros), one)
    ratio("Zeros to random rows, `MaxRun(4)`", encoding(runs, zeros), encoding(runs, some))
    ratio("10 million rows to 1 million, `MaxRun(4)`", encoding(runs, many), encoding(runs, some))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bhe", help="the path of BHE's binary")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    print_machine()
    beside_bhe(arguments.bhe, arguments.rounds)
    within_batchcode(arguments.rounds)
