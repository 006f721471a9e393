"""Files from reads that hold a part of a strand, or many strands."""

import mmap
import random
import re
from itertools import pairwise
from pathlib import Path

import pytest
from support.environment import need_module
from support.laboratory import (
    ADAPTERS,
    DATA,
    NANOPORE,
    PRIMERS,
    dna,
    either_way,
    fastq,
    flipped,
    noise,
    reads_of,
    strands_of,
)

import batchcode as bc
from batchcode.storage.reads.fragment_assembly import TextAssembly

CODE, FLANKED = dna(), dna(flanks=PRIMERS)
FEW, MANY = (0.0033,) * 3, (0.0167,) * 3
PIECED, CUT_OUT = "pieced together from overlapping reads", "cut out of reads that join many oligos"


def single_end(strands, rng):
    return [read[:100] for read in reads_of(strands, 20, (0.003, 0, 0))]


def cut(strands, rng):
    counts = [(strand, rng.randint(5, 30)) for strand in strands * 10]
    return reads_of([rng.choice([s[count:], s[:-count]]) for s, count in counts], 1, FEW)


def bursts(strands, rng):
    places = [(strand, rng.randrange(120), rng.randint(5, 30)) for strand in strands * 10]
    return reads_of([s[:at] + s[at + count :] for s, at, count in places], 1, FEW)


def joined(strands, rng, linker="", rates=MANY, copies=8):
    oligos, molecules = reads_of(strands, copies, (0, 0, 0)), []
    while oligos:
        count = rng.randint(5, 12)
        molecules.append(linker.join(oligos[:count]))
        del oligos[:count]
    return reads_of(molecules, 1, rates)


def linked(strands, rng):
    return joined(strands, rng, "GATCCTAGGACTTGCAGT")


def rolled(strands, rng):
    return reads_of([(s * 9)[rng.randrange(150) :][: 8 * len(s)] for s in strands * 3], 1, MANY)


@pytest.mark.parametrize("code", [CODE, FLANKED])
@pytest.mark.parametrize("shape", [single_end, cut, bursts, joined, linked, rolled])
@pytest.mark.lengthy(
    "single_end-code1", "joined-code1", "linked-code1", "rolled-code0", "rolled-code1"
)
def test_each_shape_of_read(shape, code):
    report = bc.read_pool(shape(strands_of(code, 15), random.Random(0)), code)
    assert report.data == DATA
    if code is CODE:  # With primers to go by, many such reads are reconstructed as whole ones.
        assert (PIECED if shape in (single_end, cut, bursts) else CUT_OUT) in report.notes[0]


@pytest.mark.parametrize(("before", "after"), [(0, 1), (0, 4), (3, 0), (2, 2)])
def test_letters_that_every_read_lacks_are_guessed(before, after):
    strands = [strand[before : 150 - after] for strand in strands_of(CODE, 15, DATA[:1000])]
    assert bc.read_pool(reads_of(strands, 10, FEW), CODE).data == DATA[:1000]


