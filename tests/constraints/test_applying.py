"""A constraint that would not apply as its author means is an error."""

import json
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from support import own_constraints as own
from support.rows import random_rows

import batchcode as bc
from batchcode import universal

explore = bc.Automaton.explore


def runs_of_g(is_g, violation=None):
    """A `move` that allows two Gs in a row."""
    return lambda run, symbol: (run + 1 if run < 2 else violation) if is_g(symbol) else 0


NO_GGG = explore(0, runs_of_g(lambda symbol: symbol == 2))


@pytest.mark.parametrize("automaton", [NO_GGG, pickle.loads(pickle.dumps(NO_GGG))])
def test_an_explored_automaton_is_for_its_own_order_of_letters(automaton):
    assert bc.Code(20, [automaton], "ACGT").k == bc.Code(20, [automaton], "acgt").k == 19
    with pytest.raises(bc.InputError, match=r"explore is for .*'ACGT'.*give it alphabet='ATCG'"):
        bc.Code(20, [automaton], "ATCG")
    with pytest.raises(bc.InputError, match="give it alphabet='ATCG'"):
        bc.audit(["GGG"], [automaton], "ATCG")


def test_in_another_order_it_constrains_the_letter_that_was_meant():
    automaton = explore(0, runs_of_g(lambda symbol: symbol == 3), alphabet="ATCG")
    code = bc.Code.from_json(bc.Code(40, [automaton], "ATCG").to_json(), backend="numpy")
    text = " ".join(code.to_strings(code.encode(random_rows(200, code.k, 4))))
    assert "GGG" not in text and "CCC" in text


def test_a_test_of_windows_is_for_the_symbols_that_it_was_given():
    equal = bc.Forbid.where(2, lambda w: w[:, 0] == w[:, 1])
    assert bc.audit(["GG", "GC"], [equal], "TGCA").ok.tolist() == [False, True]
    with pytest.raises(bc.InputError, match="give it alphabet='ACGTN'"):
        bc.audit(["NN"], [equal], "ACGTN")


@pytest.mark.parametrize(
    "part", [lambda w: w == "G", lambda w: ~(w != "G"), lambda w: 3 - w[:, 1:] == np.array(["C"])]
)
def test_a_test_for_a_letter_is_not_hidden_by_another(part):
    with pytest.raises(bc.ConstructionError, match="compares the windows with a letter"):
        bc.Forbid.where(4, lambda w: part(w).all(axis=1) | (w == 0).all(axis=1))


def test_windows_that_are_spelt_out_may_be_compared_with_letters():
    spelt = bc.Forbid.where(2, lambda w: (np.array([*"ACGT"])[w] == "G").all(axis=1))
    assert spelt == bc.Forbid.where(2, lambda w: (w.astype(str) == "2").all(axis=1))
    assert spelt == bc.Forbid(["GG"])


def tandem(forbidden):
    return universal.substring_avoiding(
        16, 10, forbidden=forbidden, shrink=lambda w: w[:5], expand=lambda half: [*half, *half]
    )


NOTHING = {
    "slices": lambda: bc.Avoid(9, lambda w: w[:4] == w[4:]),
    "bound": lambda: bc.Avoid(3, lambda w: sum(w) > 9),
    "contradiction": lambda: bc.Avoid(30, lambda w: sum(w) > 60 and sum(w) < 50),
    "own step": lambda: bc.Avoid(
        9, lambda w: w[:4] == w[4:], shrink=lambda w: w[0], expand=lambda i: [i] * 9, count=4
    ),
    "where": lambda: bc.Forbid.where(4, lambda w: (w == "G").all(axis=1)),
    "isin": lambda: bc.Forbid.where(4, lambda w: np.isin(w, ["G", "C"]).all(axis=1)),
    "move": lambda: explore(0, lambda run, symbol: min(run + (symbol == 7), 3)),
    "bools": lambda: explore(True, lambda last, bit: not (last and bit), alphabet=2),
    "universal": lambda: tandem(lambda w: (w == "G").all()),
}


@pytest.mark.parametrize("name", NOTHING)
def test_a_function_that_forbids_nothing(name):
    with pytest.raises(bc.ConstructionError, match=r" no wo?.*Likely causes: .*letter") as caught:
        NOTHING[name]()
    assert isinstance(caught.value, bc.InputError)


@pytest.mark.parametrize("accepts", [None, {0}])
@pytest.mark.parametrize("marker", [-1, False])
def test_a_move_that_marks_a_violation_in_another_way(marker, accepts):
    with pytest.raises(bc.ConstructionError, match=f"gives {marker} .*For a violation, give None"):
        explore(0, runs_of_g(lambda symbol: symbol == 2, marker), accepts)


