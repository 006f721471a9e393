"""Large runs: how time and memory grow, threads and workers, and the keys for shuffling. Linux."""

import argparse
import filecmp
import os
import random
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from shared import figure, print_machine, row, table, timed

from batchcode.io.reads import batches
from batchcode.storage.options import Options
from batchcode.storage.reads.bases import LETTERS, kmers_of, reverse_rows
from batchcode.storage.reads.out_of_core.partition_keys import Partitioner
from batchcode.storage.reads.records import WHOLE, records_of
from batchcode.storage.reads.simulate import Channel, simulate
from batchcode.storage.reads.traces import Traces, traces_of

FIFTEEN_PERCENT = "--substitutions 5 --deletions 5 --insertions 5"


class Kind(NamedTuple):
    name: str
    redundancy: int
    flags: str
    is_sorted: bool = False


# One strand in six gets under three of these reads, so 10 or 15% of redundancy would be too little.
SHALLOW = Kind("shallow", 25, "--preset nanopore --coverage 5", is_sorted=True)
NOISY = Kind("noisy", 10, f"{FIFTEEN_PERCENT} --coverage 20")
USUAL = Kind("usual", 10, "--preset nanopore --coverage 10")
DEEP = Kind("deep", 10, "--preset nanopore --coverage 1000")


class Run:
    """A random file and its reads, which are made unless the folder has them."""

    def __init__(self, folder: Path, kind: Kind, size: int) -> None:
        stem = f"{kind.name}-{size}"
        self.file, self.reads, self.copy = (
            folder / f"{stem}.{e}" for e in ("bin", "reads", "copy")
        )
        if self.reads.exists():
            return
        pool, fastq = folder / "pool", folder / "fastq"
        self.file.write_bytes(random.Random(0).randbytes(size))
        timed(f"encode {self.file} -n 150 --redundancy {kind.redundancy} -o {pool} --force")
        timed(f"simulate {pool} {kind.flags} -o {fastq} --force")
        if kind.is_sorted:
            line = "awk 'NR % 4 == 2' fastq | LC_ALL=C sort -T . > sorted && mv sorted fastq"
            subprocess.run(line, shell=True, check=True, cwd=folder)
        fastq.rename(self.reads)

    def decoded(self, flags: str = "", checkout: Path | None = None) -> tuple[float, float]:
        figures = timed(f"decode {self.reads} -n 150 -o {self.copy} {flags}", checkout)
        if not filecmp.cmp(self.file, self.copy, shallow=False):
            raise SystemExit("the file did not come back")
        self.copy.unlink()
        return figures


def growth(folder: Path, kind: Kind, size: int) -> None:
    """The small file is timed before and after the large one, as a machine's speed may drift."""
    small, large = Run(folder, kind, size), Run(folder, kind, 10 * size)
    before, (seconds, peak), after = small.decoded(), large.decoded(), small.decoded()
    base = statistics.mean([before[0], after[0]])
    table(f"File, {kind.flags}", "Seconds", "Peak MB", "Times the first")
    row(f"{size / 1e6:g} MB", f"{figure(before[0])}, {figure(after[0])}", figure(after[1]), 1)
    row(f"{size / 1e5:g} MB", figure(seconds), figure(peak), figure(seconds / base))


def beside_a_release(run: Run, checkout: Path, rounds: int) -> None:
    table(run.reads.stem, "Seconds", "Peak MB", "Times faster")
    for _ in range(rounds):
        theirs, ours = run.decoded(checkout=checkout), run.decoded()
        row("The release", *map(figure, theirs), 1)
        row("This version", *map(figure, ours), figure(theirs[0] / ours[0]))


def workers(run: Run, warmup: Run, rounds: int) -> None:
    from distributed import LocalCluster

    def seconds_on(count: int) -> float:
        options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
        options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
        with LocalCluster(n_workers=count, **options) as cluster:
            flags = f"--scheduler {cluster.scheduler_address}"
            warmup.decoded(flags)
            return run.decoded(flags)[0]

    table("Seconds on one worker", "On two", "Times faster")
    for _ in range(rounds):
        one, two = seconds_on(1), seconds_on(2)
        row(figure(one), figure(two), figure(one / two))


