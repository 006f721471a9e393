"""Automata whose states never recur, such as budgets: their k, their summary and their specs."""

import hashlib
import json
import math
import re

import numpy as np
import pytest
from oracles.decoders import decoder_for
from support.budgets import budget, with_beam
from support.rows import assert_round_trip, assert_strict, every_row, on, random_rows

import batchcode as bc
from batchcode import deadline
from batchcode.planning import pruning

SPHERE = [0, 1, 3, 6]


def log_words(automaton, n):
    """The logarithm of an automaton's words, to a float's precision."""
    moves, logs = np.array(automaton.moves), np.full(len(automaton.moves) + 1, -np.inf)
    logs[list(automaton.accepts or range(len(moves)))] = 0
    for _ in range(n):
        logs[:-1] = np.logaddexp2.reduce(logs[moves.T], axis=0)
    return logs[0]


def bits(n, constraints, q, **options):
    return bc.Code(n, constraints, q, message_alphabet=2, backend="numpy", **options)


def loss(code):
    said = code.summary().replace(",", "")
    return float(re.search(r"counts are approximate.* at most ([\d.]+) bits", said)[1])


def test_sphere_shaping_has_the_exact_k(backend):
    code = bits(2400, [budget(SPHERE, 2040)], 4)
    assert code.k == 3650 and loss(code) <= 0.1
    messages = np.vstack([random_rows(3, code.k, 2), np.tril(np.ones((2, code.k), np.uint8), 9)])
    opened = on(backend, code)
    words = opened.encode(messages)
    assert np.take(SPHERE, words).sum(axis=1).max() <= 2040
    assert np.array_equal(words, code.encode(messages))
    assert np.array_equal(opened.decode(words), messages)


def synthesis_cycles(total, symbol):
    total += (symbol - total) % 4 + 1
    return total if total <= 4000 else None


UNEVEN = {
    "ternary": lambda: (3000, budget([0, 1, 3], 2000)),
    "octal": lambda: (1000, budget([0, 1, 3, 6, 10, 15, 21, 28], 4000)),
    "binary": lambda: (9000, budget([0, 1], 2000)),
    "shell": lambda: (2400, budget(SPHERE, 2040, accepts=[2040])),
    "cycles": lambda: (2000, bc.Automaton.explore(0, synthesis_cycles)),
}


@pytest.mark.parametrize("name", UNEVEN)
@pytest.mark.lengthy(but=["ternary"])
def test_any_budget_loses_under_a_bit(name):
    n, automaton = UNEVEN[name]()
    code = bits(n, [automaton], len(automaton.moves[0]))
    assert json.loads(code.to_json())["plan"]["beam"] and code.k == int(log_words(automaton, n))


def cycles_and_the_default(most):
    cycles = bc.Automaton.explore(0, lambda t, s: u if (u := t + (s - t) % 4 + 1) <= most else None)
    return [cycles, bc.MaxRun(4), bc.Balance(0.4, 0.6)]


@pytest.mark.lengthy
@pytest.mark.parametrize(
    ("more", "k", "verdict"),
    [([bc.HairpinFree(8)], None, "cannot build"), ([], 595, "no code can exist.* k <= 551")],
)
def test_a_refusal_prunes_only_the_budget_itself(more, k, verdict, monkeypatch):
    """A beam search of its product with the other rules is what would take long."""
    constraints, build, unlimited = cycles_and_the_default(600), pruning.build, []

    def recorded(automaton, *arguments):
        unlimited.append(len(automaton.moves) if deadline.left() == math.inf else 0)
        return build(automaton, *arguments)

    monkeypatch.setattr(pruning, "build", recorded)
    with pytest.raises(bc.InfeasibleError, match=verdict):
        bc.Code(300, constraints + more, 4, k=k, message_alphabet=2)
    assert max(unlimited, default=0) < 1000


@pytest.mark.lengthy
def test_a_budget_works_beside_both_default_rules():
    code = bits(200, cycles_and_the_default(400), 4)
    assert "k = 366 bits (upper bound for any code: 366)" in code.summary()
    assert_round_trip(code, random_rows(5, code.k, 2))


