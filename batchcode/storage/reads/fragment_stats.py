"""The coverage and the errors of reads that hold a part of a strand, or many strands.

Such a read has no one place to be aligned at. So the stretches that it has in common with a strand
are counted, and the share of them after which the next letter is wrong is the rate of errors.
"""

import numpy as np

from ...kernels.types import Bytes, Integers
from .bases import stretches_of
from .fragments import bounds_of, seeds_of
from .read_stats import Labelled, ReadStats, in_order_of_labels

SAMPLED_LETTERS = 1 << 20
_STRETCH = 16
_TAIL = 12  # So near a read's end, a wrong letter may be a tail's or an adapter's.
_MIN_STRANDS, _OTHERS_SHARE = 4, 1 / 8


def of_pieces(
    text: Bytes, weight: float, found: Labelled, n: int, stride: int, exact: float
) -> ReadStats:
    """`text` is one in `weight` of the pieces, and `found` has one in `stride` of the strands.

    Each strand has `exact` whole reads as well.
    """
    strands, size = in_order_of_labels(found, n)[1], min(_STRETCH, n // 2)
    both = np.vstack([strands, 3 - strands[:, ::-1]])
    places, rows, offsets = _shared(text, both, size)
    starts, ends = bounds_of(text)
    reads = np.searchsorted(starts, places, "right") - 1
    inside = (offsets + size < n) & (places + size + _TAIL < ends[reads])
    wrong = text[places[inside] + size] & 3 != both[rows[inside], offsets[inside] + size]
    errors = float(wrong.mean()) if len(wrong) else 0.0
    # A run of stretches in one read and strand has `size - 1` more letters than stretches.
    firsts = (np.diff(reads, prepend=-1) != 0) | (np.diff(rows, prepend=-1) != 0)
    firsts |= np.diff(offsets, prepend=0) < 0
    letters = 1 / (1 - min(errors, 0.2)) ** size + (size - 1) * firsts
    counts = weight * np.bincount(rows % max(1, len(strands)), letters, len(strands)) / n
    pieced = float(counts.sum() / max(1, len(strands)))
    matched = len(np.unique(reads)) * weight
    if stride > 1:  # A read of several strands is more often seen than one of a single strand.
        matched = min(len(starts) * weight, stride * matched)
    return ReadStats(
        coverage=pieced + exact,
        reads=round(matched + exact * stride * len(strands)),
        counts=np.round(counts + exact).astype(np.int64),
        piece_errors=errors * pieced / max(pieced + exact, 1e-9),
    )


def show_other_strands(text: Bytes, found: Labelled, n: int) -> bool:
    """Whether much of the text is stretches that recur, and that are of none of these strands.

    Adapters and primers recur too, but are few.
    """
    strands, size = in_order_of_labels(found, n)[1], min(_STRETCH, n // 2)
    stretches, counts = np.unique(seeds_of(text, size), return_counts=True)
    ours = stretches_of(np.vstack([strands, 3 - strands[:, ::-1]]), size)
    recurring = (counts > 1) & (stretches >= 0)
    others = counts[recurring][np.isin(stretches[recurring], ours, invert=True)]
    return len(others) > _MIN_STRANDS * n and others.sum() > _OTHERS_SHARE * len(text)


def _shared(text: Bytes, strands: Bytes, size: int) -> tuple[Integers, Integers, Integers]:
    """The places where the text has a stretch of a strand, that strand, and its offset there."""
    width = strands.shape[1] - size + 1
    theirs, ours = stretches_of(strands, size).reshape(-1), seeds_of(text, size)
    places = np.flatnonzero(ours >= 0) if len(theirs) else np.zeros(0, np.int64)
    places = places[np.argsort(ours[places])]  # Searching in order is several times faster.
    order = np.argsort(theirs)
    nearest = order[np.searchsorted(theirs[order], ours[places]).clip(max=len(order) - 1)]
    same = np.flatnonzero(theirs[nearest] == ours[places])
    same = same[np.argsort(places[same])]
    return places[same], nearest[same] // width, nearest[same] % width
