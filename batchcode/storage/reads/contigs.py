"""Contigs assembled from overlapping reads, and the candidates in them. It needs numba."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...kernels.numba.reads import GAP, LETTER, seeds, walk
from ...kernels.numba.reads.beam import BAND, CENTRE
from ...kernels.types import Bytes, Integers
from ..context import RunContext
from ..parallel.mapped import large_zeros
from ..schedule import Walk
from .bases import reverse_complement
from .clusters import ClusterBatch, Clusters, n50
from .consensus import OFFSETS, ConsensusCandidates, as_lanes, emissions_of, single_edits
from .traces import Traces


class Contigs(NamedTuple):
    """Contigs as `rows` of bases, each filled up to its size."""

    rows: Bytes
    sizes: Integers

    def candidates(self, n: int, unknown: int) -> ConsensusCandidates:
        found = [_words_of(row[:size], n, unknown) for row, size in zip(*self, strict=True)]
        owners = np.arange(len(found)).repeat([*map(len, found)])
        return ConsensusCandidates(np.concatenate(found), owners)

    def edited(self, n: int, flanks: tuple[bytes, bytes], k: int) -> ConsensusCandidates:
        """Give the single edits of each contig, between the innermost k bases of any flanks."""
        inner = flanks[0][-k:], flanks[1][:k]
        spans = [_between(row[:size].tobytes(), *inner, n) for row, size in zip(*self, strict=True)]
        letters = np.frombuffer(b"".join(span.ljust(n + 1, b"\0") for span in spans), np.uint8)
        traces = Traces.of(letters.reshape(-1, n + 1), np.array([*map(len, spans)]), n)
        each_alone = Clusters(2 * np.arange(len(spans)), np.arange(len(spans) + 1))
        return single_edits(ClusterBatch(traces, each_alone), n)


def _between(contig: bytes, left: bytes, right: bytes, n: int) -> bytes:
    """Give what lies between the flanks, if its length is within one of n, or else nothing."""
    for bases in (contig, reverse_complement(contig)):
        start, end = bases.find(left), bases.rfind(right)
        if start >= 0 and abs(end - start - len(left) - n) <= 1:
            return bases[start + len(left) : end]
    return b""


def _words_of(contig: Bytes, n: int, unknown: int) -> Bytes:
    """Give every window of n bases. If the size is near n, also vary `unknown` bases at an end."""
    lacking, words = n - len(contig), [np.zeros((0, n), np.uint8)]
    if lacking <= 0:
        words.append(sliding_window_view(contig, n))
    if unknown and -2 * unknown <= lacking <= unknown:
        words += [_filled(contig[: n - unknown], n, 0), _filled(contig[unknown - n :], n, unknown)]
    if lacking <= unknown:  # Bases may be missing at both ends.
        words += [_filled(contig, n, before) for before in range(1, lacking)]
    return np.concatenate(words)


def _filled(core: Bytes, n: int, before: int) -> Bytes:
    """Give every word of n bases that has the core at the offset `before`."""
    fillings = np.indices([4] * (n - len(core)), np.uint8).reshape(n - len(core), -1).T
    return np.roll(np.hstack([np.tile(core, (len(fillings), 1)), fillings]), before, axis=1)


class SeedIndex:
    """An index of a text's seeds, `shorter` than usual. The typical seed is in `depth` reads."""

    def __init__(self, text: Bytes, n: int, shorter: int, context: RunContext) -> None:
        self._text, self._n, self._options = text, n, (options := context.options)
        text &= LETTER | GAP
        # A k-mer of this length is in two strands by chance in a few cases of a hundred.
        k = max(options.min_seed_context, min(math.ceil(math.log(len(text), 4)) + 4, n // 2))
        length = max(CENTRE + 1, k - shorter)  # A read's first band must lie within its seed.
        step = 1 << min(3, (len(text) // options.dense_letters).bit_length())
        count = len(text) // step
        bits = max(8, min(24, count.bit_length()), (count // options.seeds_per_slot).bit_length())
        self._settings = np.array([length, max(k, length), step - 1, bits])
        dtype = np.int32 if len(text) < options.int32_letters else np.int64
        self._starts = large_zeros((1 << bits) + 1, dtype, context)
        seeds.fill(text, self._settings, self._starts, np.zeros(0, dtype))
        counts = self._starts[: 1 << 16]
        self.depth = n50(counts[counts > 1])
        np.cumsum(self._starts, out=self._starts)
        places = large_zeros(int(self._starts[-1]) + 1, dtype, context)
        self._index: tuple[Any, ...] = text, self._settings, self._starts, places
        seeds.fill(*self._index)

    def exclude(self, strands: Bytes) -> None:
        """Let no walk start within these rows of bases."""
        seeds.mark_done(np.ascontiguousarray(strands), *self._index)

    def contigs(self, method: Walk, depth: int, random_seed: int) -> Iterator[Contigs]:
        """Pass over the text once, and yield the contigs in batches."""
        n, options, errors = self._n, self._options, self._options.walk_errors
        self._text &= LETTER | GAP | seeds.DONE
        least = max(method.min_reads, round(method.min_share * depth))
        most = max(options.min_repeat_reads, options.repeat_factor * self.depth)
        plan = np.array([n, least, most, method.cautious, random_seed, 0])
        rates = [errors, errors, options.stray_weight, options.join_doubt, method.sharpness]
        # A read that joins has the next base next, or after an insertion or two.
        joining = np.where(np.isin(OFFSETS, (0, 1, 2)), errors ** abs(OFFSETS), 0)
        shapes = as_lanes(np.vstack([(1 - options.join_doubt) * joining, OFFSETS]))
        channel = np.array(rates, np.float32), emissions_of(errors, errors, errors, options), shapes
        scratch = (
            np.zeros(walk.VOTERS * walk.VOTER_FIELDS, np.int64),
            np.zeros(walk.VOTERS * BAND, np.int32),
            np.zeros(4 * walk.VOTERS * walk.TABLE, np.int32),
            np.zeros(walk.VOTERS),
            np.zeros(4),
        )
        candidates = max(4 * n if method.edits else n, 2 * 4**method.unknown)  # For each contig.
        count = max(1, options.batch_letters // (n * candidates))
        while plan[walk.CURSOR] < len(self._text):
            rows = np.zeros((count, 2 * n + self._settings[seeds.CONTEXT]), np.uint8)
            sizes = np.zeros(count, np.int64)
            arguments: list[Any] = [*self._index, plan, *channel, rows, sizes, *scratch]
            if made := walk.walk(*arguments):
                yield Contigs(rows[:made], sizes[:made])
