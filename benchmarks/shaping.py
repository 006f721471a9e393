"""Sphere shaping of 8-ASK amplitudes, beside the package pyrsess (`pip install pyrsess`).

One thread, a byte for each bit and symbol on both sides. The sides take turns, and every word is
checked against the bound on energy and decoded.
"""

import argparse
import importlib
from collections.abc import Callable

import numpy as np
from shared import figure, print_machine, row, spread, table

import batchcode as bc
from batchcode.runtime.timing import seconds

COSTS = [0, 1, 3, 6]  # The amplitude 2s + 1 has the energy 1 + 8 * COSTS[s].
SIZES = [(96, 82), (648, 551), (2400, 2040)]
OUR_SYMBOLS, PEER_SYMBOLS = 10_000_000, 50_000

Function = Callable[[np.ndarray], np.ndarray]


def shaping_code(n: int, budget: int) -> bc.Code:
    def spend(total: int, symbol: int) -> int | None:
        return total + COSTS[symbol] if total + COSTS[symbol] <= budget else None

    sphere = bc.Automaton.explore(0, spend, alphabet=4)
    return bc.Code(n, [sphere], 4, message_alphabet=2, backend="numba")


def rates(encode: Function, decode: Function, bits: np.ndarray) -> list[float]:
    """Give the bits a second to encode and to decode."""
    words = encode(bits)
    if not np.array_equal(decode(words), bits):
        raise SystemExit("a message did not come back")
    return [bits.size / seconds(lambda: encode(bits)), bits.size / seconds(lambda: decode(words))]


def compare(n: int, budget: int, rounds: int) -> None:
    code, energy = shaping_code(n, budget), n + 8 * budget
    peer = importlib.import_module("pyrsess").ESS(energy, n, 8)
    random = np.random.default_rng(0)
    ours = random.integers(0, 2, (OUR_SYMBOLS // n, code.k), np.uint8)
    theirs = random.integers(0, 2, (PEER_SYMBOLS // n, peer.num_data_bits()), np.uint8)
    for amplitudes in (2 * code.encode(ours) + 1, peer.multi_encode(theirs)):
        if np.square(amplitudes).sum(axis=1, dtype=np.int64).max() > energy:
            raise SystemExit("a word has too much energy")
    sides = [
        (lambda x: code.encode(x, threads=1), lambda x: code.decode(x, threads=1), ours),
        (peer.multi_encode, peer.multi_decode, theirs),
    ]
    measured = np.array([[rates(*side) for side in sides] for _ in range(rounds)])
    speeds = " / ".join(figure(rate / 1e6) for rate in np.median(measured[:, 0], axis=0))
    ratios = (measured[:, 0] / measured[:, 1]).T
    row(f"{n:,}", f"{budget:,}", code.k, peer.num_data_bits(), speeds, *map(spread, ratios))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    rounds = parser.parse_args().rounds
    print_machine()
    table("n", "Budget", "k", "pyrsess's k", "Mbit/s", "Times as fast: encode", "Decode")
    for n, budget in SIZES:
        compare(n, budget, rounds)


if __name__ == "__main__":
    main()
