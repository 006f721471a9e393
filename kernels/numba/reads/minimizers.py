"""A partition key for each trace, which the other reads of its strand are likely to share.

A key is the same for both orientations. Each trace is left in the orientation that gave its key, so
that traces with one key also face one way.
"""

import numpy as np

from ...types import Bytes, Integers
from ..toolkit.jit import entry, helper
from ..toolkit.lanes import shr
from ..toolkit.span import Span, at, span_of
from .letters import canonical_hash, letter_at, rolled, spell

# A key is the first bases of the lesser end, or of the greater, or the least hash of any k-mer.
LESSER_END, GREATER_END, MINIMIZER = range(3)
KEY_BITS = 40


@helper
def _end_key(row: Span, length: int, greater: bool) -> tuple[int, bool]:
    forward = backward = 0
    for place in range(min(length, KEY_BITS // 2)):
        shift = KEY_BITS - 2 - 2 * place
        forward |= (letter_at(row, place) & 3) << shift
        backward |= (~letter_at(row, length - 1 - place) & 3) << shift
    flipped = backward > forward if greater else backward < forward
    return backward if flipped else forward, flipped


@helper
def _minimizer(row: Span, length: int, k: int, salt: int) -> tuple[int, bool]:
    forward = backward = 0
    least, flipped = (1 << KEY_BITS) - 1, False
    for place in range(length):
        forward, backward = rolled(forward, backward, letter_at(row, place) & 3, k)
        key = shr(canonical_hash(forward, backward, salt << 32), 64 - KEY_BITS)
        if key < least and place + 1 >= k:
            least, flipped = key, backward < forward
    return least, flipped


@entry
def fill(
    rows: Bytes, lengths: Integers, kind: int, k: int, salt: int, keys: np.ndarray, spelt: Bytes
) -> None:
    """Write each trace's key. `salt` selects the hash of a minimizer, and `spelt` is scratch."""
    letters = span_of(spelt)
    for index in range(lengths.size):
        row, length = at(span_of(rows), index * rows.shape[1]), span_of(lengths)[index]
        if kind == MINIMIZER:
            key, flipped = _minimizer(row, length, k, salt)
        else:
            key, flipped = _end_key(row, length, kind == GREATER_END)
        keys[index] = key
        if flipped:
            spell(row, length, 1, letters)
            letters[length] = 0
            for pair in range(length + 1 >> 1):
                row[pair] = letters[2 * pair] | letters[2 * pair + 1] << 4
