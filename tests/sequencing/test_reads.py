"""Finding exact strands in reads as they come off a machine, and simulating such reads."""

import gzip
import random
import re
from pathlib import Path

import numpy as np
import pytest
from support.laboratory import (
    ADAPTERS,
    DATA,
    PRIMERS,
    damaged,
    dna,
    either_way,
    fastq,
    flipped,
    noise,
    strands_of,
)

import batchcode as bc
from batchcode.files.pairing import are_mates, grouped
from batchcode.running.backends import text_kernel

# NumPy mends nothing, so what these codes find was found exactly.
BARE, FLANKED = dna(backend="numpy"), dna(flanks=PRIMERS, backend="numpy")


@pytest.mark.parametrize("name", ["numpy", "numba"])
def test_match_costs_are_edit_distances(name):
    rng = np.random.default_rng(0)
    for size in (1, 7, 32):
        pattern, rows = rng.integers(0, 4, size, np.uint8), rng.integers(0, 5, (5, 50), np.uint8)
        rows[0, 9 : 9 + size] = pattern
        for row, costs in zip(
            rows, text_kernel(name, "matching.match_costs", rows, pattern), strict=True
        ):
            column = [(i + 1) // 3 for i in range(size + 1)]
            for letter, cost in zip(row, costs[1:], strict=True):
                new = [0]
                for i in range(size):
                    new.append(
                        min(column[i] + (pattern[i] != letter), column[i + 1] + 1, new[i] + 1)
                    )
                column = new
                assert cost == column[-1]


@pytest.mark.parametrize("redundancy", [None, 0])
def test_flanks_with_errors_cut_ends_and_adapters(redundancy):
    rng, reads = random.Random(0), []
    for strand in strands_of(FLANKED, redundancy):
        left, right = (damaged(flank, rng, 0.03, 0.02, 0.02) for flank in PRIMERS)
        left = rng.choice([noise(rng.randrange(60), rng) + left, left[rng.randrange(21) :]])
        right = rng.choice([right + noise(rng.randrange(60), rng), right[: rng.randrange(21)]])
        reads.append(left + strand[20:-20] + right)
    report = bc.read_pool(either_way(reads, rng), FLANKED, partial=True)
    assert report.missing <= 3 and report.strands > 90  # An error beside the word may hide its end.


@pytest.mark.parametrize("redundancy", [None, 0])
def test_a_strand_at_the_start_of_a_read(redundancy):
    rng = random.Random(1)
    reads = [s + ADAPTERS[0] + "G" * 20 for s in either_way(strands_of(BARE, redundancy), rng)]
    assert bc.read_pool(reads, BARE).data == DATA


@pytest.mark.parametrize(("size", "copies"), [(30, 1), (3000, 12)])
def test_primers_that_the_code_does_not_know(size, copies):
    rng, strands = random.Random(2), strands_of(BARE, None, DATA[:size]) * copies
    reads = [
        noise(rng.randrange(30), rng) + s.join(PRIMERS) + noise(rng.randrange(30), rng)
        for s in strands
    ]
    assert bc.read_pool(either_way(reads, rng), BARE).data == DATA[:size]


def write_pairs(code, length, names=("run_R1_001.fastq", "run_R2_001.fastq.gz"), redundancy=None):
    """Each first read has a wrong letter of low quality, where its mate is right."""
    rng = random.Random(3)
    molecules = either_way(strands_of(code, redundancy), rng)
    firsts = [(m + ADAPTERS[0] + "A" * 99)[:length] for m in molecules]
    seconds = [(flipped(m) + ADAPTERS[1] + "A" * 99)[:length] for m in molecules]
    at = min(length, len(molecules[0])) - 3
    firsts = [read[:at] + flipped(read[at]) + read[at + 1 :] for read in firsts]
    grades = [("I" * at + "#").ljust(length, "I")] * len(firsts)
    Path(names[0]).write_text(fastq(firsts, grades, "/1"))
    Path(names[1]).write_bytes(gzip.compress(fastq(seconds, mark="/2").encode()))
    Path("spec").write_text(code.to_json())


@pytest.mark.parametrize(
    ("code", "length"), [(FLANKED, 110), (FLANKED, 98), (BARE, 100), (BARE, 200)]
)
def test_pairs_are_merged_by_quality(code, length, command, tiny_buffers):
    Path("run").mkdir()
    write_pairs(code, length, ("run/a_R1_001.fastq", "run/a_R2_001.fastq.gz"))
    status, _, said = command("decode run --code spec -o out --backend numpy")
    assert status == 0 and Path("out").read_bytes() == DATA
    assert "read as pairs" in said and re.search(r"pairs: (\d+) of \1 overlapped", said)


def test_the_flag_for_pairs(command, tiny_buffers):
    write_pairs(BARE, 100, ("one", "two"))
    line = "decode --code spec -o out --backend numpy"
    assert command(f"{line} one two")[0] == 1 and command(f"{line} one two --paired")[0] == 0
    assert command(f"{line} one two one --paired")[0] == 2
    first, second = Path("one").read_text(), gzip.decompress(Path("two").read_bytes()).decode()
    records = zip(*(re.findall(r"(?:.*\n){4}", text) for text in (first, second)), strict=True)
    Path("both").write_text("".join(map("".join, records)) + fastq(["ACGT"]))
    status, _, said = command(f"{line} both --paired")
    assert status == 0 and "more reads than mates" in said
    Path("x_1.fq").write_text(first), Path("x_2.fq").write_text(second.replace("@run", "@other"))
    assert "names differ" in command(f"{line} x_1.fq x_2.fq")[2]
    Path("x_2.fq").write_text(second)
    assert [command(f"{line} x_2.fq x_1.fq {flag}")[0] for flag in ("", "--no-paired")] == [0, 1]


def test_names_of_pairs():
    files = ["d1/s_1_R2.fq", "lane1.fq", "d1/s_1_R1.fq", "lane2.fq", "R1.fq.gz", "R2.fq.gz"]
    assert grouped(files, None) == [(files[1],), (files[2], files[0]), (files[3],), (*files[4:],)]
    assert are_mates("a:7 1:N", "a:7 2:N") and are_mates("a/1", "a/2")
    assert not are_mates("read1", "read2") and not are_mates("", "")


def test_simulate_is_seeded_and_has_the_rates_asked_for(command):
    strands = strands_of(BARE, 10)
    Path("pool").write_text("\n".join(strands))

    def reads(flags):
        status, text, _ = command(f"simulate pool {flags}")
        assert status == 0
        return text.splitlines()[1::4]

    assert sorted(reads("--deletions 0 --coverage 3 --one-direction")) == sorted(strands * 3)
    assert 0.4 < np.mean([read in strands for read in reads("--deletions 0")]) < 0.6
    assert (
        reads("--preset nanopore")
        == reads("--preset nanopore --seed 0")
        != reads("--preset nanopore --seed 1")
    )
    assert np.mean([*map(len, reads("--deletions 10 --insertions 4"))]) == pytest.approx(
        141, abs=0.5
    )
    changed = reads("--substitutions 1 --one-direction --coverage 30")
    assert np.mean([read in strands for read in changed]) == pytest.approx(0.99**150, abs=0.03)
    assert 0.55 < len(reads("--deletions 0 --dropout 30 --coverage 1")) / len(strands) < 0.85
    spread = reads("--deletions 0 --coverage 100 --spread 0.5 --one-direction")
    assert np.std([spread.count(strand) for strand in strands]) == pytest.approx(51, abs=12)


def test_simulate_refuses_what_it_cannot_do(command):
    Path("pool").write_text("ACGT\nACXT\n"), Path("empty").write_text("")
    status, _, said = command("simulate pool -o reads")
    assert status == 1 and "line 2" in said and not Path("reads").exists()
    assert command("simulate empty")[0] == 1
    for flags in ("--deletions 60 --insertions 60", "--coverage -1", "--spread x", "-o pool"):
        assert command(f"simulate pool {flags}")[0] == 2
