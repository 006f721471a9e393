"""Between a byte a symbol and packed rows."""

from functools import cache

import numpy as np

from ..types import Bytes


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


def turned(packed: Bytes, bits: int, length: int, partners: Bytes) -> Bytes:
    """Reverse each packed row, and put each symbol's partner in its place."""
    table = _turned_bytes(bits, partners.tobytes())
    # Turning all rows as one is far faster. What pads a row is then at its start.
    data = bytearray(packed.tobytes()[::-1]).translate(table) + b"\0"
    flat: np.ndarray = np.frombuffer(data, np.uint8)
    padding = -length * bits % 8
    if padding:
        flat = flat[:-1] >> padding | flat[1:] * np.uint8(1 << 8 - padding)
    rows = flat[: packed.size].reshape(packed.shape)[::-1].copy()
    rows[:, -1:] &= 255 >> padding
    return rows


@cache
def _turned_bytes(bits: int, partners: bytes) -> bytes:
    symbols = unpack(np.arange(256, dtype=np.uint8)[:, None], bits, 8 // bits)[:, ::-1]
    return pack(np.frombuffer(partners.ljust(1 << bits, b"\0"), np.uint8)[symbols], bits).tobytes()


@cache
def _symbols_of_bytes(bits: int) -> np.ndarray:
    symbols = np.arange(256)[:, None] >> np.arange(0, 8, bits) & (1 << bits) - 1
    return symbols.astype(np.uint8).view(f"<u{8 // bits}")[:, 0]
