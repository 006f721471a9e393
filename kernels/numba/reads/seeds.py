"""A hash index of seeds: the canonical k-mers of many reads.

The reads are in one text, a byte a letter, with a GAP after each and one at the start. A letter
is `grade << 2 | base`, and the first letter of a seed may also be marked.
"""

import numpy as np

from ...types import Bytes, Integers
from ..toolkit.jit import entry, helper
from ..toolkit.lanes import shr
from ..toolkit.span import Span, at, span_of
from . import GAP
from .letters import canonical_hash, rolled

WALKED, DONE = 32, 64  # Marks: the seed is on a walk of this round, or in a known strand.
# The fields of an index's settings. It has one seed in SPARSE + 1, in 2 ** BITS buckets. A seed
# counts only if the letters before it agree too, up to CONTEXT in all or to the read's start.
LENGTH, CONTEXT, SPARSE, BITS, FIELDS = range(5)


@helper
def bucket_of(forward: int, backward: int, settings: Span) -> int:
    """Give a seed's bucket, or -1 if the index leaves it out."""
    mixed = canonical_hash(forward, backward, 1)
    return -1 if shr(mixed, 24) & settings[SPARSE] else shr(mixed, 64 - settings[BITS])


@helper
def direction_of(letters: Span, bases: Span, size: int, settings: Span) -> int:
    """Give 1 if the bases end with the seed at `letters`, -1 if with its reverse, or else 0."""
    length, most = settings[LENGTH], min(size, settings[CONTEXT])
    for direction in range(1, -2, -2):
        last, flip, same = length - 1 if direction > 0 else 0, 3 if direction < 0 else 0, 0
        while (
            same < most
            and letters[last - direction * same] & (GAP | 3) ^ flip == bases[size - 1 - same]
        ):
            same += 1
        if same == most or (same >= length and letters[last - direction * same] & GAP):
            return direction
    return 0


@entry
def fill(text: Bytes, settings: Integers, ends: np.ndarray, places: np.ndarray) -> None:
    """Count each bucket's seeds into `ends`, if `places` is empty.

    Otherwise it has their running totals. List the seeds' positions, which leaves the starts.
    """
    letters, length = span_of(text), settings[LENGTH]
    forward = backward = run = 0
    for place in range(text.size):
        forward, backward = rolled(forward, backward, letters[place] & 3, length)
        run = 0 if letters[place] & GAP else run + 1
        bucket = bucket_of(forward, backward, span_of(settings)) if run >= length else -1
        if bucket >= 0 and places.size:
            ends[bucket] -= 1
            places[ends[bucket]] = place + 1 - length
        elif bucket >= 0:
            ends[bucket] += 1


@entry
def mark_done(
    strands: Bytes, text: Bytes, settings: Integers, starts: np.ndarray, places: np.ndarray
) -> None:
    """Mark the seeds of these rows of bases, wherever the reads have them."""
    letters, length = span_of(text), settings[LENGTH]
    for row in range(len(strands)):
        bases, forward, backward = at(span_of(strands), row * strands.shape[1]), 0, 0
        for place in range(strands.shape[1]):
            forward, backward = rolled(forward, backward, bases[place], length)
            bucket = bucket_of(forward, backward, span_of(settings))
            if bucket < 0 or place + 1 < length:
                continue
            for item in range(starts[bucket], starts[bucket + 1]):
                if direction_of(at(letters, places[item]), bases, place + 1, span_of(settings)):
                    letters[places[item]] |= DONE
