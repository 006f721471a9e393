"""`decode` on gzipped FASTQ, on one core and on two."""

import argparse
import filecmp
import gzip
import os
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from shared import COMMAND, figure, print_machine, row, spread, table

# A sequencer that bins its qualities writes mostly the best one.
QUALITIES, SHARES = list(b"F:,#"), [0.9, 0.06, 0.035, 0.005]


def write_reads(pool: Path, path: Path) -> int:
    """One exact read a strand, shuffled. Returns the size before compression."""
    rng, strands = np.random.default_rng(0), pool.read_bytes().splitlines()[1::2]
    rng.shuffle(strands)
    qualities = rng.choice(QUALITIES, 1 << 24, p=SHARES).astype(np.uint8).tobytes()
    with gzip.open(path, "wb", compresslevel=4) as file:
        for first in range(0, len(strands), 10_000):
            batch, records = strands[first : first + 10_000], []
            for strand, start in zip(batch, rng.integers(1 << 23, size=len(batch)), strict=True):
                name = b"@RUN:1:FLOWCELL:1:%d:%d 1:N:0:1" % (1101 + first // 10_000, start)
                records += [name, strand, b"+", qualities[start : start + len(strand)]]
            file.write(b"\n".join(records) + b"\n")
        return file.tell()


def decode(folder: Path, threads: int) -> float:
    cores = sorted(os.sched_getaffinity(0))[:threads]
    (folder / "back").unlink(missing_ok=True)
    start = time.perf_counter()
    subprocess.run(
        [*COMMAND, "decode", "reads.fastq.gz", "-o", "back"],
        cwd=folder,
        check=True,
        capture_output=True,
        preexec_fn=lambda: os.sched_setaffinity(0, cores),
    )
    seconds = time.perf_counter() - start
    if not filecmp.cmp(folder / "file", folder / "back", shallow=False):
        raise SystemExit("the file did not come back")
    return seconds


def main(size: int, rounds: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "file").write_bytes(np.random.default_rng(0).bytes(size))
        subprocess.run(
            [*COMMAND, "encode", "file", "-o", "pool", "--redundancy", "0"], cwd=folder, check=True
        )
        text = write_reads(folder / "pool", folder / "reads.fastq.gz")
        decode(folder, 1)  # So that every kernel is compiled.
        table(f"{figure(text / 1e6)} MB of FASTQ", "Seconds")
        for threads, label in ((1, "One core"), (2, "Two cores")):
            row(label, spread(np.array([decode(folder, threads) for _ in range(rounds)])))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bytes", type=int, default=10**8)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    print_machine()
    main(arguments.bytes, arguments.rounds)
