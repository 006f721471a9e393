"""How a pool of format 2 is laid out: its labels, its blocks and its header."""

import hashlib
import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from ...errors import InputError
from ...kernels import gf65536

VERSION = 2
BLOCK_BITS, BLOCK = gf65536.BITS, gf65536.SIZE
MAX_REDUNDANCY = 90
# A label is `name << index_bits | block << BLOCK_BITS | position`. The name tells pools apart.
NAME_BITS, _MIN_INDEX_BITS, MAX_INDEX_BITS = 32, 8, 29
_HEADER = struct.Struct("<HQ32sHH")
HEADER_BYTES = _HEADER.size


class Header(NamedTuple):
    """What comes before the file. `last` is the highest position in a block."""

    version: int
    length: int
    digest: bytes
    blocks: int
    last: int

    @classmethod
    def read(cls, data: bytes) -> "Header":
        return cls(*_HEADER.unpack_from(data))

    def packed(self) -> bytes:
        return _HEADER.pack(*self)


def shapes(bits: int) -> Iterator[tuple[int, int]]:
    """The payload bytes and index bits that a strand of so many bits may have, for larger pools."""
    for payload in range((bits - NAME_BITS - _MIN_INDEX_BITS) // 16 * 2, 0, -2):
        index_bits = min(MAX_INDEX_BITS, bits - 8 * payload - NAME_BITS)
        yield payload, index_bits
        if index_bits == MAX_INDEX_BITS:
            return


def needed_by(name: Any, index_bits: int) -> Any:
    """How many strands give a block back. A pool's name says so. It may be an array of names."""
    return (name & (1 << min(index_bits, BLOCK_BITS)) - 1) + 1


def name_of(header: Header, needed: int, index_bits: int) -> int:
    digest = int.from_bytes(hashlib.sha256(header.packed()).digest()[:4], "little")
    return digest - needed_by(digest, index_bits) + needed


def markers_for(strands: int) -> int:
    """The strands in the framing of format 1, by which its readers can name this version."""
    return 1 + max(1, strands.bit_length() - 10)


@dataclass(frozen=True)
class PoolLayout:
    """Each block has `size` strands, of which the first `needed` hold data."""

    payload: int
    index_bits: int
    blocks: int
    needed: int
    size: int

    @property
    def markers(self) -> int:
        return markers_for(self.blocks * self.size)

    @property
    def strands(self) -> int:
        return self.blocks * self.size + self.markers


def layout_for(length: int, redundancy: Fraction, bits: int) -> PoolLayout:
    """For a file of `length` bytes, a percentage, and strands of `bits`."""
    for payload, index_bits in shapes(bits):
        pieces = -(-(HEADER_BYTES + length) // payload)
        blocks = math.ceil(pieces / (BLOCK * (1 - redundancy / 100)))
        while blocks <= max(1, 1 << index_bits >> BLOCK_BITS):
            needed = -(-pieces // blocks)
            size = _block_size(needed, blocks, redundancy / 100)
            if size <= min(BLOCK, 1 << index_bits):
                return PoolLayout(payload, index_bits, blocks, needed, size)
            blocks += 1
    raise InputError(
        "Use longer strands, split the file, or give a redundancy of 0. A pool with spare strands "
        f"cannot number those that {length:,} bytes need, at {bits} bits a strand"
    )


def _block_size(needed: int, blocks: int, share: Fraction) -> int:
    """The least whose parity is that share of the block and the markers together."""
    size = math.ceil(needed / (1 - share))
    while size - needed < share * (size + markers_for(blocks * size)):
        size += 1
    return size
