"""With no code given or described, an ordinary one is found from the reads."""

import random
import re
from pathlib import Path

import pytest
from support.laboratory import ADAPTERS, DATA, NANOPORE, PRIMERS, either_way, reads_of, strands_of

import batchcode as bc

NONE, FEW = ("", ""), (0.003, 0, 0)
ALIKE = "ACACGACGCTCTTCCGATCT", "AGATCGGAAGAGCACACGTCT"  # They have 13 letters in common.
STRICT = [bc.Balance(0.45, 0.55), bc.MaxRun(3)]


def with_adapters(oligo):
    return "TTTTCCTGTACTTCGTTCAGTTACGTATTGCT" + oligo + "AGCAATACGTAACTG"


def read_through(oligo):
    return (oligo + ADAPTERS[0] + "G" * 99)[:220]


@pytest.mark.parametrize(
    ("n", "constraints", "flanks", "library", "copies", "rates"),
    [
        (120, [bc.MaxRun(3)], NONE, str, 1, (0, 0, 0)),
        (160, STRICT, PRIMERS, str, 8, FEW),
        (160, STRICT, ALIKE, str, 8, FEW),
        (110, [bc.Balance(0.48, 0.52)], PRIMERS, read_through, 6, FEW),
        (150, [bc.Balance(0.35, 0.65), bc.MaxRun(5)], NONE, lambda s: s.join(PRIMERS), 6, FEW),
        (160, STRICT, PRIMERS, with_adapters, 12, NANOPORE),
        (140, [bc.Balance(0.4, 0.6), bc.MaxRun(4)], NONE, str, 12, (0.05, 0.045, 0.002)),
    ],
)
@pytest.mark.lengthy(but=["120-constraints0*"])
def test_the_flags_that_worked_are_printed(n, constraints, flanks, library, copies, rates, command):
    code = bc.Code(n, constraints, "ACGT", flanks=flanks, message_alphabet=2)
    molecules = map(library, either_way(strands_of(code, 15) * copies, random.Random(0)))
    Path("reads").write_text("\n".join(reads_of([*molecules], 1, rates)))
    status, _, said = command("decode reads -o out")
    assert status == 0 and Path("out").read_bytes() == DATA
    flags = re.search(r"No code was given. .*: (.*)", said)[1]
    status, _, said = command(f"decode reads -o again {flags}")
    assert status == 0 and "No code" not in said


def test_a_code_that_reads_some_of_the_words_is_passed_over():
    code = bc.Code(150, [bc.Balance(0.4, 0.6), bc.MaxRun(3)], "ACGT")
    report = bc.read_pool(strands_of(code, 15) * 2)
    assert report.data == DATA and repr(code) in report.notes[0]


@pytest.mark.lengthy
def test_what_the_reads_show_of_a_code_that_is_not_ordinary(tune):
    tune(inference_letters=0)
    rules = [*STRICT, bc.Forbid(["GAATTC"])]
    code = bc.Code(100, rules, "ACGT", flanks=PRIMERS, message_alphabet=2)
    shown = (
        f"100 letters between the flanks {':'.join(PRIMERS)}.* at most 3, and 4[56] to 5[45]% GC"
    )
    with pytest.raises(bc.DataError, match=f"^Give the pool's spec.*{shown}"):
        bc.read_pool(strands_of(code, 15) * 2)
