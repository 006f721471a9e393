"""Walks through overlapping reads, and what is done to the reads first."""

import random

import numpy as np
import pytest
from support.laboratory import ADAPTERS, PRIMERS, either_way, flipped, noise, reads_of

from batchcode.io.reads import batches
from batchcode.storage.context import RunContext
from batchcode.storage.options import DEFAULT, Options
from batchcode.storage.reads import trimming
from batchcode.storage.reads.contigs import Contigs, SeedIndex
from batchcode.storage.reads.fragments import GAP, text_of
from batchcode.storage.schedule import Walk


def text(reads):
    return np.append(np.uint8(GAP), text_of(next(batches("reads", ((1, "", r) for r in reads)))))


def spelt(letters):
    return "".join(" " if letter & GAP else "ACGT"[letter & 3] for letter in letters.tolist())


def bases(strands):
    return np.array([[*map("ACGT".index, strand)] for strand in strands], np.uint8)


def contigs(index, walk):
    """Give each contig in its canonical orientation."""
    batches = index.contigs(walk, index.depth, random_seed=0)
    found = (spelt(row[:size]) for each in batches for row, size in zip(*each, strict=True))
    return {min(contig, flipped(contig)) for contig in found}


def strands_of(count, n, rng):
    return {min(strand, flipped(strand)) for strand in (noise(n, rng) for _ in range(count))}


@pytest.mark.parametrize("dense_letters", [1 << 25, 8000])
def test_walks_spell_the_strands_that_exact_fragments_tile(dense_letters):
    context = RunContext(1, options=Options(dense_letters=dense_letters))
    rng = random.Random(0)
    strands = sorted(strands_of(20, 200, rng))
    fragments = [strand[max(0, at) : at + 90] for strand in strands for at in range(-60, 180, 15)]
    index = SeedIndex(text(either_way(fragments, rng)), 200, 0, context)
    assert contigs(index, Walk()) == {*strands}
    index.exclude(bases(strands[5:]))
    assert contigs(index, Walk()) == {*strands[:5]}


def test_a_short_overlap_takes_a_short_seed_and_primers_join_nothing():
    strands = [noise(150, random.Random(seed)).join(PRIMERS) for seed in range(60)]
    reads = [half for strand in strands * 4 for half in (strand[:100], flipped(strand)[:100])]
    assert max(map(len, contigs(SeedIndex(text(reads), 150, 0, RunContext(1)), Walk()))) < 150
    found = " ".join(contigs(SeedIndex(text(reads), 150, 6, RunContext(1)), Walk()))
    assert sum(s[20:-20] in found or flipped(s[20:-20]) in found for s in strands) >= 54


def test_reads_outvote_each_others_errors():
    strands = strands_of(40, 600, random.Random(1))
    reads = reads_of(sorted(strands), 12, (0.017,) * 3)
    found = " ".join(contigs(SeedIndex(text(reads), 600, 0, RunContext(1)), Walk(cautious=True)))
    assert sum(s[3:-3] in found or flipped(s[3:-3]) in found for s in strands) >= 37


def test_the_candidates_of_a_contig():
    def candidates(contig, unknown):
        found = Contigs(bases([contig]), np.array([len(contig)])).candidates(8, unknown)
        return {*map(spelt, found.bases)}

    assert candidates("ACGTTGCATG", 0) == {"ACGTTGCA", "CGTTGCAT", "GTTGCATG"}
    assert candidates("ACGTT", 2) == candidates("ACGTTG", 0) == set()
    ends = [a + b for a in "ACGT" for b in "ACGT"]
    assert candidates("ACGTTG", 2) == {(e[:i] + "ACGTTG" + e[i:]) for e in ends for i in range(3)}


def test_an_adapter_and_a_tail_are_learnt():
    rng = random.Random(2)
    fragments = [noise(rng.randrange(30, 100), rng) + "A" for _ in range(400)]
    tails = ("".join(rng.choices("CT", k=rng.randint(6, 8))) for _ in fragments)
    reads = [(p + next(tails) + ADAPTERS[0] + "G" * 99)[:150] for p in fragments]
    assert trimming.trim(letters := text(reads), 150, DEFAULT)
    assert all(
        fragment in (left, left[:-1])
        for fragment, left in zip(fragments, spelt(letters).split(), strict=True)
    )


def test_no_letter_of_a_word_is_trimmed():
    words = [noise(150, random.Random(seed)) for seed in range(400)]
    assert (
        not trimming.trim(letters := text(words), 150, DEFAULT) and spelt(letters).split() == words
    )
    trimming.trim(letters := text([word.join(PRIMERS) for word in words]), 150, DEFAULT)
    assert all(word in left for word, left in zip(words, spelt(letters).split(), strict=True))


def test_copies_count_once():
    reads = [noise(40, random.Random(seed)) for seed in (1, 2, 1, 3, 2, 1)]
    assert trimming.drop_copies(letters := text(reads)) and not trimming.drop_copies(letters)
    assert spelt(letters).split() == [*dict.fromkeys(reads)]
