"""Files from fragments and concatemers. Needs Linux."""

import argparse
import filecmp
import random
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from reads import ETH_MIX, one_core
from shared import figure, print_machine, row, table, timed

import batchcode as bc
from batchcode.io.reads import batches
from batchcode.storage.reads.simulate import PRESETS, Channel, simulate

PRIMERS, LINKER = ("ATAATTGGCTCCTGCTTGCA", "AATGTAGGCGGAAAGTGCAA"), "GATCCTAGGACTTGCAGT"
Rates = tuple[float, float, float]
_NANOPORE = PRESETS["nanopore"]
NANOPORE = _NANOPORE.substitutions, _NANOPORE.deletions, _NANOPORE.insertions
# From a pool's strands and a folder, to reads or to their files.
Laboratory = Callable[[list[str], random.Random, Path], list[str]]


class Case(NamedTuple):
    name: str
    laboratory: Laboratory
    n: int = 150
    redundancy: int = 15


def read(molecules: list[str], rates: Rates, rng: random.Random) -> list[str]:
    """Read each molecule once, in a random orientation."""
    pool = batches("pool", ((1, "", molecule) for molecule in molecules))
    texts = simulate(pool, Channel(*rates, coverage=1), rng.randrange(1 << 32))
    return b"".join(text for _, text in texts).decode().split()[1::4]


def evenly(percent: float) -> Rates:
    return (percent / 300,) * 3


def changed(change: Callable[[str, random.Random], str], copies: int, rates: Rates) -> Laboratory:
    return lambda strands, rng, _: read([change(s, rng) for s in strands * copies], rates, rng)


def whole(strand: str, rng: random.Random) -> str:
    return strand


def cut(strand: str, rng: random.Random) -> str:
    count = rng.randint(5, 30)
    return rng.choice([strand[count:], strand[:-count]])


def burst(strand: str, rng: random.Random) -> str:
    count = rng.randint(5, 30)
    start = rng.randrange(len(strand) - count)
    return strand[:start] + strand[start + count :]


def rolled(strand: str, rng: random.Random) -> str:
    return (strand * 9)[rng.randrange(len(strand)) :][: 8 * len(strand)]


def single_end(strands: list[str], rng: random.Random, folder: Path) -> list[str]:
    return [letters[:100] for letters in read(strands * 20, (0.003, 0, 0), rng)]


def same_end_lost(strands: list[str], rng: random.Random, folder: Path) -> list[str]:
    count = rng.randint(1, 4)
    return read([strand[:-count] for strand in strands * 10], evenly(1), rng)


def concatemers(linker: str, strands: list[str], rng: random.Random, folder: Path) -> list[str]:
    oligos, molecules = read(strands * 8, (0, 0, 0), rng), []
    while oligos:
        count = rng.randint(5, 12)
        molecules.append(linker.join(oligos[-count:]))
        del oligos[-count:]
    return read(molecules, evenly(5), rng)


def challenge(
    program: str, name: str, strands: list[str], rng: random.Random, folder: Path
) -> list[str]:
    """Make two raw files with the program of fml-ethz/dt4dds-challenges, at its defaults."""
    pool, *files = (str(folder / file) for file in ("pool.txt", "R1.fq", "R2.fq"))
    Path(pool).write_text("\n".join(strands) + "\n")
    flags = ["--format", "fastq", "--seed", str(rng.randrange(1, 1 << 30))]
    subprocess.run([program, name, pool, *files, *flags], check=True, capture_output=True)
    return files


