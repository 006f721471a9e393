"""With no option given, a pool survives loss and keeps the limits that no flag replaced."""

import random
from pathlib import Path

import pytest
from support.laboratory import DATA, dna, flipped

import batchcode as bc

GC, RUNS = bc.Balance(0.4, 0.6), bc.MaxRun(4)
SITE = bc.Forbid(["GGTCTC"], both_strands=True)


@pytest.fixture(autouse=True)
def file(command):
    Path("file").write_bytes(DATA)


def test_a_pool_has_15_percent_spare_strands(command):
    _, pool, said = command("encode file -n 150")
    strands = pool.splitlines()[1::2]
    assert strands == bc.write_pool(DATA, dna()).sequences
    assert strands == bc.write_pool(DATA, dna(), redundancy=15).sequences
    assert "114 strands" in said and "Any 18 of" in said and "note" not in said
    assert "114 strands" in command("plan -n 150 --size file")[1]
    assert "With 15% of the strands spare" in command("plan")[1]
    assert bc.read_pool(random.Random(0).sample(strands, 98), dna()).data == DATA


def test_a_redundancy_of_0_opts_out(command):
    assert "into 71 strands" in command("encode file --redundancy 0")[2]
    assert "needs 71 strands" in command("plan --size file --redundancy 0")[1]
    assert bc.write_pool(DATA, dna(), redundancy=0).spare == 0


def test_a_share_is_not_taken_for_a_percentage(command):
    for line in ("encode file", "plan --size file"):
        status, _, said = command(f"{line} --redundancy 0.2")
        assert status == 2 and "give 20 for that share" in said
        assert "Any 1 of" in "".join(command(f"{line} --redundancy 0.2%")[1:])
    for share in (0.2, "0.2", "1/5"):
        with pytest.raises(bc.InputError, match=r"'0\.2%'"):
            bc.write_pool(DATA, dna(), redundancy=share)
    assert [bc.write_pool(DATA, dna(), redundancy=r).spare for r in ("0.2%", 1, "10%")] == [
        1,
        1,
        11,
    ]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--forbid GGTCTC", [GC, RUNS, SITE]),
        ("--forbid GGUCUC --alphabet ACGU", [GC, RUNS, bc.Forbid(["GGUCUC"], True)]),
        ("--forbid GGTCTC --one-strand", [GC, RUNS, bc.Forbid(["GGTCTC"])]),
        ("--forbid-regex GGTC+TC", [GC, RUNS, bc.Forbid.regex("GGTC+TC", True)]),
        ("--forbid-near GATTACAGA:1", [GC, RUNS, bc.Forbid.near(["GATTACAGA"], 1, True)]),
        ("--repeat-free 14", [GC, RUNS, bc.RepeatFree(14)]),
        ("--max-run 6", [GC, bc.MaxRun(6)]),
        ("--max-run 3:G", [GC, RUNS, bc.MaxRun(3, "G")]),
        ("--max-run 6:a", [GC, bc.MaxRun(6, "a"), bc.MaxRun(4, "CGT")]),
        ("--max-run 6:AT --max-run 5:CG", [GC, bc.MaxRun(6, "AT"), bc.MaxRun(5, "CG")]),
        ("--max-run 3:G --max-run none", [GC, bc.MaxRun(3, "G")]),
        ("--gc 30:70:50", [RUNS, bc.Balance(0.3, 0.7, 50)]),
        ("--gc 30:70::AT", [RUNS, bc.Balance(0.3, 0.7, None, "AT")]),
        ("--gc 30:70::AG", [GC, RUNS, bc.Balance(0.3, 0.7, None, "AG")]),
        ("--almost-balanced 30", [RUNS, bc.AlmostBalanced(30)]),
        ("--max-run none", [GC]),
        ("--gc none", [RUNS]),
        ("--gc None --max-run none", []),
        ("--alphabet 01 --forbid 00000001", [bc.Forbid(["00000001"])]),
        ("--alphabet 5 --gc none", [RUNS]),
    ],
)
def test_a_flag_replaces_only_the_default_of_its_kind(flags, expected, command):
    spec = command(f"plan -n 100 {flags} --save -")[1]
    assert {*bc.Code.from_json(spec).constraints} == {*expected}


def test_a_site_is_on_neither_strand(command):
    Path("file").write_bytes(bytes(12_000))
    _, pool, said = command("encode file --forbid GGTCTC")
    strands = pool.splitlines()[1::2]
    assert "note" not in said and bc.audit(strands, [GC, RUNS]).ok.all()
    assert not any("GGTCTC" in side for strand in strands for side in (strand, flipped(strand)))
    assert "GAGACC" in command("encode file --forbid GGTCTC --one-strand")[1]


@pytest.mark.parametrize("flag", ["--forbid GGTCTC", "--forbid-regex GGTC+TC"])
def test_check_tests_both_strands_and_only_what_is_named(flag, command):
    Path("oligos").write_text("AAAAAAAAGAGACCAAAAAAAA")
    assert command(f"check oligos {flag}")[0] == 1
    assert command(f"check oligos {flag} --one-strand")[0] == 0


def test_raw_flags_mean_what_the_classes_mean(command):
    code = bc.Code(60, [bc.Forbid(["GGTCTC"])], "ACGT")
    Path("rows").write_text("A" * code.k)
    assert command("encode rows --raw -n 60 --forbid GGTCTC -o words")[0] == 0
    assert bc.Code.from_json(Path("words.spec.json").read_text()) == code


def test_a_refusal_says_how_to_drop_a_default(command):
    status, _, said = command("plan -n 40 --forbid G,C")
    assert status == 2 and "--gc" in said
