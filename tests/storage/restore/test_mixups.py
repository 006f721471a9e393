"""A delivery that went wrong gives the right result, or its true cause."""

import bz2
import gzip
import os
import random
import re
import threading
from pathlib import Path

import pytest
from support.laboratory import (
    ADAPTERS,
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
from support.sequence_files import BGZF_END, bam_of, bgzf, tarred, zipped

import batchcode as bc

CODE, FILE, FEW = dna(flanks=PRIMERS), DATA[:800], (0.003, 0, 0)
STRANDS = strands_of(CODE, 15, FILE)
READS = reads_of(STRANDS, 6, FEW)
RUN = fastq(READS).encode()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("run").mkdir()


def write(files):
    for name, data in files.items():
        Path("run", name).write_bytes(data)
    return [f"run/{name}" for name in files]


def piped(files):
    for name in files:
        os.mkfifo(f"run/{name}")
        threading.Thread(target=write, args=[{name: files[name]}], daemon=True).start()
    return [f"run/{name}" for name in files]


def fasta(reads):
    return "".join(f">run:{number}\n{read}\n" for number, read in enumerate(reads)).encode()


def bam(reads):
    records = [(f"run:{number}", 4, read, "I" * len(read)) for number, read in enumerate(reads)]
    return bgzf(bam_of(records)) + BGZF_END


def ends(reads, cycles=110):
    sides = reads, map(flipped, reads)
    return [fastq([read[:cycles] for read in side]).encode() for side in sides]


R1, R2 = ends(READS)
COPIES = {
    "twice": lambda: {"s.fq": RUN, "s (1).fq": RUN},
    "thrice": lambda: {"a.fq.gz": gzip.compress(RUN), "b.fq": RUN, "c.fq.bz2": bz2.compress(RUN)},
    "named as mates": lambda: {"s_R1.fq": RUN, "s_R2.fq": RUN},
    "other formats": lambda: {"s.fa": fasta(READS), "s.fastq": RUN, "s.bam": bam(READS)},
    "a broken download": lambda: {"a.fq": RUN[: len(RUN) // 3], "again.fq": RUN},
    "beside its archive": lambda: {"s.fq": RUN, "s.zip": zipped({"s.fq": RUN})},
    "pairs": lambda: {"s_R1.fq": R1, "s_R2.fq": R2, "s_R1 (1).fq": R1, "s_R2 (1).fq": R2},
    "in one file": lambda: {"s.fq": RUN + RUN},
}


@pytest.mark.parametrize("kind", COPIES)
def test_a_run_that_is_there_twice_counts_once(kind):
    paths = write(COPIES[kind]())
    for order in (paths, paths[::-1]):
        report = bc.read_pool(order, CODE)
        assert (report.data, report.reads) == (FILE, len(READS))
        assert re.search("has the same reads|twice over", " ".join(report.notes))
        assert any(note.startswith("reads: 6.0 a strand") for note in report.notes)


def test_copies_are_found_with_any_pairing_and_in_pipes():
    assert bc.read_pool(write(COPIES["twice"]()), CODE, paired=False).reads == len(READS)
    assert bc.read_pool(write(COPIES["pairs"]()), CODE, paired=True).reads == len(READS)
    assert bc.read_pool(piped({"p_1.fq": RUN, "p_2.fq": RUN}), CODE).reads == len(READS)


def test_files_that_only_start_alike_are_both_read():
    other = fastq([*READS[:-1], READS[0], READS[1]]).encode()
    report = bc.read_pool(write({"a.fq": RUN, "b.fq": other}), CODE)
    assert report.reads == 2 * len(READS) + 1 and "pairs" not in " ".join(report.notes)


FIRSTS = [read[:110] for read in STRANDS * 3]


@pytest.mark.parametrize(
    ("files", "paired"),
    [
        ({"s_R1.fq": "", "s_R2.fq": ""}, None),
        ({"forward.fq": "", "backward.fq": ""}, None),
        ({"s_R1.fq": "/1", "s_R2.fq": "/2"}, None),
        ({"s_R1.fq": "", "s_R2.fq": ""}, True),
    ],
)
def test_first_reads_in_place_of_their_mates(files, paired):
    paths = write({name: fastq(FIRSTS, mark=mark).encode() for name, mark in files.items()})
    message = failure(paths, CODE, paired=paired)
    assert f"{paths[1]} is a copy of {paths[0]}" in message
    assert re.match("(If the run was paired, g|G)et its second reads again", message)


@pytest.mark.parametrize(
    ("order", "name", "form", "rates"),
    [
        ("reference.fasta", "sample.fastq", lambda reads: fastq(reads).encode(), FEW),
        ("z.csv", "a.fa.gz", lambda reads: gzip.compress(fasta(reads)), FEW),
        ("a.fasta", "z.bam", bam, NANOPORE),
    ],
)
@pytest.mark.parametrize("redundancy", [15, 0])
def test_the_order_stands_in_for_no_lost_strand(order, name, form, rates, redundancy):
    bc.write_pool(FILE, CODE, f"run/{order}", redundancy=redundancy)
    strands = strands_of(CODE, redundancy, FILE)
    paths = sorted([f"run/{order}", *write({name: form(reads_of(strands[::2], 8, rates))})])
    assert f"The order, run/{order}, was not used" in failure(paths, CODE)
    write({name: form(reads_of(strands, 9, rates))})
    report = bc.read_pool(paths)  # The order still gives the code.
    assert (report.data, report.reads) == (FILE, 9 * len(strands))
    assert any(note.startswith(f"run/{order}: NOT used") for note in report.notes)
    assert bc.read_pool(f"run/{order}").data == FILE


@pytest.mark.parametrize("rates", [FEW, NANOPORE])
def test_reads_of_another_pool_than_the_order_beside_them(rates):
    theirs = fastq(reads_of(strands_of(CODE, 15, DATA[-500:]), 9, rates)).encode()
    paths = write({"order.fa": fasta(STRANDS), "s.fq": theirs})
    message = failure(paths, CODE)
    assert message.startswith("Check that the sample is the pool of run/order.fa")
    assert bc.read_pool(paths, CODE, pool=message.split()[-1]).data == DATA[-500:]


def test_an_order_in_plates_or_beside_a_pipe():
    plates = write({"plate1.fa": fasta(STRANDS[:15]), "plate2.fa": fasta(STRANDS[15:])})
    assert bc.read_pool([*plates, *write({"primers.fa": fasta(PRIMERS * 9)})], CODE).data == FILE
    half = fastq(reads_of(STRANDS[::2], 3, FEW)).encode()
    assert "was not used" in failure([*plates, *write({"s.fq": half})], CODE)
    assert failure([*plates, *piped({"p": half})], CODE).startswith("Give the reads without run/pl")


def test_lists_that_are_not_the_order_add_to_the_reads():
    half = fastq(reads_of(STRANDS[::2], 6, FEW)).encode()
    for listed in (STRANDS[1::2], either_way(STRANDS, random.Random(0)), STRANDS * 2):
        assert bc.read_pool(write({"old.fa": fasta(listed), "new.fq": half}), CODE).data == FILE


@pytest.mark.parametrize(
    "files",
    [
        {"run_0.pod5": b"\x8bPOD", "sample_sheet.csv": b"flow_cell_id,kit\nFAA00000,SQK\n"},
        {"a.fast5": b"\x89HDF"},
        {"a.blow5": b"BLOW5", "reference.fasta": fasta(STRANDS)},
        {"run.tar": tarred({"pod5/a.pod5": b"\x8bPOD", "pod5/b.pod5": b"\x8bPOD"})},
    ],
)
def test_raw_signal_is_to_be_basecalled(files):
    for source in ("run", write(files)):
        assert failure(source, CODE).startswith("Basecall the run first")
    write({"pass.fastq": RUN})
    assert bc.read_pool("run", CODE).data == FILE


@pytest.mark.parametrize("name", ["reads.zip", "reads.txt"])
def test_the_order_does_not_hide_reads_of_another_kind(name):
    write({"order.fasta": fasta(STRANDS), "README.txt": b"A pool"})
    assert bc.read_pool("run", CODE).data == FILE
    write({name: zipped({"s.fq": RUN}) if "zip" in name else "\n".join(READS).encode()})
    assert f"The reads may be in run/{name}," in failure("run", CODE)


@pytest.mark.parametrize("second", [PRIMERS[1], PRIMERS[1][4:], flipped(PRIMERS[0])])
@pytest.mark.parametrize(("after", "kept"), [("", 0), (ADAPTERS[0] + "G" * 80, 0), ("", 9)])
def test_primer_dimers(second, after, kept):
    reads = reads_of([PRIMERS[0] + second + after], 200, FEW) + STRANDS[:kept]
    message = failure(reads, CODE)
    assert message.startswith("Amplify the pool again") and "primer dimers" in message


@pytest.mark.parametrize("rates", [FEW, NANOPORE])
@pytest.mark.parametrize("which", ["forward", "reverse"])
def test_a_primer_typed_as_its_reverse_complement(which, rates):
    left, right = PRIMERS
    typed = (flipped(left), right) if which == "forward" else (left, flipped(right))
    # With other limits, no strand of the pool passes by luck.
    code = bc.Code(150, [bc.MaxRun(3)], "ACGT", message_alphabet=2, flanks=typed, backend="numpy")
    message = failure(reads_of(STRANDS, 4, rates), code)
    assert f"with --primers {left}:{flipped(right)}. " in message
    assert f"the reverse complement of the {which} primer" in message and "sample" not in message


def test_errors_are_not_measured_in_a_pipe_by_the_wrong_primers():
    reads = reads_of([ADAPTERS[0][:20] + s[20:-20] + ADAPTERS[1][-20:] for s in STRANDS], 6, FEW)
    report = bc.read_pool(
        piped({"p": fastq(reads).encode()}), CODE, pool=failure(reads, CODE).split()[-1]
    )
    assert report.data == FILE and "Their errors are not measured" in report.notes[-1]


def failing(read, rng, good, floor):
    """The read and its qualities, which fall to `floor` after `good` letters and are truthful."""
    grades = [max(floor, min(40, 40 - 2 * (place - good))) for place in range(len(read))]
    wrong = [rng.random() < 10 ** (-grade / 10) for grade in grades]
    pairs = zip(read, wrong, strict=True)
    letters = [rng.choice("ACGT".replace(letter, "")) if bad else letter for letter, bad in pairs]
    return "".join(letters), "".join(chr(33 + grade) for grade in grades)


@pytest.mark.parametrize(("good", "floor", "padding"), [(70, 2, 0), (60, 6, 6), (68, 0, 0)])
def test_a_failing_second_read_still_merges(good, floor, padding):
    """NumPy mends nothing, so the strands come from merging alone."""
    rng, code = random.Random(0), dna(flanks=PRIMERS, backend="numpy")
    molecules = [noise(padding, rng) + read for read in either_way(STRANDS * 6, rng)]
    seconds = [failing(flipped(molecule)[:130], rng, good, floor) for molecule in molecules]
    strangers = [noise(130, rng) for _ in range(40)]
    firsts = fastq([molecule[:130] for molecule in molecules] + strangers[:20])
    letters, grades = map(list, zip(*seconds, strict=True))
    seconds = fastq(letters + strangers[20:], grades + ["I" * 130] * 20)
    report = bc.read_pool(write({"R1.fq": firsts.encode(), "R2.fq": seconds.encode()}), code)
    merged = int(re.search(r"pairs: (\d+) of", " ".join(report.notes))[1])
    assert report.data == FILE and 0.98 * len(molecules) <= merged <= len(molecules)


@pytest.mark.parametrize("place", [0, 1])
def test_poor_ends_that_do_not_meet_are_not_merged(place):
    """One shorter molecule does overlap, at a length that the others' ends cannot contradict."""
    rng, molecules, short = random.Random(0), STRANDS * 4, STRANDS[0][:70] + STRANDS[0][-70:]
    for name, turn in [("R1.fq", str), ("R2.fq", flipped)]:
        reads = [failing(turn(molecule)[:80], rng, 45, 0) for molecule in molecules]
        reads.insert(place, (turn(short)[:80], "I" * 80))
        write({name: fastq(*map(list, zip(*reads, strict=True))).encode()})
    message = failure("run", dna(flanks=PRIMERS, backend="numpy"))
    assert int(re.search(r"(\d+) of \d+ pairs did not overlap", message)[1]) >= len(molecules)