SHAPES = [
    Case("Single-end, 100 cycles, 0.3% errors, 20 reads", single_end),
    Case("5 to 30 letters cut from an end, 1% errors, 10 reads", changed(cut, 10, evenly(1))),
    Case("The same last 1 to 4 letters lost, 1% errors, 10 reads", same_end_lost),
    Case("A burst of 5 to 30 deleted, 1% errors, 10 reads", changed(burst, 10, evenly(1))),
    Case("Concatemers of 5 to 12 oligos, 5% errors, 8 reads", partial(concatemers, "")),
    Case("The same with a linker", partial(concatemers, LINKER)),
    Case("Rolling circle of 8 copies, 5% errors, 3 reads", changed(rolled, 3, evenly(5))),
    Case("n = 1,000, nanopore errors, 5 reads", changed(whole, 5, NANOPORE), n=1000),
    Case("n = 3,000, nanopore errors, 10 reads", changed(whole, 10, NANOPORE), n=3000),
]
_HEAVY = tuple(35 * part / 1e4 for part in ETH_MIX)
LIMITS = [
    Case("A lone read with 3% errors", changed(whole, 1, evenly(3)), redundancy=53),
    Case("35% errors, 30 reads", changed(whole, 30, _HEAVY)),
]


def trial(case: Case, flanks: tuple[str, str], seed: int) -> tuple[bool, float, float]:
    """Give whether 20 kB came back, the seconds on one thread, and the bits a nucleotide."""
    rng, rules = random.Random(seed), [bc.Balance(0.4, 0.6), bc.MaxRun(4)]
    code = bc.Code(case.n, rules, "ACGT", flanks=flanks, message_alphabet=2)
    data, copy = rng.randbytes(20_000), None
    strands = bc.write_pool(data, code, redundancy=case.redundancy).sequences
    with tempfile.TemporaryDirectory() as folder:
        reads = case.laboratory(strands, rng, Path(folder))
        start = time.perf_counter()
        with suppress(bc.DataError):
            copy = bc.read_pool(reads, code, threads=1).data
    return copy == data, time.perf_counter() - start, 8 * len(data) / (len(strands) * case.n)


def trials(cases: list[Case], flanks: tuple[str, str], seeds: int) -> None:
    table("Reads", "Bits a nucleotide", "Restored", "Median seconds", "Most seconds")
    for case in cases:
        restored, seconds, rates = zip(*(trial(case, flanks, s) for s in range(seeds)), strict=True)
        times = figure(statistics.median(seconds)), figure(max(seconds))
        row(case.name, f"{rates[0]:.2f}", f"{sum(restored)} of {seeds}", *times)


def scale() -> None:
    table("File, from single-end reads of 100 cycles", "Seconds", "Peak MB")
    with tempfile.TemporaryDirectory() as folder:
        file, pool, long, reads, copy = (Path(folder, name) for name in "abcde")
        for size in (20_000, 200_000, 2_000_000):  # The first compiles.
            file.write_bytes(random.Random(0).randbytes(size))
            timed(f"encode {file} -n 150 -o {pool} --force")
            timed(f"simulate {pool} --substitutions 0.3 --coverage 20 -o {long} --force")
            with long.open() as lines, reads.open("w") as short:
                short.writelines(line[:100].rstrip() + "\n" for line in lines)
            with one_core():
                figures = timed(f"decode {reads} -n 150 -o {copy} --force")
            if not filecmp.cmp(file, copy, shallow=False):
                raise SystemExit("the file did not come back")
            row(f"{size / 1e6:g} MB", *map(figure, figures))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["shapes", "limits", "scale"])
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--primers", action="store_true", help="put flanks of 20 on each strand")
    parser.add_argument("--challenges", metavar="PROGRAM", help="that of dt4dds-challenges")
    arguments = parser.parse_args()
    shapes, limits, program = [*SHAPES], [*LIMITS], arguments.challenges
    if program:
        shapes.append(Case("The decay challenge", partial(challenge, program, "decay")))
        light = partial(challenge, program, "photolithography")
        limits.insert(0, Case("The photolithography challenge", light, redundancy=10))
    print_machine()
    for part in arguments.parts:
        if part == "scale":
            scale()
        else:
            flanks = PRIMERS if arguments.primers else ("", "")
            trials(shapes if part == "shapes" else limits, flanks, arguments.seeds)


if __name__ == "__main__":
    main()