@pytest.mark.parametrize(
    ("code", "redundancy"),
    [
        (CODE, 0),
        (dna(40), 15),
        (dna(900), 15),
        (bc.Code(120, [bc.MaxRun(1), bc.Forbid(["GATC", "CAG"])], "TGAC"), 15),
        (bc.Code(120, [bc.MaxRun(5)], "ACT"), 15),
    ],
)
@pytest.mark.lengthy(but=["code0-0"])
def test_any_dna_code_in_either_format(code, redundancy):
    rng, data = random.Random(1), DATA[: 8 * code.n]
    strands = strands_of(code, redundancy, data)
    halves = [read[: 3 * code.n // 4] for read in reads_of(strands, 24, (0.003, 0, 0))]
    assert bc.read_pool(halves, code).data == data
    assert bc.read_pool(joined(strands, rng, rates=FEW, copies=12), code).data == data


def test_joined_reads_that_no_other_read_overlaps():
    reads = joined(strands_of(FLANKED, 15), random.Random(2), rates=(0, 0, 0), copies=1)
    assert bc.read_pool(reads, FLANKED).data == DATA


def decayed(strands, rng):
    """Broken molecules, each with a tail, and some read several times."""
    fragments = []
    for molecule in either_way(strands * 22, rng):
        breaks = [0, *(at for at in range(len(molecule)) if rng.random() < 0.023), len(molecule)]
        for start, end in pairwise(breaks):
            if rng.random() < (end - start - 19) / 80:
                tail = "".join(rng.choices("AG", k=rng.randint(6, 8)))
                fragments += [molecule[start:end] + tail] * rng.choice([0, 1, 1, 2, 4])
    return rng.sample(fragments, len(fragments))


@pytest.mark.parametrize("paired", [False, True])
@pytest.mark.lengthy("False")
def test_decay_with_an_adapter_and_a_tail_that_are_learnt(paired, tmp_path):
    rng, adapter = random.Random(3), "CTGTCTCTTATACACATCT"
    fragments = decayed(strands_of(CODE, 15), rng)
    sides = [fragments, [*map(flipped, fragments)]][: 1 + paired]
    for name, side in zip(["R1.fq", "R2.fq"], sides, strict=False):
        (tmp_path / name).write_text(fastq([(f + adapter + noise(150, rng))[:150] for f in side]))
    assert bc.read_pool(tmp_path, CODE).data == DATA


@pytest.mark.parametrize(("n", "copies"), [(1000, 5), (3000, 10)])
@pytest.mark.parametrize("qualities", [False, True])
@pytest.mark.lengthy(but=["True-1000-5"])
def test_long_strands(n, copies, qualities):
    data = random.Random(n).randbytes(6000)
    reads = reads_of(strands_of(dna(n), 15, data), copies, NANOPORE)
    source = fastq(reads, ["-" * len(read) for read in reads]).encode() if qualities else reads
    assert bc.read_pool(source, dna(n)).data == data


@pytest.mark.parametrize(
    ("shape", "coverage", "errors"), [(single_end, 13.3, 0.3), (joined, 8, 5), (rolled, 24, 5)]
)
@pytest.mark.lengthy(but=["joined-8-5"])
def test_the_figures_count_the_letters_of_pieces(shape, coverage, errors, command):
    need_module("matplotlib")
    rng = random.Random(4)
    reads = shape(strands_of(CODE, 15), rng)
    Path("reads").write_text("\n".join(reads + [noise(len(read), rng) for read in reads]))
    status, _, said = command("decode reads -n 150 -o out --plot reads.svg")
    figures = re.search(r"reads: (\S+) a strand, with (\S+)% errors", said).groups()
    assert status == 0 and [*map(float, figures)] == pytest.approx([coverage, errors], rel=0.12)


@pytest.mark.lengthy
def test_guessed_letters_make_up_no_other_pool():
    data = random.Random(2).randbytes(30_000)
    notes = bc.read_pool([strand[:-4] for strand in strands_of(CODE, 15, data)] * 2, CODE).notes
    assert not any("another pool" in note for note in notes)


def test_two_pools_in_pieces_are_both_named():
    pools = [strands_of(CODE, 15, data) for data in (DATA[:1000], DATA[1000:1800])]
    with pytest.raises(
        bc.DataError, match=r"pools are mixed.*(1,000|800) bytes.*(1,000|800) bytes"
    ):
        bc.read_pool(joined(pools[0] + pools[1] * 5, random.Random(8)), CODE)


def test_long_foreign_reads_change_nothing_for_whole_ones():
    rng = random.Random(5)
    reads = reads_of(strands_of(CODE, 15), 10, NANOPORE)
    notes = bc.read_pool(reads + [noise(2000, rng) for _ in range(500)], CODE).notes
    assert "from noisy reads" in notes[0] and re.match(r"reads: (9\.[5-9]|10\.[0-4]) a", notes[-1])


def test_limits_are_kept_and_named(tune):
    reads = joined(strands_of(CODE, 15), random.Random(6))
    with pytest.raises(bc.DataError, match=r"damaged reads might give more.*needs numba"):
        bc.read_pool(reads, dna(backend="numpy"))
    tune(max_candidates=20)
    tune(batch_letters=150 * 150 * 20)
    with pytest.raises(bc.DataError, match="more strands are needed"):
        bc.read_pool(reads, CODE)


def test_joined_reads_that_are_too_few_for_their_errors():
    reads = joined(strands_of(FLANKED, 15), random.Random(7), rates=(0.04,) * 3, copies=1)
    with pytest.raises(bc.DataError, match=r"^Sequence more deeply.*enough for several oligos"):
        bc.read_pool([read + ADAPTERS[0] for read in reads], FLANKED)


@pytest.fixture
def walked(monkeypatch, tune):
    """Small runs stand for large ones. Gives the texts that are walked."""
    tune(walk_sample_letters=30_000)
    tune(max_array_bytes=1000, spill_bytes=50_000)
    tune(section_letters=60_000)
    texts, rounds = [], TextAssembly.rounds
    monkeypatch.setattr(
        TextAssembly, "rounds", lambda self, *rest: texts.append(self.text) or rounds(self, *rest)
    )
    return texts


@pytest.mark.parametrize("shape", [single_end, joined])
def test_a_text_and_its_index_may_lie_on_disk(shape, walked, tune):
    tune(int32_letters=0)
    reads = shape(strands_of(CODE, 15), random.Random(0))
    assert bc.read_pool(sorted(reads), CODE).data == DATA
    assert isinstance(walked[-1].base.base.obj, mmap.mmap)


@pytest.mark.lengthy
def test_deep_pieces_are_walked_from_a_sample_and_then_from_more(walked):
    strands, rng = strands_of(CODE, 0, DATA[:1000]), random.Random(0)
    reads = sorted(single_end(strands * 25, rng))
    assert bc.read_pool(reads, CODE).data == DATA[:1000]
    assert len(walked) == 1 and len(walked[0]) < 101 * len(reads) / 4
    reads = single_end(strands[1:] * 25, rng) + [strands[0][:100], strands[0][50:]] * 3
    assert bc.read_pool(reads, CODE).data == DATA[:1000]
    assert len(walked) > 2
