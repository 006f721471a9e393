"""What the planner reaches with nested steps, and its choice for k="fast", which is frozen."""

import json

import numpy as np
import pytest
from oracles import naive_nested
from support import own_constraints as own
from support.environment import ROOT, seeds, slow
from support.format_2_cases import DEFAULT, ILLUMINA
from support.fuzzing import assert_it_works
from support.nested_cases import nested_spec
from support.rows import assert_round_trip, every_row, random_constraint, random_rows

import batchcode as bc
from batchcode import Balance, Code, Forbid, MaxRun, RepeatFree
from batchcode.planning.layout import floor_log
from batchcode.planning.planner import best_plan
from batchcode.spec import Spec, make_problem

PLANS = [*map(json.loads, (ROOT / "tests/golden/plans-4.jsonl").read_text().splitlines())]
WORDS = ["GAATTC", "GGATCC", "AAGCTT", "CTCGAG", "GGTCTC", "CGTCTC", "GAAGAC", "GCTCTTC", "CACCTGC"]
SITES = Forbid([*WORDS, "GCGGCCGC"])
NAMES = vars(bc) | {"DEFAULT": DEFAULT, "SITES": SITES, "ILLUMINA": ILLUMINA, "own": own}


def dna(n, constraints, **options):
    return Code(n, constraints, "ACGT", message_alphabet=2, backend="numpy", **options)


@pytest.mark.parametrize(
    ("n", "constraints", "k"),
    [
        slow(200, "[own.energy(20, 0, 3100)]", 396),
        slow(200, "[*DEFAULT, own.energy(20, 0, 3100)]", 395),
        (200, "[RepeatFree(7)]", 398),
        (1000, "[RepeatFree(8)]", 1988),
        slow(200, "[Forbid.near(own.PRIMERS, 9, both_strands=True)]", 393),
    ],
)
def test_rules_that_cost_more_than_1_have_a_code(n, constraints, k):
    code = dna(n, eval(constraints, NAMES))
    assert (code.k, json.loads(code.to_json())["format"]) == (k, 4)
    assert_round_trip(code, random_rows(3, k, 2))
    assert Code.from_json(code.to_json()) == code == dna(n, code.constraints, k=k)


@pytest.mark.parametrize(
    ("n", "constraints", "given_up"),
    [
        (300, DEFAULT, 0),
        (1000, DEFAULT, 0),
        slow(65_536, DEFAULT, 0),
        (200, [*DEFAULT, SITES], 1),
        (200, [MaxRun(3)], 0),
    ],
)
def test_fast_does_without_the_trellis(n, constraints, given_up):
    default, fast = dna(n, constraints), dna(n, constraints, k="fast")
    assert json.loads(default.to_json())["plan"]["stride"] and default.k - fast.k == given_up
    assert not json.loads(fast.to_json())["plan"]["stride"]


@pytest.mark.parametrize(
    "plan", [slow(p) if p["slow"] else p for p in PLANS], ids=range(len(PLANS))
)
def test_it_still_makes_these_plans(plan):
    """Records, and pools that are decoded by their flags, depend on this."""
    spec = json.loads(eval(plan["call"], NAMES | {"dna": dna}).to_json())
    assert (spec["k"], spec["plan"]) == (plan["k"], plan["plan"])


@pytest.mark.parametrize("seed", seeds(8))
def test_fast_keeps_99_percent_of_random_codes(seed):
    rng = np.random.default_rng(seed)
    q, n = int(rng.choice([2, 3, 4, 4, 8])), int(rng.choice([1, 3, 9, 40, 130]))
    rules = [random_constraint(rng, 16, q) for _ in range(rng.integers(4))]
    flanks = [rng.integers(0, q, rng.choice([0, 0, 7])).tolist() for _ in range(2)]
    problem = make_problem(n, rules, q, int(rng.choice([2, q])), flanks)
    default, fast, most = (best_plan(problem, k) for k in (None, "fast", "max"))
    assert 99 * default.k <= 100 * fast.k <= 100 * most.k
    if fast.k:
        assert_it_works(Code.from_json(Spec(problem, fast, whiten=True).json, backend="numpy"))


def test_only_max_or_a_larger_k_replaces_an_older_plan():
    constraints = [*DEFAULT, RepeatFree(8)]
    codes = [dna(350, constraints, k=k) for k in (None, 694, 695, "max")]
    found = [(code.k, json.loads(code.to_json())["format"]) for code in codes]
    assert found == [(694, 2), (694, 2), (695, 4), (697, 4)]


def test_a_balance_must_fit_below_the_nested_ranges():
    """Its plain step takes 0.004 of all words, and these repeats leave less than that."""
    assert dna(200, [RepeatFree(6), Balance(0.35, 0.65)]).k == 391
    with pytest.raises(bc.InfeasibleError):
        dna(200, [RepeatFree(6), Balance(0.4, 0.6)])


@pytest.mark.parametrize(
    ("n", "q", "words", "window"),
    [(12, 2, [(0, 1, 1, 0, 1), (1, 1, 1, 1, 1)], 7), (7, 3, [(2, 0), (1, 1)], 4)],
)
def test_short_words_are_those_of_the_exact_method(n, q, words, window):
    text = nested_spec(n, [Forbid(words), RepeatFree(window)], q, {"whiten": False})
    code = Code.from_json(text, backend="numpy")
    rules = [naive_nested.listed(words, q), naive_nested.repeats(window)]
    messages = every_row(code.k, q)
    expected = [naive_nested.encode(message, n, q, rules) for message in messages.tolist()]
    assert np.array_equal(code.encode(messages), expected) and code.steps(messages).max() > 3


@pytest.mark.parametrize(("n", "q", "window"), [(200, 4, 6), (256, 2, 14), (150, 3, 7)])
def test_rounding_loses_no_symbol(n, q, window):
    messages = naive_nested.bounds(n, q, [naive_nested.repeats(window)])[0]
    assert Code(n, [RepeatFree(window)], q).k == floor_log(messages, q)
