"""What the general planner reaches, its refusals, and its choices, which are frozen."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
from oracles import naive
from support.environment import ROOT, need, python, slow
from support.format_2_cases import DEFAULT, ILLUMINA
from support.rows import assert_round_trip, every_row, random_rows

import batchcode as bc
from batchcode import Balance, Code, Forbid, HairpinFree, MaxRun, RepeatFree

PLANS = [
    json.loads(line) for line in (ROOT / "tests/golden/plans-2.jsonl").read_text().splitlines()
]
WINDOW = Balance(0.4, 0.6, 20)
TABLE = [
    slow(200, [MaxRun(3), WINDOW, HairpinFree(12)], 4, {}, 380),
    (200, [MaxRun(3), Balance(0.4, 0.6, 50), RepeatFree(12)], 4, {}, 388),
    (200, [MaxRun(1), RepeatFree(20)], 4, {}, 317),
    (150, [MaxRun(2), Balance(0.4, 0.6), HairpinFree(12)], 4, {}, 287),
    (150, [MaxRun(3), Balance(0.4, 0.6), HairpinFree(8)], 4, {}, 295),
    (350, [MaxRun(3), Balance(0.45, 0.55), RepeatFree(12), HairpinFree(12)], 4, {}, 692),
    (1000, [MaxRun(3), Balance(0.4, 0.6), RepeatFree(20), HairpinFree(20)], 4, {}, 1981),
    slow(200, [MaxRun(3), Balance(0.45, 0.55, 20)], 4, {"k": "max"}, 358),
    (200, [MaxRun(4), Balance(0.3, 0.7, 20)], 4, {"k": "max"}, 394),
    (100, [MaxRun(1)], 3, {"message_alphabet": 3}, 63),
    (200, [MaxRun(2)], 8, {}, 595),
]


@pytest.mark.parametrize(("n", "constraints", "q", "options", "k"), TABLE, ids=str)
@pytest.mark.lengthy("150-[MaxRun(3*", "350-[MaxRun(3*", "1000-[MaxRun(3*", "200-[MaxRun(4*")
@pytest.mark.exhaustive("200-[MaxRun(3), Balance(0.45, 0.55, window*")
def test_strict_settings_reach_their_rate(n, constraints, q, options, k):
    code = Code(n, constraints, q, backend="numba", **{"message_alphabet": 2} | options)
    messages = random_rows(300, code.k, code.message_alphabet)
    assert code.k >= k
    assert_round_trip(code, messages[np.argsort(-code.steps(messages))[:8]])


@pytest.mark.slow
def test_the_largest_plan_fits_in_a_gigabyte():
    """The peak is read from /proc, since that of `getrusage` includes the parent's."""
    need(sys.platform == "linux", "Linux")
    script = """
import batchcode as bc
bc.Code(200, [bc.MaxRun(3), bc.Balance(0.4, 0.6, 20), bc.HairpinFree(12)], 4, message_alphabet=2)
print(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])"""
    assert 1024 * int(python(script)) < 1e9


@pytest.mark.parametrize(
    "plan", [slow(p) if p["slow"] else p for p in PLANS], ids=range(len(PLANS))
)
@pytest.mark.lengthy("5", "7", "8", "12", "15", "35", "50")
@pytest.mark.exhaustive("0", "1", "3")
def test_it_still_makes_these_plans(plan):
    """A pool that is decoded by its flags depends on this."""
    code = eval(plan["call"], vars(bc))
    assert code.to_json() == plan["spec"]
    assert plan["slow"] or eval(repr(code), vars(bc)) == code


def test_a_spec_is_of_version_1_whenever_it_can_be():
    for code in (Code(200, DEFAULT, 4, k="max", flanks=("", "")), Code(200, [Forbid(["GATC"])], 4)):
        assert json.loads(code.to_json())["format"] == 1
    assert Code(200, DEFAULT, 4, k="max", message_alphabet=2).k == 399


@pytest.mark.parametrize(
    "settings",
    [
        [[MaxRun(3), Balance(0.5 - margin / 12, 0.5 + margin / 12, 12)] for margin in range(7)],
        [[MaxRun(3), Balance((50 - m) / 100, (50 + m) / 100, 40)] for m in (5, 8, 10, 15, 25, 35)],
        [[MaxRun(run), Balance(0.45, 0.55), HairpinFree(9)] for run in range(1, 7)],
        [[MaxRun(1), RepeatFree(window)] for window in range(8, 14)],
    ],
    ids=["window", "long window", "run", "repeat"],
)
@pytest.mark.lengthy(but=["repeat"])
def test_with_the_largest_k_a_looser_constraint_never_gives_less(settings):
    lengths = [Code(100, each, 4, k="max", message_alphabet=2).k for each in settings]
    assert lengths == sorted(lengths) and lengths[0] < lengths[-1]


