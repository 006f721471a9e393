"""What a newcomer meets first: calls with an empty cache, and a warm call on a few rows.

Each runs in a fresh process, here and in another checkout by turns.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from shared import figure, print_machine, row, spread, table, timed

README = Path(__file__).parents[1] / "README.md"
SETUP = """
import time, timeit, numpy as np, batchcode as bc
default = [bc.MaxRun(4), bc.Balance(0.4, 0.6)]
code = bc.Code(200, default, "ACGT", message_alphabet=2, backend={backend!r})
messages = np.random.default_rng(0).integers(0, 64, ({rows}, 50), np.uint8)
"""
MILLION = SETUP.format(backend="auto", rows=1_000_000) + (
    "began = time.perf_counter()\n"
    "assert (code.decode_packed(code.encode_packed(messages)) == messages).all()\n"
    "print(time.perf_counter() - began)"
)
FEW = SETUP.format(backend="numba", rows=16) + (
    "words = code.encode_packed(messages)\n"
    "call = lambda: code.{call}\n"
    "print(1e6 * min(timeit.repeat(call, number=500, repeat=15)) / 500)"
)


def python(arguments: list[str], checkout: Path | None, folder: str, is_cold: bool) -> bytes:
    with tempfile.TemporaryDirectory() as cache:
        settings = {"NUMBA_CACHE_DIR": cache} if is_cold else {}
        settings |= {"PYTHONPATH": str(checkout.absolute())} if checkout else {}
        command, environment = [sys.executable, *arguments], os.environ | settings
        return subprocess.check_output(command, env=environment, cwd=folder, stderr=subprocess.PIPE)


def noisy_decode(checkout: Path | None, folder: str) -> float:
    began = time.perf_counter()
    copy = python(["-m", "batchcode", "decode", "reads.fastq"], checkout, folder, is_cold=True)
    if copy != README.read_bytes():
        raise SystemExit("the file did not come back")
    return time.perf_counter() - began


def scripted(script: str, is_cold: bool) -> Callable[[Path | None, str], float]:
    return lambda checkout, folder: float(python(["-c", script], checkout, folder, is_cold))


WORK = {
    "decode": ("`decode` of a few kB from nanopore reads, with an empty cache, s", noisy_decode),
    "million": ("A first million rows there and back, s", scripted(MILLION, is_cold=True)),
    "encode-few": (
        "A warm call on 16 packed rows: encode, µs",
        scripted(FEW.replace("{call}", "encode_packed(messages)"), is_cold=False),
    ),
    "decode-few": (
        "The same: decode, µs",
        scripted(FEW.replace("{call}", "decode_packed(words)"), is_cold=False),
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=WORK)
    parser.add_argument("--beside", type=Path, required=True, help="the folder of a checkout")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    print_machine()
    table("Work", "This checkout", "The other", "Times faster")
    with tempfile.TemporaryDirectory() as folder:
        timed(f"encode {README} -o {folder}/pool.fasta --redundancy 20")
        timed(f"simulate {folder}/pool.fasta -o {folder}/reads.fastq --preset nanopore --dropout 5")
        for name, work in map(WORK.get, arguments.parts):
            rounds = range(arguments.rounds)
            pairs = [(work(None, folder), work(arguments.beside, folder)) for _ in rounds]
            best = (figure(min(side)) for side in zip(*pairs, strict=True))
            row(name, *best, spread(np.array([theirs / ours for ours, theirs in pairs])))


if __name__ == "__main__":
    main()
