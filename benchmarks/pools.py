"""Pools with parity beside those without: the whole command, on files. Needs Linux, and room for
twelve times the largest file in the temporary folder."""

import argparse
import filecmp
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from shared import COMMAND, figure, print_machine, row, table, timed

REDUNDANCY, LOST = 15, 0.1


def write_with_losses(file: Path, reads: Path) -> None:
    """The pool with parity, less a random share of its records."""
    line = [*COMMAND, "encode", str(file), "--redundancy", str(REDUNDANCY)]
    rng, pipes = np.random.default_rng(0), {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(line, **pipes) as process, reads.open("wb") as target:
        target.write(process.stdout.readline() + (strand := process.stdout.readline()))
        record = np.dtype((np.void, len(">0123456789\n") + len(strand)))
        while data := process.stdout.read(record.itemsize << 16):
            records = np.frombuffer(data, record)
            target.write(records[rng.random(len(records)) >= LOST].tobytes())


def compare(size: int, folder: Path) -> np.ndarray:
    """Seconds and peak megabytes to encode and decode, without parity and with."""
    file, pool, copy = folder / "file", folder / "pool.fasta", folder / "copy"
    file.write_bytes(np.random.default_rng(0).bytes(size))
    results = []
    for redundancy in (0, REDUNDANCY):
        encoding = timed(f"encode {file} -o {pool} --redundancy {redundancy}")
        if redundancy:
            write_with_losses(file, pool)
        results.append([encoding, timed(f"decode {pool} -o {copy}")])
        if not filecmp.cmp(file, copy, shallow=False):
            raise SystemExit("the file did not come back")
        pool.unlink()
        copy.unlink()
    return np.array(results)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bytes", type=int, nargs="+", default=[10**8, 10**9])
    arguments = parser.parse_args()
    print_machine()
    with tempfile.TemporaryDirectory() as temporary:
        compare(20_000_000, Path(temporary))  # So that every kernel is compiled.
        table("File", "Work", "Without parity, s", "With, s", "Share of the speed", "Peak MB")
        for size in arguments.bytes:
            plain, protected = compare(size, Path(temporary))
            for work, (before, _), (after, peak) in zip(
                ["encode", "decode"], plain, protected, strict=True
            ):
                row(
                    f"{size / 1e6:,g} MB",
                    f"`{work}`",
                    *map(figure, (before, after, before / after, peak)),
                )