def test_a_table_that_suits_its_automaton_stays_and_says_that_it_rounds():
    walk = bc.Automaton.explore(
        0, lambda t, b: u if abs(u := t + 2 * b - 1) <= 999 else None, {0}, 2
    )
    code = bits(8000, [walk], 2)
    assert json.loads(code.to_json())["format"] == 3
    assert code.k == int(math.log2(math.comb(8000, 4000))) and loss(code) < 1
    assert "approximate" not in bits(100, [walk], 2).summary()


def test_the_summary_bounds_what_a_narrow_beam_loses():
    sphere = budget(SPHERE, 170)
    code = with_beam(200, [sphere], 4, beam=6)
    lost = log_words(sphere, 200) - float(re.search(r"2\^([\d.]+) words", code.summary())[1])
    assert 5 < lost - 0.01 <= loss(code) < lost + 0.2


# What release 3 wrote: the format, k, and digests of the spec and of the words for `random_rows`.
OLD = {
    "sphere": (2400, budget(SPHERE, 2040), None, 3, 2001, "0fe69838d8cdfe43", "4e7f09cf4b62d7d2"),
    "balance": (
        *(6000, bc.Balance(0.1, 0.2), ("AC", "GT")),
        *(2, 8670, "d6d8482155b27361", "65412841ca95cd07"),
    ),
}


@pytest.mark.parametrize("name", OLD)
@pytest.mark.lengthy("balance")
def test_the_spec_that_lost_much_of_k_still_opens(name):
    n, constraint, flanks, version, k, *digests = OLD[name]
    today = bits(n, [constraint], 4, flanks=flanks)
    table = {"counts": {"columns": n, "precision": 22, "growth": None}}
    plan = {"methods": ["trellis"], "stride": None, "tables": table, "guards": [[], []]}
    old = json.loads(today.to_json()) | {"format": version, "k": k, "plan": plan}
    spec = json.dumps(old, separators=(",", ":"))
    code, messages = bc.Code.from_json(spec, backend="numpy"), random_rows(3, k, 2)
    words = code.encode(messages)
    assert [hashlib.sha256(x).hexdigest()[:16] for x in (spec.encode(), words.tobytes())] == digests
    assert np.array_equal(code.decode(words), messages)
    assert loss(code) >= today.k - k > 1000
    assert bits(n, [constraint], 4, flanks=flanks, k=k).to_json() == spec


SMALL = {
    "sphere": (7, [budget(SPHERE, 11)], 4, 4, 1, None),
    "strides": (13, [budget([0, 1], 5), bc.MaxRun(3)], 2, 5, 2, None),
    "ternary": (8, [budget([0, 1, 3], 9), bc.Forbid.regex("22+0")], 3, 5, 1, None),
    "flanks": (6, [bc.Balance(0.2, 0.5), bc.MaxRun(2), bc.Balance(0.2, 0.8, 5)], 4, 20, 1, "AC:GT"),
}


@pytest.mark.parametrize("name", SMALL)
def test_every_word_of_a_small_pruned_code(name, backend):
    n, constraints, q, beam, stride, flanks = SMALL[name]
    code = on(backend, with_beam(n, constraints, q, beam, stride, flanks and flanks.split(":")))
    assert loss(code) > 0.1
    assert_round_trip(code, every_row(code.k, 2))
    words, plain = every_row(n, q), decoder_for(code.to_json())
    ok = assert_strict(code, words)
    assert ok.sum() == 2**code.k
    for word, message, good in zip(words[::3].tolist(), *code.try_decode(words[::3]), strict=True):
        assert plain.decode(word) == ((tuple(message), 0) if good else None)


@pytest.mark.parametrize("change", [{"beam": 0}, {"beam": 10**9}, {"beam": 1}, {"stride": None}])
def test_a_spec_with_an_unsound_beam_is_refused(change):
    spec = json.loads(with_beam(40, [budget(SPHERE, 30)], 4, beam=12).to_json())
    spec["plan"] |= change
    with pytest.raises(bc.InputError, match="the spec is not valid"):
        bc.Code.from_json(json.dumps(spec))
