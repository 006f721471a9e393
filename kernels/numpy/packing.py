"""Between a byte a symbol and packed rows."""

from functools import cache

import numpy as np

from ..program import Bytes


def pack(symbols: Bytes, bits: int) -> Bytes:
    if bits == 1:
        return np.packbits(symbols, axis=1, bitorder="little")
    group = 8 // bits
    rows, length = symbols.shape
    padded = np.zeros((rows, length + -length % group), np.uint8)
    padded[:, :length] = symbols
    # Multiplying moves symbol i from bit 8 * i to bit `bits * i` of the group's top byte. The
    # other partial products land lower, on bits of their own, or overflow.
    top = 8 * (group - 1)
    gather = sum(1 << top - (8 - bits) * index for index in range(group))
    return (padded.view(f"<u{group}") * gather >> top).astype(np.uint8)


def unpack(packed: Bytes, bits: int, length: int) -> Bytes:
    return _symbols_of_bytes(bits).take(packed).view(np.uint8)[:, :length]


@cache
def _symbols_of_bytes(bits: int) -> np.ndarray:
    symbols = np.arange(256)[:, None] >> np.arange(0, 8, bits) & (1 << bits) - 1
    return symbols.astype(np.uint8).view(f"<u{8 // bits}")[:, 0]
