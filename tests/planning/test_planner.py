"""The planner's choices and bounds."""

import json
import math
import re

import numpy as np
import pytest
from support.cases import SMALL, STRICT, build
from support.rows import assert_round_trip, every_row, random_rows

import batchcode as bc
from batchcode.planning import trellis


def bound(code):
    return int(re.search(r"any code: (\d+)", code.summary())[1])


def methods(code):
    return json.loads(code.to_json())["plan"]["methods"]


def test_costs_are_added_exactly():
    """192 palindromes of cost 1/256 fill the spare room of 3/4; one more does not fit."""
    constraints = [bc.NoPalindrome(9, exact=True)]
    assert methods(bc.Code(200, constraints, 4)) == ["steps"]
    assert methods(bc.Code(201, constraints, 4)) == ["trellis"]


def test_bit_messages_get_every_bit_that_steps_leave():
    codes = [bc.Code(200, [bc.MaxRun(length)], 4, message_alphabet=2) for length in (4, 5)]
    assert [code.k for code in codes] == [398, 399]
    assert all(methods(code) == ["steps"] for code in codes)


def test_a_demanded_k_takes_the_faster_plan_if_it_can():
    assert methods(bc.Code(200, [bc.MaxRun(4)], 4, k=399, message_alphabet=2)) == ["trellis"]
    assert methods(bc.Code(200, [bc.MaxRun(4)], 4, k=100, message_alphabet=2)) == ["steps"]
    assert methods(bc.Code(200, [bc.Balance(0.5, 0.5)], 4, k=100)) == ["trellis"]


@pytest.mark.parametrize(
    ("row", "log_paths"),
    list(zip(STRICT, [297.40, 396.52, 384.55, 317.41, 301.05, 395.85, 396.35], strict=False)),
    ids=str,
)
def test_the_trellis_counts_what_exact_counting_does(row, log_paths):
    code = bc.Code(*row[:2], 4, message_alphabet=2)
    assert f"2^{log_paths:.2f} words" in code.summary() and bound(code) == code.k == row[2]


def test_rounding_only_takes_paths_away_and_the_bound_covers_them():
    runs = [4, 0, 0]  # Words that end in a run of 1, 2 and 3.
    for _ in range(999):
        runs = [3 * sum(runs), runs[0], runs[1]]
    walked = bc.Code(1000, [bc.MaxRun(3)], 4)._spec.plan.trellis
    assert walked.paths < sum(runs) <= trellis.max_words(walked, 1000) < walked.paths * 101 // 100


@pytest.mark.parametrize("name", SMALL)
def test_the_upper_bound_is_one(name):
    code = build(SMALL[name])
    words = int(code.check(every_row(code.n, code.q)).sum())
    assert code.message_alphabet**code.k <= words < code.message_alphabet ** (bound(code) + 1)


@pytest.mark.parametrize(
    "constraints",
    [
        [bc.MaxRun(3), bc.Balance(0.4, 0.6, 30)],
        [bc.Balance(0.55, 0.8, 41)],
        [bc.Balance(0, 0.4, 50), bc.MaxRun(2)],
        [bc.MinWeight(60, 48)],
    ],
    ids=str,
)
def test_a_running_sum_keeps_its_window_at_the_extremes(constraints):
    code = bc.Code(150, constraints, 4, whiten=False, backend="numpy")
    assert "running sum" in code.summary()
    extremes = np.tril(np.full((code.k, code.k), 3))[::7]
    assert_round_trip(code, np.vstack([extremes, 3 - extremes, random_rows(20, code.k, 4)]))


@pytest.mark.parametrize("share", [0.5, 0.3])
@pytest.mark.lengthy("0.5")
def test_a_long_word_falls_back_on_a_running_sum(share):
    code = bc.Code(1500, [bc.MaxRun(3), bc.Balance(share, share)], 4, backend="numpy")
    assert "running sum" in code.summary() and code.rate > 0.9
    assert_round_trip(code, random_rows(3, code.k, 4))


def test_an_uneven_balance_loses_under_a_bit():
    code = bc.Code(600, [bc.Balance(0.1, 0.2)])
    assert code.k == int(math.log2(sum(math.comb(600, weight) for weight in range(60, 121))))


@pytest.mark.lengthy
def test_a_trellis_over_the_limit_is_refused_before_it_is_built(monkeypatch):
    count = trellis.count

    def counted(automaton, n, stride, layers):
        result = count(automaton, n, stride, layers)
        assert result.edges.nbytes <= trellis.MEMORY_LIMIT
        return result

    monkeypatch.setattr(trellis, "count", counted)
    assert '"counts"' in bc.Code(20_000, [bc.Forbid(random_rows(3000, 9, 4))], 4).to_json()
    with pytest.raises(bc.InfeasibleError, match=r"trellis for NoPalindrome.* too large"):
        bc.Code(5000, [bc.NoPalindrome(4)], 60, message_alphabet=2)
