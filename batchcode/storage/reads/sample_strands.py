"""A sample of probable strands, from reads whose code is unknown."""

import numpy as np

from ...io.reads import Reads
from ...kernels.types import Bytes, Integers
from ...runtime import backends
from ..context import RunContext
from ..options import Options
from .alignment import distances
from .bases import LETTERS, NO_BASE, base_rows, reverse_complement, reverse_rows
from .infer_primers import AmpliconLayout
from .locate import FlankPatterns, locate
from .traces import Traces, room_for, traces_of


def sample_strands(
    parts: list[Reads], layout: AmpliconLayout, backend: str, context: RunContext
) -> Bytes:
    """Give rows of bases: words that were read twice, or else drafts, or else single reads."""
    options = context.options
    inserts = [_inserts(part, layout, options) for part in parts]
    lengths = np.concatenate([part.lengths for part in inserts])
    if not len(lengths):
        return np.zeros((0, layout.n), np.uint8)
    n, enough = int(np.bincount(lengths).argmax()), options.min_sample_strands
    rows = np.vstack([base_rows(part.some(part.lengths == n), n) for part in inserts])
    rows = np.ascontiguousarray(rows[rows.max(axis=1) < NO_BASE])
    _, firsts, copies = np.unique(rows.view(f"V{n}"), return_index=True, return_counts=True)
    commonest = rows[firsts[np.argsort(-copies, kind="stable")[: options.sample_strands]]]
    if (repeated := int((copies > 1).sum())) >= min(enough, len(lengths) / 8):
        return commonest[:repeated]
    worth_it = len(lengths) >= enough * options.min_draft_reads and n <= options.max_draft_length
    if worth_it and backend != "numpy" and backends.usable("numba"):
        with backends.guarding_numba(asked=backend):
            if len(drafts := _drafts(inserts, int(np.median(lengths)), context)) >= enough:
                return drafts
    return commonest


def _inserts(reads: Reads, layout: AmpliconLayout, options: Options) -> Reads:
    """Cut out what lies between the flanks, in reads that have one, if it is about n long."""
    if layout.flanks:
        (left, right), k = layout.flanks[0], options.shared_kmer
        inner = [side for side in (left[-k:], right[:k]) if side]
        kmers = [LETTERS[list(s)].tobytes() for s in [*inner, *map(reverse_complement, inner)]]
        texts = (reads.sequence(index).upper() for index in range(len(reads)))
        reads = reads.some(np.array([any(kmer in text for kmer in kmers) for text in texts], bool))
        reads = reads.cut(*locate(reads, FlankPatterns.of(left, right), layout.n, "numpy", options))
    return reads.some(abs(reads.lengths - layout.n) <= layout.n // 10)


def _drafts(inserts: list[Reads], usual: int, context: RunContext) -> Bytes:
    """Give the consensus of each large cluster, at the length that explains their reads best."""
    from .clustering import Clustering
    from .clusters import ClusterBatch, KmerSampling
    from .consensus import ChannelModel

    options, each = context.options, [traces_of(part, usual, "numpy") for part in inserts]
    clustering = Clustering(Traces(*map(np.concatenate, zip(*each, strict=True))), usual, context)
    clustering.recluster(KmerSampling.by_count(clustering.distinct, options))
    large = np.flatnonzero(clustering.clusters.sizes >= options.min_draft_reads)
    if len(large) < options.min_sample_strands:
        return np.zeros((0, usual), np.uint8)
    clusters = clustering.clusters.some(large[: options.sample_strands], options.max_draft_reads)
    traces, clusters = ClusterBatch.of(clustering.traces, clusters)
    letters, lengths = traces.letters(), traces.lengths

    def drafted(n: int) -> tuple[float, Bytes]:
        model = ChannelModel(n, clustering.errors, 1 - float(lengths.mean()) / n, n, options)
        fitted = Traces.of(letters[:, : room_for(n)], lengths.clip(max=room_for(n)), n)
        drafts = model.search(ClusterBatch(fitted, clusters), 4, 1e-5).best()
        return _mean_distance(drafts, fitted, *clusters), drafts

    n, best = usual, drafted(usual)
    for step in (1, -1):
        while abs(n - usual) < usual // 10 and (other := drafted(n + step))[0] < best[0]:
            n, best = n + step, other
    return best[1]


def _mean_distance(drafts: Bytes, traces: Traces, members: Integers, bounds: Integers) -> float:
    """Give the mean edit distance from a draft to its reads, in a sample of them."""
    owners = np.arange(len(drafts)).repeat(np.diff(bounds))[: max(32, (1 << 24) // drafts.size)]
    reads, members, words = traces.some(slice(len(owners))), members[: len(owners)], drafts[owners]
    words = np.where(members[:, None] & 1, reverse_rows(words), words)
    return float(distances(words, reads.bases())[-1, np.arange(len(owners)), reads.lengths].mean())
