"""`decode` also tries flags as they were typed, which is what they meant up to release 3."""

import os
import subprocess
from pathlib import Path

import pytest
from support.environment import COMMAND
from support.laboratory import DATA, reads_of, strands_of

import batchcode as bc

FLAGS, FILE = "-n 150 --forbid GGTCTC", DATA[:600]
TYPED = [bc.Forbid(["GGTCTC"])]
TODAY = [bc.Balance(0.4, 0.6), bc.Forbid(["GGTCTC"], True), bc.MaxRun(4)]


def pool(constraints, redundancy=15, data=FILE):
    return strands_of(bc.Code(150, constraints, "ACGT", message_alphabet=2), redundancy, data)


def noisy(strands):
    """No read is exact, so the first ones show nothing of the code."""
    reads = reads_of(strands, 12, (0.03, 0.02, 0.02))
    return "\n".join(read for read in reads if len(read) != 150)


@pytest.mark.parametrize("constraints", [TODAY, TYPED], ids=["today", "typed"])
@pytest.mark.parametrize("written", ["\n".join, noisy], ids=["exact", "noisy"])
def test_the_strands_tell_which_meaning_is_right(constraints, written, command):
    Path("reads").write_text("My reads\n" + written(pool(constraints)))
    status, _, said = command(f"decode reads -o out {FLAGS}")
    assert status == 0 and Path("out").read_bytes() == FILE and said.count("line 1: title") == 1
    note = f"as typed: {FLAGS} --one-strand --gc none --max-run none\n"
    assert (note in said) == (constraints is TYPED)


def test_the_flags_that_it_prints_keep_a_chosen_k(command):
    code = bc.Code(150, TYPED, "ACGT", k=200, message_alphabet=2)
    Path("reads").write_text("\n".join(bc.write_pool(FILE, code).sequences))
    said = command(f"decode reads -o out {FLAGS} -k 200")[2]
    printed = said.partition("as typed: ")[2].partition("\n")[0]
    status, _, said = command(f"decode reads -o again {printed}")
    assert status == 0 and "-k 200" in printed and "as typed" not in said


def test_a_pool_of_the_largest_k_that_release_3_had(command):
    """Nested steps now reach a larger one, so the same flags name another code."""
    constraints = [bc.Balance(0.4, 0.6), bc.MaxRun(4), bc.RepeatFree(8)]
    old = bc.Code(350, constraints, "ACGT", message_alphabet=2)
    assert bc.Code(350, constraints, "ACGT", k="max", message_alphabet=2).k > old.k
    Path("reads").write_text("\n".join(strands_of(old, 15, FILE)))
    status, _, said = command("decode reads -o out -n 350 --repeat-free 8 -k max")
    assert status == 0 and Path("out").read_bytes() == FILE and f"-k {old.k}" in said


def test_noisy_reads_on_standard_input():
    line = [*COMMAND, "decode", "-", *FLAGS.split()]
    done = subprocess.run(line, input=noisy(pool(TYPED)).encode(), capture_output=True)
    assert done.stdout == FILE, done.stderr


def test_a_pool_of_one_strand(command):
    (strand,) = strands_of(bc.Code(200, TYPED, "ACGT", message_alphabet=2), 0, b"")
    Path("reads").write_text(strand)
    assert command("decode reads -o out --forbid GGTCTC")[0] == 0


def test_the_named_pool_decides(command):
    old = pool(TYPED)
    Path("old").write_text("\n".join(old))
    name = command(f"decode old -o out {FLAGS}")[2].partition("from pool ")[2][:8]
    Path("reads").write_text("\n".join(old + pool(TODAY, data=DATA)))
    assert command(f"decode reads -o again {FLAGS} --pool {name}")[0] == 0
    assert Path("again").read_bytes() == FILE


def test_a_failure_is_told_of_the_code_that_gave_strands(command):
    Path("reads").write_text(noisy(pool(TYPED)[:12]))
    assert "more strands are needed" in command(f"decode reads -o out {FLAGS}")[2]


@pytest.mark.parametrize(
    ("flags", "text", "words"),
    [
        ("--forbid dcm", "", ["dcm"]),
        ("--forbid G,C", "", ["G", "C"]),  # With today's defaults there is no such code.
        ("--forbid-file motifs", "gaattc, gcnnnnnnngc", ["GAATTC"]),
        ("--forbid-file motifs", "Sites to ban\nBam GGATCC", ["GGATCC"]),
        ("--forbid-file motifs", "GGTC TCAA\n", ["GGTCTCAA"]),  # As release 1 read it.
    ],
)
def test_motifs_are_also_read_as_they_were(flags, text, words, command):
    Path("motifs").write_text(text)
    Path("reads").write_text("\n".join(pool([bc.Forbid(words)])))
    assert command(f"decode reads -o out -n 150 {flags}")[0] == 0
    assert Path("out").read_bytes() == FILE


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/fd")
def test_motifs_from_a_pipe_serve_each_meaning(command):
    Path("reads").write_text("\n".join(pool(TYPED)))
    reading, writing = os.pipe()
    os.write(writing, b"GGTCTC\n")
    os.close(writing)
    assert command(f"decode reads -o out -n 150 --forbid-file /dev/fd/{reading}")[0] == 0
    os.close(reading)
