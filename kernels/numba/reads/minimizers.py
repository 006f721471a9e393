"""A number for each trace, which the other reads of its strand are likely to have too.

A key is the same whichever way round the trace is. Each trace is left turned the way that gave its
key, so that those with one key also face one way.
"""

import numpy as np

from ...program import GAMMA
from ...types import Bytes, Integers
from ..bits import signed
from ..toolkit.jit import entry, helper
from ..toolkit.lanes import shr
from ..toolkit.span import Span, at, span_of
from ..toolkit.wrapping import wrapping_add, wrapping_mul
from .letters import letter_at, spell

# A key is the first bases of the lesser end, or of the greater, or the least hash of any stretch.
LESSER_END, GREATER_END, MIN_STRETCH = range(3)
KEY_BITS = 40

_GAMMA = signed(GAMMA)


@helper
def _of_ends(row: Span, length: int, greater: bool) -> tuple[int, bool]:
    forward = backward = 0
    for place in range(min(length, KEY_BITS // 2)):
        shift = KEY_BITS - 2 - 2 * place
        forward |= (letter_at(row, place) & 3) << shift
        backward |= (~letter_at(row, length - 1 - place) & 3) << shift
    turned = backward > forward if greater else backward < forward
    return backward if turned else forward, turned


@helper
def _of_stretches(row: Span, length: int, size: int, salt: int) -> tuple[int, bool]:
    forward = backward = 0
    least, turned = (1 << KEY_BITS) - 1, False
    for place in range(length):
        base = letter_at(row, place) & 3
        forward = (forward << 2 | base) & (1 << 2 * size) - 1
        backward = backward >> 2 | (3 - base) << 2 * size - 2
        mixed = wrapping_mul(wrapping_add(min(forward, backward), salt << 32), _GAMMA)
        key = shr(wrapping_mul(mixed ^ shr(mixed, 29), _GAMMA), 64 - KEY_BITS)
        if key < least and place + 1 >= size:
            least, turned = key, backward < forward
    return least, turned


@entry
def fill(
    rows: Bytes, lengths: Integers, kind: int, size: int, salt: int, keys: np.ndarray, spelt: Bytes
) -> None:
    """The stretches have `size` bases, and `salt` picks their hash. `spelt` is scratch."""
    letters = span_of(spelt)
    for index in range(lengths.size):
        row, length = at(span_of(rows), index * rows.shape[1]), span_of(lengths)[index]
        if kind == MIN_STRETCH:
            key, turned = _of_stretches(row, length, size, salt)
        else:
            key, turned = _of_ends(row, length, kind == GREATER_END)
        keys[index] = key
        if turned:
            spell(row, length, 1, letters)
            letters[length] = 0
            for pair in range(length + 1 >> 1):
                row[pair] = letters[2 * pair] | letters[2 * pair + 1] << 4
