"""Words that are probably strands, from reads whose code is not known."""

import numpy as np

from ...io.reads import Reads
from ...kernels.types import Bytes, Integers
from ...runtime import backends
from ..context import RunContext
from .alignment import distances
from .bases import LETTERS, NO_BASE, base_rows, reverse_complement
from .infer_primers import SEED, AmpliconLayout
from .locate import Ends, locate
from .traces import NONE_FINISHED, Traces, room_for, traces_of

_WORDS, _ENOUGH = 100, 6
_DRAFT_READS, _MIN_DRAFT_READS, _LONGEST_DRAFT = 16, 4, 1024


def specimens(
    parts: list[Reads], layout: AmpliconLayout, backend: str, context: RunContext
) -> Bytes:
    """Rows of bases: words that were read twice; or drafts, which need numba; or lone reads."""
    spans = [_spans(part, layout) for part in parts]
    lengths = np.concatenate([part.lengths for part in spans])
    if not len(lengths):
        return np.zeros((0, layout.n), np.uint8)
    n = int(np.bincount(lengths).argmax())
    rows = np.vstack([base_rows(part.some(part.lengths == n), n) for part in spans])
    rows = np.ascontiguousarray(rows[rows.max(axis=1) < NO_BASE])
    _, firsts, copies = np.unique(rows.view(f"V{n}"), return_index=True, return_counts=True)
    commonest = firsts[np.argsort(-copies, kind="stable")]
    if (repeated := int((copies > 1).sum())) >= min(_ENOUGH, len(lengths) / 8) and repeated:
        return rows[commonest[: min(_WORDS, repeated)]]
    drafts = rows[:0]
    worth_it = len(lengths) >= _ENOUGH * _MIN_DRAFT_READS and n <= _LONGEST_DRAFT
    if worth_it and backend != "numpy" and backends.usable("numba"):
        with backends.guarding_numba(asked=backend):
            drafts = _drafts(spans, int(np.median(lengths)), context)
    return drafts if len(drafts) >= _ENOUGH else rows[commonest[:_WORDS]]


def _spans(reads: Reads, layout: AmpliconLayout) -> Reads:
    """What stands between the flanks, in the reads that have one, if it is about as long."""
    if layout.flanks:
        left, right = layout.flanks[0]
        inner = [side for side in (left[-SEED:], right[:SEED]) if side]
        seeds = [LETTERS[list(s)].tobytes() for s in [*inner, *map(reverse_complement, inner)]]
        texts = (reads.sequence(index).upper() for index in range(len(reads)))
        reads = reads.some(np.array([any(seed in text for seed in seeds) for text in texts], bool))
        leads, trails = locate(reads, Ends.of_flanks(left, right), layout.n, "numpy")
        reads = reads.cut(leads, trails)
    return reads.some(abs(reads.lengths - layout.n) <= layout.n // 10)


def _drafts(spans: list[Reads], usual: int, context: RunContext) -> Bytes:
    """The best guesses for the largest groups, at the length that explains their reads best."""
    from .clusters import ClusterBatch, distinct, grains_for
    from .consensus import ChannelModel
    from .groups import Clustering, regrouped

    each = [traces_of(part, usual, "numpy") for part in spans]
    traces = Traces(*map(np.concatenate, zip(*each, strict=True)))
    different, copies = distinct(traces)
    grain, one = next(grains_for(len(different))), Clustering.as_one(different)
    groups = regrouped(traces, copies, one, NONE_FINISHED, usual, grain, context)
    largest = np.flatnonzero(groups.clusters.sizes >= _MIN_DRAFT_READS)[:_WORDS]
    if len(largest) < _ENOUGH:
        return np.zeros((0, usual), np.uint8)
    piles = ClusterBatch.of(traces, groups.clusters.some(largest, _DRAFT_READS))
    letters, lengths = piles.traces.letters(), piles.traces.lengths

    def drafted(n: int) -> tuple[float, Bytes]:
        model = ChannelModel(n, groups.errors, 1 - float(lengths.mean()) / n, n)
        fitted = Traces.of(letters[:, : room_for(n)], lengths.clip(max=room_for(n)), n)
        bases, owners = model.search(ClusterBatch(fitted, piles.clusters), 4, 1e-5)
        drafts = bases[np.diff(owners, prepend=-1) > 0]
        return _misfit(drafts, fitted, *piles.clusters), drafts

    n, best = usual, drafted(usual)
    for step in (1, -1):
        while abs(n - usual) < usual // 10 and (other := drafted(n + step))[0] < best[0]:
            n, best = n + step, other
    return best[1]


def _misfit(drafts: Bytes, traces: Traces, members: Integers, bounds: Integers) -> float:
    """The mean edits from a draft to its reads, in a sample of them."""
    owners = np.arange(len(drafts)).repeat(np.diff(bounds))[: max(32, (1 << 24) // drafts.size)]
    reads, members = traces.some(slice(len(owners))), members[: len(owners)]
    words = np.where(members[:, None] & 1, 3 - drafts[owners, ::-1], drafts[owners])
    return float(distances(words, reads.bases())[-1, np.arange(len(owners)), reads.lengths].mean())
