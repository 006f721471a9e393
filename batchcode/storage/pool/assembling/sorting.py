"""Sorting the copies of a pool's strands by index, out of core, and voting among them."""

from collections import Counter
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from ....kernels.types import Bytes, Integers
from .spool import Spool

Chunks = Iterator[tuple[Integers, Bytes]]


class Windows:
    """The copies of one pool's strands with indices below `count`, in windows of `size` indices.

    If there are several windows, the copies are sorted by window in the file `scratch`.
    """

    def __init__(self, spool: Spool, name: int, count: int, size: int, scratch: IO[bytes]) -> None:
        self._spool, self._name, self._count, self._scratch = spool, name, count, scratch
        self._payload = np.dtype((np.void, spool.size))
        self._record = np.dtype([("index", np.uint32), ("payload", self._payload)])
        self.size, self._sizes = size, np.zeros(-(-count // size), np.int64)
        self.copies = self.flipped = 0
        for names, indices, reverse in spool.labels():
            ours = (names == name) & (indices < count)
            self._sizes += np.bincount(indices[ours] // size, minlength=len(self))
            self.copies += int(ours.sum())
            self.flipped += int((ours & reverse).sum())
        self._starts = np.cumsum(self._sizes) - self._sizes
        if len(self) > 1:
            self._sort()

    def __len__(self) -> int:
        return len(self._sizes)

    def chunks(self, window: int) -> Chunks:
        """Yield a window's copies in chunks: indices from the window's start, and payloads."""
        if len(self) == 1:
            yield from self._spool.strands(self._name, self._count)
            return
        step, count = self._spool.chunk_bytes // self._record.itemsize + 1, int(self._sizes[window])
        for start in range(0, count, step):
            self._scratch.seek((self._starts[window] + start) * self._record.itemsize)
            data = self._scratch.read(min(step, count - start) * self._record.itemsize)
            records = np.frombuffer(data, np.uint8).reshape(-1, self._record.itemsize)
            indices = np.frombuffer(data, self._record)["index"].astype(np.int64)
            yield indices - window * self.size, records[:, 4:]

    def _sort(self) -> None:
        ends = self._starts.tolist()
        for indices, payloads in self._spool.strands(self._name, self._count):
            windows = (indices // self.size).astype(np.min_scalar_type(len(self)))
            order = np.argsort(windows, kind="stable")
            records = np.empty(len(indices), self._record)
            records["index"] = indices[order]
            records["payload"] = payloads.view(self._payload)[:, 0].take(order)
            data, first = records.view(np.uint8).data, 0
            for window, count in enumerate(np.bincount(windows).tolist()):
                if count:
                    self._scratch.seek(ends[window] * records.itemsize)
                    self._scratch.write(
                        data[first * records.itemsize :][: count * records.itemsize]
                    )
                    ends[window], first = ends[window] + count, first + count


class Vote(NamedTuple):
    """Each row's commonest payload and its copies, and all versions of the disputed rows."""

    payloads: Bytes
    copies: Integers
    disputes: dict[int, list[bytes]]


def vote(chunks: Chunks, count: int, size: int, max_disputes: int) -> Vote:
    """Vote on the rows below `count`. At most `max_disputes` + 1 disputes are kept."""
    payloads, votes = np.zeros((count, size), np.uint8), np.zeros(count, np.int64)
    whole = np.dtype((np.void, size))
    others: dict[int, Counter[bytes]] = {}
    for rows, found in chunks:
        if not (inside := rows < count).all():
            rows, found = rows[inside], found[inside]
        new = votes[rows] == 0
        chosen = slice(None) if new.all() else new
        payloads.view(whole).put(rows[chosen], found.view(whole)[chosen, 0])
        votes += np.bincount(rows, minlength=count)
        again = np.flatnonzero(votes[rows] > 1)
        differing = again[(payloads[rows[again]] != found[again]).any(axis=1)]
        np.subtract.at(votes, rows[differing], 1)
        for row, payload in zip(rows[differing].tolist(), found[differing], strict=True):
            if row in others or len(others) <= max_disputes:
                others.setdefault(row, Counter())[payload.tobytes()] += 1
    disputes = {}
    for row, versions in others.items():
        versions[payloads[row].tobytes()] = int(votes[row])
        disputes[row] = [payload for payload, _ in versions.most_common()]
        payloads[row] = np.frombuffer(disputes[row][0], np.uint8)
    return Vote(payloads, votes, disputes)
