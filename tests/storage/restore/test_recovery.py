"""Strands from reads of which none is exact."""

import random
import re
from pathlib import Path

import pytest
from support.environment import need_module, slow
from support.laboratory import (
    ADAPTERS,
    DATA,
    NANOPORE,
    PRIMERS,
    damaged,
    dna,
    either_way,
    fastq,
    flipped,
    noise,
    reads_of,
    strands_of,
)

import batchcode as bc

CODE = dna()
TABLE = [
    ((0.1325, 0.1125, 0.005), 30, 10),
    ((0.053, 0.045, 0.002), 5, 10),
    ((0.018, 0.0186, 0.0214), 3, 10),
    ((0.00265, 0.00225, 0.0001), 1, 25),
]


@pytest.mark.parametrize("seed", [0, slow(1), slow(2)])
@pytest.mark.parametrize(("rates", "copies", "redundancy"), TABLE)
@pytest.mark.lengthy(but=["rates3-1-25-0"])
def test_the_promised_error_rates(rates, copies, redundancy, seed):
    data = random.Random(seed).randbytes(19_456 if seed or copies < 30 else 2000)
    reads = reads_of(strands_of(CODE, redundancy, data), copies, rates, seed)
    assert bc.read_pool(reads, CODE).data == data


def test_recovery_logs_each_round_and_why_it_ended(caplog):
    reads = reads_of(strands_of(CODE, 10), 8, NANOPORE)
    with caplog.at_level("INFO", "batchcode.storage"):
        assert bc.read_pool(reads, CODE).data == DATA
    stages = r"reading with the code.*damaged.*starting Round.*clustered.*the file is verified"
    assert re.search(stages, "\n".join(caplog.messages), re.S)


@pytest.mark.parametrize(
    ("code", "redundancy", "size"),
    [
        (CODE, 0, 3000),
        (CODE, 0, 0),
        (CODE, 1, 0),
        (dna(flanks=PRIMERS), 5, 3000),
        (dna(900), 5, 3000),
        (dna(40), 5, 300),
        (bc.Code(120, [bc.MaxRun(1), bc.Forbid(["GATC", "CAG"])], "TGAC"), 5, 1000),
        (bc.Code(120, [bc.MaxRun(5)], "ACT"), 5, 1000),
    ],
)
@pytest.mark.lengthy("code3-5-3000", "code4-5-3000")
def test_any_dna_code_in_either_format(code, redundancy, size):
    strands, rng = strands_of(code, redundancy, DATA[:size]), random.Random(0)
    reads = [damaged(strand, rng, *NANOPORE) for strand in strands * 12]
    assert bc.read_pool(either_way(reads, rng), code).data == DATA[:size]


@pytest.mark.parametrize("flanked", [False, True])
def test_bursts_chimeras_strays_and_uneven_coverage(flanked):
    code, rng, reads = dna(flanks=PRIMERS) if flanked else CODE, random.Random(4), []
    strands = strands_of(code, 15)
    for strand in strands:
        for _ in range(round(rng.lognormvariate(2, 0.6))):
            read, at = strand, rng.randrange(len(strand))
            if rng.random() < 0.3:
                read = read[:at] + noise(rng.randrange(7), rng) + read[at + rng.randrange(7) :]
            elif rng.random() < 0.1:
                read = read[:at] + rng.choice(strands)[at:]
            before = noise(rng.randrange(40), rng) if flanked else ""
            reads.append(damaged(before + either_way([read], rng)[0] + ADAPTERS[0], rng, *NANOPORE))
    reads += [noise(rng.randrange(400), rng) for _ in range(200)] + ["A" * 150, "AC" * 80] * 50
    assert bc.read_pool(rng.sample(reads, len(reads)), code).data == DATA


@pytest.mark.lengthy
def test_qualities_help():
    rng, reads, grades = random.Random(5), [], []
    for strand in strands_of(CODE, 10) * 2:
        reads.append(damaged(strand, rng, 0.06, 0, 0))
        grades.append(
            "".join("I" if a == b else "#" for a, b in zip(strand, reads[-1], strict=True))
        )
    with pytest.raises(bc.DataError):
        bc.read_pool(fastq(reads).encode(), CODE)
    assert bc.read_pool(fastq(reads, grades).encode(), CODE).data == DATA


def test_the_summary_and_the_picture(command):
    need_module("matplotlib")
    Path("reads").write_text("\n".join(reads_of(strands_of(CODE, 10), 8, (0.03, 0.01, 0.005))))
    status, _, said = command("decode reads -n 150 -o out --plot reads.svg")
    assert status == 0 and "Errors along the strand" in Path("reads.svg").read_text()
    figures = re.search(
        r"reads: (\S+) a strand, with \S+ errors \((\S+)% \w+, (\S+)% \w+, (\S+)%", said
    )
    assert [*map(float, figures.groups())] == pytest.approx([8, 3, 1, 0.5], abs=0.2)


@pytest.mark.lengthy
def test_hopeless_reads_end_with_the_likely_cause():
    rng = random.Random(6)
    with pytest.raises(bc.DataError, match="Hardly any two reads are alike"):
        bc.read_pool([noise(150, rng) for _ in range(3000)], CODE)
    other = bc.Code(150, [bc.MaxRun(3)], "ACGT")
    with pytest.raises(bc.DataError, match=r"code flags are wrong.*copies of strands"):
        bc.read_pool(reads_of(strands_of(other, 10, DATA[:500]), 10, NANOPORE), CODE)


def test_limits_are_kept_and_named(tune):
    reads = reads_of(strands_of(CODE, 10), 6, NANOPORE)
    with pytest.raises(bc.DataError, match=r"damaged reads might give more.*needs numba"):
        bc.read_pool(reads, dna(backend="numpy"))
    reads = reads_of(strands_of(CODE, 30), 3, NANOPORE)
    assert bc.read_pool(reads, CODE).data == DATA
    tune(max_candidates=20)
    with pytest.raises(bc.DataError, match="more strands are needed"):
        bc.read_pool(reads, CODE)


def test_progress_is_shown_and_an_interrupt_leaves_nothing(command, monkeypatch):
    def tell(progress, state):
        if re.search(r"found \d+ of the \d+ strands", state):
            raise KeyboardInterrupt

    monkeypatch.setattr("batchcode.cli.terminal.Progress.tell", tell)
    Path("reads").write_text("\n".join(reads_of(strands_of(CODE, 10), 3, NANOPORE)))
    assert command("decode reads -n 150 -o out")[0] == 130
    assert [path.name for path in Path().iterdir()] == ["reads"]


def test_damaged_pairs_that_hardly_overlap_are_merged_and_mended():
    """No pair is flawless, so no strand's check can confirm the overlap of 5."""
    code, rng, records = dna(flanks=PRIMERS), random.Random(7), []
    for oligo in either_way(strands_of(code, 10) * 6, rng):
        molecule = "CA" + damaged(oligo, rng, 0.06, 0, 0) + "TGA"
        records += [molecule[:100], flipped(molecule)[:100]]
    lines = (f"@r{i // 2}\n{read}\n+\n{'I' * 100}\n" for i, read in enumerate(records))
    report = bc.read_pool("".join(lines).encode(), code)
    assert report.data == DATA and report.reads == len(records) // 2
