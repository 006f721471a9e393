"""Clustering reads and calling their consensus, against plain references."""

import random

import numpy as np
import pytest
from oracles import plain_beam, plain_traces
from support.laboratory import NANOPORE, damaged, noise

from batchcode.storage.context import RunContext
from batchcode.storage.options import DEFAULT
from batchcode.storage.reads.clusters import CentreIndex, ClusterBatch, Clusters, KmerSampling
from batchcode.storage.reads.consensus import ChannelModel, majorities, single_edits
from batchcode.storage.reads.traces import Traces, room_for


def traces(texts, n):
    rows = np.zeros((len(texts), room_for(n)), np.uint8)
    for row, text in zip(rows, texts, strict=True):
        row[: len(text)] = [*map("ACGT".index, text)]
    return Traces.of(rows, np.array([*map(len, texts)]), n)


def edit_distance(one, other):
    row = list(range(len(other) + 1))
    for i, letter in enumerate(one, 1):
        new = [i]
        for j, theirs in enumerate(other):
            new.append(min(row[j] + (letter != theirs), row[j + 1] + 1, new[j] + 1))
        row = new
    return row[-1]


@pytest.mark.parametrize("n", [24, 100])
def test_reads_go_to_their_centres_with_their_edit_distances(n):
    rng = random.Random(n)
    centres = [noise(n, rng) for _ in range(40)]
    reads = [damaged(centre, rng, 0.02, *rng.sample([0.01, 0.05], 2)) for centre in centres]
    index = CentreIndex(n, 50, KmerSampling(6), RunContext(2))
    index.add(traces(centres, n).bases()[:, :n])
    owners, edits = index.assign(traces(reads, n), np.arange(40), grow=False)
    assert owners.tolist() == list(range(0, 80, 2))
    assert edits.tolist() == [*map(edit_distance, centres, reads)]


def test_single_edits_are_all_the_words_one_edit_away():
    words = ["".join(w) for w in np.array([*"ACGT"])[np.indices([4] * 4).reshape(4, -1).T]]
    for read in ("ACG", "ACCT", "GATTC", "AC"):
        batch = ClusterBatch(traces([read], 4), Clusters(np.zeros(1, int), np.arange(2)))
        candidates = single_edits(batch, 4).bases
        found = {"".join("ACGT"[base] for base in word) for word in candidates}
        assert found == {word for word in words if edit_distance(read, word) <= 1}


def graded_reads(n, rng, count, rates):
    """Reads of one strand as the reference takes them, and as a cluster with some reversed."""
    strand = noise(n, rng)
    texts = [damaged(strand, rng, *rates)[: room_for(n)] for _ in range(count)]
    reads = [[("ACGT".index(c), rng.choice([0, 1, 2, 3, 3, 3])) for c in text] for text in texts]
    flips = [rng.random() < 0.5 for _ in reads]
    rows = np.zeros((count, room_for(n)), np.uint8)
    for row, read, backwards in zip(rows, reads, flips, strict=True):
        letters = [(3 - base, grade) for base, grade in read[::-1]] if backwards else read
        row[: len(read)] = [grade << 2 | base for base, grade in letters]
    stored = Traces.of(rows, np.array([*map(len, reads)]), n)
    members = (2 * np.arange(count) + flips).astype(np.int32)
    return reads, ClusterBatch(stored, Clusters(members, np.array([0, count])))


def assert_same_candidates(n, reads, batch, errors, shrinkage, longest_run, width, cutoff):
    candidates = (
        ChannelModel(n, errors, shrinkage, longest_run, DEFAULT).search(batch, width, cutoff).bases
    )
    channel = plain_beam.Channel(n, errors, shrinkage)
    expected = plain_beam.search(channel, reads, longest_run, width, cutoff)
    found = [*map(tuple, candidates.tolist())]
    assert len({*found}) == len(found) == len(expected)
    assert expected.get(found[0]) == pytest.approx(1)
    return {*found}, {*expected}


@pytest.mark.parametrize("seed", range(6))
def test_a_beam_with_room_keeps_just_the_candidates_above_its_cutoff(seed):
    rng = random.Random(seed)
    n, rates = rng.choice([9, 24, 40]), rng.choice([(0.1, 0.08, 0.01), (0.05, 0.01, 0.1)])
    reads, batch = graded_reads(n, rng, 3, rates)
    settings = sum(rates), rates[1] - rates[2], rng.choice([2, n]), 4000, 0.002
    found, expected = assert_same_candidates(n, reads, batch, *settings)
    assert found == expected and 1 < len(found) < 4000


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.lengthy(but=["0"])
def test_a_narrow_beam_keeps_the_heaviest(seed):
    """The kernel tells weights apart only to about one part in 300, so a near tie may differ."""
    rng = random.Random(seed)
    reads, batch = graded_reads(60, rng, 4, (0.05, 0.04, 0.03))
    found, expected = assert_same_candidates(60, reads, batch, 0.12, 0.01, 4, 8, 1e-9)
    assert len(found & expected) >= 7


def test_the_band_follows_reads_that_drift_far_from_their_lines():
    """Each read loses 20 letters in its first half, and gains as many in its second."""
    rng, n, texts = random.Random(0), 1200, []
    strand = noise(n, rng)
    for _ in range(6):
        letters = [*strand]
        for place in rng.sample(range(500), 20):
            letters[place], letters[600 + place] = "", rng.choice("ACGT") + letters[600 + place]
        texts.append("".join(letters))
    batch = ClusterBatch(
        traces(texts, n), Clusters(2 * np.arange(6, dtype=np.int32), np.array([0, 6]))
    )
    candidates = ChannelModel(n, 0.05, 0, n, DEFAULT).search(batch, 8, 1e-9).bases
    assert edit_distance(strand, "".join("ACGT"[base] for base in candidates[0])) <= 4


@pytest.mark.parametrize("seed", range(8))
def test_the_majority_consensus_is_the_references(seed):
    rng = random.Random(seed)
    n, count = rng.choice([24, 61, 150]), rng.choice([3, 4, 7, 16])
    reads, batch = graded_reads(n, rng, count, rng.choice([NANOPORE, (0.06, 0.05, 0.04)]))
    expected = plain_traces.majority([[base for base, _ in read] for read in reads], n)
    assert majorities(batch, n).bases.tolist() == [expected]


def test_the_majority_of_eight_good_reads_is_mostly_right():
    rng = random.Random(0)
    strands = [noise(150, rng) for _ in range(100)]
    texts = [damaged(strand, rng, *NANOPORE) for strand in strands for _ in range(8)]
    clusters = Clusters(2 * np.arange(800, dtype=np.int32), np.arange(0, 801, 8))
    candidates = majorities(ClusterBatch(traces(texts, 150), clusters), 150).bases
    assert (candidates == traces(strands, 150).bases()[:, :150]).all(axis=1).sum() > 85
