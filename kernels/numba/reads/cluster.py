"""Greedy clustering: finding the centre that a read is a copy of.

Centres are indexed by their k-mers, each with its rough position. A read's k-mers vote for centres,
and edit distance confirms the best few.
"""

import numpy as np

from ...program import GAMMA
from ...types import Bytes, Integers
from ..bits import signed
from ..toolkit.jit import entry, helper
from ..toolkit.lanes import shr
from ..toolkit.span import Span, at, span_of
from ..toolkit.wrapping import wrapping_mul
from .letters import distance, letter_at, spell

# What `assign` does with each trace.
LOOK, LOOK_OR_ADD, ADD = range(3)
ALONE = -1
# The fields of an index's settings. It has one k-mer in SPARSE + 1, up to ENTRIES a centre.
COUNT, N, K, SPARSE, ENTRIES, FIELDS = range(6)
ENTRY_BITS = 8
QUEUE = 1 << 15  # Votes that one read may cast, which bounds its time.

_GAMMA = signed(GAMMA)
_ZONE_BITS, _REACH = 4, 8  # Positions fall into zones. A read's k-mer may be this far off.
CANDIDATES, _COMPARED, _CLEAR_VOTES = 8, 256, 3
_FARTHEST, _NEAR = 0.42, 0.25  # Shares of the length. Unrelated traces are over half apart.


@helper
def _hash(kmer: int) -> int:
    return shr(wrapping_mul(kmer + 1, _GAMMA), 32)


@helper
def _add(row: Span, length: int, settings: Span, heads: Span, slots: int, links: Span) -> None:
    """Index the centre number `settings[COUNT]`. A link is `centre << ENTRY_BITS | entry`."""
    centre, entry, kmer = settings[COUNT], 0, 0
    mask, scale = (1 << 2 * settings[K]) - 1, (settings[N] << 16) // length
    for place in range(length):
        kmer = (kmer << 2 | letter_at(row, place) & 3) & mask
        key = _hash(kmer)
        if place + 1 >= settings[K] and not key >> 30 & settings[SPARSE]:
            slot = key + (place * scale >> 16 + _ZONE_BITS) & slots - 1
            links[centre * settings[ENTRIES] + entry] = heads[slot]
            heads[slot], entry = centre << ENTRY_BITS | entry, entry + 1
            if entry == settings[ENTRIES]:
                break
    settings[COUNT] = centre + 1


@helper
def _hits(
    letters: Span, length: int, settings: Span, heads: Span, slots: int, links: Span, queue: Span
) -> int:
    """Queue the entries in a read's k-mers' slots. Chains advance together, to hide latency."""
    mask, scale = (1 << 2 * settings[K]) - 1, (settings[N] << 16) // length
    shortest, sparse, entries = settings[K] - 1, settings[SPARSE], settings[ENTRIES]
    kmer = count = 0
    for place in range(min(length, entries * (sparse + 1) + 16)):
        kmer = (kmer << 2 | letters[place] & 3) & mask
        key = _hash(kmer)
        queue[count] = key + ((place * scale >> 16) - _REACH >> _ZONE_BITS) & slots - 1
        queue[count + 1] = queue[count] + 1 & slots - 1
        count += 2 * ((place >= shortest) & (key >> 30 & sparse == 0))
    end = 0
    for index in range(count):
        link = heads[queue[index]]
        queue[end] = link
        end += link >= 0
    index = 0
    while index < end < QUEUE - 1:
        link = queue[index]
        link = links[(link >> ENTRY_BITS) * entries + (link & (1 << ENTRY_BITS) - 1)]
        queue[end] = link
        index, end = index + 1, end + (link >= 0)
    return end


@helper
def _vote(queue: Span, count: int, flipped: int, votes: Span, best: Span) -> None:
    """Merge the queue's centres into `best`: descending `votes << 32 | 2 * centre + flipped`."""
    for index in range(count):
        centre = queue[index] >> ENTRY_BITS
        votes[centre] = min(votes[centre] + 1, 255)
    for index in range(count):
        centre = queue[index] >> ENTRY_BITS
        item, place = votes[centre] << 32 | 2 * centre + flipped, CANDIDATES - 1
        votes[centre] = 0
        if item > best[place]:
            while place and item > best[place - 1]:
                best[place], place = best[place - 1], place - 1
            best[place] = item


@entry
def assign(
    rows: Bytes,
    lengths: Integers,
    todo: Integers,
    mode: int,
    owners: Integers,
    edits: Integers,
    centres: Bytes,
    centre_lengths: Integers,
    settings: Integers,
    heads: np.ndarray,
    links: np.ndarray,
    votes: Bytes,
    queue: np.ndarray,
    spelt: Bytes,
    best: Integers,
) -> None:
    """Give each listed trace its owner, `2 * centre + flipped` or ALONE, and its edits from it.

    `votes` is zero for each centre, before and after. The last three arrays are scratch.
    """
    width, index = rows.shape[1], span_of(settings)
    for item in range(todo.size):
        row, length = at(span_of(rows), todo[item] * width), lengths[todo[item]]
        owner, least, near = ALONE, length, False
        favourite, ours = ALONE, min(length, _COMPARED)
        for place in range(CANDIDATES):
            best[place] = (2 << 32) - 1  # One vote is not enough.
        for flipped in range(0 if mode == ADD else 2):
            letters = at(span_of(spelt), 2 * width * flipped)
            spell(row, length, flipped, letters)
            count = _hits(
                letters, length, index, span_of(heads), heads.size, span_of(links), span_of(queue)
            )
            _vote(span_of(queue), count, flipped, span_of(votes), span_of(best))
            # A clear and near favourite saves looking up the reverse complement.
            candidates = CANDIDATES if flipped else int(best[0] >> 32 >= _CLEAR_VOTES)
            for place in range(candidates):
                if near or best[place] >> 32 < max(2, (best[0] >> 32) // 3):
                    break
                candidate = best[place] & 0xFFFFFFFF
                if candidate == favourite:
                    continue
                if not flipped:
                    favourite = candidate
                theirs = min(centre_lengths[candidate >> 1], _COMPARED)
                letters = at(span_of(spelt), 2 * width * (candidate & 1))
                centre = at(span_of(centres), (candidate >> 1) * width)
                found = distance(letters, ours, centre, theirs)
                if found <= _FARTHEST * max(ours, theirs) and found * length // ours < least:
                    owner, least, near = candidate, found * length // ours, found <= _NEAR * ours
            if near:
                break
        if owner == ALONE and mode != LOOK and index[COUNT] < len(centres):
            owner, least = 2 * index[COUNT], 0
            for place in range(width):
                centres[index[COUNT], place] = row[place]
            centre_lengths[index[COUNT]] = length
            _add(row, length, index, span_of(heads), heads.size, span_of(links))
        owners[item], edits[item] = owner, least