@pytest.mark.parametrize(
    "move",
    [
        lambda total, bit: total + 2 * bit - 1 if abs(total + 2 * bit - 1) <= 3 else -1,
        lambda total, bit: -1 if abs(total + 2 * bit - 1) > 3 else total + 2 * bit - 1,
        lambda total, bit: abs(total + 2 * bit - 1) <= 3 and total + 2 * bit - 1,
    ],
)
def test_a_marker_that_equals_a_real_state(move):
    with pytest.raises(bc.ConstructionError, match="For a violation, give None"):
        explore(0, move, {0}, 2)


def test_minus_one_and_false_may_be_states():
    def trapped(run, symbol):
        return -1 if run < 0 else runs_of_g(lambda symbol: symbol == 2, -1)(run, symbol)

    assert explore(0, trapped, lambda run: run >= 0) == NO_GGG
    even = bc.Automaton([[0, 1], [1, 0]], [0])
    assert explore(1, lambda sign, bit: -sign if bit else sign, {1}, 2) == even
    assert explore(False, lambda odd, bit: odd != bool(bit), {False}, 2) == even
    assert len(own.running_sum(1).moves) == 3
    clipped = explore(0, lambda total, bit: max(-2, min(2, total + (-1 if bit else 1))), {0}, 2)
    assert len(clipped.moves) == 5


@pytest.mark.parametrize(
    "is_g", [lambda s: s in {"G"}, lambda s: {"G": 1}.get(s, 0), lambda s: s in {"G"} or s == 1]
)
def test_a_move_that_looks_a_symbol_up_among_letters(is_g):
    with pytest.raises(bc.ConstructionError, match="never equals 'G'"):
        explore(0, runs_of_g(is_g))


def test_a_move_may_look_a_symbol_up_among_numbers():
    assert explore(0, runs_of_g(lambda s: s in {2})) == NO_GGG
    assert explore(0, runs_of_g({0: 0, 1: 0, 2: 1, 3: 0}.__getitem__)) == NO_GGG


def test_a_dict_of_flags_is_no_set_of_states():
    with pytest.raises(bc.InputError, match="a function or a set of states"):
        explore(0, lambda odd, bit: odd ^ bit, {0: True, 1: False}, 2)


@pytest.mark.parametrize(
    "entry",
    [
        {"type": "Forbid", "words": []},
        {"type": "Automaton", "moves": [[0, 0, 0, 0]]},
        {
            "type": "Avoid",
            "window": 9,
            "forbidden": {"nodes": [["constant", 0]], "tables": [], "outputs": [0]},
        },
    ],
)
def test_a_spec_that_forbids_nothing_opens(entry):
    arguments = {key: value for key, value in entry.items() if key != "type"}
    spec = bc.Code(20, [getattr(bc, entry["type"])(**arguments)], "ACGT").to_json()
    assert json.loads(spec)["constraints"] == [entry]
    code = pickle.loads(pickle.dumps(bc.Code.from_json(spec, backend="numpy")))
    assert code.k == 20
    assert np.array_equal(code.decode(code.encode(rows := random_rows(5, 20, 4))), rows)


class Homopolymers(bc.MaxRun):
    def __init__(self):
        super().__init__(3)


@dataclass(frozen=True)
class Site(bc.Forbid):
    enzyme: str = ""


class Own(bc.Avoid):
    pass


@pytest.mark.parametrize(
    ("derived", "plain"),
    [
        (Homopolymers(), bc.MaxRun(3)),
        (Site(["GATC"], enzyme="DpnI"), bc.Forbid(["GATC"])),
        (Own(6, lambda w: w[:3] == w[3:]), bc.Avoid(6, lambda w: w[:3] == w[3:])),
    ],
    ids=["MaxRun", "Forbid", "Avoid"],
)
def test_a_subclass_is_written_as_its_base(derived, plain):
    code = bc.Code(30, [derived], "ACGT")
    assert code == bc.Code(30, [plain], "ACGT") == bc.Code.from_json(code.to_json())
    assert pickle.loads(pickle.dumps(code)) == code


def test_a_subclass_keeps_its_alphabet():
    class Graph(bc.Automaton):
        pass

    with pytest.raises(bc.InputError, match="give it alphabet='ATCG'"):
        bc.Code(20, [Graph.explore(0, runs_of_g(lambda symbol: symbol == 2))], "ATCG")


@pytest.mark.parametrize("base", [bc.MaxRun, bc.Constraint])
def test_a_subclass_with_rules_of_its_own_is_refused(base):
    kind = type("MaxRun", (base,), {"_rules": lambda *_: [], "__init__": lambda self: None})
    with pytest.raises(bc.InputError, match="rules of its own, which no spec can hold"):
        bc.Code(20, [kind()])
    code = bc.Code(20, [bc.MaxRun(4)])
    assert bc.Code.from_json(code.to_json()).constraints == (bc.MaxRun(4),)
