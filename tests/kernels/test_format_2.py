"""Flanks, ranked steps, columns and every alphabet, on every back end."""

import json
import os
from functools import cache

import numpy as np
import pytest
from oracles import naive, plain_format_2
from support.environment import with_slow
from support.format_2_cases import SAMPLED, WHOLE, code_for, spec
from support.rows import (
    assert_round_trip,
    assert_strict,
    damaged,
    every_row,
    on,
    plant,
    planted_rows,
    random_rows,
    regular_rows,
)
from test_properties import random_constraint

import batchcode as bc
from batchcode.internals import Internals
from batchcode.kernels.numpy import loop, ranked
from batchcode.kernels.numpy.integers import numbers_of, states_of
from batchcode.kernels.numpy.rows import embed, extract

SEEDS = range(int(os.environ.get("BATCHCODE_TEST_SEEDS", "16")))


def expected_violations(code, words):
    return np.array(
        [naive.violations(code.constraints, w, code.q, code.flanks) for w in words.tolist()]
    )


def assert_same_violations(code, words, expected):
    """A palindrome that grows out of a flank is placed where it enters the word."""
    found = code.violations(words)
    assert np.array_equal(found >= 0, expected.reshape(found.shape) >= 0)
    for column, c in enumerate(code.constraints):
        if not isinstance(c, bc.NoPalindrome | bc.HairpinFree):
            assert np.array_equal(found[:, column], expected[:, column])


@cache
def every_violation(name):
    code = code_for(name)
    return expected_violations(code, every_row(code.n, code.q))


@pytest.mark.parametrize("name", WHOLE)
def test_every_message_and_every_word(name, backend):
    code = code_for(name, backend)
    messages, words = every_row(code.k, code.message_alphabet), every_row(code.n, code.q)
    assert json.loads(spec(name))["format"] == 2
    assert_same_violations(code, words, every_violation(name))

    codewords = code.encode(messages)
    numbers = codewords @ code.q ** np.arange(code.n)
    assert len(set(numbers)) == len(messages) and (every_violation(name)[numbers] < 0).all()
    assert np.array_equal(codewords, on("numpy", code).encode(messages))

    decoded, ok = code.try_decode(words)
    assert np.array_equal(np.flatnonzero(ok), np.sort(numbers))
    assert np.array_equal(decoded[numbers], messages) and not decoded[~ok].any()
    assert code.steps(messages).any() or "ranked" not in name


def across_the_joints(code, rng, repeats=6):
    """Words that copy, mirror or continue the symbols around each joint."""
    left, right = (list(naive.symbols_of(side, code.q)) for side in code.flanks)
    rows = []
    for _ in range(repeats):
        for c in code.constraints:
            for joint in (len(left), len(left) + code.n):
                oligo = np.array([*left, *rng.integers(0, code.q, code.n), *right], np.uint8)
                size = getattr(c, "window", None) or getattr(c, "length", 6)
                start = int(np.clip(joint - rng.integers(size + 1), 0, max(0, len(oligo) - size)))
                window = oligo[start : start + size].copy()
                word = oligo[len(left) : len(left) + code.n]
                kind = rng.integers(3)
                if kind == 0 and size <= code.n:  # A repeat or hairpin of the window at the joint.
                    at = rng.integers(code.n - size + 1)
                    hairpin = isinstance(c, bc.HairpinFree)
                    word[at : at + size] = code.q - 1 - window[::-1] if hairpin else window
                elif kind == 1 and joint == len(left) and left:  # The flank's end, continued.
                    word[:size] = np.resize(left[-rng.integers(1, 4) :], len(word[:size]))
                elif kind == 1 and right:
                    word[-size:] = np.resize(right[: rng.integers(1, 4)][::-1], len(word[-size:]))[
                        ::-1
                    ]
                else:
                    plant(word, c, code.q, "first" if joint == len(left) else "last", rng)
                rows.append(word)
    return np.array(rows, np.uint8).reshape(-1, code.n)


def messages_that_start_at(code, words):
    """Those of the words that are on the trellis and are the first word of a message."""
    program = Internals(on("numpy", code)).program
    states, counted = loop._rank(program, words) if program.walked else (words, True)
    return extract(program, states[counted & loop.is_message(program, states)])


def assert_works(code, seed=0):
    rng, q = np.random.default_rng(seed), code.q
    words = np.vstack(
        [planted_rows(code.constraints, code.n, q, seed, 1), across_the_joints(code, rng, 3)]
    )
    expected = expected_violations(code, words)
    assert_same_violations(code, words, expected)
    size = code.message_alphabet
    sampled = random_rows(400, code.k, size, seed)
    stepped = sampled[np.argsort(-on("numpy", code).steps(sampled), kind="stable")[:12]]
    messages = np.vstack([stepped, regular_rows(code.k, size), messages_that_start_at(code, words)])
    codewords = assert_round_trip(code, messages)
    received = np.vstack([damaged(np.repeat(codewords, 3, axis=0), q, seed), words])
    assert np.array_equal(assert_strict(code, received), on("numpy", code).try_decode(received)[1])
    return expected


