"""Flanks, ranked steps, columns and every alphabet, on every back end."""

import json

import numpy as np
import pytest
from support.codes import (
    assert_a_drawn_code_works,
    assert_every_word,
    assert_plain_decoder_agrees,
    assert_works,
)
from support.environment import seeds, with_slow
from support.format_2_cases import SAMPLED, WHOLE, code_for, spec
from support.rows import (
    assert_round_trip,
    assert_strict,
    random_constraint,
    random_rows,
)

import batchcode as bc
from batchcode.internals import Internals
from batchcode.kernels.numpy import loop, ranked
from batchcode.kernels.numpy.integers import numbers_of, states_of
from batchcode.kernels.numpy.rows import embed

SEEDS = seeds(16)


@pytest.mark.parametrize("name", WHOLE)
@pytest.mark.lengthy(but=["quinary-bits", "octal-symbols", "flanks-longer"])
@pytest.mark.exhaustive("flanks-window", "ranked-hairpin")
def test_every_message_and_every_word(name, backend):
    code = code_for(name, backend)
    assert json.loads(spec(name))["format"] == 2
    messages = assert_every_word(code)
    assert code.steps(messages).any() or "ranked" not in name


@pytest.mark.parametrize("name", WHOLE)
@pytest.mark.lengthy("flanks-palindrome", "flanks-hairpin")
def test_the_plain_decoder_agrees(name):
    assert_plain_decoder_agrees(code_for(name))


@pytest.mark.parametrize("name", with_slow(SAMPLED, "large-flanks-long"))
@pytest.mark.lengthy(but=["large-flanks-default", "large-ranked-low-rate", "large-wide-bits"])
@pytest.mark.exhaustive("large-flanks-long", "large-ranked-low-rate")
def test_planted_violations(name, backend):
    assert (assert_works(code_for(name, backend)) >= 0).any(axis=0).all()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.lengthy(but=["1", "9", "11", "12"])
def test_random_constraints_between_random_flanks(seed, backend):
    rng = np.random.default_rng(seed)
    q, n = (
        int(rng.choice([2, 3, 4, 4, 4, 5, 8, 16])),
        int(rng.choice([16, 32, 64]) + rng.integers(-1, 2)),
    )

    def draw():
        flanks = [rng.integers(0, q, rng.choice([0, 1, 5, 20, 40])).tolist() for _ in range(2)]
        constraints = [random_constraint(rng, n + 20, q) for _ in range(rng.integers(1, 4))]
        constraints += [bc.MaxRun(int(rng.integers(2, 4)))] * int(rng.integers(2))
        return constraints, flanks

    assert_a_drawn_code_works(draw, rng, n, q, backend, seed)


@pytest.mark.parametrize("name", ["large-ranked", "large-flanks-pairs", "columns-long"])
@pytest.mark.lengthy
def test_a_state_in_a_rooms_slack_is_no_step(name, backend):
    """A room is larger than its words need, and the states between theirs lead to no message."""
    code = code_for(name, backend)
    program = Internals(code).program
    step = next(step for step in program.steps[::-1] if step.runs is not None)
    words = loop._unrank(program, embed(program, random_rows(6000, code.k, code.message_alphabet)))
    for earlier in program.steps[: program.steps.index(step)]:
        words = words[loop._scan(program, earlier, words) < 0]
    places = loop._scan(program, step, words)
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
@pytest.mark.lengthy(but=["4-[MaxRun(30*"])
def test_a_short_message_takes_few_steps(q, constraints, flanks, backend):
    """Its first word is mostly zeros, which the ranked steps must not count up from."""
    code = bc.Code(90, constraints, q, k=30, flanks=flanks, backend=backend)
    program, polls = Internals(code).program, iter(range(100))
    messages = random_rows(20, code.k, q)
    steps = loop.encode(program, embed(program, messages), lambda: next(polls))[1]
    assert steps.min() > 0 and np.array_equal(code.steps(messages), steps)
    assert_round_trip(code, messages)
