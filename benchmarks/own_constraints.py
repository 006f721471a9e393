"""Users' own constraints, as multiples of the time that `MaxRun(4)` takes in the same run.

One thread, n = 200, bit messages and packed rows. The two sides of a ratio take turns.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np
from codes import DEFAULT
from shared import RUNS, dna, figure, print_machine, random_messages, row, spread, table
from worker import time_code

import batchcode as bc

ROWS = 100_000
PRIMERS = ["ATAATTGGCTCCTGCTTGCA", "TTGCACTTTCCGCCTACATT"]
QUADRUPLEX = "G{3,}N{1,7}G{3,}N{1,7}G{3,}N{1,7}G{3,}"
# SantaLucia's (1998) nearest-neighbour -dG at 37 degrees, in hundredths of a kcal/mol.
STACKS = [[100, 144, 128, 88], [145, 184, 217, 128], [130, 224, 184, 144], [58, 130, 145, 100]]

Window = tuple[int, ...]


def running_sum(total: int, bit: int) -> int | None:
    total += 1 if bit else -1
    return total if abs(total) <= 3 else None


def edits_from_primer(column: tuple[int, ...], symbol: int) -> tuple[int, ...] | None:
    """For each start of the primer, its fewest edits from an end of the word, up to 4."""
    new = [0]
    for i, letter in enumerate(PRIMERS[0]):
        changed = column[i] + ("ACGT"[symbol] != letter)
        new.append(min(changed, column[i + 1] + 1, new[i] + 1, 4))
    return tuple(new) if new[-1] > 3 else None


AUTOMATA: dict[str, Callable[[], bc.Code]] = {
    "The default, and no G-quadruplex on either strand": lambda: dna(
        [*DEFAULT, bc.Forbid.regex(QUADRUPLEX, both_strands=True)]
    ),
    "Bits whose running sum stays within 3, and ends at 0": lambda: bc.Code(
        200, [bc.Automaton.explore(0, running_sum, {0}, 2)], backend="numba"
    ),
    "No stretch within 3 edits of a primer of 20": lambda: dna(
        [bc.Automaton.explore(tuple(min(i, 4) for i in range(21)), edits_from_primer)]
    ),
}


def tandem_repeat(w: Window) -> bool:
    return w[:5] == w[5:]


def hairpin(w: Window) -> bool:
    """A stem of 12 with at most one mismatch, around a loop of 4."""
    return sum(w[i] + w[27 - i] != 3 for i in range(12)) <= 1


def shrink_hairpin(w: Window) -> int:
    """The first 16 symbols, and which of the 36 mismatches the stem has, or 0 for none."""
    mismatch = 0
    for i in range(12):
        change = w[i] ^ w[27 - i] ^ 3
        if change:
            mismatch = 3 * i + change
    return mismatch << 32 | sum(symbol << 2 * i for i, symbol in enumerate(w[:16]))


def expand_hairpin(number: int) -> list[int]:
    start = [number >> 2 * i & 3 for i in range(16)]
    place, change = divmod((number >> 32) - 1, 3)
    return start + [start[i] ^ 3 ^ (change + 1 if i == place else 0) for i in range(11, -1, -1)]


def energy_outside(low: int, high: int) -> bc.Avoid:
    return bc.Avoid(20, lambda w: not low <= sum(STACKS[a][b] for a, b in pairwise(w)) <= high)


FUNCTIONS: dict[str, Callable[[], bc.Constraint]] = {
    "Tandem repeat of 5": lambda: bc.Avoid(10, tandem_repeat),
    "Hairpin with a mismatch, own step": lambda: bc.Avoid(
        28, hairpin, shrink=shrink_hairpin, expand=expand_hairpin, count=37 << 32
    ),
    "Two primers within 6, both strands": lambda: bc.Forbid.near(PRIMERS, 6, both_strands=True),
    "Energy of 20 outside 19 to 35": lambda: energy_outside(1900, 3500),
}


def beside_runs(code: bc.Code, rounds: int) -> tuple[str, str]:
    """Its nanoseconds a row, and its multiples of the other's, to encode and to decode."""
    specs = code.to_json(), dna(RUNS).to_json()
    times = np.array(
        [[time_code(spec, "numba", ROWS)["times"][:2] for spec in specs] for _ in range(rounds)]
    )
    ours, ratios = np.median(times[:, 0], axis=0), times[:, 0] / times[:, 1]
    return " / ".join(map(figure, ours)), " / ".join(map(spread, ratios.T))


def timed_codes(makers: dict[str, Callable[[], bc.Code]], rounds: int) -> None:
    table("Code", "k", "Seconds to make", "ns a row", "Times `MaxRun(4)`'s time")
    for name, make in makers.items():
        start = time.perf_counter()
        code = make()
        row(name, code.k, figure(time.perf_counter() - start), *beside_runs(code, rounds))


def functions(rounds: int) -> None:
    """The seconds to make are for the constraint and its code. Those to compile are for a new
    function, once the common kernels are loaded."""
    for other in bc.Avoid(12, lambda w: w[:6] == w[6:]), bc.Forbid.near(["GATTACAGATTACA"], 2):
        warm = dna([other])
        warm.decode_packed(warm.encode_packed(random_messages(warm, 1)))
    table(
        "Function",
        "Seconds to make / to compile",
        *["k", "ns a row", "Times `MaxRun(4)`'s time"] * 2,
    )
    for name, make in FUNCTIONS.items():
        start = time.perf_counter()
        constraint = make()
        alone = dna([constraint])
        making, together = time.perf_counter() - start, dna([*DEFAULT, constraint])
        messages, start = random_messages(alone, 1), time.perf_counter()
        alone.encode_packed(messages)
        seconds = f"{figure(making)} / {figure(time.perf_counter() - start)}"
        row(
            name,
            seconds,
            alone.k,
            *beside_runs(alone, rounds),
            together.k,
            *beside_runs(together, rounds),
        )


def costly(rounds: int) -> None:
    near = partial(bc.Forbid.near, PRIMERS, both_strands=True)
    timed_codes(
        {
            "Primers within 6 and the default, `k=399`": lambda: dna([*DEFAULT, near(6)], k=399),
            "Primers within 7": lambda: dna([near(7)]),
            "Primers within 7 and the default": lambda: dna([*DEFAULT, near(7)]),
            "Primers within 7 and runs of 3": lambda: dna([bc.MaxRun(3), near(7)]),
            "Energy of 20 outside 20 to 33.5": lambda: dna([energy_outside(2000, 3350)]),
        },
        rounds,
    )


TABLES = {"automata": partial(timed_codes, AUTOMATA), "functions": functions, "costly": costly}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", choices=TABLES)
    parser.add_argument("--rounds", type=int, default=9)
    arguments = parser.parse_args()
    print_machine()
    for name in arguments.tables:
        TABLES[name](arguments.rounds)
