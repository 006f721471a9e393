"""Files from noisy reads: the errors that are survived, and the time that it takes. Needs Linux."""

import argparse
import json
import os
import random
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from read_peers import DnaRs, Mgcp
from shared import dna, figure, print_machine, row, table, timed

import batchcode as bc
from batchcode.io.reads import batches
from batchcode.storage.reads.simulate import Channel, simulate

SIZE, ETH_MIX = 19_456, (53, 45, 2)
PROMISED = [
    (25, ETH_MIX, 30, 10),
    (10, ETH_MIX, 5, 10),
    (5.8, (31, 32, 37), 3, 10),
    (0.5, ETH_MIX, 1, 25),
]
PUBLISHED = {"DNA-RS, published": (30, 10.1)}  # By the ETH codec benchmark, at this rate.
COVERAGES = [1, 2, 3, 5, 10, 30]
# The percentages of errors that the curve tries.
LADDER = [0.1, 0.2, 0.5, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 25, 28, 31, 34]


class Ours:
    name = "batchcode"

    def __init__(self, redundancy: int = 10) -> None:
        self._code = dna([bc.Balance(0.4, 0.6), bc.MaxRun(4)], 150, "auto")
        self._redundancy = redundancy

    def encode(self, file: Path) -> list[str]:
        return bc.write_pool(file, self._code, redundancy=self._redundancy).sequences

    def decode(self, reads: list[str], folder: Path) -> bytes:
        with suppress(bc.DataError):
            return bc.read_pool(reads, self._code).data
        return b""


class OurCommand(Ours):
    def decode(self, reads: list[str], folder: Path) -> bytes:
        (folder / "reads").write_text("\n".join(reads))
        timed(f"decode {folder / 'reads'} -n 150 -o {folder / 'copy'}")
        return (folder / "copy").read_bytes()


def trial(
    codec: Any, percent: float, mix: tuple[int, ...], coverage: int, seed: int, both: bool = False
) -> tuple[bool, float, float]:
    """Give whether the file came back, the seconds to decode, and the bits a nucleotide."""
    data = random.Random(seed).randbytes(SIZE)
    channel = Channel(*(percent * part / 1e4 for part in mix), 0, coverage, 0, both)
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "file")).write_bytes(data)
        strands = codec.encode(file)
        pool = batches("pool", ((1, "", strand) for strand in strands))
        reads = b"".join(text for _, text in simulate(pool, channel, seed)).decode().split()[1::4]
        start = time.perf_counter()
        restored = codec.decode(reads, Path(folder))[:SIZE] == data
        return restored, time.perf_counter() - start, 8 * SIZE / sum(map(len, strands))


def promised(seeds: int) -> None:
    table("Errors", "Reads a strand", "Redundancy", "Restored")
    for percent, mix, coverage, redundancy in PROMISED:
        results = [trial(Ours(redundancy), percent, mix, coverage, s, True) for s in range(seeds)]
        errors = f"{percent}% at {' : '.join(map(str, mix))}"
        row(errors, coverage, redundancy, f"{sum(result[0] for result in results)} of {seeds}")


@contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    yield
    os.sched_setaffinity(0, cores)


def speed(peers: list[Any]) -> None:
    trial(OurCommand(), 9.5, ETH_MIX, 30, 1)  # So that every kernel is compiled.
    table("9.5% errors, 30 reads", "Bits a nucleotide", "Restored", "Seconds", "Times batchcode's")
    with one_core():
        results = {
            codec.name: trial(codec, 9.5, ETH_MIX, 30, 0) for codec in [OurCommand(), *peers]
        }
    for name, (restored, seconds, rate) in results.items():
        ratio = seconds / results[Ours.name][1]
        row(name, f"{rate:.2f}", "yes" if restored else "no", figure(seconds), figure(ratio))


def survived(codec: Any, coverage: int, least: float) -> float:
    """Bisect from `least` for the highest of the ladder's rates at which one trial succeeds."""
    low, high = sum(rate <= least for rate in LADDER) - 1, len(LADDER)
    high = high if isinstance(codec, Ours) else LADDER.index(14)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (
            (middle, high)
            if trial(codec, LADDER[middle], ETH_MIX, coverage, 0)[0]
            else (low, middle)
        )
    return LADDER[low] if low >= 0 else 0


def curve(peers: list[Any], peer_coverages: list[int], path: str, kept: Path) -> None:
    """Plot the curve. Points are saved in the file `kept`, so that a second run can resume."""
    from matplotlib.figure import Figure

    measured = json.loads(kept.read_text()) if kept.exists() else {}
    picture = Figure((7, 4.2), layout="constrained")
    axes = picture.subplots()
    table("Codec", "Reads a strand", "Errors survived, %")
    for codec in [Ours(), *peers]:
        coverages, rates = COVERAGES if isinstance(codec, Ours) else peer_coverages, [0.0]
        for coverage in coverages:
            if (point := f"{codec.name}, {coverage}") not in measured:
                measured[point] = survived(codec, coverage, rates[-1])
                kept.write_text(json.dumps(measured))
            rates.append(measured[point])
            row(codec.name, coverage, rates[-1])
        axes.plot(coverages, rates[1:], marker="o", label=f"{codec.name}, measured")
        if rates[-1] == LADDER[-1]:
            axes.annotate("the most tried  ", (coverages[-1], rates[-1]), ha="right", fontsize=8)
    for name, point in PUBLISHED.items():
        axes.plot(*point, "k*", markersize=11, label=name)
    axes.set(xscale="log", xlabel="reads a strand", ylabel="errors survived, % of bases", ylim=0)
    axes.set_xticks(COVERAGES, COVERAGES), axes.minorticks_off(), axes.legend()
    axes.set_title("A 19 kB file at 1.5 bits a nucleotide, from simulated reads")
    axes.spines[["top", "right"]].set_visible(False)
    picture.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["table", "speed", "curve"])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--dna-rs", type=DnaRs, help="the path of DNA-RS's texttodna")
    parser.add_argument("--mgcp", type=Mgcp, help="the path of MGCP's command")
    parser.add_argument("--peer-reads", type=int, nargs="+", default=[10], help="for the curve")
    parser.add_argument("--plot", default="survival.png", help="where the curve goes")
    parser.add_argument("--points", type=Path, default="survival.json", help="and its points")
    arguments = parser.parse_args()
    others = [peer for peer in (arguments.dna_rs, arguments.mgcp) if peer]
    parts = {
        "table": lambda: promised(arguments.seeds),
        "speed": lambda: speed(others),
        "curve": lambda: curve(others, arguments.peer_reads, arguments.plot, arguments.points),
    }
    print_machine()
    for part in arguments.parts:
        parts[part]()
