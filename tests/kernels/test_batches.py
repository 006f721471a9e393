"""What the compiled kernels do only in batches of many rows, against NumPy and the naive reference.

BATCHCODE_TEST_SEEDS sets how many random codes are tried.
"""

import numpy as np
import pytest
from oracles import naive
from support.environment import seeds
from support.rows import assert_strict, damaged, on, planted_rows, random_rows, regular_rows

import batchcode as bc
from batchcode.internals import Internals
from batchcode.kernels import flat
from batchcode.kernels.numba import slots
from batchcode.kernels.numba.plan import plan_for
from batchcode.kernels.numba.variants import kernels_for

SEEDS = seeds(6)
PRIMERS = ("ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTC")  # Their ends are a hairpin of 13.
PAIRS = [bc.RepeatFree(9), bc.HairpinFree(10)]


def assert_like_numpy(code, messages, seed=0):
    reference, words = on("numpy", code), code.encode(messages)
    assert np.array_equal(words, reference.encode(messages))
    assert np.array_equal(code.steps(messages), reference.steps(messages))
    assert np.array_equal(code.decode(words), messages)
    planted = planted_rows(code.constraints, code.n, code.q, seed, repeats=4)
    received = np.vstack([planted, regular_rows(code.n, code.q), damaged(words, code.q, seed)])
    assert np.array_equal(code.violations(received), reference.violations(received))
    assert np.array_equal(assert_strict(code, received), reference.try_decode(received)[1])
    for word, found in zip(planted.tolist(), code.check(planted), strict=True):
        assert found == naive.obeys(code.constraints, word, code.q, code.flanks)


def of_steps(code, field):
    plan = plan_for(Internals(code).program, {})
    return [plan[place + field] for place in plan[plan[flat.STEPS] :][: plan[flat.STEP_COUNT]]]


@pytest.mark.parametrize(
    ("n", "constraints", "alphabet", "flanks", "shared"),
    [
        (200, PAIRS, "ACGT", None, True),
        (200, PAIRS[::-1], "ACGT", None, True),
        (90, [bc.RepeatFree(12), bc.HairpinFree(12)], "ACGT", PRIMERS, True),
        (130, [bc.HairpinFree(19, overlapping=False), bc.RepeatFree(16)], 2, None, True),
        (61, [bc.RepeatFree(4), bc.HairpinFree(5)], 16, None, True),
        (200, [bc.RepeatFree(9, [1, 0, 3, 2]), bc.HairpinFree(10)], 4, None, False),
    ],
    ids=str,
)
@pytest.mark.lengthy("90-[RepeatFree(12*")
def test_repeats_and_hairpins_in_one_pass(n, constraints, alphabet, flanks, shared):
    options = {"flanks": flanks} if flanks else {}
    code = bc.Code(n, constraints, alphabet, backend="numba", **options)
    messages = random_rows(700, code.k, code.q)
    assert any(of_steps(code, flat.PARTNER)) == shared and code.steps(messages).any()
    assert_like_numpy(code, messages)


@pytest.mark.parametrize(
    ("q", "length", "count"),
    [(4, 6, 2), (4, 8, 48), (4, 8, 49), (2, 64, 3), (2, 65, 3), (5, 16, 5), (256, 2, 7)],
)
def test_lists_on_both_sides_of_being_compared_whole(q, length, count):
    forbidden = bc.Forbid(list(random_rows(count, length, q)))
    code = bc.Code(150, [forbidden], q, whiten=False, backend="numba")
    assert_like_numpy(code, planted_rows([forbidden], code.k, q, repeats=8))


def test_a_trellis_with_very_unequal_edges():
    """Lopsided words meet crowded cells, and use up their bits long before the others do."""
    code = bc.Code(
        300,
        [bc.Balance(0.04, 0.06), bc.MaxRun(2, "GC")],
        "ACGT",
        message_alphabet=2,
        whiten=False,
        backend="numba",
    )
    program = Internals(code).program
    plan = plan_for(program, {})
    assert (plan[plan[flat.SEARCH] :][: slots.slot_count(program.trellis)] & slots.CROWDED).any()
    lopsided = random_rows(200, code.k, 2) | (np.arange(code.k) > np.arange(200)[:, None] * 2)
    assert_like_numpy(code, np.vstack([random_rows(300, code.k, 2), lopsided, 1 - lopsided]))


def test_waiting_rows_outlast_a_pause(monkeypatch):
    monkeypatch.setattr("batchcode.kernels.numba.engine._POLL_SYMBOLS", 1)
    code = bc.Code(200, [bc.MaxRun(5), *PAIRS], 4, backend="numba")
    assert_like_numpy(code, random_rows(600, code.k, 4))


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.lengthy(but=["4"])
def test_random_orders_of_oligos(seed):
    rng = np.random.default_rng(seed)
    while True:
        low, window = int(rng.integers(25, 49)), [None, None, 8, 30][rng.integers(4)]
        offered = [
            bc.MaxRun(int(rng.integers(2, 6))),
            bc.Balance(low / 100, 1 - low / 100, window),
            bc.Forbid([rng.integers(0, 4, size) for size in rng.integers(5, 9, 4)]),
            bc.RepeatFree(int(rng.integers(8, 14))),
            bc.HairpinFree(int(rng.integers(8, 14)), bool(rng.integers(2))),
        ]
        chosen = [offered[index] for index in rng.permutation(5)[: rng.integers(2, 6)]]
        flanks = [rng.integers(0, 4, rng.choice([0, 0, 20])).tolist() for _ in range(2)]
        try:
            code = bc.Code(
                int(rng.integers(40, 260)),
                chosen,
                4,
                message_alphabet=2,
                flanks=flanks,
                backend="numba",
            )
            break
        except bc.InfeasibleError:
            continue
    assert_like_numpy(code, random_rows(int(rng.integers(250, 330)), code.k, 2, seed), seed)


@pytest.mark.parametrize(
    ("special", "general"),
    [
        (bc.MaxRun(4), bc.MaxRun(5)),
        (bc.Balance(0.4, 0.6), bc.Balance(0.25, 0.75, 50)),
        (bc.Balance(0.4, 0.6), bc.Balance(0.15, 0.35, symbols="G")),
    ],
    ids=str,
)
def test_the_default_codes_kernels_do_not_count_as_the_general_ones(special, general):
    """Otherwise `auto` would think them ready, and compile for a small job."""
    programs = [Internals(bc.Code(200, [each], "ACGT")).program for each in (special, general)]
    first, second = (kernels_for(program, "encode", True) for program in programs)
    assert first - second and second - first
