"""Bits as message symbols, for codes whose messages are not simply bits."""

import numpy as np

from ...kernels.numpy.packing import pack, unpack
from ...kernels.program import symbol_bits
from ...kernels.types import Bytes, Flags
from ...planning.layout import floor_log


class Radix:
    """A map from bits to `k` symbols, in groups that each hold up to 62 whole bits."""

    def __init__(self, k: int, radix: int) -> None:
        self._k, self._radix, self._symbol_bits = k, radix, symbol_bits(radix)
        self._direct = radix == 1 << self._symbol_bits  # Packed symbols are already packed bits.
        size = floor_log(1 << 62, radix)
        lengths = [min(size, k - start) for start in range(0, k, size)]
        self._groups = [(length, (radix**length).bit_length() - 1) for length in lengths]
        self.bits = sum(bits for _, bits in self._groups)

    def messages(self, rows: Bytes) -> Bytes:
        """Convert packed bits to packed messages."""
        if self._direct:
            return rows
        groups = [(bits, length) for length, bits in self._groups]
        symbols, _ = _rebased(unpack(rows, 1, self.bits), 2, self._radix, groups)
        return pack(symbols, self._symbol_bits)

    def bit_rows(self, messages: Bytes) -> tuple[Bytes, Flags]:
        """Convert packed messages to packed bits, and flag those that stand for bits."""
        if self._direct:
            return messages, np.ones(len(messages), bool)
        symbols = unpack(messages, self._symbol_bits, self._k)
        bits, fits = _rebased(symbols, self._radix, 2, self._groups)
        return pack(bits, 1), fits


def _rebased(rows: Bytes, old: int, new: int, groups: list[tuple[int, int]]) -> tuple[Bytes, Flags]:
    """Rewrite groups of digits, least significant first. `groups` has their old and new lengths."""
    parts, fits, start = [], np.ones(len(rows), bool), 0
    for before, after in groups:
        values = rows[:, start : start + before] @ old ** np.arange(before)
        parts.append((values[:, None] // new ** np.arange(after) % new).astype(np.uint8))
        fits, start = fits & (values < new**after), start + before
    return np.hstack(parts), fits
