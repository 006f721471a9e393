"""Seeded random lists of constraints, alphabets and lengths, with violations planted."""

import math

import numpy as np
import pytest
from oracles import naive
from support.environment import seeds
from support.rows import assert_round_trip, assert_strict, damaged, on, planted_rows

import batchcode as bc

SEEDS = seeds(12)


def random_constraint(rng, n, q):
    log = math.ceil(math.log(n, q))
    extra, flag = int(rng.choice([1, 2, 3, 4, 6, 40])), bool(rng.integers(2))
    some = rng.permutation(q)[: (q + 1) // 2].tolist()
    share, swaps = len(some) / q, np.arange(q)
    pairs = rng.permutation(q)[: rng.integers(q // 2 + 1) * 2]
    swaps[pairs] = pairs[::-1]
    window, stretch = 2 * log + extra, 40 if flag else None
    return [
        lambda: bc.MaxRun(log + extra - 1, some if flag else None),
        lambda: bc.Forbid([rng.integers(0, q, log + extra + i) for i in (0, 1, 1, 3)]),
        lambda: bc.MinWeight(window + 4, 2),
        lambda: bc.Balance(round(share - 0.3, 2), round(share + 0.3, 2), stretch, some),
        lambda: bc.AlmostBalanced() if q in (2, 4) else bc.MaxRun(log + extra),
        lambda: bc.MinPeriod(log + extra + 4, int(rng.integers(2, 6))),
        lambda: bc.NoPalindrome(window + 1, flag, bool(rng.integers(2))),
        lambda: bc.RepeatFree(window, rng.integers(0, q, q) if flag else None),
        lambda: bc.RepeatFree(window, rng.integers(0, q, (window, q))),
        lambda: bc.HairpinFree(window + 1, flag, swaps),
    ][rng.integers(10)]()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.lengthy("3", "5", "7", "9")
def test_random_codes(seed, backend):
    rng = np.random.default_rng(seed)
    q = int(rng.choice([2, 2, 3, 4, 4, 4, 5, 7, 8, 13, 16, 40, 256]))
    n = int(rng.choice([16, 32, 64, 128, 256]) + rng.integers(-1, 2))
    while True:
        constraints = [random_constraint(rng, n, q) for _ in range(rng.integers(1, 5))]
        try:
            code = bc.Code(n, constraints, q, whiten=False, backend=backend)
            break
        except bc.InfeasibleError:
            continue
    words = planted_rows(constraints, n, q, seed)
    expected = [naive.violations(constraints, word, q) for word in words.tolist()]
    assert code.violations(words).tolist() == expected
    codewords = assert_round_trip(code, planted_rows(constraints, code.k, q, seed))
    received = np.vstack([damaged(codewords, q, seed), words])
    assert np.array_equal(assert_strict(code, received), on("numpy", code).try_decode(received)[1])
