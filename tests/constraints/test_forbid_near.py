"""Stretches that resemble a word, from Python and by the flag."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
from support.own_constraints import PRIMERS

import batchcode as bc


def first_violation(sequence, *args):
    return bc.audit([sequence], [bc.Forbid.near(*args)], backend="numpy").violations[0, 0]


def test_mismatches_strands_and_ambiguous_letters():
    assert first_violation("CCGATTACACC", ["GATTACA"], 0) == 2
    assert [first_violation("CCGAGTAAACC", "GATTACA", m) for m in (1, 2)] == [-1, 2]
    assert [first_violation("CTGTAATCC", ["GATTACA"], 0, both) for both in (False, True)] == [-1, 1]
    assert [first_violation(each, ["GRNTC"], 0) for each in ("GGATC", "GCATC")] == [0, -1]


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ((["A" * 65], 1), "64 letters"),
        ((["GATTACA"], -1), "at least 0"),
        ((["GATTACA"], 1.5), "mismatches"),
        ((["GAXTACA"], 1), "'X', which is outside"),
    ],
)
def test_wrong_arguments(args, message):
    with pytest.raises(bc.InputError, match=message):
        bc.Code(50, [bc.Forbid.near(*args)], "ACGT")


def test_as_many_mismatches_as_letters_leave_no_word():
    with pytest.raises(bc.InfeasibleError, match=r"nearest setting.*Forbid.near"):
        bc.Code(30, [bc.Forbid.near(["GATTAC"], 6)], "ACGT")


def fewest_mismatches(strands, word):
    letters = np.array([[*each] for each in strands])
    windows = np.lib.stride_tricks.sliding_window_view(letters, len(word), axis=1)
    return (windows != np.array([*word])).sum(axis=2).min(axis=0)


@pytest.mark.lengthy
def test_no_payload_resembles_a_primer(command):
    Path("file").write_bytes(data := random.Random(0).randbytes(40_000))
    flags = f"-n 110 --max-run 4 --primers {':'.join(PRIMERS)}"
    other_strand = [each[::-1].translate(str.maketrans("ACGT", "TGCA")) for each in PRIMERS]

    def closest(more):
        status, _, said = command(f"encode file -o pool.fasta --force {flags} {more}")
        assert status == 0 and more in said
        strands = Path("pool.fasta").read_text().split("\n")[1::2]
        # The first and the last window are the primers' own sites.
        return min(fewest_mismatches(strands, w)[1:-1].min() for w in (*PRIMERS, *other_strand))

    assert closest("") <= 6 < closest("--forbid-near primers:6")
    Path("bare").write_text("\n".join(Path("pool.fasta").read_text().split("\n")[1::2]))
    assert command(f"decode bare -o copy {flags} --forbid-near primers:6")[0] == 0
    assert Path("copy").read_bytes() == data


def test_the_flag(command):
    Path("bad").write_text("CCTGTAAGCCC")
    assert command("check bad --forbid-near GATTACA:1 --one-strand")[0] == 0
    status, output, _ = command("check bad --forbid-near GATTACA:1 --format json")
    assert status == 1 and json.loads(output)["failures"][0]["position"] == 3
    for flag, message in [
        ("primers:6", "Give --primers"),
        ("GATTACA", "WORD:MISMATCHES"),
        ("GATTACA:x", "--forbid-near"),
    ]:
        status, _, said = command(f"plan --forbid-near {flag}")
        assert status == 2 and message in said
