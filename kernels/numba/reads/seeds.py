"""An index of the seeds in many reads: stretches of a fixed length, whichever way round.

The reads stand in one text, a byte a letter, with a GAP after each and one at the start. A letter
is `grade << 2 | base`, and the first letter of a seed may also be marked.
"""

import numpy as np

from ...program import GAMMA
from ...types import Bytes, Integers
from ..bits import signed
from ..toolkit.jit import entry, helper
from ..toolkit.lanes import shr
from ..toolkit.span import Span, at, span_of
from ..toolkit.wrapping import wrapping_mul

LETTER, GAP = 15, 16
WALKED, DONE = 32, 64  # The seed is on a walk of this pass, or in a strand that has been found.
# The fields of an index's settings. It has one seed in SPARSE + 1, in 2 ** BITS buckets. A seed
# counts only if the letters before it agree too, up to CONTEXT in all or to the read's start.
LENGTH, CONTEXT, SPARSE, BITS, FIELDS = range(5)

_GAMMA = signed(GAMMA)


@helper
def pushed(forward: int, backward: int, base: int, length: int) -> tuple[int, int]:
    """A seed and its reverse complement, as numbers, one letter further on."""
    mask = (1 << 2 * length) - 1
    return (forward << 2 | base) & mask, backward >> 2 | (3 - base) << 2 * length - 2


@helper
def bucket_of(forward: int, backward: int, settings: Span) -> int:
    """-1 for a seed that is left out of the index."""
    mixed = wrapping_mul(min(forward, backward) + 1, _GAMMA)
    mixed = wrapping_mul(mixed ^ shr(mixed, 29), _GAMMA)
    return -1 if shr(mixed, 24) & settings[SPARSE] else shr(mixed, 64 - settings[BITS])


@helper
def way_of(letters: Span, bases: Span, size: int, settings: Span) -> int:
    """1 if the bases end with the seed at the letters' start, -1 if with its mirror, or 0."""
    length, most = settings[LENGTH], min(size, settings[CONTEXT])
    for way in range(1, -2, -2):
        last, flip, same = length - 1 if way > 0 else 0, 3 if way < 0 else 0, 0
        while (
            same < most and letters[last - way * same] & (GAP | 3) ^ flip == bases[size - 1 - same]
        ):
            same += 1
        if same == most or (same >= length and letters[last - way * same] & GAP):
            return way
    return 0


@entry
def fill(text: Bytes, settings: Integers, ends: np.ndarray, places: np.ndarray) -> None:
    """With no `places`, count each bucket's seeds into `ends`.

    Given their running totals, list where the seeds start. That leaves `ends` as the starts.
    """
    letters, length = span_of(text), settings[LENGTH]
    forward = backward = run = 0
    for place in range(text.size):
        forward, backward = pushed(forward, backward, letters[place] & 3, length)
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
            forward, backward = pushed(forward, backward, bases[place], length)
            bucket = bucket_of(forward, backward, span_of(settings))
            if bucket < 0 or place + 1 < length:
                continue
            for item in range(starts[bucket], starts[bucket + 1]):
                if way_of(at(letters, places[item]), bases, place + 1, span_of(settings)):
                    letters[places[item]] |= DONE