@pytest.mark.parametrize(
    ("q", "local", "pair"),
    [
        (4, [MaxRun(1)], RepeatFree(10)),
        (4, [MaxRun(2), Balance(0.5, 0.5)], HairpinFree(9)),
        (4, [MaxRun(3), Balance(0.3, 0.7, 10)], RepeatFree(8)),
        (3, [MaxRun(1)], HairpinFree(18)),
    ],
    ids=str,
)
def test_pairs_that_max_words_obey_cost_at_most_two_bits(q, local, pair):
    plain, paired = (Code(150, c, q, message_alphabet=2, k="max") for c in (local, [*local, pair]))
    share = bc.audit(plain.encode(random_rows(2000, plain.k, 2)), [pair], q).ok.mean()
    assert 0.8 <= share < 0.95 and paired.k >= plain.k - 2


@pytest.mark.parametrize(
    "constraints",
    [DEFAULT, [*DEFAULT, RepeatFree(12), HairpinFree(12)], [MaxRun(3), Balance(0.45, 0.55)]],
    ids=["default", "pairs", "strict"],
)
@pytest.mark.parametrize("flanks", [ILLUMINA, ("ATAATTGGCTCCTGCTTGCA", "AATGTAGGCGGAAAGTGCAA")])
@pytest.mark.lengthy("flanks0-pairs")
def test_primers_cost_at_most_a_symbol(constraints, flanks):
    bare, flanked = (
        Code(160, constraints, 4, message_alphabet=2, flanks=f) for f in (None, flanks)
    )
    assert flanked.k >= bare.k - 2 and flanked.flanks == flanks


def test_a_flank_that_breaks_a_constraint_by_itself_gets_a_notice():
    code = Code(
        60, [Forbid(["GAATTC"]), HairpinFree(12)], 4, flanks=("GAATTC" + ILLUMINA[0], ILLUMINA[1])
    )
    assert "break Forbid(('GAATTC',)) by themselves, with GAATTC" in code.summary()
    assert "with CTCTTCCGATCT and AGATCGGAAGAG" in code.summary()


def test_a_flank_that_makes_a_setting_impossible_is_named():
    with pytest.raises(bc.InfeasibleError, match=r"no code can exist.* after AATATTA, which ends"):
        Code(50, [MaxRun(4), Balance(0.4, 0.6, 10)], 4, flanks=("GCGCAATATTA", "ACGT"))


def test_words_between_separators_can_be_sent_one_after_another():
    constraints = [MaxRun(7, [0]), Forbid([[1, 1], [1, 0, 1]])]
    code = Code(40, constraints, flanks=([0, 0, 1, 0, 0], [0, 0, 1, 0, 0]))
    line = [
        s
        for word in code.encode(random_rows(50, code.k, 2)).tolist()
        for s in [0, 0, 1, 0, 0, *word]
    ]
    assert naive.obeys(constraints, line, 2)


def test_a_window_that_implies_the_whole_words_balance():
    code = Code(100, [MaxRun(2), Balance(0.4, 0.6), Balance(0.4, 0.6, 10), RepeatFree(10)], 4)
    assert "a window implies it" in code.summary()
    assert_round_trip(code, random_rows(20, code.k, 4))


def test_forbid_where():
    def hot(windows):
        calls.append(len(windows))
        return np.isin(windows, [1, 2]).sum(axis=1) > 7

    calls = []
    forbid = Forbid.where(9, hot)
    calls.pop()  # The last batch comes again, to see whether it is compared with a letter.
    assert sum(calls) == 4**9 and len(calls) > 1 and len(forbid.words) == 10 * 2**9
    words = random_rows(500, 40, 4)
    assert np.array_equal(bc.audit(words, [forbid]).ok, bc.audit(words, [Balance(0, 0.8, 9)]).ok)
    code = Code(60, [forbid], 4, backend="numba")
    assert bc.audit(
        assert_round_trip(code, random_rows(5, code.k, 4)), [Balance(0, 0.8, 9)]
    ).ok.all()
    assert Forbid.where(2, lambda w: w[:, 0] == w[:, 1] + 38, 40).words == ((38, 0), (39, 1))
    assert np.array_equal(Code(3, [Forbid([])], 4).check(every_row(3, 4)), [True] * 64)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Forbid.where(13, any), "at most 12"),
        (lambda: Forbid.where(3, lambda w: w.sum(axis=1)), "a bool for each row"),
        (lambda: Forbid.where(3, "GATC"), "takes a function"),
        (lambda: Code(50, [Forbid(["A" + "N" * 12 + "T"])], 4), "stands for 16,777,216 words"),
        (lambda: Code(50, [Forbid(["01"], both_strands=True)]), "needs DNA or RNA"),
        (lambda: Code(50, [Forbid(["ANA"])], "ABC"), "outside the alphabet"),
    ],
)
def test_bad_motifs(make, message):
    with pytest.raises(bc.InputError, match=message):
        make()


