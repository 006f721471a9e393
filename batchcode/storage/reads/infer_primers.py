"""The primers of reads whose code is not known: stretches that most reads share.

Reads and stretches are bytes, a base each. Every read is taken both ways round, so whatever stands
after a word also shows as a stretch before one.
"""

from collections import Counter
from itertools import product
from statistics import median
from typing import NamedTuple

from .bases import NO_BASE, reverse_complement

SEED = 10
_END_LETTERS = 300  # Only so much of each end of a read is searched.
_MIN_READS = 8
_COMMON, _RIVAL = 0.05, 0.3  # A seed is in this share of reads, and of the commonest seed's.
_FOLLOWED = 0.8  # A stretch goes on while this share of its reads do.
_LONGEST, _MAX_STRETCHES = 100, 12
_SHORTEST_WORD = 31  # A pool needs 62 bits a strand.
_USUAL_PRIMERS = (20, 18, 21, 22, 19, 24)


class AmpliconLayout(NamedTuple):
    """Words of about `n` letters. `flanks` has what may stand before and after, likeliest first.

    They differ in how far out they go, since an adapter may stand beside a primer.
    """

    n: int
    flanks: list[tuple[bytes, bytes]]


def layouts(reads: list[bytes]) -> list[AmpliconLayout]:
    """Between two stretches, after one, and the whole read, as far as the reads have such."""
    both = [*reads, *map(reverse_complement, reads)]
    stretches = _stretches(both)
    inner = sorted({stretch[-SEED:] for stretch in stretches})
    found = []
    for seconds in (inner, [b""]):
        gaps = {pair: _gaps(both, *pair) for pair in product(inner, seconds)}
        if most := max(map(len, gaps.values()), default=0):
            usual = [pair for pair in gaps if len(gaps[pair]) >= _FOLLOWED * most]
            pair = min(usual, key=lambda pair: median(gaps[pair]))
            if most >= max(_MIN_READS, _COMMON**2 * len(reads)):
                found.append(AmpliconLayout(int(median(gaps[pair])), _flanks(stretches, *pair)))
    whole = int(median(map(len, reads)))
    return [*found[:1], AmpliconLayout(whole, [])] if whole >= _SHORTEST_WORD else found


def _stretches(reads: list[bytes]) -> list[bytes]:
    counts: Counter[bytes] = Counter()
    for read in reads:
        ends = {read[:_END_LETTERS], read[-_END_LETTERS:]}
        counts.update({end[at : at + SEED] for end in ends for at in range(len(end) - SEED + 1)})
    # A sequencer's tail of one letter is common too.
    seeds = [(seed, count) for seed, count in counts.most_common(2000) if _is_varied(seed)]
    least = max(_MIN_READS, _COMMON * len(reads) / 2, _RIVAL * seeds[0][1] if seeds else 0)
    grown = (_grown(seed, counts) for seed, count in seeds if count >= least)
    return [*dict.fromkeys(grown)][: 2 * _MAX_STRETCHES]


def _is_varied(seed: bytes) -> bool:
    return NO_BASE not in seed and max(map(seed.count, range(4))) < SEED - 2


def _grown(stretch: bytes, counts: Counter[bytes]) -> bytes:
    bases = [bytes([base]) for base in range(4)]
    for _ in range(_LONGEST):
        last = max((stretch[1 - SEED :] + base for base in bases), key=counts.__getitem__)
        first = max((base + stretch[: SEED - 1] for base in bases), key=counts.__getitem__)
        if counts[last] >= _FOLLOWED * counts[stretch[-SEED:]]:
            stretch += last[-1:]
        elif counts[first] >= _FOLLOWED * counts[stretch[:SEED]]:
            stretch = first[:1] + stretch
        else:
            break
    return stretch


def _gaps(reads: list[bytes], before: bytes, mirrored: bytes) -> list[int]:
    """The letters between two seeds, or from one to the read's end, in each read that has them."""
    after, gaps = reverse_complement(mirrored), []
    for read in reads:
        if (start := read.find(before)) >= 0:
            end = read.find(after, start + SEED) if after else len(read)
            if end - start - SEED >= _SHORTEST_WORD:
                gaps.append(end - start - SEED)
    return gaps[:: 2 if before == mirrored else 1]  # Then each read was met both ways round.


def _flanks(stretches: list[bytes], first: bytes, second: bytes) -> list[tuple[bytes, bytes]]:
    lefts, rights = ([s for s in stretches if s.endswith(seed)] for seed in (first, second))
    pairs = [*product(lefts, rights if second else [b""])]
    if first == second:  # Primers that end alike part further out.
        pairs.sort(key=lambda pair: (pair[0] == pair[1], -min(map(len, pair))))
    left, right = pairs[0]
    shared = next(
        (at for at, two in enumerate(zip(left, right, strict=False)) if len({*two}) > 1), 0
    )
    if shared >= SEED // 2:  # One adapter stands before both.
        pairs.insert(0, (left[shared:], right[shared:]))
    pairs += [(left[-size:], right[-size:]) for size in _USUAL_PRIMERS]
    return [*dict.fromkeys((left, reverse_complement(right)) for left, right in pairs)]
