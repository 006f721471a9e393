"""Seeded random lists of constraints, alphabets and lengths, with violations planted."""

import numpy as np
import pytest
from oracles import naive
from support.environment import seeds
from support.rows import (
    assert_round_trip,
    assert_strict,
    damaged,
    on,
    planted_rows,
    random_constraint,
)

import batchcode as bc

SEEDS = seeds(12)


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
