"""A pool's copies by index, a window at a time and in bounded memory; and the vote among them."""

from collections import Counter
from collections.abc import Iterator
from typing import IO, NamedTuple

import numpy as np

from ....kernels.types import Bytes, Integers
from . import spool as spooling
from .spool import Spool

Chunks = Iterator[tuple[Integers, Bytes]]


class Windows:
    """The copies with indices below `count`. If there are several windows, `scratch` sorts them."""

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
        """Indices from the window's start, and payloads."""
        if len(self) == 1:
            yield from self._spool.strands(self._name, self._count)
            return
        step, count = spooling.CHUNK_BYTES // self._record.itemsize + 1, int(self._sizes[window])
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
    """`payloads` has each row's commonest version. `disputes` has all, where there are several."""

    payloads: Bytes
    copies: Integers
    disputes: dict[int, list[bytes]]


def vote(chunks: Chunks, count: int, size: int, most_disputes: int) -> Vote:
    """Rows from `count` on are left out. So are disputes past the first `most_disputes` + 1."""
    payloads, votes = np.zeros((count, size), np.uint8), np.zeros(count, np.int64)
    whole = np.dtype((np.void, size))
    rivals: dict[int, Counter[bytes]] = {}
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
            if row in rivals or len(rivals) <= most_disputes:
                rivals.setdefault(row, Counter())[payload.tobytes()] += 1
    disputes = {}
    for row, versions in rivals.items():
        versions[payloads[row].tobytes()] = int(votes[row])
        disputes[row] = [payload for payload, _ in versions.most_common()]
        payloads[row] = np.frombuffer(disputes[row][0], np.uint8)
    return Vote(payloads, votes, disputes)
