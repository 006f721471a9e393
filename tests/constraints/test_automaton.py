"""`Automaton`: its arguments, its minimal form, its limits and the lengths that it reaches."""

import json
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from support import own_constraints as own
from support.environment import seeds, slow
from support.format_2_cases import DEFAULT
from support.rows import assert_round_trip, every_row, random_rows

import batchcode as bc
from batchcode.automata import minimal
from batchcode.kernels.dfa import Dfa

NO_TWO_ONES = bc.Automaton([[0, 1], [0, -1]])


def exact_bits(automaton, n):
    moves, accepts = np.array(automaton.moves), automaton.accepts
    counts = np.array([accepts is None or s in accepts for s in range(len(moves))] + [False])
    counts = counts.astype(int).astype(object)
    for _ in range(n):
        counts[:-1] = counts[moves].sum(axis=1)
    return counts[0].bit_length() - 1


def test_automata_for_the_same_words_are_equal():
    # It has a second start, a state that leads nowhere, and one that is never reached.
    padded = bc.Automaton([[3, 2], [1, 1], [0, 1], [0, 2], [4, 4]], [True, False, True, True, True])
    explored = bc.Automaton.explore(
        "", lambda last, bit: None if last and bit else "1" * bit, None, 2
    )
    assert padded == explored == NO_TWO_ONES == eval(repr(padded), vars(bc))
    assert repr(padded) == "Automaton(((0, 1), (0, -1)))" and str(padded) == "Automaton(<2 states>)"


def test_a_state_that_is_never_reached_accepts_no_word():
    automaton = bc.Automaton([[0, 0], [1, 1]], accepts=[1])
    assert automaton == bc.Automaton([[-1, -1]], accepts=[])
    with pytest.raises(bc.InfeasibleError, match="no code can exist"):
        bc.Code(8, [automaton])


def accepted(moves, accepts, word):
    state = 0
    for symbol in word:
        state = moves[state][symbol] if state >= 0 else -1
    return state in (range(len(moves)) if accepts is None else accepts)


@pytest.mark.parametrize("seed", seeds(4))
def test_random_tables_keep_their_words_when_minimised(seed):
    rng = np.random.default_rng(seed)
    words = [[], *(word for n in range(1, 7) for word in every_row(n, 2).tolist())]
    for states in rng.integers(1, 6, 100):
        moves = rng.integers(-1, states, (states, 2)).tolist()
        accepts = np.flatnonzero(rng.random(states) < 0.4).tolist()
        kept = bc.Automaton(moves, accepts)
        for word in words:
            assert accepted(kept.moves, kept.accepts, word) == accepted(moves, accepts, word), moves


def test_every_way_to_say_which_states_accept():
    ways = [[0], {0}, np.array([0]), [True, False], np.array([True, False]), lambda s: s == 0]
    assert {bc.Automaton([[0, 1], [1, 0]], accepts) for accepts in ways} == {
        bc.Automaton.explore(
            "even", lambda s, bit: ["even", "odd"][(s == "odd") ^ bit], ["even"], 2
        )
    }


def test_the_function_runs_once_and_is_not_kept():
    calls = []

    def move(state, symbol):
        calls.append((state, symbol))
        return (state + symbol) % 5

    code = bc.Code(30, [bc.Automaton.explore(0, move, {0})], "ACGT")
    copy = pickle.loads(pickle.dumps(code))
    assert_round_trip(copy, random_rows(9, code.k, 4))
    assert len(calls) == len(set(calls)) == 20
    assert pickle.loads(pickle.dumps(code.constraints)) == code.constraints