PRIMERS = "--primers ACACGACGCTCTTCCGATCT:AGACGTGTGCTCTTCCGATCT"
STRICTEST = "--max-run 3 --gc 40:60:20 --repeat-free 12 --hairpin-free 12"
STRICTEST += " --forbid GGTCTC,RGATCY --both-strands"


@pytest.mark.parametrize("flags", ["--max-run 3 --gc 45:55 --hairpin-free 12", slow(STRICTEST)])
def test_whole_oligos_through_the_command(flags, command):
    data, flags = bytes(range(256)) * 4, f"{flags} {PRIMERS}"
    Path("file").write_bytes(data)
    status, _, messages = command(f"encode file -o pool -n 160 {flags}")
    assert status == 0 and "The flanks break --hairpin-free 12 by themselves" in messages
    oligos = Path("pool").read_text().splitlines()[1::2]
    assert {(o[:20], len(o), o[180:]) for o in oligos} == {(ILLUMINA[0], 201, ILLUMINA[1])}
    assert command("check pool")[0] == command(f"check pool {flags}")[0] == 0
    assert command("check pool --hairpin-free 12")[0] == 1  # The primers' own hairpin.
    flipped = [o[::-1].translate(str.maketrans("ACGT", "TGCA")) for o in oligos]
    Path("reads").write_text(
        "\n".join(flipped[::3] + oligos[1::3] + [o[20:180] for o in oligos[2::3]])
    )
    for out, source in [("one", "pool"), ("two", f"reads -n 160 {flags}")]:
        assert command(f"decode {source} -o {out}")[0] == 0 and Path(out).read_bytes() == data


def test_check_and_raw_rows_with_flanks(command):
    flags = "--flanks GGAAA:TC --max-run 3"
    Path("oligos").write_text("GGAAACGTTC\nGGAAAAGTTC\nGGAATCGTTC\nGGAAACGTTA\nGGAAACNTTC\n")
    lines = command(f"check oligos {flags} --format tsv")[1].splitlines()[1:]
    assert [line.split("\t")[3:] for line in lines] == [
        ["MaxRun(3)", "3"],
        ["not between the flanks", "5"],
        ["not between the flanks", "10"],
        ["letters outside ACGT", "7"],
    ]
    code = Code(12, [MaxRun(3)], 4, flanks=("GGAAA", "TC"))
    message, word = "A" * code.k, code.to_strings(code.encode([0] * code.k))
    Path("rows").write_text(message)
    assert command(f"encode rows --raw -n 12 {flags}")[1] == f"GGAAA{word}TC\n"
    Path("rows").write_text(f"GGAAA{word}TC\n{word}\nGCAAA{word}TC")
    _, output, messages = command(f"decode rows --raw --partial -n 12 {flags}")
    assert output.split() == [message, message, "?" * code.k] and "letter 2 is not that" in messages


@pytest.mark.lengthy
def test_plan_says_when_the_largest_k_would_gain(command):
    assert "add -k max for k = 399 in place of 398" in command("plan")[1]
    assert "k = 399 bits" in (output := command("plan -k max")[1]) and "add -k" not in output
    assert "No such code can exist" in command("plan --max-run 3 -k 397")[2]
    assert "may exist, but batchcode cannot build it" in command("plan --repeat-free 5")[2]
    assert "after AATATTA, which ends" in command("plan --gc 40:60:10 --flanks GCAATATTA:AC")[2]


def test_a_flank_that_no_word_can_follow_is_blamed_while_steps_wait():
    constraints = [bc.Balance(0.5, 0.5, window=8), bc.Forbid(["CGCAG"]), bc.RepeatFree(11)]
    with pytest.raises(bc.InfeasibleError, match="after CCCGC, which ends the left flank"):
        bc.Code(86, constraints, "ACGT", flanks=("ATCCCGC", ""))
