"""Runs that are too large for memory. The sizes are shrunk, so that a few thousand reads are."""

import errno
import os
import random
import re
import tracemalloc
from pathlib import Path

import pytest
from support.environment import need, need_module, python
from support.laboratory import (
    DATA,
    NANOPORE,
    PRIMERS,
    damaged,
    dna,
    forged,
    noise,
    reads_of,
    strands_of,
)
from support.old_pools import write_format_2

import batchcode as bc
from batchcode.storage.options import Options
from batchcode.storage.reads.clustering import Clustering
from batchcode.storage.reads.out_of_core.buckets import ReconstructTask
from batchcode.storage.reads.scheduler import CandidateBudget

CODE, LARGER = dna(), random.Random(1).randbytes(12_000)


@pytest.fixture(autouse=True)
def buckets(small_buckets, monkeypatch):
    """For each bucket that was run: its shuffle's number from 1, its records and its budget."""
    seen, run = [], ReconstructTask.__call__

    def noting(task, bucket, context):
        result = run(task, bucket, context)
        records = len(bucket.records(result.run.block.dtype))
        seen.append((task.partitioner.number, records, task.budget))
        return result

    monkeypatch.setattr(ReconstructTask, "__call__", noting)
    return seen


@pytest.mark.parametrize("order", [list, sorted])
@pytest.mark.parametrize(
    ("rates", "copies", "redundancy"),
    [(NANOPORE, 4, 10), ((0.05,) * 3, 16, 10), ((0.003, 0.002, 0.001), 2, 5), (NANOPORE, 9, 0)],
)
@pytest.mark.lengthy(but=["rates2-2-5-sorted"])
def test_a_dealt_run_comes_back_in_any_order(rates, copies, redundancy, order, buckets):
    reads = order(reads_of(strands_of(CODE, redundancy, LARGER), copies, rates))
    assert bc.read_pool(reads, CODE).data == LARGER
    assert len(buckets) > 2 and max(records for _, records, _ in buckets) < 1200


@pytest.mark.parametrize(
    "code", [dna(flanks=PRIMERS), dna(40), dna(900), bc.Code(120, [bc.MaxRun(5)], "ACT")]
)
@pytest.mark.lengthy(but=["code2"])
def test_any_dna_code(code, buckets):
    assert bc.read_pool(reads_of(strands_of(code, 10), 12, NANOPORE), code).data == DATA
    assert buckets


@pytest.mark.lengthy
def test_reads_whose_ends_are_no_guide(buckets):
    rng = random.Random(2)
    reads = reads_of(strands_of(CODE, 15, LARGER), 8, (0.01, 0.01, 0.01))
    reads = [
        damaged(r[:4], rng, 0.4, 0, 0) + r[4:-4] + damaged(r[-4:], rng, 0.4, 0, 0) for r in reads
    ]
    assert bc.read_pool(reads, CODE).data == LARGER
    assert max(buckets)[0] > 2


@pytest.mark.lengthy
def test_another_pools_reads_may_come_first():
    ours, theirs = reads_of(strands_of(CODE, 10), 8, NANOPORE), strands_of(CODE, 10, LARGER[:2000])
    with pytest.raises(bc.DataError, match="Two or more pools are mixed") as caught:
        bc.read_pool(reads_of(theirs, 50, NANOPORE) + ours, CODE)
    name = re.search(r"(\w+) \((about )?3,0\d\d bytes", str(caught.value))[1]
    assert bc.read_pool(reads_of(theirs, 150, NANOPORE) + ours, CODE, pool=name).data == DATA


@pytest.mark.lengthy
def test_a_deep_run_is_mended_from_a_sample(buckets):
    reads = sorted(reads_of(strands_of(CODE, 10), 120, NANOPORE))
    report = bc.read_pool(reads, CODE)
    assert report.data == DATA and sum(records for _, records, _ in buckets) < len(reads) / 5
    assert float(re.match(r"reads: (\S+) a", report.notes[-1])[1]) == pytest.approx(120, rel=0.1)


@pytest.mark.lengthy
def test_further_reads_are_searched_only_for_the_strands_that_are_missing(monkeypatch, tune):
    strands, searched, note = strands_of(CODE, 0), [], Clustering.record
    reads = reads_of(strands[3:], 150, NANOPORE) + reads_of(strands[:3], 7, NANOPORE)

    def noting(clustering, chosen, solved, drafts):
        searched.append(int(clustering.clusters.sizes[chosen].sum()))
        note(clustering, chosen, solved, drafts)

    monkeypatch.setattr(Clustering, "record", noting)
    tune(min_bucket_letters=150 * 4000, max_bucket_letters=150 * 4000)
    assert bc.read_pool(reads, CODE).data == DATA
    assert sum(searched) < len(reads) / 3


@pytest.mark.parametrize("false", [1, 6])
@pytest.mark.lengthy
def test_false_strands_are_caught_by_mending_more(false):
    """The false ones have the best reads, and just enough true ones have good reads."""
    strands = strands_of(CODE, 30, LARGER)[3:]
    needed = len(strands) + 3 - bc.write_pool(LARGER, CODE, redundancy=30).spare - 1
    strands[: 7 * false : 7] = (forged(strand, CODE) for strand in strands[: 7 * false : 7])
    reads = reads_of(strands[: needed - 20], 12, NANOPORE) + reads_of(
        strands[needed - 20 :], 3, NANOPORE
    )
    report = bc.read_pool(reads, CODE)
    assert report.data == LARGER and f"{false} of them for false strands" in report.notes[1]


