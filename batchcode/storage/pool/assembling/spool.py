"""The words that may be strands, kept on disk until their pool is known."""

import hashlib
import os
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ....kernels.types import Bytes, Flags, Integers
from ..format import INDEX_BITS, INDEX_MASK, MAX_STRANDS, TAG_BITS, VERSION, Framing
from .demultiplex import REVERSED
from .pool_file import Temporary


class Spool:
    """The labels and payloads of one framing, in two files, in the order of their arrival.

    Trailers and the strands' order are followed only for format 1.
    """

    def __init__(self, framing: Framing, temporary: Temporary, chunk_bytes: int) -> None:
        self.framing, self._labels, self.payloads = framing, temporary(), temporary()
        self.size, self.count, self.chunk_bytes = framing.frame.payload, 0, chunk_bytes
        # By tag, then by piece: each payload seen, and its [forward, reversed] copies.
        self.trailers: dict[int, dict[int, dict[bytes, list[int]]]] = defaultdict(dict)
        # While this is set, the payloads so far are that tag's strands from 0, once and in order.
        self.ordered_tag: int | None = None
        # Meanwhile they are hashed as they come, but for the last, which may end in padding.
        self._digest, self._last = hashlib.sha256(), b""

    def add(self, payloads: Bytes, labels: Integers) -> None:
        if self.framing.version == VERSION:
            payloads, labels = self._follow(payloads, labels)
        for file, data in [(self._labels, labels.data), (self.payloads, payloads.reshape(-1).data)]:
            file.seek(0, os.SEEK_END)
            file.write(data)
        self.count += len(labels)

    def _follow(self, payloads: Bytes, labels: Integers) -> tuple[Bytes, Integers]:
        """Record the trailers and whether the strands are in order. Gives the other strands."""
        if (ends := labels & INDEX_MASK >= MAX_STRANDS).any():
            for label, payload in zip(labels[ends].tolist(), payloads[ends], strict=True):
                pieces = self.trailers[(label & ~REVERSED) >> INDEX_BITS]
                copies = pieces.setdefault(INDEX_MASK - (label & INDEX_MASK), {})
                copies.setdefault(payload.tobytes(), [0, 0])[label >= REVERSED] += 1
            labels, payloads = labels[~ends], payloads[~ends]
        if len(labels) and not self.count:
            self.ordered_tag = int(labels[0] & ~REVERSED) >> INDEX_BITS
        if self.ordered_tag is not None:
            first = self.ordered_tag << INDEX_BITS | self.count
            if not np.array_equal(labels, np.arange(first, first + len(labels))):
                self.ordered_tag = None
            elif len(labels):
                self._digest.update(self._last)
                self._digest.update(payloads[:-1].reshape(-1).data)
                self._last = payloads[-1].tobytes()
        return payloads, labels

    def trailer_of(self, tag: int) -> tuple[Integers, Bytes]:
        """Give the index and the payload of each copy of a tag's trailer pieces."""
        pieces = [
            (INDEX_MASK - piece, payload, sum(copies))
            for piece, versions in self.trailers.get(tag, {}).items()
            for payload, copies in versions.items()
        ]
        indices, counts = (np.array([piece[i] for piece in pieces], np.int64) for i in (0, 2))
        payloads = np.frombuffer(b"".join(piece[1] for piece in pieces), np.uint8)
        return indices.repeat(counts), payloads.reshape(-1, self.size).repeat(counts, axis=0)

    def ordered_digest(self, length: int) -> bytes:
        """Give the SHA-256 of the first `length` bytes, if all the strands came in order."""
        digest = self._digest.copy()
        digest.update(self._last[: length - (self.count - 1) * self.size])
        return digest.digest()

    def labels(self) -> Iterator[tuple[Integers, Integers, Flags]]:
        """Yield chunks of pool names, indices, and whether each word was reversed."""
        self._labels.seek(0)
        while data := self._labels.read(8 * (self.chunk_bytes // (self.size + 8) + 1)):
            labels, bits = np.frombuffer(data, np.int64), self.framing.index_bits
            yield (labels & ~REVERSED) >> bits, labels & (1 << bits) - 1, labels >= REVERSED

    def tag_counts(self, limit: int) -> Integers:
        """Count for each tag the labels with an index below `limit`."""
        counts = np.zeros(1 << TAG_BITS, np.int64)
        if self.ordered_tag is not None:
            counts[self.ordered_tag] = min(self.count, limit)
            return counts
        for tags, indices, _ in self.labels():
            np.add.at(counts, tags[indices < limit], 1)
        return counts

    def strands(self, name: int, count: int) -> Iterator[tuple[Integers, Bytes]]:
        """Yield chunks of one pool's indices below `count`, and their payloads."""
        self.payloads.seek(0)
        for names, indices, _ in self.labels():
            data = self.payloads.read(len(names) * self.size)
            payloads = np.frombuffer(data, np.uint8).reshape(-1, self.size)
            ours = (names == name) & (indices < count)
            yield (indices, payloads) if ours.all() else (indices[ours], payloads[ours])
