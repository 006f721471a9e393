"""Contigs: what overlapping reads spell together. Every n letters of one are a guess at a strand.

This module needs numba.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...kernels.numba.reads import seeds, walk
from ...kernels.numba.reads.beam import BAND, CENTRE
from ...kernels.types import Bytes, Integers
from ..context import RunContext
from ..parallel.mapped import roomy_zeros
from .bases import reverse_complement
from .clusters import ClusterBatch, Clusters, usual_size
from .consensus import OFFSETS, ConsensusCandidates, as_lanes, emissions_of, single_edits
from .rounds import Walk
from .traces import Traces

_DENSE_LETTERS = 1 << 25  # In a longer text only some seeds are indexed, to save memory.
_SHORTEST_SEED, _SHORTEST_CONTEXT = CENTRE + 1, 12
_NARROW_LETTERS = 1 << 31  # In a shorter text, places have 32 bits.
_SEEDS_A_BUCKET = 4
_BATCH_LETTERS = 1 << 23
_FLANK_LETTERS = 6
# A walk takes reads to have this share of each kind of error, which serves from none to about 10%.
_ERRORS, _STRAY, _DOUBT = 0.012, 0.003, 0.6
# A seed in so many reads, and so many times the usual, is no strand's.
_MIN_REPEAT, _REPEAT = 200, 16


class Contigs(NamedTuple):
    rows: Bytes
    sizes: Integers

    def guesses(self, n: int, unknown: int) -> ConsensusCandidates:
        rows = zip(self.rows, self.sizes.tolist(), strict=True)
        found = [_words_of(row[:size], n, unknown) for row, size in rows]
        return ConsensusCandidates(
            np.concatenate(found), np.arange(len(found)).repeat([*map(len, found)])
        )

    def edited(self, n: int, flanks: tuple[bytes, bytes]) -> ConsensusCandidates:
        """Every word that is one edit from a contig, or from what it has between the flanks."""
        rows = zip(self.rows, self.sizes.tolist(), strict=True)
        spans = [_between(row[:size].tobytes(), flanks, n) for row, size in rows]
        letters = np.frombuffer(b"".join(span.ljust(n + 1, b"\0") for span in spans), np.uint8)
        traces = Traces.of(letters.reshape(-1, n + 1), np.array([*map(len, spans)]), n)
        each_alone = Clusters(2 * np.arange(len(spans)), np.arange(len(spans) + 1))
        return single_edits(ClusterBatch(traces, each_alone), n)


def _between(contig: bytes, flanks: tuple[bytes, bytes], n: int) -> bytes:
    """The word, if it is within a letter of its length, or else nothing."""
    left, right = flanks[0][-_FLANK_LETTERS:], flanks[1][:_FLANK_LETTERS]
    for bases in (contig, reverse_complement(contig)):
        start, end = bases.find(left), bases.rfind(right)
        if start >= 0 and abs(end - start - len(left) - n) <= 1:
            return bases[start + len(left) : end]
    return b""


def _words_of(contig: Bytes, n: int, unknown: int) -> Bytes:
    """Each n letters in a row. If it has about n, those with `unknown` others at an end too."""
    lacking, words = n - len(contig), [np.zeros((0, n), np.uint8)]
    if lacking <= 0:
        words.append(sliding_window_view(contig, n))
    if unknown and -2 * unknown <= lacking <= unknown:
        words += [_filled(contig[: n - unknown], n, 0), _filled(contig[unknown - n :], n, unknown)]
    if lacking <= unknown:  # Some may be lacking at each end.
        words += [_filled(contig, n, before) for before in range(1, lacking)]
    return np.concatenate(words)


def _filled(core: Bytes, n: int, before: int) -> Bytes:
    """Every word that has the core after so many letters."""
    fillings = np.indices([4] * (n - len(core)), np.uint8).reshape(n - len(core), -1).T
    return np.roll(np.hstack([np.tile(core, (len(fillings), 1)), fillings]), before, axis=1)


class Assembler:
    """The seeds of a text of reads, `shorter` than usual. So many reads have a seed: `depth`."""

    def __init__(self, text: Bytes, n: int, shorter: int, context: RunContext) -> None:
        self._text, self._n = text, n
        text &= seeds.LETTER | seeds.GAP
        # So many letters are in two strands by chance in a few of a hundred.
        order = max(_SHORTEST_CONTEXT, min(math.ceil(math.log(len(text), 4)) + 4, n // 2))
        length = max(_SHORTEST_SEED, order - shorter)
        order = max(order, length)
        sparse = (1 << min(3, (len(text) // _DENSE_LETTERS).bit_length())) - 1
        indexed = len(text) // (sparse + 1)
        bits = max(8, min(24, indexed.bit_length()), (indexed // _SEEDS_A_BUCKET).bit_length())
        self._settings = np.array([length, order, sparse, bits])
        place = np.int32 if len(text) < _NARROW_LETTERS else np.int64
        self._starts = roomy_zeros((1 << bits) + 1, place, context)
        seeds.fill(text, self._settings, self._starts, np.zeros(0, place))
        counts = self._starts[: 1 << 16]
        self.depth = usual_size(counts[counts > 1])
        np.cumsum(self._starts, out=self._starts)
        self._places = roomy_zeros(int(self._starts[-1]) + 1, place, context)
        seeds.fill(text, self._settings, self._starts, self._places)

    def leave_out(self, strands: Bytes) -> None:
        """No walk starts in these rows of bases."""
        seeds.mark_done(np.ascontiguousarray(strands), *self._index)

    def contigs(self, way: Walk, depth: int, dice: int) -> Iterator[Contigs]:
        """One pass over the text. `dice` seeds its random choices."""
        n, least = self._n, max(way.least_reads, round(way.least_share * depth))
        self._text &= seeds.LETTER | seeds.GAP | seeds.DONE
        most = max(_MIN_REPEAT, _REPEAT * self.depth)
        plan = np.array([n, least, most, way.wary, dice, 0])
        rates = np.array([_ERRORS, _ERRORS, _STRAY, _DOUBT, way.sharpness], np.float32)
        # A read that joins has its next letter next, or after an insertion or two.
        joining = (1 - _DOUBT) * np.where(np.isin(OFFSETS, (0, 1, 2)), _ERRORS ** abs(OFFSETS), 0)
        shapes = as_lanes(np.vstack([joining, OFFSETS]))
        channel = rates, emissions_of(_ERRORS, _ERRORS, _ERRORS), shapes
        scratch = (
            np.zeros(walk.VOTERS * walk.VOTER_FIELDS, np.int64),
            np.zeros(walk.VOTERS * BAND, np.int32),
            np.zeros(4 * walk.VOTERS * walk.TABLE, np.int32),
            np.zeros(walk.VOTERS),
            np.zeros(4),
        )
        count = max(1, _BATCH_LETTERS // (n * max(4 * n if way.edits else n, 2 * 4**way.unknown)))
        while plan[walk.CURSOR] < len(self._text):
            rows, sizes = (
                np.zeros((count, 2 * n + self._settings[seeds.CONTEXT]), np.uint8),
                np.zeros(count, np.int64),
            )
            arguments: list[Any] = [*self._index, plan, *channel, rows, sizes, *scratch]
            if made := walk.walk(*arguments):
                yield Contigs(rows[:made], sizes[:made])

    @property
    def _index(self) -> tuple[Any, ...]:
        return self._text, self._settings, self._starts, self._places
