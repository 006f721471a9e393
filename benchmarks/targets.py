"""Other codecs' speeds, and how ours scales: one thread, DNA, n = 200, a million rows.

Rounds alternate between the two sides of each ratio, so that both meet the same machine. Beside
BHE, each side is the best of three calls. The output's allocation is included.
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
from batchcode.runtime.timing import seconds

ROWS = 1_000_000


def other_codecs(binary: str | None, rounds: int) -> None:
    table("Codec", "Encode Mbit/s", "Decode Mbit/s")
    code, ours, theirs = dna(RUNS), [], []
    messages = random_messages(code, ROWS)
    for _ in range(rounds):
        timing = measure(code, code.backend, messages, 1, 3)
        ours.append(ROWS * code.k / np.array([timing.encode, timing.decode]))
        if binary:
            theirs.append(np.max([peers.bhe(binary, 4, code.k) for _ in range(3)], axis=0))
    row("batchcode, runs of 4", *map(figure, np.median(ours, axis=0) / 1e6))
    if binary:
        row("BHE, runs of 4", *map(figure, np.median(theirs, axis=0) / 1e6))
    for name in peers.CHAMAELEO if importlib.util.find_spec("Chamaeleo") else []:
        encoding, decoding, density = peers.chamaeleo(name)
        label = f"Chamaeleo {name}, {density:.2f} bits a nucleotide"
        row(label, figure(encoding / 1e6), figure(decoding / 1e6))


def within_batchcode(rounds: int) -> None:
    def ratio(name: str, first: Callable[[], Any], second: Callable[[], Any]) -> None:
        first(), second()
        row(name, spread(np.array([seconds(first) / seconds(second) for _ in range(rounds)])))

    def encoding(code: bc.Code, messages: np.ndarray, threads: int = 1) -> Callable[[], Any]:
        return partial(code.encode_packed, messages, threads=threads)

    table("Time of", "Ratio")
    runs, everything = dna(RUNS), dna(EVERYTHING)
    many = random_messages(runs, 10 * ROWS)
    if not np.array_equal(runs.decode_packed(runs.encode_packed(many)), many):
        raise SystemExit("10 million messages did not round-trip")
    copy, some, zeros = many.copy(), many[:ROWS], many[:ROWS] * 0
    copying = partial(np.copyto, copy, many)
    ratio("`MaxRun(4)`, 10 million rows, to `copyto`", encoding(runs, many), copying)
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
    other_codecs(arguments.bhe, arguments.rounds)
    within_batchcode(arguments.rounds)
