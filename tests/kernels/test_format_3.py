"""Users' own constraints, on every back end."""

import json
import math

import numpy as np
import pytest
from oracles import naive
from support import own_constraints as own
from support.codes import (
    assert_a_drawn_code_works,
    assert_every_word,
    assert_plain_decoder_agrees,
    assert_works,
)
from support.environment import seeds, with_slow
from support.format_3_cases import LARGE, SMALL, code_for, spec
from support.rows import every_row, random_constraint

import batchcode as bc

SEEDS = seeds(8)
LONGEST = ["quadruplex", "functions-between-flanks", "own-step-ranked"]
# The golden vectors have these in the quick tier.
EVERY_WORD = with_slow(SMALL, *(name for name in SMALL if "flanks" in name or "steps" in name))


@pytest.mark.parametrize("name", EVERY_WORD)
@pytest.mark.lengthy(but=["running-sum"])
def test_every_message_and_every_word(name, backend):
    assert json.loads(spec(name))["format"] == 3
    assert_every_word(code_for(name, backend))


@pytest.mark.parametrize("name", EVERY_WORD)
@pytest.mark.lengthy("avoid-ternary", "near")
def test_the_plain_decoder_agrees(name):
    assert_plain_decoder_agrees(code_for(name))


@pytest.mark.parametrize("name", with_slow(LARGE, *LONGEST))
@pytest.mark.lengthy(but=["automaton-balance", "regex-bytes", "functions", "avoid-hex"])
@pytest.mark.exhaustive("quadruplex")
def test_planted_violations(name, backend):
    assert (assert_works(code_for(name, backend)) >= 0).any(axis=0).all()


class Automaton:
    """A table as it was given, for the naive reference. The constraint keeps another."""

    def __init__(self, moves, accepts):
        self.moves, self.accepts = moves, accepts


@pytest.mark.parametrize("seed", SEEDS)
def test_random_automata_on_every_message_and_word(seed, backend):
    rng = np.random.default_rng(seed)
    q, n = [(2, 11), (3, 7), (4, 6), (5, 5)][seed % 4]
    while True:
        states = int(rng.integers(1, 9))
        moves = np.where(rng.random((states, q)) < 0.15, -1, rng.integers(0, states, (states, q)))
        accepts = np.flatnonzero(rng.random(states) < 0.7).tolist()
        flanks = [rng.integers(0, q, rng.choice([0, 0, 3])).tolist() for _ in range(2)]
        given, constraints = [Automaton(moves.tolist(), accepts)], [bc.Automaton(moves, accepts)]
        obeys = [naive.obeys(given, word, q, flanks) for word in every_row(n, q).tolist()]
        options = {"flanks": flanks, "message_alphabet": 2, "backend": backend}
        if sum(obeys) > 1:
            break
        with pytest.raises(bc.InfeasibleError, match="no code can exist"):
            bc.Code(n, constraints, q, **options)
    code = bc.Code(n, constraints, q, **options)
    assert code.k == sum(obeys).bit_length() - 1
    assert code.check(every_row(n, q)).tolist() == obeys
    assert_every_word(code)


def random_own_constraint(rng, n, q):
    """One that a word of n breaks now and then."""
    log = math.ceil(math.log(n, q)) + int(rng.integers(1, 4))
    word, slack = rng.integers(0, q, 2 * log + 2).tolist(), int(rng.integers(1, log))
    return [
        lambda: own.tandem(min(log, int(math.log(1 << 16, q))), q),
        lambda: own.square(log, q, spare=int(rng.integers(1, 3))),
        lambda: own.sum_outside(2 * log, slack, 2 * log * (q - 1) - slack, q),
        lambda: own.avoid(2 * log, lambda w: len(set(w)) <= q // 2, q),
        lambda: bc.Forbid.near([word, word[:0:-1]], int(rng.integers(3))),
    ][rng.integers(5)]()


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(3))
def test_random_functions_beside_other_constraints_and_flanks(seed, backend):
    rng = np.random.default_rng(seed)
    q, n = int(rng.choice([2, 3, 4, 4, 5, 8])), int(rng.choice([32, 64]) + rng.integers(-1, 2))

    def draw():
        flanks = [rng.integers(0, q, rng.choice([0, 0, 1, 5, 20])).tolist() for _ in range(2)]
        constraints = [random_own_constraint(rng, n, q) for _ in range(rng.integers(1, 3))]
        others = [random_constraint(rng, n + 20, q), bc.MaxRun(3), own.checksum(q, 23)]
        constraints += [other for other in others if rng.random() < 0.3]
        return constraints, flanks

    assert_a_drawn_code_works(draw, rng, n, q, backend, seed)
