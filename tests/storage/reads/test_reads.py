"""Finding exact strands in reads as they come off a machine, and simulating such reads."""

import random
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
from batchcode.io.parse_log import ReadOptions
from batchcode.io.sequences import read_sequences
from batchcode.io.source import Stream
from batchcode.runtime.backends import text_kernel
from batchcode.storage.reads.traces import traces_of

# NumPy reconstructs nothing, so what these codes find was found exactly.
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


@pytest.mark.parametrize("redundancy", [0, 1])
def test_flanks_with_errors_cut_ends_and_adapters(redundancy):
    rng, reads = random.Random(0), []
    for strand in strands_of(FLANKED, redundancy):
        left, right = (damaged(flank, rng, 0.03, 0.02, 0.02) for flank in PRIMERS)
        left = rng.choice([noise(rng.randrange(60), rng) + left, left[rng.randrange(21) :]])
        right = rng.choice([right + noise(rng.randrange(60), rng), right[: rng.randrange(21)]])
        reads.append(left + strand[20:-20] + right)
    report = bc.read_pool(either_way(reads, rng), FLANKED, partial=True)
    assert report.missing <= 3 and report.strands > 90  # An error beside the word may hide its end.


@pytest.mark.parametrize("redundancy", [0, 1])
def test_a_strand_at_the_start_of_a_read(redundancy):
    rng = random.Random(1)
    reads = [s + ADAPTERS[0] + "G" * 20 for s in either_way(strands_of(BARE, redundancy), rng)]
    assert bc.read_pool(reads, BARE).data == DATA


@pytest.mark.parametrize(("size", "copies"), [(30, 1), (3000, 12)])
def test_primers_that_the_code_does_not_know(size, copies):
    rng, strands = random.Random(2), strands_of(BARE, 0, DATA[:size]) * copies
    reads = [
        noise(rng.randrange(30), rng) + s.join(PRIMERS) + noise(rng.randrange(30), rng)
        for s in strands
    ]
    assert bc.read_pool(either_way(reads, rng), BARE).data == DATA[:size]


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


@pytest.mark.parametrize("cycles", [100, 250])
@pytest.mark.lengthy("100")
def test_simulated_pairs_are_the_two_ends_of_a_molecule(cycles, command):
    strands = strands_of(FLANKED, 10)
    Path("pool").write_text("\n".join(strands)), Path("spec").write_text(FLANKED.to_json())
    status, text, said = command(f"simulate pool --paired {cycles} --deletions 0 --coverage 2")
    names, reads = text.splitlines()[::4], text.splitlines()[1::4]
    assert (
        status == 0 and f"{2 * len(strands)} pairs of 2 x {cycles}" in said and "note" not in said
    )
    assert names[:3] == ["@read1/1", "@read1/2", "@read2/1"] and {*map(len, reads)} == {cycles}
    pairs = zip(reads[::2], reads[1::2], strict=True)
    molecules = [first[:95] + flipped(second[:95]) for first, second in pairs]
    assert sorted(min(m, flipped(m)) for m in molecules) == sorted(
        min(s, flipped(s)) for s in strands * 2
    )
    assert all(read[190:203] in ("", ADAPTERS[0][:13]) for read in reads)
    command(f"simulate pool --paired {cycles} -o reads.fq.gz")
    assert command("decode reads.fq.gz --code spec -o out --backend numpy")[0] == 0
    assert Path("out").read_bytes() == DATA
    assert "do not overlap" in command("simulate pool --paired 75")[2]


def test_simulate_refuses_what_it_cannot_do(command):
    Path("pool").write_text("ACGT\nACXT\n"), Path("empty").write_text("")
    status, _, said = command("simulate pool -o reads")
    assert status == 1 and "line 2" in said and not Path("reads").exists()
    assert command("simulate empty")[0] == 1
    for flags in (
        "--deletions 60 --insertions 60",
        "--coverage -1",
        "--spread x",
        "--paired 0",
        "-o pool",
    ):
        assert command(f"simulate pool {flags}")[0] == 2


@pytest.mark.parametrize("name", ["numpy", "numba"])
@pytest.mark.parametrize("graded", [False, True])
def test_traces_have_each_letter_with_its_grade(name, graded):
    rng, grades = random.Random(0), {"#": 0, "+": 1, "5": 2, "I": 3}
    texts = ["".join(rng.choices("ACGTNacgu", k=size)) for size in (20, 29, 30, 31, 46, 47, 60)]
    marks = ["".join(rng.choices([*grades] if graded else "+", k=len(text))) for text in texts]
    stream = Stream.of(fastq(texts, marks).encode())
    found = traces_of(next(read_sequences(stream, ReadOptions("ACGT", tidy=False))), 30, name)
    assert found.lengths.tolist() == [20, 29, 30, 31, 46, 30, 30]
    for row, text, qualities in zip(found.letters().tolist(), texts, marks, strict=True):
        bases = ["ACGT".find(letter) for letter in text.upper().replace("U", "T")]
        levels = [grades[mark] if graded else 3 for mark in qualities]
        letters = [0 if b < 0 else 4 * level + b for b, level in zip(bases, levels, strict=True)]
        assert row == [*letters, *[0] * 46][:46]


def test_among_noisy_reads_those_with_a_letter_to_spare_are_still_found():
    """A sample of the long reads shows that they hold strands, and so all are tried."""
    rng, code = random.Random(0), dna(backend="numpy")
    reads = [noise(rng.randint(145, 155), rng) for _ in range(6000)]
    reads += [strand + "A" for strand in strands_of(code, 0)]
    assert bc.read_pool(rng.sample(reads, len(reads)), code).data == DATA
