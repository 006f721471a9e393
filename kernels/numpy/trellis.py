"""Between an integer below the trellis's count of paths, and the word on that path."""

import numpy as np

from ..program import LAST_EXPONENT, MANTISSA_BITS, NODE_SHIFT, SHIFT_MASK, START_MASK, Trellis
from ..types import Bytes, Flags
from .packing import pack, unpack

# Integers are held in 32-bit limbs, after one limb of zeros for the negative exponents.


def unrank(trellis: Trellis, bits: int, states: Bytes) -> Bytes:
    (count, n), rows = states.shape, np.arange(len(states))
    packed = pack(states, bits)
    limbs = np.pad(packed, ((0, 0), (4, 8 + -packed.shape[1] % 4))).view("<u4").astype(np.int64)
    pairs = limbs[:, :-1] | limbs[:, 1:] << 32
    edges, pitch = trellis.edges.reshape(-1), trellis.edges.shape[1]
    cursors, nodes = np.full(count, trellis.exponent + 32), np.zeros(count, np.int64)
    values = pairs[rows, cursors >> 5] >> (cursors & 31) & START_MASK
    choices = np.empty((-(-n // trellis.stride), count), np.uint8)
    for choice in choices:
        found = firsts = nodes * pitch
        for bit in reversed(range(trellis.stride * bits)):  # The last start not above the value.
            found = found + ((edges[found + (1 << bit)] & START_MASK <= values) << bit)
        edge, choice[:] = edges[found], found - firsts
        shifts, nodes = edge >> MANTISSA_BITS & SHIFT_MASK, edge >> NODE_SHIFT
        cursors -= shifts
        fresh = pairs[rows, cursors >> 5] >> (cursors & 31) & (1 << shifts) - 1
        values = (values - (edge & START_MASK)) << shifts | fresh
    offsets = np.arange(trellis.stride, dtype=np.uint8) * np.uint8(bits)
    symbols = choices.T[:, :, None] >> offsets & (1 << bits) - 1
    return np.ascontiguousarray(symbols.reshape(count, -1)[:, :n])


def rank(trellis: Trellis, bits: int, words: Bytes) -> tuple[Bytes, Flags]:
    """Give each word's integer, and whether the word is on a counted path at all."""
    (count, n), rows = words.shape, np.arange(len(words))
    blocks = np.pad(words, ((0, 0), (0, -n % trellis.stride))).reshape(count, -1, trellis.stride)
    choices = sum(blocks[:, :, index] << index * bits for index in range(trellis.stride))
    edges, pitch = trellis.edges.reshape(-1), trellis.edges.shape[1]
    cursors, nodes = np.full(count, trellis.exponent + 32), np.zeros(count, np.int64)
    # `room` is how many values can still lead here. Rounding down may leave none.
    room, limbs = np.full(count, trellis.mantissa), np.zeros((n * bits // 32 + 3, count), np.int64)
    for choice in np.transpose(choices):
        found = nodes * pitch + choice
        edge = edges[found]
        starts, shifts = edge & START_MASK, edge >> MANTISSA_BITS & SHIFT_MASK
        room = np.maximum(np.minimum(room, edges[found + 1] & START_MASK) - starts, 0) << shifts
        limbs[cursors >> 5, rows] += starts << (cursors & 31)
        cursors, nodes = np.maximum(cursors - shifts, LAST_EXPONENT + 32), edge >> NODE_SHIFT
    for index in range(len(limbs) - 1):
        limbs[index + 1] += limbs[index] >> 32
    packed = np.ascontiguousarray(limbs[1:].T, "<u4").view(np.uint8)
    return np.ascontiguousarray(unpack(packed, bits, n)), room > 0