@pytest.mark.parametrize("seed", range(20))
def test_both_refinements_give_one_automaton(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    moves = rng.integers(0, 12, (12, 2))[np.arange(48) % 12] + 12 * rng.integers(0, 4, (48, 2))
    machine = Dfa(moves, (rng.random(12) < 0.4)[np.arange(48) % 12])
    by_moore = minimal.minimised(machine)
    monkeypatch.setattr(minimal, "_MOORE_ROUNDS", 0)
    assert (
        np.array_equal(minimal.minimised(machine).moves, by_moore.moves)
        and len(by_moore.moves) <= 12
    )


def test_a_long_chain_is_minimised():
    counter = bc.Automaton.explore(0, lambda s, bit: (s + bit) % 6000, lambda s: s % 3000 == 0, 2)
    assert len(counter.moves) == 3000


def test_the_textbook_dc_free_code():
    code = bc.Code(200, [own.running_sum(3)])
    assert (len(code.constraints[0].moves), code.k) == (7, 176)
    sums = (2 * code.encode(random_rows(500, 176, 2)).astype(int) - 1).cumsum(axis=1)
    assert abs(sums).max() == 3 and not sums[:, -1].any()


def test_no_stretch_near_a_primer():
    far = own.far_from(own.PRIMERS[0], 3)
    code = bc.Code(200, [*DEFAULT, far], "ACGT", message_alphabet=2)
    assert code.k == 399
    assert_round_trip(code, random_rows(20, 399, 2))
    primer = own.PRIMERS[0]
    three, four = primer[:4] + primer[5:9] + "GG" + primer[9:], primer[4:]
    assert bc.audit([f"CC{three}CC", four], [far]).ok.tolist() == [False, True]


@pytest.mark.parametrize(
    ("make", "n"),
    [
        (lambda: own.running_sum(1), 64),
        (lambda: own.running_sum(40, [40]), 300),
        (lambda: own.checksum(6, 101), 150),
        slow(lambda: own.running_sum(600), 16_000),  # Too large for a node at each position.
    ],
)
def test_k_is_that_of_the_exact_count(make, n):
    automaton = make()
    code = bc.Code(n, [automaton], len(automaton.moves[0]), message_alphabet=2)
    assert 0 <= exact_bits(automaton, n) - code.k <= 1


def test_one_that_allows_everything_costs_nothing():
    code = bc.Code(10, [bc.Automaton([[0, 0]])])
    assert code.k == 10 and "upper bound for any code: 10" in code.summary()


@pytest.mark.parametrize(
    ("n", "automaton", "flanks"),
    [
        (9, bc.Automaton([[0, 0]], []), None),
        (9, bc.Automaton([[-1, -1]]), None),
        (9, own.running_sum(3), None),
        (9, NO_TWO_ONES, ([1, 1, 0], [])),
    ],
)
def test_an_empty_language_has_no_code(n, automaton, flanks):
    with pytest.raises(bc.InfeasibleError, match="no code can exist: no word of 9 symbols obeys"):
        bc.Code(n, [automaton, bc.MaxRun(6)], flanks=flanks)


@pytest.mark.parametrize(
    ("moves", "accepts", "message"),
    [
        ([], None, "a row for each state"),
        ({0: [0, 0]}, None, "a row for each state"),
        ([[0]], None, "2 to 256 symbols"),
        ([[0, 1], [0, 0, 0]], None, r"moves\[1\] has 3 symbols"),
        ([[0, 1]], None, r"moves\[0\]\[1\].* at most 0"),
        ([[0, -2]], None, "at least -1"),
        ([[0, 0.0]], None, "whole number"),
        ([[0, None]], None, "a state or -1"),
        ([[0, True]], None, "whole number"),
        ([[0, 10**30]], None, "at most 0"),
        ([[0, 0]], [1], "a state in Automaton's accepts must be at most 0"),
        ([[0, 0]], [True, True], "2 bools, and there are 1 state"),
        ([[0, 1], [1, 2], [2, 0]], [1, 0, 0], "names a state twice"),
        ([[0, 0]], 0, "must list states"),
        ([[0] * 256] * 4097, None, "limit for 256 symbols is 4,096"),
    ],
    ids=range(15),
)
def test_a_bad_table_is_refused_also_in_a_spec(moves, accepts, message):
    with pytest.raises(bc.InputError, match=message):
        bc.Automaton(moves, accepts)
    spec = json.loads(bc.Code(9, [NO_TWO_ONES]).to_json())
    spec["constraints"][0] |= {"moves": moves, "accepts": accepts}
    with pytest.raises(bc.InputError, match=f"spec is not valid.*{message}"):
        bc.Code.from_json(json.dumps(spec))


@pytest.mark.parametrize("method", ["steps", "ranked", "implied", {"up": 1, "down": 1, "span": 3}])
def test_a_spec_cannot_leave_it_out_of_the_trellis(method):
    spec = json.loads(bc.Code(9, [NO_TWO_ONES]).to_json())
    spec["plan"]["methods"] = [method]
    with pytest.raises(bc.InputError, match="does not enforce Automaton"):
        bc.Code.from_json(json.dumps(spec))


def test_the_alphabets_must_agree():
    with pytest.raises(bc.InputError, match="moves for 2 symbols, and the alphabet 'ACGT' has 4"):
        bc.Code(9, [NO_TWO_ONES], "ACGT")


@pytest.mark.parametrize(
    ("move", "accepts", "error", "message"),
    [
        (lambda s, x: s + 1, None, bc.InputError, "limit of 4,096 states"),
        (lambda s, x: [s], None, bc.ConstructionError, r"move\(0, 0\).*unhashable"),
        (lambda s, x: 1 // x, None, bc.ConstructionError, "ZeroDivisionError"),
        (lambda s, x: None if x == "G" else s, None, bc.ConstructionError, "never equals 'G'"),
        (lambda s, x: 0, lambda s: s[0], bc.ConstructionError, r"accepts\(0\)"),
        (lambda s, x: 0, 0, bc.InputError, "a function or a set of states"),
        ("move", None, bc.InputError, "must be a function"),
    ],
    ids=range(7),
)
@pytest.mark.lengthy("0")
def test_a_faulty_function_is_named(move, accepts, error, message):
    with pytest.raises(error, match=message):
        bc.Automaton.explore(0, move, accepts, 256)


@dataclass(frozen=True)
class History:
    letters: str


@pytest.mark.parametrize(
    ("start", "grown"),
    [
        ((), lambda zeros: (*zeros, 0)),
        (("", 0), lambda pair: (pair[0] + 8 * "A", 0)),
        ((-1,), lambda held: (held[0] << 64,)),
        (frozenset([""]), lambda held: frozenset([min(held) + 8 * "A"])),
        (History(""), lambda history: History(history.letters + 8 * "A")),
        ((), lambda earlier: (earlier, 0)),
        ((), lambda earlier: (earlier, earlier)),
    ],
    ids=["tuple", "text", "number", "set", "dataclass", "chain", "tree"],
)
def test_states_that_grow_without_end_are_refused(start, grown, monkeypatch):
    monkeypatch.setattr("batchcode.automata.exploring.MAX_STATE_BYTES", 1 << 20)
    calls = iter(range(1200))

    def move(state, bit):
        next(calls)
        return start if bit else grown(state)

    with pytest.raises(bc.InputError, match="MiB of them"):
        bc.Automaton.explore(start, move, alphabet=2)


def test_states_may_be_objects_that_lead_to_each_other():
    @dataclass(eq=False)
    class Node:
        after: tuple = ()

    free, after_one = Node(), Node()
    free.after, after_one.after = (free, after_one), (free, None)
    assert bc.Automaton.explore(free, lambda node, bit: node.after[bit], alphabet=2) == NO_TWO_ONES