@pytest.mark.parametrize("name", WHOLE)
def test_the_plain_decoder_agrees(name):
    code, decoder = code_for(name), plain_format_2.decoder_for(spec(name))
    messages = every_row(code.k, code.message_alphabet)
    stepped = messages[np.argsort(-code.steps(messages), kind="stable")[:150]]
    words = np.vstack([code.encode(stepped), random_rows(150, code.n, code.q)])
    for word, message, ok in zip(words.tolist(), *code.try_decode(words), strict=True):
        result = decoder.decode(word)
        assert (result and result[0]) == (tuple(message) if ok else None)


@pytest.mark.parametrize("name", with_slow(SAMPLED, "large-flanks-long"))
def test_planted_violations(name, backend):
    assert (assert_works(code_for(name, backend)) >= 0).any(axis=0).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_random_constraints_between_random_flanks(seed, backend):
    rng = np.random.default_rng(seed)
    q, n = (
        int(rng.choice([2, 3, 4, 4, 4, 5, 8, 16])),
        int(rng.choice([16, 32, 64]) + rng.integers(-1, 2)),
    )
    while True:
        flanks = [rng.integers(0, q, rng.choice([0, 1, 5, 20, 40])).tolist() for _ in range(2)]
        constraints = [random_constraint(rng, n + 20, q) for _ in range(rng.integers(1, 4))]
        constraints += [bc.MaxRun(int(rng.integers(2, 4)))] * int(rng.integers(2))
        options = {"flanks": flanks, "message_alphabet": int(rng.choice([2, q]))}
        try:
            code = bc.Code(n, constraints, q, backend=backend, **options)
            break
        except bc.InfeasibleError:
            continue
    assert bc.Code.from_json(code.to_json()) == code
    assert_works(code, seed)


@pytest.mark.parametrize("name", ["large-ranked", "large-flanks-pairs", "columns-long"])
def test_a_state_in_a_rooms_slack_is_no_step(name, backend):
    """A room is larger than its words need, and the states between theirs lead to no message."""
    code = code_for(name, backend)
    program = Internals(code).program
    step = next(step for step in program.steps[::-1] if step.runs is not None)
    words = loop._unrank(program, embed(program, random_rows(6000, code.k, code.message_alphabet)))
    for earlier in program.steps[: program.steps.index(step)]:
        words = words[loop._scan(earlier.rule, words) < 0]
    places = loop._scan(step.rule, words)
    true = ranked.apply(program, step, words[places >= 0][:20], places[places >= 0][:20])
    numbers = numbers_of(true, program.bits)
    forged = states_of(np.concatenate([numbers + (1 << shift) for shift in (0, 40, 150)]), program)
    assert len(true) and assert_strict(code, loop.encode(program, true, lambda: None)[0]).all()
    assert not assert_strict(code, loop.encode(program, forged, lambda: None)[0]).all()


def test_the_slack_above_a_room_of_less_than_one_unit(backend):
    """A run of 40 from the flank leaves far fewer words than the one unit that it is given."""
    code = bc.Code(100, [bc.MaxRun(40)], 4, flanks=([0], []), backend=backend)
    program = Internals(code).program
    step = next(step for step in program.steps if step.runs is not None)
    words = np.hstack([np.zeros((9, 40), np.uint8), random_rows(9, 60, 4)])
    true = ranked.apply(program, step, words, np.zeros(9, int))
    forged = states_of(numbers_of(true, program.bits) + (1 << 125), program)
    assert (ranked.claim(program, step, forged) >= 0).all()
    # These states are words too. A decoder that undoes them must come to the words with runs.
    assert not assert_strict(code, forged).any()
    assert assert_strict(code, true).any()


@pytest.mark.parametrize(
    ("q", "constraints", "flanks"),
    [
        (8, [bc.MaxRun(5)], ([], [7])),
        (5, [bc.NoPalindrome(7), bc.MaxRun(4)], ([1], [3, 3])),
        (4, [bc.MaxRun(30)], ([0] * 29, [0] * 29)),
    ],
    ids=str,
)
def test_a_short_message_takes_few_steps(q, constraints, flanks, backend):
    """Its first word is mostly zeros, which the ranked steps must not count up from."""
    code = bc.Code(90, constraints, q, k=30, flanks=flanks, backend=backend)
    program, polls = Internals(code).program, iter(range(100))
    messages = random_rows(20, code.k, q)
    steps = loop.encode(program, embed(program, messages), lambda: next(polls))[1]
    assert steps.min() > 0 and np.array_equal(code.steps(messages), steps)
    assert_round_trip(code, messages)
