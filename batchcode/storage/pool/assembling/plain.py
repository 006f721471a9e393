"""A pool of format 1 to its file: every strand in its place, and the hash."""

import hashlib
from collections.abc import Iterator
from itertools import islice, product

import numpy as np

from ..format import PoolId
from . import spool as spooling
from .identify import Pool, mixed
from .pool_file import PoolFile, Temporary
from .sorting import Windows, vote
from .spool import Spool

WINDOW_BYTES = 32 << 20
_MAX_DISPUTES, _MAX_TRIES = 1000, 16


class PlainFile(PoolFile):
    """Without a whole trailer, the file is taken to end with the last strand seen."""

    def __init__(self, spool: Spool, pool: Pool, pieces: int, temporary: Temporary) -> None:
        self.name, self._pool, self._size = PoolId(spool.framing, pool.tag), pool, spool.size
        self.length = pool.strands * spool.size if pool.length is None else pool.length
        self.length_known = pool.length is not None
        ends = [n for copies in spool.trailers.get(pool.tag, {}).values() for n in copies.values()]
        self.copies, self.flipped = sum(map(sum, ends)), sum(count[1] for count in ends)
        self.missing, self._gaps = len(pool.lost_pieces), temporary()
        # For each strand whose copies differ, its versions from commonest to rarest.
        self._disputes: dict[int, list[bytes]] = {}
        ordered = spool.ordered_tag == pool.tag and spool.count == pool.strands
        self._file = spool.payloads if ordered else temporary()
        if ordered:
            self.copies += spool.count
        else:
            window = WINDOW_BYTES // (spool.size + 16) + 1
            with temporary() as scratch:
                self._place(Windows(spool, pool.tag, pool.strands, window, scratch))
        self.found = pool.strands + pieces - self.missing
        if not self.missing and not (ordered and spool.ordered_digest(self.length) == pool.digest):
            self._verify()

    @property
    def present(self) -> bool:
        return self.length_known and super().present

    def chunks(self) -> Iterator[bytes]:
        self._file.seek(0)
        for start in range(0, self.length, spooling.CHUNK_BYTES):
            wanted = min(spooling.CHUNK_BYTES, self.length - start)
            yield self._file.read(wanted).ljust(wanted, b"\0")

    def gaps(self) -> Iterator[tuple[str, str]]:
        for piece in self._pool.lost_pieces:
            yield f"end.{piece}", "the file's length and hash, so its end is uncertain"
        self._gaps.seek(0)
        start = end = 0
        while data := self._gaps.read(1 << 16):
            for first, last in np.frombuffer(data, np.int64).reshape(-1, 2).tolist():
                if first != end:  # Runs that meet at a window's edge are one.
                    if end > start:
                        yield self._gap(start, end, self._size)
                    start = first
                end = last
        if end > start:
            yield self._gap(start, end, self._size)

    def _place(self, windows: Windows) -> None:
        self.copies, self.flipped = self.copies + windows.copies, self.flipped + windows.flipped
        for window in range(len(windows)):
            first = window * windows.size
            count = min(windows.size, self._pool.strands - first)
            payloads, copies, disputes = vote(
                windows.chunks(window), count, self._size, _MAX_DISPUTES
            )
            self._disputes |= {first + row: versions for row, versions in disputes.items()}
            if len(self._disputes) > _MAX_DISPUTES:
                raise mixed("over a thousand strands come in two versions")
            edges = first + np.flatnonzero(np.diff(copies == 0, prepend=False, append=False))
            self._gaps.write(edges.astype(np.int64).tobytes())
            self.missing += int((copies == 0).sum())
            if copies.any():
                self._file.seek(first * self._size)
                self._file.write(payloads.reshape(-1).data)

    def _verify(self) -> None:
        """A damaged word passes for a strand very rarely. The hash settles what a vote cannot."""
        for choice in islice(product(*self._disputes.values()), _MAX_TRIES):
            for index, payload in zip(self._disputes, choice, strict=True):
                self._file.seek(index * self._size)
                self._file.write(payload)
            digest = hashlib.sha256()
            for chunk in self.chunks():
                digest.update(chunk)
            if digest.digest() == self._pool.digest:
                return
        if self._disputes:
            raise mixed(f"{len(self._disputes)} strands come in two versions")
        self.fault = (
            "Separate the reads, or add more. Every strand is there, but the file's SHA-256 is "
            "wrong: some come from the pool of another file that starts alike, or were forged"
        )
