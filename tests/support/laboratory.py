"""Pools and damaged reads of them, for the tests of reading a pool."""

import random
from functools import cache

import pytest

import batchcode as bc
from batchcode.storage.pool.format import StrandCodec

DATA = random.Random(0).randbytes(3000)
PRIMERS = "ATAATTGGCTCCTGCTTGCA", "AATGTAGGCGGAAAGTGCAA"
ADAPTERS = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"
NANOPORE = 0.022, 0.02, 0.017


@cache
def dna(n=150, flanks=("", ""), backend="auto"):
    constraints = [bc.Balance(0.4, 0.6), bc.MaxRun(4)]
    options = {"flanks": flanks} if any(flanks) else {}
    return bc.Code(n, constraints, "ACGT", message_alphabet=2, backend=backend, **options)


def strands_of(code, redundancy, data=DATA):
    return bc.write_pool(data, code, redundancy=redundancy).sequences


def failure(reads, code, **options):
    """What `read_pool` says as it gives no file."""
    with pytest.raises(bc.DataError) as caught:
        bc.read_pool(reads, code, **options)
    return str(caught.value)


def flipped(read):
    return read[::-1].translate(str.maketrans("ACGT", "TGCA"))


def either_way(reads, rng):
    return [flipped(read) if rng.random() < 0.5 else read for read in reads]


def noise(length, rng):
    return "".join(rng.choices("ACGT", k=length))


def damaged(strand, rng, substitutions, deletions, insertions):
    """It shares no code with `batchcode simulate`."""
    read = []
    for letter in strand:
        if rng.random() < insertions:
            read.append(rng.choice("ACGT"))
        chance = rng.random()
        if chance >= deletions:
            wrong = chance < deletions + substitutions
            read.append(rng.choice("ACGT".replace(letter, "")) if wrong else letter)
    return "".join(read)


def reads_of(strands, copies, rates, seed=0):
    rng = random.Random(seed)
    reads = [damaged(strand, rng, *rates) for strand in strands * copies]
    return either_way(rng.sample(reads, len(reads)), rng)


def fastq(reads, qualities=None, mark=""):
    qualities = qualities or ["I" * len(read) for read in reads]
    records = enumerate(zip(reads, qualities, strict=True))
    return "".join(f"@run:{i}{mark}\n{read}\n+\n{grades}\n" for i, (read, grades) in records)


def forged(strand, code):
    """The strand with one byte of its payload changed, and a check that passes."""
    strands = StrandCodec(code)
    bits = strands.bit_rows(bc.pack(code.from_strings([strand]), 4))[0]
    payloads, labels = strands.unwrap(strands.framings[1], bits)
    payloads[0, labels[0] % payloads.shape[1]] ^= 0x5A
    return code.to_strings(
        bc.unpack(strands.encode(payloads, labels, strands.framings[1]), code.n, 4)
    )[0]
