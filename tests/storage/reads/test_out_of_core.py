"""Partition keys, sorted runs, buckets and samples."""

import random

import numpy as np
import pytest
from oracles import plain_traces
from support.laboratory import NANOPORE, damaged, either_way, noise, reads_of

from batchcode.io.reads import batches
from batchcode.kernels.numba.reads import minimizers
from batchcode.storage.context import RunContext
from batchcode.storage.options import DEFAULT
from batchcode.storage.parallel.executors import ThreadExecutor
from batchcode.storage.reads.inexact import InexactBatch, InexactReads
from batchcode.storage.reads.out_of_core import sampling
from batchcode.storage.reads.out_of_core.partition_keys import Partitioner
from batchcode.storage.reads.out_of_core.sorted_runs import (
    TIE_BITS,
    SortedRun,
    buckets_of,
    edges_of,
)
from batchcode.storage.reads.records import WHOLE, record_type, records_of
from batchcode.storage.reads.traces import traces_of

CONTEXT = RunContext(2)


def traces(texts, n=150):
    return traces_of(next(batches("reads", ((1, "", text) for text in texts))), n)


def bases(found):
    return [row[:length].tolist() for row, length in zip(found.bases(), found.lengths, strict=True)]


@pytest.fixture
def spill():
    with ThreadExecutor(CONTEXT).spill() as spill:
        yield spill


@pytest.mark.parametrize(
    ("kind", "reference"),
    [
        (minimizers.LESSER_END, lambda read: plain_traces.end_key(read, min)),
        (minimizers.GREATER_END, lambda read: plain_traces.end_key(read, max)),
        (minimizers.MINIMIZER, lambda read: plain_traces.minimizer_key(read, 9, 5)),
    ],
)
def test_keys_are_the_references_and_orient_reads_alike(kind, reference):
    rng = random.Random(kind)
    texts = [noise(rng.randint(100, 168), rng) for _ in range(60)]
    ways = [traces(texts), traces(either_way(texts, rng))]
    reads = bases(ways[0])
    for way in ways:
        found = np.empty(len(texts), np.int64)
        minimizers.fill(*way, kind, 9, 5, found, np.empty(200, np.uint8))
        assert found.tolist() == [*map(reference, reads)]
    assert np.array_equal(ways[0].rows, ways[1].rows)
    assert all(
        b in (a, plain_traces.reverse_complement(a))
        for a, b in zip(reads, bases(ways[0]), strict=True)
    )


@pytest.mark.parametrize(("number", "least"), [(0, 0.75), (1, 0.75), (2, 0.4)])
def test_most_reads_go_to_their_strands_bucket(number, least, spill):
    rng = random.Random(number)
    strands = [noise(150, rng) for _ in range(2000)]
    texts = either_way([damaged(strand, rng, *NANOPORE) for strand in strands], rng)
    both = [records_of(traces(each), 150, WHOLE) for each in (strands, texts)]
    for records in both:
        Partitioner.of(number, 32, 150, DEFAULT).keyed(records)
    edges = edges_of([SortedRun.of(both[0], spill, 1)], 2000 // 32)
    ours, theirs = (np.searchsorted(edges, records["key"], "right") for records in both)
    assert (ours == theirs).mean() > least and len(set(ours)) > 24


@pytest.mark.parametrize("seed", range(8))
def test_every_record_is_in_one_bucket_and_no_key_overfills_one(seed, spill):
    rng, dtype, runs, count = np.random.default_rng(seed), record_type(40), [], 0
    for size in [0, *rng.integers(1, 3000, 6)]:
        records = np.zeros(size, dtype)
        shared = np.where(
            rng.random(size) < 0.4, seed % 2 * 77, rng.integers(0, 1 << 3 * seed, size)
        )
        records["key"] = shared << TIE_BITS | rng.integers(0, 1 << TIE_BITS, size)
        records["length"], count = count + np.arange(size), count + size
        runs.append(SortedRun.of(records, spill, int(rng.integers(1, 17))))
    buckets = [bucket.records(dtype) for bucket in buckets_of(runs, edges_of(runs, 500))]
    assert sorted(np.concatenate(buckets)["length"]) == [*range(count)]
    assert max(map(len, buckets)) < 1200


def held(texts, spill):
    reads = InexactReads(150, spill)
    for start in range(0, len(texts), 500):
        found = traces(texts[start : start + 500])
        reads.add([InexactBatch(found, np.ones(len(found.rows), bool), np.zeros(0, np.uint8), 0)])
        reads.flush()
    return reads


def test_samples_take_each_read_once_however_the_run_is_divided(spill):
    rng = random.Random(0)
    reads, found = held([noise(150, rng) for _ in range(2200)], spill), []
    for low, high, size in [(0, 0.1, 1), (0.1, 0.4, 900), (0.4, 1, 10**6)]:
        parts = [
            sampling.SampleTask(low, high)(part, CONTEXT) for part in sampling.parts_of(reads, size)
        ]
        assert sum(map(len, parts)) == pytest.approx(2200 * (high - low), rel=0.2)
        found += (row.tobytes() for part in parts for row in part["row"])
    assert sorted(found) == sorted(row.tobytes() for row in reads.sample_traces(2200)["row"])


@pytest.mark.parametrize(
    ("strands", "copies", "junk", "share"),
    [(1500, 8, 0, 1), (1500, 8, 2000, 1), (100, 120, 0, 0.1), (20, 600, 1500, 0.02)],
)
@pytest.mark.lengthy(but=["1500-8-0-1"])
def test_a_probe_tells_how_much_of_a_run_is_needed(strands, copies, junk, share, spill):
    rng = random.Random(1)
    texts = reads_of([noise(150, rng) for _ in range(strands)], copies, NANOPORE)
    texts += reads_of([noise(150, rng)], junk, NANOPORE)
    found, errors = sampling.probe(
        held(sorted(texts), spill), ThreadExecutor(CONTEXT), 10**6, CONTEXT
    )
    assert share / 1.5 < found <= min(1, 2 * share)
    assert errors == pytest.approx(0.06, abs=0.02)
