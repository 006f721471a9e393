"""Learning the primers or adapters around the words in reads, where the code has no flanks.

Words are as good as random. So a k-mer that many reads share belongs to a primer or an adapter,
which ends where the reads fork into all four bases.
"""

import numpy as np

from ...io.reads import Reads
from ...kernels.types import Bytes, Integers
from ..options import Options
from .bases import NO_BASE, base_rows, predecessor
from .locate import PATTERN_LETTERS, FlankPatterns


def learn_adapters(reads: Reads, n: int, options: Options) -> FlankPatterns:
    sample = reads.some(slice(options.adapter_reads))
    if len(sample) < options.min_adapter_reads:
        return FlankPatterns()
    if (overhang := int(np.percentile(sample.lengths, 75)) - n) < options.adapter_kmer:
        return FlankPatterns()
    width = min(overhang, options.max_adapter_overhang) + n // 4 + options.adapter_kmer
    before, after = (_adapters(base_rows(sample, width, end), options) for end in (False, True))
    return FlankPatterns(tuple(before), tuple(adapter[::-1] for adapter in after))


def _adapters(rows: Bytes, options: Options) -> list[bytes]:
    """Find the common sequences that lead up to a fork."""
    k, agreement = options.adapter_kmer, options.adapter_agreement
    windows = np.lib.stride_tricks.sliding_window_view(rows, k, axis=1)
    kmers = (windows @ 4 ** np.arange(k)[::-1])[windows.max(axis=2) < NO_BASE]
    counts = np.bincount(kmers, minlength=4**k)
    common = np.flatnonzero(counts >= max(8, options.adapter_share * len(rows)))
    # The counts of each common k-mer's four successors, and of its four predecessors.
    after = counts.reshape(-1, 4)[common % 4 ** (k - 1)]
    before = counts.reshape(4, -1).T[common // 4]
    continues = after.sum(axis=1) >= agreement * counts[common]
    forks = after.max(axis=1) < options.fork_share * after.sum(axis=1)
    last = common[continues & forks & (before.max(axis=1) > agreement * before.sum(axis=1))]
    paths: list[list[int]] = []
    for kmer in sorted(last.tolist(), key=lambda kmer: -counts[kmer]):
        path = _path_to(kmer, counts, options)
        # Just past the fork, k-mers that reach into the word are common enough too.
        if not any(other[-1] in path for other in paths):
            paths.append(path)
    return [
        bytes([path[0] >> 2 * place & 3 for place in range(k - 1, 0, -1)] + [x & 3 for x in path])
        for path in paths[: options.max_adapters]
    ]


def _path_to(kmer: int, counts: Integers, options: Options) -> list[int]:
    """Follow overlapping k-mers back from this one, for as long as the reads agree."""
    path = [kmer]
    while len(path) + options.adapter_kmer <= PATTERN_LETTERS:
        best, total = predecessor(path[0], counts)
        if best in path or counts[best] < options.adapter_agreement * max(counts[path[0]], total):
            break
        path.insert(0, best)
    return path
