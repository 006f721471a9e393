"""Of the pools in a run, only the one that is meant is decoded without being named."""

import random
import re

import pytest
from support.laboratory import (
    ADAPTERS,
    DATA,
    NANOPORE,
    PRIMERS,
    dna,
    either_way,
    failure,
    flipped,
    noise,
    reads_of,
    strands_of,
)

import batchcode as bc

CODE, FLANKED, FEW = dna(), dna(flanks=PRIMERS), (0.003, 0, 0)
LARGE, SMALL = DATA[:2000], DATA[2000:2400]
OTHERS = "CGAGGAGACAACAGGATTAG", "GATTGCGGAGTCGTGAAGAT"


def between(flanks, data, redundancy=15):
    """Strands that FLANKED reads, with other letters around them."""
    return [strand[20:-20].join(flanks) for strand in strands_of(FLANKED, redundancy, data)]


def errors_in(report):
    return float(re.search(r"with (\S+)% errors", " ".join(report.notes))[1]) / 100


@pytest.mark.parametrize(("mine", "theirs"), [(15, 15), (0, 15), (15, 0), (0, 0)])
@pytest.mark.parametrize("share", [0.4, 0.15])
def test_a_larger_pool_is_never_passed_over(mine, theirs, share):
    strands = strands_of(CODE, mine, LARGE)
    some = random.Random(1).sample(strands, int(share * len(strands)))
    reads = some + strands_of(CODE, theirs, SMALL)
    for partial in (False, True):
        message = failure(reads, CODE, partial=partial)
        found = re.match(
            r"Choose one with --pool, as in --pool (\w+).*: (\w+) \(400 bytes", message
        )
    assert bc.read_pool(reads, CODE, pool=found[2]).data == SMALL
    assert bc.read_pool(reads, CODE, pool=found[1], partial=True).missing


@pytest.mark.parametrize("shape", ["whole", "joined", "pieces"])
def test_a_larger_pool_among_the_damaged_reads(shape):
    strands, rng = strands_of(CODE, 15, LARGE)[:28], random.Random(0)
    reads = reads_of(strands, 24, FEW) if shape == "pieces" else reads_of(strands, 10, NANOPORE)
    if shape == "joined":
        reads = ["".join(reads[start : start + 5]) for start in range(0, len(reads), 5)]
    elif shape == "pieces":
        reads = [read[max(0, end - 90) : end] for read in reads for end in [rng.randint(50, 190)]]
    assert failure(strands_of(CODE, 15, SMALL) + reads, CODE).startswith("Choose one with --pool")


def test_a_few_reads_of_a_larger_pool_with_other_primers_block_nothing():
    reads = strands_of(FLANKED, 15, SMALL) * 400
    reads[1000:1000] = between(OTHERS, LARGE)[:4]
    assert bc.read_pool(reads, FLANKED).data == SMALL


@pytest.mark.parametrize("rates", [FEW, NANOPORE])
@pytest.mark.parametrize(
    ("flanks", "redundancy"), [(OTHERS, 15), (OTHERS, 0), ((PRIMERS[0], OTHERS[1]), 15)]
)
@pytest.mark.lengthy(but=["flanks1-0-rates0", "flanks2-15-rates1"])
def test_primers_tell_pools_apart(flanks, redundancy, rates):
    ours, theirs = strands_of(FLANKED, 15, SMALL), between(flanks, LARGE[:900], redundancy)
    stranger = theirs + reads_of(theirs, 9, FEW)
    report = bc.read_pool(stranger + reads_of(ours, 9, rates), FLANKED)
    shown = f"{flanks[0]}:{flipped(flanks[1])}"
    assert report.data == SMALL and report.notes[-1].endswith(f"has other primers ({shown})")
    assert sum(note.startswith("others:") for note in report.notes) == 1  # None by chance.

    message = failure(stranger + ours[::2], FLANKED)
    assert message.startswith("Add more reads") and shown in message


@pytest.mark.parametrize("rates", [FEW, NANOPORE])
@pytest.mark.lengthy("rates1")
def test_reads_with_other_primers_give_no_file(rates):
    message = failure(reads_of(between(OTHERS, SMALL), 12, rates), FLANKED)
    assert message.startswith("Check that the sample is the pool of this spec")
    assert OTHERS[0] in message and flipped(OTHERS[1]) in message


@pytest.mark.parametrize("redundancy", [0, 15])
def test_a_tiny_pool_with_other_primers_gives_no_file(redundancy):
    message = failure(between(OTHERS, b"hi", redundancy) * 40, FLANKED)
    assert message.startswith("Check that the sample") and OTHERS[0] in message


def test_a_pool_with_other_primers_may_be_named():
    reads = reads_of(between(OTHERS, LARGE), 8, FEW)
    report = bc.read_pool(reads, FLANKED, pool=failure(reads, FLANKED).split()[-1])
    assert report.data == LARGE and errors_in(report) == pytest.approx(0.003, rel=0.25)


def test_other_primers_are_named_where_no_strand_is_found():
    message = failure(reads_of(strands_of(dna(100, OTHERS), 15, SMALL), 4, FEW), FLANKED)
    assert "but the reads have" in message and flipped(OTHERS[1]) in message


def test_primers_that_were_guessed_choose_no_pool():
    reads = strands_of(FLANKED, 15, SMALL) * 40 + between(OTHERS, LARGE[:500])
    assert failure(reads, None).startswith("Choose one with --pool")


SAME_PRIMERS = {
    "trimmed": lambda word, rng: word,
    "partly trimmed": lambda word, rng: PRIMERS[0][-7:] + word + PRIMERS[1][:7],
    "one slip": lambda word, rng: PRIMERS[0][:-3] + "TCA" + word + PRIMERS[1],
    "turned": lambda word, rng: PRIMERS[0] + word + flipped(PRIMERS[1]),
    "adapters for primers": lambda word, rng: rng.choice([word, flipped(word)]) + ADAPTERS[0],
    "anything for primers": lambda word, rng: noise(20, rng) + word + noise(20, rng),
}


@pytest.mark.parametrize("kind", SAME_PRIMERS)
def test_what_is_no_other_primer(kind):
    rng, words = random.Random(0), between(("", ""), SMALL) * 4
    reads = either_way([SAME_PRIMERS[kind](word, rng) for word in words], rng)
    assert bc.read_pool(reads, FLANKED).data == SMALL
