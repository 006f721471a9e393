"""Whether two files have mates in the same order, where their reads' names do not say."""

from ...alphabet import reverse_complement
from ..reads import Reads

_PAIRS, _KMER, _LETTERS = 64, 12, 600


def overlap_in_order(firsts: Reads, seconds: Reads) -> bool:
    """Tell whether each read shares far more k-mers with its opposite than with the one before.

    The comparison is needed because any two reads of a pool may share a primer's k-mers.
    """
    places = range(min(len(firsts), len(seconds), _PAIRS))
    ours = [_kmers(_letters(firsts, place)) for place in places]
    theirs = [_kmers(reverse_complement(_letters(seconds, place))) for place in places]
    opposite, before = (sum(len(ours[p] & theirs[p - shift]) for p in places) for shift in (0, 1))
    return opposite > 2 * before + len(places) // 2


def _letters(reads: Reads, place: int) -> str:
    return reads.sequence(place).upper().decode("latin-1")


def _kmers(read: str) -> set[str]:
    return {read[start : start + _KMER] for start in range(min(len(read), _LETTERS) - _KMER + 1)}
