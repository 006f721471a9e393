"""Learning the adapters and tails that library preparation adds to fragments, and trimming them.

Fragments of strands are as good as random. So a k-mer that many reads share, at varying positions,
is an adapter. Read ends that are mostly two of the four bases are a tail.
"""

import zlib
from itertools import combinations

import numpy as np

from ...kernels.numba.reads import GAP, LETTER
from ...kernels.types import Bytes, Integers
from ..options import Options
from .bases import predecessor
from .fragments import CHUNK, bounds_of, text_kmers


def trim(text: Bytes, n: int, options: Options) -> bool:
    """Overwrite adapters and tails with gaps, and tell whether there were any."""
    text &= LETTER | GAP  # Clears the marks that walks have left.
    starts, ends = bounds_of(text)
    kept = ends - starts >= options.min_fragment
    starts, ends = starts[kept], ends[kept]
    if len(starts) < options.min_trim_reads or np.median(ends - starts) > 2 * n:
        return False
    adapter = _adapter(text[: options.trim_sample_letters], n, options)
    if adapter is not None:
        ends = _cut_adapters(text, starts, ends, adapter, options.trim_kmer)
        kept = ends - starts >= options.min_fragment
        starts, ends = starts[kept], ends[kept]
    tails = [_cut_tails(text, *end, options) for end in [(ends - 1, -1), (starts, 1)]]
    return adapter is not None or any(tails)


def drop_copies(text: Bytes) -> bool:
    """Keep one of each set of identical reads, as they share errors. Tell whether any went."""
    text &= LETTER | GAP
    starts, ends = bounds_of(text)
    spans = list(zip(starts[ends > starts].tolist(), ends[ends > starts].tolist(), strict=True))
    keys = np.fromiter((zlib.crc32((text[a:b] & 3).data) + (b - a << 32) for a, b in spans), int)
    copies = np.setdiff1d(np.arange(len(spans)), np.unique(keys, return_index=True)[1])
    for copy in copies.tolist():
        text[slice(*spans[copy])] = GAP
    return len(copies) > 0


def _adapter(sample: Bytes, n: int, options: Options) -> int | None:
    """Find an adapter's first k-mer. One at a fixed position, or early in reads, is a primer's."""
    k = options.trim_kmer
    kmers, starts = text_kmers(sample, k), bounds_of(sample)[0]
    counts = np.bincount(kmers[kmers >= 0], minlength=4**k)
    counts[np.arange(4) * (4**k // 3)] = 0  # A sequencer's homopolymer may follow the adapter.
    kmer = int(counts.argmax())
    if counts[kmer] < options.trim_share * len(starts):
        return None
    for _ in range(n):
        if counts[earlier := predecessor(kmer, counts)[0]] < options.trim_agreement * counts[kmer]:
            break
        kmer = earlier
    places = np.flatnonzero(kmers == kmer)
    places -= starts[(np.searchsorted(starts, places, "right") - 1).clip(0)]
    low, middle, high = np.percentile(places, [25, 50, 75])
    return kmer if high - low >= k and middle >= n / 4 else None


def _cut_adapters(text: Bytes, starts: Integers, ends: Integers, adapter: int, k: int) -> Integers:
    """Cut each read at the adapter's first k-mer, and give the new ends."""
    places = [
        start + np.flatnonzero(text_kmers(text[start : start + CHUNK + k - 1], k) == adapter)
        for start in range(0, len(text), CHUNK)
    ]
    found = np.concatenate([*places, [len(text)]])
    cuts = np.minimum(ends, found[np.searchsorted(found, starts)])
    for cut, end in zip(cuts[cuts < ends].tolist(), ends[cuts < ends].tolist(), strict=True):
        text[cut:end] = GAP
    return cuts


def _cut_tails(text: Bytes, edges: Integers, step: int, options: Options) -> bool:
    """Cut any tail from one end of the reads. `step` leads inward from their outermost letters."""
    if len(edges) < options.min_trim_reads:
        return False
    places = edges[:: 1 + len(edges) // 4096, None] + step * np.arange(options.max_tail)
    letters, body = text[places.clip(0, len(text) - 1)] & 3, text[: options.trim_sample_letters]
    body = body[body != GAP]
    usual = np.bincount(body & 3, minlength=4) / max(1, len(body))
    excess = {
        pair: np.isin(letters, pair).mean(axis=0) - usual[list(pair)].sum()
        for pair in combinations(range(4), 2)
    }
    pair = max(excess, key=lambda pair: excess[pair][: options.min_tail].min())
    if excess[pair][: options.min_tail].min() < options.tail_excess:
        return False
    for _ in range(int(np.append(excess[pair] < options.tail_end_excess, True).argmax())):
        edges = edges[(text[edges] != GAP) & np.isin(text[edges] & 3, pair)]
        text[edges] = GAP
        edges = edges + step
    return True