def by_minimizers(traces: Traces, buckets: int, count: int) -> np.ndarray:
    """Each read's buckets, if it went to those of its least canonical 9-mers under a hash."""
    rng, bases = np.random.default_rng(0), traces.bases()
    canonical = np.minimum(kmers_of(bases, 9), kmers_of(reverse_rows(bases), 9)[:, ::-1])
    ranks = rng.permutation(4**9)[canonical]
    ranks[np.arange(ranks.shape[1]) > traces.lengths[:, None] - 9] = 4**9
    return rng.integers(0, buckets, 4**9 + 1)[np.sort(ranks)[:, :count]]


def by_ends(traces: Traces, buckets: int) -> np.ndarray:
    records = Partitioner.of(0, buckets, 150, Options()).keyed(records_of(traces, 150, WHOLE))
    edges = np.quantile(records["key"], np.arange(1, buckets) / buckets)
    return np.searchsorted(edges, records["key"])[:, None]


def keys(strands: int = 4000) -> None:
    """The share of a strand's reads that are in its best bucket, after one shuffle."""
    rows = LETTERS[np.random.default_rng(0).integers(0, 4, (strands, 150))]
    table("Errors", "Reads", "Buckets", "By an end", "By a minimizer", "By four, in four copies")
    for errors, reads in [(0.059, 5), (0.15, 20)]:
        channel, each = Channel(*[errors / 3] * 3, 0, 1, 0, True), []
        for strand in rows:
            pool = batches("pool", [(1, "", strand.tobytes().decode())] * reads)
            text = b"".join(part for _, part in simulate(pool, channel, len(each)))
            each += text.decode().split()[1::4]
        parts = (traces_of(batch, 150) for batch in batches("reads", ((1, "", r) for r in each)))
        traces = Traces(*map(np.concatenate, zip(*parts, strict=True)))
        for buckets in (64, 4096):
            ways = [
                by_ends(traces, buckets),
                *(by_minimizers(traces, buckets, k) for k in (1, 4)),
            ]
            shares = [_together(way.reshape(strands, reads, -1)) for way in ways]
            row(f"{errors:.1%}", reads, buckets, *(f"{share:.0%}" for share in shares))


def _together(keys: np.ndarray) -> float:
    candidates = keys.reshape(len(keys), -1, 1, 1)
    return float((keys[:, None] == candidates).any(axis=3).mean(axis=2).max(axis=1).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="+", choices=["sorted", "noisy", "release", "workers", "keys"]
    )
    parser.add_argument("--release", type=Path, help="a checkout of the version to compare with")
    parser.add_argument("--folder", type=Path, help="keeps the runs, 4 GB, for another time")
    parser.add_argument("--rounds", type=int, default=2)
    arguments = parser.parse_args()
    if "release" in arguments.parts and not arguments.release:
        parser.error("the part 'release' needs --release")
    print_machine()
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(os.path.abspath(arguments.folder or temporary))
        warmup = Run(folder, USUAL, 2_000_000)
        for checkout in {None, arguments.release}:  # So that every kernel is compiled.
            warmup.decoded(checkout=checkout)
        for part in arguments.parts:
            if part == "sorted":
                growth(folder, SHALLOW, 5_000_000)
            elif part == "noisy":
                growth(folder, NOISY, 200_000)
            elif part == "release":
                for run in (Run(folder, USUAL, 10_000_000), Run(folder, DEEP, 20_000)):
                    beside_a_release(run, arguments.release, arguments.rounds)
            elif part == "workers":
                workers(Run(folder, USUAL, 10_000_000), warmup, arguments.rounds)
            else:
                keys()


if __name__ == "__main__":
    main()
