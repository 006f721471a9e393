"""Users' own constraints, as multiples of the time that `MaxRun(4)` takes in the same run.

One thread, n = 200, bit messages and packed rows. The two sides of a ratio take turns.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
from codes import DEFAULT
from shared import RUNS, dna, figure, print_machine, row, spread, table
from worker import time_code

import batchcode as bc

ROWS = 100_000
PRIMERS = ["ATAATTGGCTCCTGCTTGCA", "TTGCACTTTCCGCCTACATT"]
QUADRUPLEX = "G{3,}N{1,7}G{3,}N{1,7}G{3,}N{1,7}G{3,}"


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


def beside_runs(code: bc.Code, rounds: int) -> tuple[str, str]:
    """Its nanoseconds a row, and its multiples of the other's, to encode and to decode."""
    specs = code.to_json(), dna(RUNS).to_json()
    times = np.array(
        [[time_code(spec, "numba", ROWS)["times"][:2] for spec in specs] for _ in range(rounds)]
    )
    ours, ratios = np.median(times[:, 0], axis=0), times[:, 0] / times[:, 1]
    return " / ".join(map(figure, ours)), " / ".join(map(spread, ratios.T))


def automata(rounds: int) -> None:
    table("Code", "k", "Seconds to make", "ns a row", "Times `MaxRun(4)`'s time")
    for name, make in AUTOMATA.items():
        start = time.perf_counter()
        code = make()
        row(name, code.k, figure(time.perf_counter() - start), *beside_runs(code, rounds))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", choices=["automata"])
    parser.add_argument("--rounds", type=int, default=9)
    arguments = parser.parse_args()
    print_machine()
    for name in arguments.tables:
        {"automata": automata}[name](arguments.rounds)
