"""What `decode` says of a run is true: its pools, its figures, and why it failed."""

import random
import re
from pathlib import Path

import pytest
from support.environment import ROOT
from support.laboratory import (
    DATA,
    NANOPORE,
    PRIMERS,
    dna,
    either_way,
    failure,
    fastq,
    flipped,
    noise,
    reads_of,
    strands_of,
)

import batchcode as bc
from batchcode.storage.reads import attempts

CODE, FLANKED = dna(), dna(flanks=PRIMERS)
OURS, THEIRS = DATA[:1000], DATA[1000:1800]


def encoded(command, data, flags):
    """A pool's name and its strands."""
    Path("file").write_bytes(data)
    _, text, said = command(f"encode file -n 150 {flags}")
    return re.search(r"decode it with --pool (\w+)", said)[1], text.splitlines()[1::2]


@pytest.mark.parametrize("flags", ["--redundancy 15", "--redundancy 0"])
@pytest.mark.parametrize(
    ("deep", "shallow"),
    [((0.007,) * 3, (0.007,) * 3), ((0.002, 0, 0), NANOPORE), (NANOPORE, NANOPORE)],
)
@pytest.mark.lengthy(but=["deep2-shallow2---redundancy 0"])
def test_both_pools_of_a_noisy_run_are_named(flags, deep, shallow, command):
    (ours, few), (theirs, many) = (encoded(command, data, flags) for data in (OURS, THEIRS))
    reads = reads_of(few, 10, shallow) + reads_of(many, 120, deep)
    Path("reads").write_text("\n".join(reads))
    status, _, said = command("decode reads -n 150 -o out")
    assert status == 1 and f"{ours} (1,000 bytes)" in said and f"{theirs} (800 bytes)" in said
    assert command(f"decode reads -n 150 -o out --pool {ours}")[0] == 0
    assert Path("out").read_bytes() == OURS


def test_every_pool_of_many_is_named(command):
    pools = dict(
        encoded(command, DATA[i : i + 300], f"--redundancy {9 * (i % 6 > 0)}") for i in range(14)
    )
    Path("reads").write_text("\n".join(strand for pool in pools.values() for strand in pool))
    status, _, said = command("decode reads -n 150 -o out")
    assert status == 1 and all(name in said for name in pools)
    said = command("decode reads -n 150 -o out --pool 01234567")[2]
    assert "Check --pool" in said and "flags" not in said and [*pools][1] in said


@pytest.mark.parametrize("rates", [(0.002, 0, 0), NANOPORE])
def test_stray_reads_of_another_pool_are_named_and_block_nothing(rates, command):
    (_, ours), (name, theirs) = (encoded(command, d, "--redundancy 15") for d in (OURS, THEIRS))
    Path("reads").write_text("\n".join(theirs[:5] + reads_of(ours, 10, rates)))
    status, _, said = command("decode reads -n 150 -o out")
    assert status == 0 and Path("out").read_bytes() == OURS
    assert f"5 reads gave strands of another pool, {name} (5 of its strands" in said


@pytest.mark.parametrize(
    ("code", "rates"), [(FLANKED, (0.003, 0, 0)), (CODE, (0.003, 0, 0)), (FLANKED, NANOPORE)]
)
@pytest.mark.lengthy(but=["code1-rates1"])
def test_foreign_reads_change_no_figure(code, rates):
    rng, reads = random.Random(0), reads_of(strands_of(code, 15), 10, rates)
    mixed = reads + [noise(len(reads[0]), rng) for _ in range(9 * len(reads))]
    notes = "\n".join(bc.read_pool(rng.sample(mixed, len(mixed)), code).notes)
    coverage, errors = re.search(r"reads: (\S+) a strand, with (\S+)% errors", notes).groups()
    assert float(coverage) == pytest.approx(10, rel=0.08)
    assert float(errors) == pytest.approx(100 * sum(rates), rel=0.15)
    assert re.search(r"about [\d,]+ \((9|10|11)%\) matched to this pool", notes)


def test_the_markers_of_a_recorded_pool_are_no_errors():
    text = (ROOT / "tests" / "golden" / "pool-parity.fasta").read_text()
    code = bc.Code.from_json(text.splitlines()[0].partition(" batchcode=")[2])
    assert ">marker" in text
    notes = bc.read_pool(text.splitlines()[1::2] * 3, code).notes
    assert "reads: 3.0 a strand, with no errors seen" in notes
    assert any("reads, all matched" in note for note in notes)


def test_a_large_pool_is_surveyed_by_a_sample(tune):
    tune(anchored_letters=5000)
    tune(stats_reads=80)
    notes = "\n".join(bc.read_pool(reads_of(strands_of(CODE, 15), 20, (0.005, 0, 0)), CODE).notes)
    assert float(re.search(r"reads: (\S+) a strand", notes)[1]) == pytest.approx(20, rel=0.15)


def blames_the_code(message):
    return bool(re.search(r"flags|-n \d|spec\b", message))


def test_reads_of_part_of_the_oligo():
    reads = [read[:70] for read in either_way(strands_of(FLANKED, 15) * 4, random.Random(0))]
    message = failure(reads, FLANKED)
    assert message.startswith("Sequence with longer") and not blames_the_code(message)
    assert "just one of the primers, and about 70 letters: they cover only part" in message
    message = failure([read[:60] for read in strands_of(CODE, 15)], CODE)
    assert message.startswith("Sequence with longer") and "flags are wrong" not in message


def test_pairs_that_do_not_overlap():
    strands = strands_of(FLANKED, 15) * 4
    ends = [fastq([end[:75] for end in side]) for side in (strands, map(flipped, strands))]
    records = zip(*(re.findall(r"(?:.*\n){4}", text) for text in ends), strict=True)
    message = failure("".join(map("".join, records)).encode(), FLANKED)
    assert "pairs did not overlap. Their two reads have 150 letters together" in message
    assert message.startswith("Sequence with longer") and not blames_the_code(message)


@pytest.mark.parametrize(("copies", "errors"), [(1, 0.1), (2, 0.15), (3, 0.15)])
@pytest.mark.lengthy(but=["1-0.1"])
def test_too_few_reads_for_their_errors_are_soon_given_up(copies, errors, monkeypatch):
    candidates, call = [], attempts.ConsensusCaller.__call__

    def counting(caller, batch):
        attempt = call(caller, batch)
        candidates.append(attempt.candidates)
        return attempt

    monkeypatch.setattr(attempts.ConsensusCaller, "__call__", counting)
    strands = strands_of(FLANKED, 15, DATA * 3)
    with pytest.raises(bc.DataError, match=r"too few( reads)? for their errors") as caught:
        bc.read_pool(reads_of(strands, copies, (errors / 3,) * 3), FLANKED, threads=1)
    assert not blames_the_code(str(caught.value))
    assert sum(candidates) < 500 * len(strands)  # The widest beam alone has 3,072 for each.


def test_another_pool_with_the_same_primers():
    message = failure(strands_of(dna(100, PRIMERS), 15) * 2, FLANKED)
    assert "about 100 letters apart, and its strands have 150" in message
    assert "Its primers are not in them" in failure(strands_of(dna(190), 15), FLANKED)
