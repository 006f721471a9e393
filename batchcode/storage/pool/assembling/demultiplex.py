"""Telling which words are strands, of which pool, in which framing and which way round."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ....kernels.types import Bytes, Flags, Integers
from ..format import Framing, PoolId, StrandCodec

REVERSED = 1 << 62  # Set in a stored label when the word was a reverse complement.


class FramedRows(NamedTuple):
    """The payloads and labels that some `rows` of a batch have, read in one framing."""

    framing: Framing
    payloads: Bytes
    labels: Integers
    rows: Integers

    @property
    def numbers(self) -> Integers:
        """Each row's pool, as the number of its `PoolId`."""
        return (self.labels & ~REVERSED) >> self.framing.index_bits

    def some(self, chosen: Flags) -> "FramedRows":
        if chosen.all():
            return self
        return FramedRows(
            self.framing, self.payloads[chosen], self.labels[chosen], self.rows[chosen]
        )


class Demultiplexed(NamedTuple):
    """A batch of words, sorted into strands and words that may be strands."""

    sure: list[FramedRows]  # The strands of known pools.
    doubtful: list[FramedRows]  # Words with a possible label, of no known pool.
    taken: Flags  # For each word, whether it is in `sure`.
    names: frozenset[PoolId] = frozenset()  # The pools that were known by then.


def concatenated(batches: list[Demultiplexed]) -> Demultiplexed:
    """Join batches into one, which a store takes much faster than many small ones."""
    starts = np.cumsum([0, *(len(batch.taken) for batch in batches)])

    def joined(lists: list[list[FramedRows]]) -> list[FramedRows]:
        columns = defaultdict(list)
        for start, found_rows in zip(starts, lists, strict=False):
            for found in found_rows:
                columns[found.framing].append((found.payloads, found.labels, found.rows + start))
        return [
            FramedRows(framing, *map(np.concatenate, zip(*parts, strict=True)))
            for framing, parts in columns.items()
        ]

    sure, doubtful, taken, names = map(list, zip(*batches, strict=True))
    return Demultiplexed(
        joined(sure), joined(doubtful), np.concatenate(taken), frozenset().union(*names)
    )


def _names_of_different(framing: Framing, labels: Integers) -> Integers:
    """List the pool's name of each different label, in order."""
    labels = np.sort(labels)  # Sorting is many times faster than a plain `np.unique`.
    return labels[np.diff(labels, prepend=-1) != 0] >> framing.index_bits


def count_by_name(framing: Framing, labels: Integers) -> tuple[Integers, Integers]:
    """Give the names among the labels, and how many different labels each has."""
    return np.unique(_names_of_different(framing, labels), return_counts=True)


def frequent_pools(framing: Framing, labels: Integers) -> list[PoolId]:
    """List the pools with more different labels than chance explains, the commonest first."""
    least = 2
    while math.comb(len(labels), least) * 10_000 > framing.names ** (least - 1):
        least += 1
    each = _names_of_different(framing, labels)
    later = each[least - 1 :]
    names, counts = np.unique(later[later == each[: len(later)]], return_counts=True)
    return [PoolId(framing, int(number)) for number in names[np.argsort(-counts, kind="stable")]]


class Demultiplexer:
    """A thread-safe classifier of words, which learns the pools' names as their strands pass.

    Its results carry all that it has learnt, so a copy in another process serves as well.
    """

    def __init__(self, codec: StrandCodec) -> None:
        self.codec = codec
        self._known: set[PoolId] = set()
        self._likeliest = codec.framings[0]

    def remember(self, names: frozenset[PoolId]) -> None:
        self._known |= names

    def classify(
        self, words: Bytes, only: PoolId | None = None, clusters: Integers | None = None
    ) -> Demultiplexed:
        """Find the strands of any pool, or `only` of one, among packed words.

        A strand's reverse complement is often a codeword too, so other words are tried both ways.
        """
        result = Demultiplexed([], [], np.zeros(len(words), bool))
        if len(words):
            self._try(words, np.arange(len(words)), 0, only, clusters, result)
        if len(rest := np.flatnonzero(~result.taken)):
            flipped = self.codec.reverse_complements(words[rest])
            self._try(flipped, rest, REVERSED, only, clusters, result)
        doubtful = [found.some(~result.taken[found.rows]) for found in result.doubtful]
        return result._replace(doubtful=doubtful, names=frozenset(self._known.copy()))

    def choose(self, words: Bytes, clusters: Integers, only: PoolId | None = None) -> Demultiplexed:
        """Classify consensus candidates. `clusters` has each one's cluster, best candidates first.

        A cluster's first strand is taken, or else its best candidate is kept as doubtful. None is
        marked as reversed, since a consensus does not show which way round a strand came.
        """

        def firsts(found: FramedRows) -> FramedRows:
            first = np.zeros(len(found.rows), bool)
            first[np.unique(clusters[found.rows], return_index=True)[1]] = True
            return found._replace(labels=found.labels & ~REVERSED).some(first)

        result, best = self.classify(words, only, clusters), np.diff(clusters, prepend=-1) != 0
        sure, taken = [firsts(found) for found in result.sure], np.zeros(len(words), bool)
        for found in sure:
            taken[found.rows] = True
        best &= ~np.isin(clusters, clusters[taken])
        doubtful = [firsts(found.some(best[found.rows])) for found in result.doubtful]
        return Demultiplexed(sure, doubtful, taken, result.names)

    def _try(
        self,
        words: Bytes,
        rows: Integers,
        mark: int,
        only: PoolId | None,
        clusters: Integers | None,
        result: Demultiplexed,
    ) -> None:
        """Read the words in each framing in turn, and add what they hold to `result`."""
        bits, left = self.codec.bit_rows(words)
        framings = sorted(self.codec.framings, key=lambda framing: framing != self._likeliest)
        for framing in [only.framing] if only else framings:
            if not left.all():
                bits, rows = bits[left], rows[left]
            if not len(rows):
                return
            payloads, labels = self.codec.unwrap(framing, bits)
            possible = framing.possible(labels)
            ours = possible & self._named(framing, labels, only)
            if not only and (possible & ~ours).sum() > 1:
                owners = None if clusters is None else clusters[rows[possible]]
                self._learn(framing, labels[possible], owners)
                ours = possible & self._named(framing, labels, only)
            found, left = FramedRows(framing, payloads, labels | mark, rows), ~ours
            result.sure.append(found.some(ours))
            if not only:
                result.doubtful.append(found.some(possible & left))
            result.taken[result.sure[-1].rows] = True
            if 2 * len(result.sure[-1].rows) > len(words):
                self._likeliest = framing

    def _learn(self, framing: Framing, labels: Integers, clusters: Integers | None) -> None:
        """Learn the names that many labels share.

        Candidates that are wrong only in their last letters share names more often than by chance.
        So a candidate is no evidence of a pool once another of its cluster is a strand.
        """
        while True:
            ours = self._named(framing, labels, None)
            explained = ours if clusters is None else np.isin(clusters, clusters[ours])
            if not (names := frequent_pools(framing, labels[~explained])):
                return
            self._known.update(names if clusters is None else names[:1])

    def _named(self, framing: Framing, labels: Integers, only: PoolId | None) -> Flags:
        names = [only] if only else list(self._known)
        numbers = [name.number for name in names if name.framing == framing]
        found = labels >> framing.index_bits
        return found == numbers[0] if len(numbers) == 1 else np.isin(found, numbers)
