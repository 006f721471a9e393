"""Inferring the primers of reads whose code is unknown, from the sequences that most reads share.

Reads are bytes, a base each. Every read is taken in both orientations, so whatever follows a word
also appears before one.
"""

from collections import Counter
from itertools import product
from statistics import median
from typing import NamedTuple

from ..options import Options
from .bases import NO_BASE, reverse_complement

_MIN_WORD = 31  # A pool needs 62 bits a strand.


class AmpliconLayout(NamedTuple):
    """Words of about `n` letters, and the pairs of `flanks` that they may have, likeliest first.

    The pairs differ in how far out they reach, since an adapter may adjoin a primer.
    """

    n: int
    flanks: list[tuple[bytes, bytes]]


def layouts(reads: list[bytes], options: Options) -> list[AmpliconLayout]:
    """Propose words between two shared sequences (or else after one), and then whole reads."""
    if not reads:
        return []
    both, k = [*reads, *map(reverse_complement, reads)], options.shared_kmer
    shared = _shared_sequences(both, options)
    inner = sorted({sequence[-k:] for sequence in shared})
    found = []
    for seconds in (inner, [b""]):
        gaps = {pair: _gaps(both, *pair) for pair in product(inner, seconds)}
        most = max(map(len, gaps.values()), default=0)
        if most >= max(options.min_shared_reads, options.common_share**2 * len(reads)):
            usual = [pair for pair in gaps if len(gaps[pair]) >= options.shared_agreement * most]
            pair = min(usual, key=lambda pair: median(gaps[pair]))
            found.append(AmpliconLayout(int(median(gaps[pair])), _flanks(shared, *pair, options)))
    whole = int(median(map(len, reads)))
    return [*found[:1], AmpliconLayout(whole, [])] if whole >= _MIN_WORD else found


def _shared_sequences(reads: list[bytes], options: Options) -> list[bytes]:
    k, counts = options.shared_kmer, Counter[bytes]()
    for read in reads:
        ends = {read[: options.shared_end], read[-options.shared_end :]}
        counts.update({end[at : at + k] for end in ends for at in range(len(end) - k + 1)})
    # A sequencer's homopolymer tail is common too.
    kmers = [
        (kmer, count)
        for kmer, count in counts.most_common(2000)
        if NO_BASE not in kmer and max(map(kmer.count, range(4))) < k - 2
    ]
    rival = options.rival_share * kmers[0][1] if kmers else 0
    least = max(options.min_shared_reads, options.common_share * len(reads) / 2, rival)
    extended = (_extended(kmer, counts, options) for kmer, count in kmers if count >= least)
    return [*dict.fromkeys(extended)][: options.max_shared_sequences]


def _extended(kmer: bytes, counts: Counter[bytes], options: Options) -> bytes:
    """Extend a k-mer at both ends, for as long as its reads agree."""
    sequence, k, bases = kmer, len(kmer), [bytes([base]) for base in range(4)]
    for _ in range(options.max_extension):
        last = max((sequence[1 - k :] + base for base in bases), key=counts.__getitem__)
        first = max((base + sequence[: k - 1] for base in bases), key=counts.__getitem__)
        if counts[last] >= options.shared_agreement * counts[sequence[-k:]]:
            sequence += last[-1:]
        elif counts[first] >= options.shared_agreement * counts[sequence[:k]]:
            sequence = first[:1] + sequence
        else:
            break
    return sequence


def _gaps(reads: list[bytes], forward: bytes, reverse: bytes) -> list[int]:
    """Count the bases between two facing k-mers in each read, or from one to the read's end."""
    after, gaps = reverse_complement(reverse), []
    for read in reads:
        if (start := read.find(forward) + len(forward)) >= len(forward):
            end = read.find(after, start) if after else len(read)
            if end - start >= _MIN_WORD:
                gaps.append(end - start)
    return gaps[:: 2 if forward == reverse else 1]  # Then both orientations of a read matched.


def _flanks(
    shared: list[bytes], forward: bytes, reverse: bytes, options: Options
) -> list[tuple[bytes, bytes]]:
    lefts, rights = ([s for s in shared if s.endswith(kmer)] for kmer in (forward, reverse))
    pairs = [*product(lefts, rights if reverse else [b""])]
    if forward == reverse:  # Primers that end alike differ further out.
        pairs.sort(key=lambda pair: (pair[0] == pair[1], -min(map(len, pair))))
    left, right = pairs[0]
    common = next((at for at, (a, b) in enumerate(zip(left, right, strict=False)) if a != b), 0)
    if common >= options.shared_kmer // 2:  # One adapter precedes both.
        pairs.insert(0, (left[common:], right[common:]))
    pairs += [(left[-size:], right[-size:]) for size in options.usual_primer_lengths]
    return [*dict.fromkeys((left, reverse_complement(right)) for left, right in pairs)]
