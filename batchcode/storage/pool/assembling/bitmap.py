"""Which of a pool's strands have been received, at one bit for each."""

import numpy as np

from ....kernels.types import Integers
from ..format import INDEX_MASK, MAX_STRANDS, PoolId
from ..layout import BLOCK_BITS, needed_by


class StrandBitmap:
    """A bitmap of the strand indices received for one pool.

    It tells whether there are enough, without assembling the file.
    """

    def __init__(self, name: PoolId) -> None:
        self.name, self.found = name, 0
        # Format 1 gives its trailer the highest indices. Here they stand first, to take no room.
        self._lead = INDEX_MASK + 1 - MAX_STRANDS if name.framing.version == 1 else 0
        self._bits, self._blocks = np.zeros(0, np.uint8), np.zeros(0, np.int64)

    def add(self, labels: Integers) -> Integers:
        """Record labels, and give the indices that are new. Other pools' labels are ignored."""
        width = self.name.framing.index_bits
        mask = (1 << width) - 1
        places = np.sort(labels[labels >> width == self.name.number] + self._lead & mask)
        self._make_room(int(places.max(initial=0)))
        unseen = self._bits[places >> 3] >> (places & 7) & 1 == 0
        new = places[unseen & (np.diff(places, prepend=-1) > 0)]
        np.bitwise_or.at(self._bits, new >> 3, (1 << (new & 7)).astype(np.uint8))
        np.add.at(self._blocks, new >> BLOCK_BITS, 1)
        self.found += len(new)
        return new - self._lead & mask

    def missing(self, min_copies: int) -> int:
        """Give a lower bound on the strands still needed, which is 0 for format 1.

        The pool is taken to end with the last block that has `min_copies` strands.
        """
        if self.name.framing.version == 1:
            return 0
        blocks = 1 + np.flatnonzero(self._blocks >= min_copies).max(initial=0)
        needed = needed_by(self.name.number, self.name.framing.index_bits)
        return int(needed * blocks - self._blocks[:blocks].clip(max=needed).sum())

    def _make_room(self, index: int) -> None:
        if (blocks := 1 + (index >> BLOCK_BITS)) > len(self._blocks):
            # Fresh zeros take no memory until they are written to.
            bits, self._bits = self._bits, np.zeros(blocks << BLOCK_BITS - 3, np.uint8)
            self._bits[: len(bits)] = bits
            self._blocks = np.pad(self._blocks, (0, blocks - len(self._blocks)))
