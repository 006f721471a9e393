"""Learning what a library adds to its pieces, and taking it off them.

The pieces of a strand are as good as random. So a stretch that many reads share, wherever they end,
is an adapter; and where the letters at the reads' ends are mostly two of the four, they are a tail.
"""

import zlib
from itertools import combinations

import numpy as np

from ...kernels.types import Bytes, Integers
from .fragments import GAP, SHORTEST, bounds_of, seeds_of

_SAMPLE_LETTERS, _MIN_READS = 1 << 19, 100
_SEED, _COMMON, _FOLLOWED = 10, 0.15, 0.7
_SHORTEST_TAIL, _LONGEST_TAIL = 4, 30
_PLAINLY, _SLIGHTLY = 0.2, 0.1  # How much commoner than elsewhere a tail's two letters are.
_CHUNK = 1 << 22


def trim(text: Bytes, n: int) -> bool:
    """Turn adapters and tails into gaps. Gives whether any were found."""
    text &= 2 * GAP - 1
    starts, ends = bounds_of(text)
    kept = ends - starts >= SHORTEST
    starts, ends = starts[kept], ends[kept]
    if len(starts) < _MIN_READS or np.median(ends - starts) > 2 * n:
        return False
    adapter = _adapter(text[:_SAMPLE_LETTERS], n)
    if adapter is not None:
        ends = _cut_adapters(text, starts, ends, adapter)
        starts, ends = starts[ends - starts >= SHORTEST], ends[ends - starts >= SHORTEST]
    tails = [_cut_tails(text, edges, way) for edges, way in [(ends - 1, -1), (starts, 1)]]
    return adapter is not None or any(tails)


def drop_copies(text: Bytes) -> bool:
    """Keep one of each set of reads with the same bases, since they share their molecule's errors.

    Gives whether there were any such.
    """
    text &= 2 * GAP - 1
    starts, ends = bounds_of(text)
    spans = list(zip(starts[ends > starts].tolist(), ends[ends > starts].tolist(), strict=True))
    keys = np.fromiter((zlib.crc32((text[a:b] & 3).data) + (b - a << 32) for a, b in spans), int)
    copies = np.setdiff1d(np.arange(len(spans)), np.unique(keys, return_index=True)[1])
    for copy in copies.tolist():
        text[slice(*spans[copy])] = GAP
    return len(copies) > 0


def _adapter(sample: Bytes, n: int) -> int | None:
    """Its first seed. A primer is no adapter: it stands at one place, or near a read's start."""
    seeds, starts = seeds_of(sample, _SEED), bounds_of(sample)[0]
    counts = np.bincount(seeds[seeds >= 0], minlength=4**_SEED)
    counts[np.arange(4) * (4**_SEED // 3)] = 0  # A machine's run of one letter comes after it.
    seed = int(counts.argmax())
    if counts[seed] < _COMMON * len(starts):
        return None
    for _ in range(n):
        earlier = seed // 4 + 4 ** (_SEED - 1) * np.arange(4)
        if counts[earlier].max() < _FOLLOWED * counts[seed]:
            break
        seed = int(earlier[counts[earlier].argmax()])
    places = np.flatnonzero(seeds == seed)
    places -= starts[(np.searchsorted(starts, places, "right") - 1).clip(0)]
    low, middle, high = np.percentile(places, [25, 50, 75])
    return seed if high - low >= _SEED and middle >= n / 4 else None


def _cut_adapters(text: Bytes, starts: Integers, ends: Integers, adapter: int) -> Integers:
    """Gives the reads' new ends."""
    places = [
        start + np.flatnonzero(seeds_of(text[start : start + _CHUNK + _SEED - 1], _SEED) == adapter)
        for start in range(0, len(text), _CHUNK)
    ]
    found = np.concatenate([*places, [len(text)]])
    cuts = np.minimum(ends, found[np.searchsorted(found, starts)])
    for cut, end in zip(cuts[cuts < ends].tolist(), ends[cuts < ends].tolist(), strict=True):
        text[cut:end] = GAP
    return cuts


def _cut_tails(text: Bytes, edges: Integers, way: int) -> bool:
    """`edges` are the reads' outermost letters at one end, and `way` leads into them."""
    if len(edges) < _MIN_READS:
        return False
    sample = edges[:: 1 + len(edges) // 4096]
    letters = text[(sample[:, None] + way * np.arange(_LONGEST_TAIL)).clip(0, len(text) - 1)] & 3
    body = text[:_SAMPLE_LETTERS]
    body = body[body != GAP]
    usual = np.bincount(body & 3, minlength=4) / max(1, len(body))

    def excess(pair: tuple[int, ...]) -> np.ndarray:
        return np.isin(letters, pair).mean(axis=0) - usual[list(pair)].sum()

    pair = max(combinations(range(4), 2), key=lambda pair: excess(pair)[:_SHORTEST_TAIL].min())
    if excess(pair)[:_SHORTEST_TAIL].min() < _PLAINLY:
        return False
    for _ in range(int(np.append(excess(pair) < _SLIGHTLY, True).argmax())):
        edges = edges[(text[edges] != GAP) & np.isin(text[edges] & 3, pair)]
        text[edges] = GAP
        edges = edges + way
    return True
