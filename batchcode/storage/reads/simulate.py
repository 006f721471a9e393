"""Reads with independent errors, to try a design on. dt4dds models a laboratory more closely."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...io.reads import Reads
from ...io.source import malformed
from ...kernels.types import Bytes, Integers
from .bases import BASES, LETTERS, NO_BASE, PHRED_ZERO, complement

_BATCH_READS, _BATCH_LETTERS = 1 << 21, 1 << 22
_BEST_QUALITY = 40


@dataclass(frozen=True)
class Channel:
    """A sequencing channel. Error rates are chances for each base, and `dropout` for each strand.

    With no `spread` each strand has `coverage` reads. Otherwise its copies are log-normal, with
    that standard deviation over their mean, and reads are drawn from them at random.
    """

    substitutions: float
    deletions: float
    insertions: float
    dropout: float = 0.0
    coverage: float = 10.0
    spread: float = 0.0
    both_directions: bool = True


# docs/reads.md names the sources of these figures.
PRESETS = {
    "illumina": Channel(0.0021, 0.0000051, 0.0000028, spread=0.3),
    "nanopore": Channel(0.022, 0.020, 0.017, spread=0.3),
}


# What the first and the second read run into after a short molecule: Illumina's TruSeq adapters,
# and then G, which is how a two-colour sequencer reads no signal.
_ADAPTERS = b"AGATCGGAAGAGCACACGTCTGAACTCCAGTCA", b"AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT"


def simulate(
    pool: Iterable[Reads], channel: Channel, seed: int, cycles: int | None = None
) -> Iterator[tuple[int, bytes]]:
    """Yield chunks of FASTQ, each after its number of reads. Each batch's reads are shuffled.

    With `cycles`, each molecule gives an interleaved pair of reads of that length.
    """
    rng, written = np.random.default_rng(seed), 0
    rate = channel.substitutions + channel.deletions + channel.insertions
    quality = min(_BEST_QUALITY, round(-10 * math.log10(max(rate, 1e-9))))
    grade = bytes([PHRED_ZERO + max(0, quality)])
    most = max(1, int(_BATCH_READS / max(1, channel.coverage)))
    for strands in (part for batch in pool for part in batch.parts(most)):
        order = rng.permutation(np.arange(len(strands)).repeat(_copies(len(strands), channel, rng)))
        _bases(strands)  # So that a bad strand is refused even if it has no read.
        step = max(1, _BATCH_LETTERS // max(cycles or 1, int(strands.lengths.max())))
        for start in range(0, len(order), step):
            molecules = strands.some(order[start : start + step])
            flipped = rng.random(len(molecules)) < (0.5 if channel.both_directions else 0.0)
            ends = {b"": _noisy(molecules, flipped, channel, rng)}
            if cycles:
                firsts, seconds = ends[b""], _noisy(molecules, ~flipped, channel, rng)
                ends = {b"/1": _read_for(cycles, firsts, 0), b"/2": _read_for(cycles, seconds, 1)}
            records = [
                b"@read%d%s\n%s\n+\n%s\n" % (number, mark, read, grade * len(read))
                for number, reads in enumerate(zip(*ends.values(), strict=True), written + 1)
                for mark, read in zip(ends, reads, strict=True)
            ]
            written += len(molecules)
            yield len(records), b"".join(records)


def _read_for(cycles: int, molecules: list[bytes], end: int) -> list[bytes]:
    return [(molecule + _ADAPTERS[end])[:cycles].ljust(cycles, b"G") for molecule in molecules]


def _copies(count: int, channel: Channel, rng: np.random.Generator) -> Integers:
    if channel.spread:
        sigma = math.sqrt(math.log1p(channel.spread**2))
        copies = rng.poisson(channel.coverage * rng.lognormal(-(sigma**2) / 2, sigma, count))
    else:
        copies = np.floor(channel.coverage + rng.random(count)).astype(np.int64)
    return np.where(rng.random(count) >= channel.dropout, copies, 0)


def _bases(strands: Reads, flipped: np.ndarray | None = None) -> Bytes:
    """Give the strands' bases end to end, with the `flipped` ones reverse-complemented."""
    owners = np.arange(len(strands)).repeat(strands.lengths)
    places = np.arange(len(owners)) - (np.cumsum(strands.lengths) - strands.lengths)[owners]
    backwards = np.zeros(len(owners), bool) if flipped is None else flipped[owners]
    places = np.where(backwards, strands.lengths[owners] - 1 - places, places)
    bases = BASES[strands.text[strands.starts[owners] + places]]
    if (bases == NO_BASE).any():
        line = int(strands.lines[owners[(bases == NO_BASE).argmax()]])
        fault = "a strand has a letter other than A, C, G, T and U"
        raise malformed("Give a pool of DNA", strands.file, line, fault)
    return np.where(backwards, complement(bases), bases)


def _noisy(
    strands: Reads, flipped: np.ndarray, channel: Channel, rng: np.random.Generator
) -> list[bytes]:
    """Give a noisy read of each strand, with at most one error at each base."""
    bases = _bases(strands, flipped)
    limits = np.cumsum([channel.substitutions, channel.deletions, channel.insertions])
    chances = rng.random(len(bases), np.float32)
    faulty = np.flatnonzero(chances < limits[-1])
    kinds = np.searchsorted(limits, chances[faulty], "right")
    changed, deleted, lengthened = (faulty[kinds == kind] for kind in range(3))
    bases[changed] ^= rng.integers(1, 4, len(changed), np.uint8)
    copies = np.ones(len(bases), np.int64)
    copies[deleted], copies[lengthened] = 0, 2
    reads, firsts = bases.repeat(copies), np.append(0, np.cumsum(copies))
    reads[firsts[lengthened]] = rng.integers(0, 4, len(lengthened), np.uint8)
    letters, ends = LETTERS[reads].tobytes(), firsts[np.cumsum(strands.lengths)].tolist()
    return [letters[start:end] for start, end in pairwise([0, *ends])]
