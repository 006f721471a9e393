"""A pool of format 1 to its file: every strand in its place, and the hash."""

import hashlib
from collections.abc import Iterator
from itertools import islice, product

import numpy as np

from ...options import Options
from ..format import PoolId
from .identify import PlainPool, mixed
from .pool_file import PoolFile, Temporary
from .sorting import Windows, vote
from .spool import Spool


class PlainFile(PoolFile):
    """The file of a format 1 pool. Without a whole trailer, it ends with the last strand seen."""

    def __init__(
        self, spool: Spool, pool: PlainPool, pieces: int, temporary: Temporary, options: Options
    ) -> None:
        self._options = options
        self.name, self._pool, self._payload = PoolId(spool.framing, pool.tag), pool, spool.size
        self.size = pool.strands * spool.size if pool.length is None else pool.length
        self.size_known = pool.length is not None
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
            window = options.window_bytes // (spool.size + 16) + 1
            with temporary() as scratch:
                self._place(Windows(spool, pool.tag, pool.strands, window, scratch))
        self.found = pool.strands + pieces - self.missing
        if not self.missing and not (ordered and spool.ordered_digest(self.size) == pool.digest):
            self._verify()

    @property
    def present(self) -> bool:
        return self.size_known and super().present

    def chunks(self) -> Iterator[bytes]:
        self._file.seek(0)
        for start in range(0, self.size, self._options.spool_bytes):
            wanted = min(self._options.spool_bytes, self.size - start)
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
                        yield self._gap(start, end, self._payload)
                    start = first
                end = last
        if end > start:
            yield self._gap(start, end, self._payload)

    def _place(self, windows: Windows) -> None:
        """Write each strand's commonest version to its place, and record the gaps."""
        self.copies, self.flipped = self.copies + windows.copies, self.flipped + windows.flipped
        limit = self._options.max_disputes
        for window in range(len(windows)):
            first = window * windows.size
            count = min(windows.size, self._pool.strands - first)
            payloads, copies, disputes = vote(windows.chunks(window), count, self._payload, limit)
            self._disputes |= {first + row: versions for row, versions in disputes.items()}
            if len(self._disputes) > limit:
                raise mixed(f"over {limit:,} strands come in two versions")
            edges = first + np.flatnonzero(np.diff(copies == 0, prepend=False, append=False))
            self._gaps.write(edges.astype(np.int64).tobytes())
            self.missing += int((copies == 0).sum())
            if copies.any():
                self._file.seek(first * self._payload)
                self._file.write(payloads.reshape(-1).data)

    def _verify(self) -> None:
        """Check the hash, and try the disputed strands' other versions until it is right."""
        for choice in islice(product(*self._disputes.values()), self._options.max_hash_trials):
            for index, payload in zip(self._disputes, choice, strict=True):
                self._file.seek(index * self._payload)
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
