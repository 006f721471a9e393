"""Learning what stands around the words in reads, where the code has no flanks to say so.

Words are as good as random. So a stretch that many reads share is a primer or an adapter, and it
ends where the reads go all four ways.
"""

import numpy as np

from ...io.reads import Reads
from ...kernels.types import Bytes
from .bases import NO_BASE, base_rows
from .locate import PATTERN_LETTERS, Ends

_SAMPLE, _MIN_READS = 2000, 40
_SEED, _MIN_EXTRA, _MAX_EXTRA, _MAX_PATHS = 8, 8, 400, 3
_COMMON = 0.06  # The share of reads in which a stretch must be exact.
_FOLLOWED = 0.42  # A base that this share goes on with is not yet the word's.
_GOING_ON, _LED = 0.7, 0.7  # Of a seed's reads: those that go on, and those that came one way.


def learn_ends(reads: Reads, n: int) -> Ends:
    sample = reads.some(slice(_SAMPLE))
    extra = int(np.percentile(sample.lengths, 75)) - n if len(sample) >= _MIN_READS else 0
    if extra < _MIN_EXTRA:
        return Ends()
    width = min(extra, _MAX_EXTRA) + n // 4 + _SEED
    before = tuple(_shared(base_rows(sample, width)))
    return Ends(before, tuple(path[::-1] for path in _shared(base_rows(sample, width, True))))


def _shared(rows: Bytes) -> list[bytes]:
    """The common stretches that run up to the word. A seed is a few bases, as a number."""
    windows = np.lib.stride_tricks.sliding_window_view(rows, _SEED, axis=1)
    seeds = (windows @ 4 ** np.arange(_SEED)[::-1])[windows.max(axis=2) < NO_BASE]
    counts = np.bincount(seeds, minlength=4**_SEED)
    common = np.flatnonzero(counts >= max(8, _COMMON * len(rows)))
    # How many reads go on from each common seed with each base, and came to it from each.
    onward = counts.reshape(-1, 4)[common % 4 ** (_SEED - 1)]
    inward = counts.reshape(4, -1).T[common // 4]
    goes_on = onward.sum(axis=1) >= _GOING_ON * counts[common]
    forks = onward.max(axis=1) < _FOLLOWED * onward.sum(axis=1)
    last = common[goes_on & forks & (inward.max(axis=1) > _LED * inward.sum(axis=1))]
    paths: list[list[int]] = []
    for seed in sorted(last.tolist(), key=lambda seed: -counts[seed]):
        path = _leading_to(seed, counts)
        # Past the fork, the reads that share the word's first bases are common enough too.
        if not any(other[-1] in path for other in paths):
            paths.append(path)
    return [_spelt(path) for path in paths[:_MAX_PATHS]]


def _leading_to(seed: int, counts: np.ndarray) -> list[int]:
    path = [seed]
    while len(path) + _SEED <= PATTERN_LETTERS:
        earlier = path[0] // 4 + 4 ** (_SEED - 1) * np.arange(4)
        best = int(earlier[counts[earlier].argmax()])
        if best in path or counts[best] < _LED * max(counts[path[0]], counts[earlier].sum()):
            break
        path.insert(0, best)
    return path


def _spelt(path: list[int]) -> bytes:
    first = [path[0] >> 2 * place & 3 for place in reversed(range(_SEED))]
    return bytes(first + [seed & 3 for seed in path[1:]])
