"""How a pool of format 2 is laid out: its labels, its blocks and its header."""

import hashlib
import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from ...arguments import brief, exact
from ...errors import InputError
from ...kernels import gf65536
from . import defaults

VERSION = 2
BLOCK_BITS, BLOCK = gf65536.BITS, gf65536.SIZE
MAX_REDUNDANCY = 90
# A label is `name << index_bits | block << BLOCK_BITS | position`. The name tells pools apart.
NAME_BITS, _MIN_INDEX_BITS, MAX_INDEX_BITS = 32, 8, 29
_HEADER = struct.Struct("<HQ32sHH")
HEADER_BYTES = _HEADER.size


class Header(NamedTuple):
    """The record that precedes the file in a pool. `last` is the highest position in a block."""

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
    """Yield the payload bytes and index bits for strands of `bits`, for ever larger pools."""
    for payload in range((bits - NAME_BITS - _MIN_INDEX_BITS) // 16 * 2, 0, -2):
        index_bits = min(MAX_INDEX_BITS, bits - 8 * payload - NAME_BITS)
        yield payload, index_bits
        if index_bits == MAX_INDEX_BITS:
            return


def needed_by(name: Any, index_bits: int) -> Any:
    """Read from a pool's name, or an array of names, how many strands restore a block."""
    return (name & (1 << min(index_bits, BLOCK_BITS)) - 1) + 1


def name_of(header: Header, needed: int, index_bits: int) -> int:
    digest = int.from_bytes(hashlib.sha256(header.packed()).digest()[:4], "little")
    return digest - needed_by(digest, index_bits) + needed


@dataclass(frozen=True)
class PoolLayout:
    """The shape of a pool. Each block has `size` strands, of which the first `needed` hold data."""

    payload: int
    index_bits: int
    blocks: int
    needed: int
    size: int

    @property
    def strands(self) -> int:
        return self.blocks * self.size


def layout_for(length: int, redundancy: Fraction, bits: int) -> PoolLayout:
    """Lay out a file of `length` bytes in strands of `bits`. `redundancy` is a percentage."""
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
    """Find the least block size of which at least `share` is parity.

    The share is taken of a few more strands than the block has, as the format prescribes. The size
    enters the pool's name and so every strand, and a file must give the same strands each time.
    """
    size = math.ceil(needed / (1 - share))
    while size - needed < share * (size + 1 + max(1, (blocks * size).bit_length() - 10)):
        size += 1
    return size


def percentage(value: Any) -> Fraction:
    """Check a pool's redundancy. None stands for the default."""
    if value is None:
        return Fraction(defaults.REDUNDANCY)
    marked = isinstance(value, str) and value.endswith("%")
    share = exact(value[:-1].rstrip() if marked else value, "redundancy")
    if 0 < share < 1 and not marked:
        raise InputError(
            f"redundancy is a percentage, so give {float(100 * share):g} for that share of the "
            f"strands, or '{float(share):g}%' if you mean so few"
        )
    if not 0 <= share <= MAX_REDUNDANCY:
        raise InputError(
            f"redundancy is a percentage from 0 to {MAX_REDUNDANCY}, not {brief(value)}"
        )
    return share
