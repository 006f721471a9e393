"""Nested steps, on every back end."""

import json

import numpy as np
import pytest
from oracles import plain_pool
from oracles.decoders import decoder_for
from support import own_constraints as own
from support.cases import BITS
from support.codes import assert_every_word, assert_plain_decoder_agrees, assert_works
from support.environment import seeds
from support.nested_cases import CASES, LARGE, code_for, nested_spec
from support.rows import (
    assert_round_trip,
    assert_strict,
    damaged,
    every_row,
    on,
    random_constraint,
    random_rows,
)

import batchcode as bc
from batchcode.internals import Internals
from batchcode.kernels import ranges
from batchcode.storage.pool.format import StrandCodec

SMALL = [name for name in CASES if name not in LARGE]


@pytest.mark.parametrize("name", SMALL)
def test_every_message_and_every_word(name, backend):
    code = code_for(name, backend)
    assert code.steps(assert_every_word(code)).max() > 1


@pytest.mark.parametrize("name", SMALL)
def test_the_plain_decoder_agrees(name):
    assert_plain_decoder_agrees(code_for(name))


@pytest.mark.parametrize("name", LARGE)
def test_planted_violations(name, backend):
    assert (assert_works(code_for(name, backend)) >= 0).any(axis=0).all()


def forged_in_each_range(code, rng):
    """States with random symbols below a range's first head, its last, or one between."""
    program = Internals(code).program
    table = program.ranges[rng.permutation(len(program.ranges))[:40]].tolist()
    states = random_rows(3 * len(table), code.n, code.q)
    for number, row in enumerate(table):
        unit, size = row[ranges.UNIT], row[ranges.RANKS] * row[ranges.ROOM]
        for state, offset in zip(
            states[3 * number :], (0, size - 1, rng.integers(size)), strict=False
        ):
            head = row[ranges.HEAD] + int(offset)
            state[unit:] = [head // code.q**i % code.q for i in range(code.n - unit)]
    return states


@pytest.mark.parametrize("name", ["long-repeats", "tails", "adapters", "strict-runs"])
def test_a_state_that_no_step_gives_is_refused(name, backend):
    code = code_for(name, backend)
    states = forged_in_each_range(code, np.random.default_rng(0))
    assert np.array_equal(assert_strict(code, states), on("numpy", code).try_decode(states)[1])


def test_a_room_beyond_what_the_rest_can_spell_is_refused(backend):
    """The room of so rare a violation is far larger than it needs, and the spare bits must be 0."""
    code = bc.Code.from_json(
        nested_spec(90, [bc.RepeatFree(40)], 4, {"whiten": False}), backend=backend
    )
    message = random_rows(1, code.k, 4)
    message[0, 44:84] = message[0, :40]
    words = np.repeat(code.encode(message), 10, axis=0)
    assert code.steps(message) == 1 and not words[:, 50:60].any()
    words[range(10), range(50, 60)] = 1
    assert code.check(words).all() and not code.try_decode(words)[1].any()


@pytest.mark.parametrize("whiten", [True, False])
def test_a_short_message_takes_no_more_steps_than_a_full_one(whiten, backend):
    options = {"message_alphabet": 2, "whiten": whiten, "backend": backend}
    full = bc.Code(400, [bc.RepeatFree(7)], 4, **options)
    short = bc.Code(400, [bc.RepeatFree(7)], 4, k=401, **options)
    messages = random_rows(20, full.k, 2)
    assert short.steps(messages[:, : short.k]).mean() < 1.5 * full.steps(messages).mean()
    assert not short.try_decode(full.encode(messages))[1].any()
    if whiten:  # It is the full code, on messages that are padded with zeros.
        messages[:, short.k :] = 0
        assert np.array_equal(short.encode(messages[:, : short.k]), full.encode(messages))


@pytest.mark.parametrize(("q", "radix"), [(4, 2), (3, 2), (3, 3)])
def test_a_pruned_trellis_fills_a_short_message_too(q, radix, backend):
    text = bc.Code(90, [bc.MaxRun(1)], q, message_alphabet=radix, flanks=([1], [])).to_json()
    document = json.loads(text) | {"format": 4, "k": 40}
    document["plan"] |= {"overhangs": [], "beam": 9}
    short = bc.Code.from_json(json.dumps(document), backend=backend)
    full = bc.Code.from_json(json.dumps(document | {"k": json.loads(text)["k"]}), backend=backend)
    messages = random_rows(30, full.k, radix)
    assert not short.try_decode(full.encode(messages))[1].any()
    messages[:, short.k :] = 0
    words, decoder = assert_round_trip(short, messages[:, : short.k]), decoder_for(short.to_json())
    assert np.array_equal(words, full.encode(messages))
    assert decoder.decode(words[0].tolist()) == (tuple(messages[0, : short.k]), 0)
    assert decoder.decode(full.encode(np.ones(full.k, np.uint8)).tolist()) is None


def test_the_plain_decoder_reads_a_pool(tmp_path):
    code, data = bc.Code(100, [bc.RepeatFree(6), bc.MaxRun(4)], 4, **BITS), bytes(range(99))
    bc.write_pool(data, code, tmp_path / "pool", redundancy=0)
    assert plain_pool.decode_pool((tmp_path / "pool").read_text(), decoder_for) == data


def test_strands_without_a_step_fail_the_check_of_a_similar_code():
    codes = [bc.Code(100, [bc.RepeatFree(6), own.energy(8, 0, top)], 4) for top in (1300, 1310)]
    assert len({StrandCodec(code).framings[0].frame.seed for code in codes}) == 2


def test_the_longest_word(backend):
    code = bc.Code.from_json(nested_spec(65_536, [bc.MaxRun(5)], 4, {}), backend=backend)
    messages = random_rows(2, code.k, 4)
    assert code.steps(messages).min() > 20
    assert_strict(code, damaged(assert_round_trip(code, messages), 4))


def test_a_pair_that_breaks_is_reported(backend):
    functions = {"shrink": lambda w: w[0] % 4 + 4 * w[1], "expand": lambda x: [x % 4, x // 4] * 2}
    text = nested_spec(40, [own.avoid(4, lambda w: w[:2] == w[2:], count=16, **functions)], 4, {})
    code = bc.Code.from_json(text.replace('"count":16', '"count":15'), backend=backend)
    with pytest.raises(bc.ConstructionError):
        code.encode(random_rows(200, code.k, 4))


def drawn_spec(rng, n, q, scale):
    """Draw constraints for only `scale` symbols, so that they cost much, until they have a code."""
    while True:
        constraints = [random_constraint(rng, scale, q) for _ in range(rng.integers(1, 4))]
        symbols = rng.integers(
            0, q, rng.choice([1, 3, 40])
        )  # Periodic flanks have many violations.
        flanks = [
            np.resize(rng.permutation(symbols), rng.choice([0, 0, 2, 7, 20])).tolist()
            for _ in range(2)
        ]
        options = {"flanks": flanks, "message_alphabet": int(rng.choice([2, q]))}
        if text := nested_spec(n, constraints, q, options):
            return text


@pytest.mark.parametrize("seed", seeds(4))
def test_random_small_codes_on_every_word(seed, backend):
    rng = np.random.default_rng(seed)
    q, n = [(2, 11), (3, 7), (4, 6), (5, 5)][seed % 4]
    code = bc.Code.from_json(drawn_spec(rng, n, q, q), backend=backend)
    assert_every_word(code)
    if backend == "numpy":
        decoder, words = decoder_for(code.to_json()), every_row(n, q)[:: q**n // 150]
        assert [bool(decoder.decode(w)) for w in words.tolist()] == code.try_decode(words)[
            1
        ].tolist()


@pytest.mark.parametrize("seed", seeds(3))
def test_random_codes(seed, backend):
    rng = np.random.default_rng(seed)
    q, n = (
        int(rng.choice([2, 3, 4, 4, 5, 8, 16])),
        int(rng.choice([32, 64, 128]) + rng.integers(-1, 2)),
    )
    assert_works(bc.Code.from_json(drawn_spec(rng, n, q, 8), backend=backend), seed)
