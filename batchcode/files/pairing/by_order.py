"""Whether two files have mates in the same order, where their reads' names do not say."""

from ..reads import Reads

_PAIRS, _KMER, _LETTERS = 64, 12, 600
_COMPLEMENTS = bytes.maketrans(b"ACGT", b"TGCA")


def overlap_in_order(firsts: Reads, seconds: Reads) -> bool:
    """Whether reads share far more k-mers with the read opposite than with the one before that.

    Any two reads of a pool may share a primer's.
    """
    places = range(min(len(firsts), len(seconds), _PAIRS))
    ours = [_kmers(firsts.sequence(place).upper()) for place in places]
    theirs = [_kmers(seconds.sequence(p).upper()[::-1].translate(_COMPLEMENTS)) for p in places]
    opposite, before = (sum(len(ours[p] & theirs[p - shift]) for p in places) for shift in (0, 1))
    return opposite > 2 * before + len(places) // 2


def _kmers(read: bytes) -> set[bytes]:
    return {read[start : start + _KMER] for start in range(min(len(read), _LETTERS) - _KMER + 1)}
