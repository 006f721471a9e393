"""A quick consensus for a strand with many good reads, by a majority vote at each base.

An outvoted read is realigned by what the others have next. This is the bitwise majority alignment
of Batu et al., with the look-ahead of Gopalan et al. A window is a read's next eight bases in one
word, a byte each, so that bases on which all agree are passed at once.
"""

from ...types import Bytes, Integers
from ..toolkit.jit import entry, helper
from ..toolkit.lanes import popcount, shr, trailing_zeros
from ..toolkit.span import Span, at, set_word_at, span_of, word_at
from ..toolkit.wrapping import wrapping_add
from .letters import spell

WINDOW = 8
MARGIN = 3 * WINDOW  # Of letters on each side of a read, and after a consensus.
_ONES = 0x0101010101010101
_AHEAD = 0x0001010101010101  # The seven bases after the one that is voted on.
# How far an outvoted read may move on: 1 for a substitution, 0 for a deletion, 2 for an insertion,
# and one more either way if it was out of step already.
_MIN_MOVE, _MAX_MOVE = -1, 3


@helper
def _window(letters: Span, place: int) -> int:
    return word_at(letters, place) & 3 * _ONES


@helper
def _majority_bits(low: int, high: int, voters: int) -> int:
    """Give the bits that over half have, from each byte's counts of low and of high bits."""
    lift = (127 - (voters >> 1)) * _ONES  # It carries a count of over half into the byte's top bit.
    return shr(wrapping_add(low, lift), 7) & _ONES | shr(wrapping_add(high, lift), 6) & 2 * _ONES


@helper
def _fit(window: int, ahead: int) -> int:
    """Score the matching bases, with those before the first difference counted twice."""
    different = ((window ^ ahead) | shr(window ^ ahead, 1)) & _AHEAD
    return (trailing_zeros(different | 1 << 56) >> 3) - popcount(different)


@helper
def _vote_on_base(letters: Span, places: Span, reads: int) -> int:
    """Vote on the next base, move every read past it, and give that base."""
    votes = 0
    for read in range(reads):
        votes += 1 << 8 * (letters[places[read]] & 3)
    base = 0
    for other in range(1, 4):
        base = other if votes >> 8 * other & 255 > votes >> 8 * base & 255 else base
    low = high = 0
    for read in range(reads):
        window = _window(letters, places[read])
        window &= -(window & 3 == base)
        low, high = low + (window & _ONES), high + (window >> 1 & _ONES)
    ahead = _majority_bits(low, high, votes >> 8 * base & 255) >> 8
    for read in range(reads):
        place, best, most = places[read], 1, -64
        if letters[place] & 3 != base:
            for move in range(_MIN_MOVE, _MAX_MOVE + 1):
                score = 2 * _fit(_window(letters, place + move), ahead) - (move - 1) * (move - 1)
                best, most = (move, score) if score > most else (best, most)
        places[read] = place + best
    return base


@entry
def vote(
    rows: Bytes,
    lengths: Integers,
    members: Integers,
    bounds: Integers,
    words: Bytes,
    spelt: Bytes,
    cursors: Integers,
) -> None:
    """Write a consensus and a MARGIN for each cluster, which must have under 128 reads.

    `spelt` has a row of zeros for each read, and `cursors` a number. Both are scratch.
    """
    n, pitch = words.shape[1] - MARGIN, spelt.shape[1]
    letters, places = span_of(spelt), span_of(cursors)
    for cluster in range(len(words)):
        reads = bounds[cluster + 1] - bounds[cluster]
        for read in range(reads):
            member, places[read] = members[bounds[cluster] + read], read * pitch + MARGIN
            row, length = at(span_of(rows), (member >> 1) * rows.shape[1]), lengths[member >> 1]
            spell(row, length, member & 1, at(letters, places[read]))
            for place in range(places[read] + length, (read + 1) * pitch):
                letters[place] = 0
        word, done = at(span_of(words), cluster * words.shape[1]), 0
        while done < n:
            different = 0
            for read in range(reads):
                # A read that has lost its way stays within its row.
                places[read] = min(max(places[read], read * pitch + 1), (read + 1) * pitch - MARGIN)
                different |= _window(letters, places[read]) ^ _window(letters, places[0])
            agreed = trailing_zeros(different) >> 3
            set_word_at(word, done, _window(letters, places[0]))
            for read in range(reads):
                places[read] += agreed
            done += agreed
            if agreed < WINDOW:
                word[done], done = _vote_on_base(letters, places, reads), done + 1
