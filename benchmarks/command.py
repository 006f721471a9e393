"""The command with its default code and no spare strands, through pipes. Needs Linux, and memory
for six times the file."""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
import time

import numpy as np
import peers
from shared import figure, peak_megabytes, print_machine, row, spread, table

PLAIN = "encode --redundancy 0"  # As in BHE, which has no outer code.


def piped(
    arguments: str, data: memoryview, output: memoryview, **environment: str
) -> tuple[float, float, memoryview]:
    """Seconds, peak megabytes and the output, for the whole life of the process."""
    command = [sys.executable, "-m", "batchcode", *arguments.split(), "-"]
    start = time.perf_counter()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, env=os.environ | environment, **pipes) as process:

        def feed() -> None:
            with process.stdin:
                process.stdin.write(data)

        feeder, size, peak = threading.Thread(target=feed), 0, 0.0
        feeder.start()
        while count := process.stdout.readinto(output[size : size + (16 << 20)]):
            size, peak = size + count, max(peak, peak_megabytes(process.pid))
        feeder.join()
    if process.returncode:
        raise SystemExit(f"batchcode {arguments} failed")
    return time.perf_counter() - start, peak, output[:size]


def start_up(data: memoryview, pool: memoryview, rounds: int) -> None:
    names = ["Defaults", "`--backend numba`, first compilation", "`--backend numba`, warm cache"]
    commands, times = ["encode", "encode --backend numba", "encode --backend numba"], []
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as cache:
            times.append([piped(each, data, pool, NUMBA_CACHE_DIR=cache)[0] for each in commands])
    table("Start-up, a 10 kB file", "Seconds")
    for name, seconds in zip(names, np.transpose(times), strict=True):
        row(name, spread(seconds))


def main(size: int, rounds: int, binary: str | None) -> None:
    data = memoryview(np.random.default_rng(0).bytes(size))
    pool, copy = (np.ones(length + (1 << 20), np.uint8).data for length in (5 * size, size))
    start_up(data[:10_000], pool, rounds)
    piped(
        "decode --backend numba", piped(f"{PLAIN} --backend numba", data[: 1 << 20], pool)[2], copy
    )
    results = []
    for _ in range(rounds):
        before = peers.bhe(binary, 4, 398) if binary else np.full(2, np.nan)
        encoding, first_peak, fasta = piped(PLAIN, data, pool)
        decoding, second_peak, restored = piped("decode", fasta, copy)
        if not np.array_equal(restored, data):
            raise SystemExit("the file did not round-trip")
        theirs = (before + peers.bhe(binary, 4, 398)) / 2 if binary else before
        times = np.array([encoding, decoding])
        results.append(
            [times, 8 * size / times / 1e6, 8 * size / times / theirs, [first_peak, second_peak]]
        )
    table(f"{size / 1e9:g} GB file", "Seconds", "Mbit/s", "Times BHE", "Peak MB")
    for name, (times, speeds, ratios, peaks) in zip(
        ["encode", "decode"], np.transpose(results), strict=True
    ):
        row(
            f"`{name}`",
            figure(np.median(times)),
            figure(np.median(speeds)),
            spread(ratios),
            figure(peaks.max()),
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bhe", help="the path of BHE's binary")
    parser.add_argument("--bytes", type=int, default=10**9)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    print_machine()
    main(arguments.bytes, arguments.rounds, arguments.bhe)
