"""Refusals: their cause is true, their advice works, and the nearest setting is the nearest."""

import re
from itertools import pairwise

import pytest
from oracles import naive
from support.budgets import budget
from support.rows import every_row

import batchcode as bc
from batchcode import deadline
from batchcode.planning import general, infeasibility, trellis
from batchcode.planning.planner import format_3_plan
from batchcode.spec import make_problem

DEFAULT = [bc.MaxRun(4), bc.Balance(0.4, 0.6)]


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    """On a slow machine, the search for advice must not be cut short."""
    monkeypatch.setattr(infeasibility, "_SECONDS", 600)


def refusal(*arguments, **options):
    with pytest.raises(bc.InfeasibleError) as caught:
        bc.Code(*arguments, **options)
    return str(caught.value)


def has_code(*arguments):
    try:
        return bool(bc.Code(*arguments))
    except bc.InfeasibleError:
        return False


def test_a_refusal_says_whether_a_code_can_exist_and_what_works():
    said = refusal(200, [bc.MaxRun(3), bc.Balance(0.4, 0.6)], 4, k=199)
    for part in ["no code can exist", "obey MaxRun(3)", "works is 198", "works is MaxRun(4)."]:
        assert part in said
    assert "Balance" not in said  # Without it there is no such code either.
    assert re.search(r"cannot build.*may exist.*Free\(5\) costs", refusal(200, bc.RepeatFree(5), 4))


@pytest.mark.parametrize(
    ("n", "constraints", "q"),
    [
        (200, [bc.RepeatFree(5)], 4),
        (200, [bc.RepeatFree(6), bc.HairpinFree(6)], 4),
        (200, [bc.RepeatFree(4), bc.HairpinFree(5)], 4),
        (200, [bc.MaxRun(2), bc.RepeatFree(5)], 4),
        (300, [bc.MaxRun(2), bc.HairpinFree(8)], 3),
        (99, [bc.MaxRun(1), bc.NoPalindrome(2, complement=True), bc.RepeatFree(4)], 5),
    ],
    ids=str,
)
def test_the_nearest_setting_works_and_no_nearer_one_does(n, constraints, q, monkeypatch):
    named = refusal(n, constraints, q).split("nearest setting that works is ")[1][:-1]
    given = {type(c): c for c in constraints}
    looser = given | {type(c): c for c in (eval(text, vars(bc)) for text in named.split(" with "))}
    assert has_code(n, looser.values(), q)
    monkeypatch.setattr(infeasibility._CauseSearch, "run", lambda self: None)
    for kind, old in given.items():
        amount = 0
        while (between := old._loosened(amount, n)) != looser[kind]:
            assert not has_code(n, (looser | {kind: between}).values(), q)
            amount += 1


def test_the_nearest_setting_may_be_that_of_the_cheaper_constraint():
    """With runs of 1, every binary word has exactly a half of ones."""
    said = refusal(20, [bc.MaxRun(1), bc.Balance(0.55, 1)], 2)
    assert said.endswith(
        "What works: MaxRun(2). The nearest setting that works is Balance(0.5, 1.0)."
    )


def too_strong(w):
    return sum(a * b + a for a, b in pairwise(w)) > 60


def test_advice_on_a_function_is_a_checked_length():
    function = bc.Avoid(20, too_strong)
    said = refusal(200, [function], 4)
    assert not re.search("[Ff]orbid|words,|nearest|without", said.replace("all words.", ""))
    assert has_code(int(re.search(r"What works: n = (\d+)", said)[1]), [function], 4)
    said = refusal(200, [function, *DEFAULT], 4)
    assert "the same without Avoid" in said and "nearest" not in said and "MaxRun" not in said


def test_a_length_is_no_advice_for_records():
    with pytest.raises(bc.InfeasibleError) as caught:
        bc.RecordCode(50, [bc.Avoid(20, too_strong)])
    assert "What works" not in str(caught.value)


def test_flanks_are_blamed_only_if_it_works_without_them():
    said = refusal(200, [bc.Balance(0.4, 0.6, 10)], 4, flanks=("AGGGGGGG", "AT"))
    assert "after GGGGGGG, which ends" in said and "the same without flanks" in said
    assert "flank" not in refusal(200, [bc.RepeatFree(4)], 4, flanks=("AGGGGGGG", "AT"))


def test_a_budget_is_counted_exactly_in_a_refusal():
    said = refusal(2400, [budget([0, 1, 3, 6], 2040)], 4, k=1900)
    assert "no code can exist" in said and "k <= 1825" in said and "works is 1825" in said
    assert "no word of 4000 symbols" in refusal(4000, [budget([1, 2, 3, 6], 3999)], 4)


def test_a_search_that_is_cut_short_claims_no_nearest_setting(monkeypatch):
    has_code_in_time = infeasibility._has_code

    def slow_at_six(problem, k):
        if problem.constraints == (bc.RepeatFree(6),):
            raise deadline.DeadlineError
        return has_code_in_time(problem, k)

    monkeypatch.setattr(infeasibility, "_has_code", slow_at_six)
    said = refusal(200, [bc.RepeatFree(3)], 4)
    assert said.endswith("What works: RepeatFree(7).")


def test_with_no_time_left_the_refusal_still_has_its_cause(monkeypatch):
    for name in ("_SECONDS", "_MIN_SECONDS"):
        monkeypatch.setattr(infeasibility, name, -1)
    said = refusal(200, [bc.RepeatFree(5), *DEFAULT], 4)
    assert "RepeatFree(5) costs 18.7" in said and "works" not in said


def test_pairs_that_cost_1_are_refused_before_any_trellis(monkeypatch):
    monkeypatch.setattr(trellis, "count", None)
    assert not format_3_plan(make_problem(60_000, [bc.RepeatFree(9), *DEFAULT], 4, 2)).k


@pytest.mark.parametrize(
    ("constraints", "flanks"),
    [
        ([bc.RepeatFree(7), bc.MaxRun(1)], None),
        ([bc.HairpinFree(7), bc.Forbid(["G", "T"])], None),
        ([bc.HairpinFree(7, overlapping=False), *DEFAULT], ("ACGGT", "ACCGT")),
    ],
    ids=str,
)
def test_no_trellis_would_have_helped_such_pairs(constraints, flanks, monkeypatch):
    problem = make_problem(200, constraints, 4, 2, flanks)
    assert general.pairs_overflow(problem)
    monkeypatch.setattr(general, "pairs_overflow", lambda problem: False)
    assert not general.general_plan(problem).k


@pytest.mark.parametrize(
    "constraints",
    [
        [bc.Balance(0.5, 0.5)],
        [bc.Forbid(["0", "1"])],
        [bc.MaxRun(1), bc.Balance(0.7, 0.9)],
        [bc.RepeatFree(3)],
        [bc.NoPalindrome(3)],
    ],
    ids=str,
)
def test_constraints_that_no_word_obeys(constraints):
    assert not any(naive.obeys(constraints, word, 2) for word in every_row(11, 2).tolist())
    with pytest.raises(bc.InfeasibleError, match="no word of 11 symbols obeys"):
        bc.Code(11, constraints)
