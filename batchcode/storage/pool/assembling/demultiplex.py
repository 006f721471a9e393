"""Telling which words are strands, of which pool, in which framing and which way round."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ....kernels.types import Bytes, Flags, Integers
from ..format import Framing, PoolId, StrandCodec

REVERSED = 1 << 62  # Set in a stored label when the word was a reverse complement.


class Found(NamedTuple):
    """What some rows of a batch hold, if they are in this framing."""

    framing: Framing
    payloads: Bytes
    labels: Integers
    rows: Integers

    def some(self, chosen: Flags) -> "Found":
        if chosen.all():
            return self
        return Found(self.framing, self.payloads[chosen], self.labels[chosen], self.rows[chosen])


class Demultiplexed(NamedTuple):
    """`sure` has the strands of known pools, and `taken` marks their rows.

    `names` are the pools that were known by then.
    """

    sure: list[Found]
    doubtful: list[Found]
    taken: Flags
    names: frozenset[PoolId] = frozenset()


def together(batches: list[Demultiplexed]) -> Demultiplexed:
    """As if their rows had been sifted in one batch. A store takes that much sooner."""
    starts = np.cumsum([0, *(len(batch.taken) for batch in batches)])

    def joined(lists: list[list[Found]]) -> list[Found]:
        columns = defaultdict(list)
        for start, founds in zip(starts, lists, strict=False):
            for found in founds:
                columns[found.framing].append((found.payloads, found.labels, found.rows + start))
        return [
            Found(framing, *map(np.concatenate, zip(*parts, strict=True)))
            for framing, parts in columns.items()
        ]

    sure, doubtful, taken, names = map(list, zip(*batches, strict=True))
    return Demultiplexed(
        joined(sure), joined(doubtful), np.concatenate(taken), frozenset().union(*names)
    )


def _names_of_different(framing: Framing, labels: Integers) -> Integers:
    """In order, once for each different label."""
    labels = np.sort(labels)  # Sorting is many times faster than a plain `np.unique`.
    return labels[np.diff(labels, prepend=-1) != 0] >> framing.index_bits


def census(framing: Framing, labels: Integers) -> tuple[Integers, Integers]:
    """The names among the labels, and how many different labels each has."""
    return np.unique(_names_of_different(framing, labels), return_counts=True)


def crowds(framing: Framing, labels: Integers) -> list[PoolId]:
    """The names that more different labels share than chance could explain, the commonest first."""
    least = 2
    while math.comb(len(labels), least) * 10_000 > framing.names ** (least - 1):
        least += 1
    each = _names_of_different(framing, labels)
    later = each[least - 1 :]
    names, counts = np.unique(later[later == each[: len(later)]], return_counts=True)
    crowded = names[np.argsort(-counts, kind="stable")]
    return [PoolId(framing, int(number)) for number in crowded]


class Demultiplexer:
    """Learns the pools' names as their strands pass. Threads may share it.

    All that it learns goes out with its results, so a copy in another process serves as well.
    """

    def __init__(self, strands: StrandCodec) -> None:
        self.strands = strands
        self._known: set[PoolId] = set()
        self._likeliest = strands.framings[0]

    def remember(self, names: frozenset[PoolId]) -> None:
        self._known |= names

    def sift(
        self, words: Bytes, only: PoolId | None = None, rivals: Integers | None = None
    ) -> Demultiplexed:
        """A strand's reverse complement is often a codeword too, so doubt is tried both ways."""
        result = Demultiplexed([], [], np.zeros(len(words), bool))
        if len(words):
            self._try(words, np.arange(len(words)), 0, only, rivals, result)
        if len(rest := np.flatnonzero(~result.taken)):
            self._try(
                self.strands.reverse_complements(words[rest]), rest, REVERSED, only, rivals, result
            )
        doubtful = [found.some(~result.taken[found.rows]) for found in result.doubtful]
        return result._replace(doubtful=doubtful, names=frozenset(self._known.copy()))

    def choose(self, words: Bytes, rivals: Integers, only: PoolId | None = None) -> Demultiplexed:
        """`sift` for guesses. Those with one number in `rivals` are for one strand, the best first.

        Only the first strand among rivals is taken, or else the best guess is kept in doubt. A
        guess is no evidence of which way round a strand came, so none is marked as reversed.
        """

        def firsts(found: Found) -> Found:
            first = np.zeros(len(found.rows), bool)
            first[np.unique(rivals[found.rows], return_index=True)[1]] = True
            return found._replace(labels=found.labels & ~REVERSED).some(first)

        sifted, best = self.sift(words, only, rivals), np.diff(rivals, prepend=-1) != 0
        sure, taken = [firsts(found) for found in sifted.sure], np.zeros(len(words), bool)
        for found in sure:
            taken[found.rows] = True
        best &= ~np.isin(rivals, rivals[taken])
        doubtful = [firsts(found.some(best[found.rows])) for found in sifted.doubtful]
        return Demultiplexed(sure, doubtful, taken, sifted.names)

    def _try(
        self,
        words: Bytes,
        rows: Integers,
        mark: int,
        only: PoolId | None,
        rivals: Integers | None,
        result: Demultiplexed,
    ) -> None:
        bits, left = self.strands.bit_rows(words)
        framings = sorted(self.strands.framings, key=lambda framing: framing != self._likeliest)
        for framing in [only.framing] if only else framings:
            if not left.all():
                bits, rows = bits[left], rows[left]
            if not len(rows):
                return
            payloads, labels = self.strands.unwrap(framing, bits)
            possible = framing.possible(labels)
            ours = possible & self._named(framing, labels, only)
            if not only and (possible & ~ours).sum() > 1:
                self._learn(
                    framing, labels[possible], None if rivals is None else rivals[rows[possible]]
                )
                ours = possible & self._named(framing, labels, only)
            found, left = Found(framing, payloads, labels | mark, rows), ~ours
            result.sure.append(found.some(ours))
            if not only:
                result.doubtful.append(found.some(possible & left))
            result.taken[result.sure[-1].rows] = True
            if 2 * len(result.sure[-1].rows) > len(words):
                self._likeliest = framing

    def _learn(self, framing: Framing, labels: Integers, rivals: Integers | None) -> None:
        """Guesses that are wrong only in their last letters share names more often than by chance.

        So a guess is no evidence of a pool once one of its rivals is a strand.
        """
        while True:
            ours = self._named(framing, labels, None)
            explained = ours if rivals is None else np.isin(rivals, rivals[ours])
            if not (names := crowds(framing, labels[~explained])):
                return
            self._known.update(names if rivals is None else names[:1])

    def _named(self, framing: Framing, labels: Integers, only: PoolId | None) -> Flags:
        names = [only] if only else list(self._known)
        numbers = [name.number for name in names if name.framing == framing]
        found = labels >> framing.index_bits
        return found == numbers[0] if len(numbers) == 1 else np.isin(found, numbers)
