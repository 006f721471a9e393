"""Nested steps: the k of rules that no other plan reaches, and `k="fast"` beside the default plan.

One thread, DNA, bit messages, packed rows, and `out=` given. The sides of a ratio take turns, and
each counts its best time. Every result that is timed is also checked.
"""

import argparse
from functools import partial
from itertools import pairwise

import numpy as np
from codes import DEFAULT, SITES
from shared import dna, figure, print_machine, random_messages, row, table

import batchcode as bc
from batchcode.runtime.timing import seconds

LETTERS = 20_000_000  # In each timed call.
PRIMERS = ["ATAATTGGCTCCTGCTTGCA", "TTGCACTTTCCGCCTACATT"]
# Nearest-neighbour -dG at 37 degrees, in hundredths of a kcal/mol (SantaLucia 1998).
STACKS = [[100, 144, 128, 88], [145, 184, 217, 128], [130, 224, 184, 144], [58, 130, 145, 100]]
ENERGY = bc.Avoid(20, lambda w: sum(STACKS[a][b] for a, b in pairwise(w)) > 3100)
COSTLY = {
    "Nearest-neighbour -dG of 20 letters at most 31 kcal/mol": (200, [ENERGY]),
    "The same beside the default": (200, [*DEFAULT, ENERGY]),
    "`RepeatFree(7)`": (200, [bc.RepeatFree(7)]),
    "`RepeatFree(8)`": (1000, [bc.RepeatFree(8)]),
    "Two primers within 9 mismatches, both strands": (
        200,
        [bc.Forbid.near(PRIMERS, 9, both_strands=True)],
    ),
}
FAST = [
    *(("The default", n, DEFAULT) for n in (300, 1000, 65_536)),
    ("The default and ten sites", 200, [*DEFAULT, bc.Forbid(SITES)]),
    ("`MaxRun(3)`", 200, [bc.MaxRun(3)]),
]


def bit_times(codes: list[bc.Code], rounds: int, letters: int = LETTERS) -> np.ndarray:
    """Measure each code's best nanoseconds a message bit, to encode and to decode."""
    calls, results = [], []
    for code in codes:
        messages = random_messages(code, max(1, letters // code.n))
        words, decoded = code.encode_packed(messages), np.empty_like(messages)
        calls.append(partial(code.encode_packed, messages, out=words, threads=1))
        calls.append(partial(code.decode_packed, words, out=decoded, threads=1))
        results.append((code, messages, words, decoded))
    best = np.min([[seconds(call) for call in calls] for _ in range(rounds)], axis=0)
    for code, messages, words, decoded in results:
        if not (code.check_packed(words).all() and np.array_equal(decoded, messages)):
            raise SystemExit(f"{code} gave a wrong result")
    bits = np.array([[code.k * len(messages)] for code, messages, *_ in results])
    return best.reshape(-1, 2) * 1e9 / bits


def both_ways(values: np.ndarray) -> str:
    return " / ".join(map(figure, values))


def mean_steps(code: bc.Code) -> str:
    messages = bc.unpack(random_messages(code, max(8, 200_000 // code.n)), code.k, 2)
    return figure(code.steps(messages).mean())


def costly(rounds: int) -> None:
    table("Code", "n", "k", "Mean steps", "Mbit/s")
    for name, (n, constraints) in COSTLY.items():
        code = dna(constraints, n)
        speeds = 1000 / bit_times([code], rounds, LETTERS // 10)[0]
        row(name, f"{n:,}", f"{code.k:,}", mean_steps(code), both_ways(speeds))


def fast(rounds: int) -> None:
    table("Code", "n", "k", 'With `k="fast"`', "Its Mbit/s", "Times as fast")
    for name, n, constraints in FAST:
        codes = [dna(constraints, n), dna(constraints, n, k="fast")]
        default, quick = bit_times(codes, rounds)
        lengths = (f"{code.k:,}" for code in codes)
        row(name, f"{n:,}", *lengths, both_ways(1000 / quick), both_ways(default / quick))


def short(rounds: int) -> None:
    table("Code", "n", "k", "Mean steps", "A word's time, over that at the full k")
    for window, n in ((8, 1000), (12, 20_000)):
        full = dna([bc.RepeatFree(window)], n)
        half = dna([bc.RepeatFree(window)], n, k=n)
        times = bit_times([full, half], rounds, LETTERS // 20) * [[full.k], [half.k]]
        name = f"`RepeatFree({window})`"
        row(name, f"{n:,}", f"{half.k:,}", mean_steps(half), both_ways(times[1] / times[0]))


if __name__ == "__main__":
    tables = {each.__name__: each for each in (costly, fast, short)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=[*tables], help=f"of {', '.join(tables)}")
    parser.add_argument("--rounds", type=int, default=15)
    arguments = parser.parse_args()
    print_machine()
    for name in arguments.tables:
        tables[name](arguments.rounds)