@pytest.mark.lengthy
def test_false_strands_that_cannot_be_found_give_no_file(monkeypatch):
    monkeypatch.setattr("batchcode.storage.api.write_plain", write_format_2)
    strands = strands_of(CODE, 0, LARGER)
    strands[9] = forged(strands[9], CODE)
    with pytest.raises(bc.DataError, match="SHA-256 is wrong"):
        bc.read_pool(reads_of(strands, 12, NANOPORE), CODE)


@pytest.mark.lengthy
def test_the_budget_of_candidates_grows_with_the_pool(tune):
    budget = CandidateBudget()
    for strands, granted in [(1 << 16, 1 << 27), (1 << 29, 1 << 40), (0, 1 << 40)]:
        budget.grow(strands, Options())
        assert budget.left == granted
    reads = reads_of(strands_of(CODE, 30, LARGER), 3, NANOPORE)
    tune(max_candidates=500)
    with pytest.raises(bc.DataError, match="more strands are needed"):
        bc.read_pool(reads, CODE)
    tune(strands_per_budget=1)
    assert bc.read_pool(reads, CODE).data == LARGER


@pytest.mark.lengthy
def test_progress_counts_different_strands_against_those_needed(command, monkeypatch):
    states = []
    monkeypatch.setattr("batchcode.cli.terminal.Progress.tell", lambda _, text: states.append(text))
    written = bc.write_pool(LARGER, CODE, redundancy=10)
    Path("reads").write_text("\n".join(reads_of(written.sequences, 5, NANOPORE)))
    said = command("decode reads -n 150 -o out")[2]
    shown = re.findall(r"found (\d+) of the (\d+) strands", " ".join(states))
    found, needed = ([int(pair[side]) for pair in shown] for side in (0, 1))
    assert found == sorted(found) and found[0] < 150 and f"strands: {found[-1]} found" in said
    assert needed[0] == min(needed) == 377 and needed[-1] == found[-1]


@pytest.mark.lengthy
def test_hopeless_runs_end_with_the_likely_cause(buckets):
    rng = random.Random(6)
    with pytest.raises(bc.DataError, match="Hardly any two reads are alike"):
        bc.read_pool([noise(150, rng) for _ in range(3000)], CODE)
    other = bc.Code(150, [bc.MaxRun(3)], "ACGT")
    with pytest.raises(bc.DataError, match=r"code flags are wrong.*copies of strands"):
        bc.read_pool(reads_of(strands_of(other, 10), 10, NANOPORE), CODE)


def test_the_picture_counts_every_read(command, monkeypatch, tune):
    need_module("matplotlib")
    surveys = []
    tune(thorough_letters=150 * 200)
    monkeypatch.setattr(
        "batchcode.cli.read_plots.draw_reads", lambda *args: surveys.append(args[2])
    )
    Path("reads").write_text("\n".join(reads_of(strands_of(CODE, 10), 10, NANOPORE)))
    assert command("decode reads -n 150 -o out --plot reads.svg")[0] == 0
    assert set(surveys[0].counts.tolist()) == {10}


@pytest.mark.slow
@pytest.mark.exhaustive
def test_memory_does_not_grow_with_the_reads(tmp_path, tiny_buffers, monkeypatch, tune):
    monkeypatch.setattr("batchcode.io.source.BLOCK_BYTES", 60_000)
    tune(stats_reads=100)
    tune(spool_bytes=20_000, max_doubtful=1000)
    text, peaks = "\n".join(reads_of(strands_of(CODE, 10), 40, NANOPORE)) + "\n", []
    for times in (1, 2, 12):  # The first loads the kernels.
        (tmp_path / "reads").write_text(text * times)
        tracemalloc.start()
        assert bc.read_pool(tmp_path / "reads", CODE, threads=1).data == DATA
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 10 * len(text) / 8


@pytest.mark.parametrize(
    "module", ["parallel.spill.FileSpillStore.put", "pool.assembling.spool.Spool.add"]
)
def test_a_full_disk_names_the_folder(module, command, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    Path("reads").write_text("\n".join(reads_of(strands_of(CODE, 10), 10, NANOPORE)))
    monkeypatch.delenv("TMPDIR", raising=False)
    monkeypatch.setattr(f"batchcode.storage.{module}", full)
    status, _, said = command("decode reads -n 150 -o out")
    assert status == 1 and f"Free some space, or write elsewhere. {Path.cwd()}: No space" in said
    assert "for temporary files. TMPDIR" in said and os.listdir() == ["reads"]


def test_a_disk_that_really_fills_is_an_error_too(tmp_path):
    need(os.name == "posix", "limits on a file's size")
    (tmp_path / "reads").write_text("\n".join(reads_of(strands_of(CODE, 10), 40, NANOPORE)))
    script = f"""
import resource, batchcode as bc, batchcode.storage.options as options
options.DEFAULT = options.Options(spill_bytes=1000)
resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))
try: bc.read_pool({str(tmp_path / "reads")!r}, bc.Code.from_json({CODE.to_json()!r}))
except OSError as error: print(error)"""
    said = python(script, TMPDIR=str(tmp_path))
    assert "for temporary files" in said and str(tmp_path) in said
    assert os.listdir(tmp_path) == ["reads"]
