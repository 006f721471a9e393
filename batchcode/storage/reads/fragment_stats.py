"""The coverage and error rate of fragments and concatemers, measured by k-mers.

Such a read has no single alignment. So the k-mers that it shares with a strand are counted, and the
error rate is the share of them after which the next base is wrong.
"""

import numpy as np

from ...kernels.types import Bytes, Integers
from ..options import Options
from .bases import kmers_of, reverse_rows
from .fragments import bounds_of, text_kmers
from .inexact import InexactReads
from .read_stats import LabelledStrands, ReadStats


def fragment_stats(
    reads: InexactReads, found: LabelledStrands, stride: int, exact: float, options: Options
) -> ReadStats:
    """Measure a sample against one in `stride` of the strands, each with `exact` whole reads."""
    n, text = reads.n, reads.sample_text(options.fragment_stats_letters)
    strands, k = found.sorted(n)[1], min(options.fragment_kmer, n // 2)
    both, weight = np.vstack([strands, reverse_rows(strands)]), reads.letters / len(text)
    places, rows, offsets = _matches(text, both, k)
    starts, ends = bounds_of(text)
    owners = np.searchsorted(starts, places, "right") - 1
    inside = (offsets + k < n) & (places + k + options.fragment_margin < ends[owners])
    wrong = text[places[inside] + k] & 3 != both[rows[inside], offsets[inside] + k]
    errors = float(wrong.mean()) if len(wrong) else 0.0
    # A chain of k-mers in one read and strand has k - 1 more letters than k-mers.
    firsts = (np.diff(owners, prepend=-1) != 0) | (np.diff(rows, prepend=-1) != 0)
    firsts |= np.diff(offsets, prepend=0) < 0
    letters = 1 / (1 - min(errors, 0.2)) ** k + (k - 1) * firsts
    counts = weight * np.bincount(rows % max(1, len(strands)), letters, len(strands)) / n
    coverage = float(counts.sum() / max(1, len(strands)))
    matched = len(np.unique(owners)) * weight
    if stride > 1:  # A concatemer is more often seen than a read of a single strand.
        matched = min(len(starts) * weight, stride * matched)
    return ReadStats(
        coverage=coverage + exact,
        reads=round(matched + exact * stride * len(strands)),
        counts=np.round(counts + exact).astype(np.int64),
        fragment_errors=errors * coverage / max(coverage + exact, 1e-9),
    )


def show_other_strands(reads: InexactReads, found: LabelledStrands, options: Options) -> bool:
    """Tell whether much of a sample is recurring k-mers that are in none of the strands found."""
    n, text = reads.n, reads.sample_text(options.fragment_stats_letters // 4)
    strands, k = found.sorted(n)[1], min(options.fragment_kmer, n // 2)
    kmers, counts = np.unique(text_kmers(text, k), return_counts=True)
    ours = kmers_of(np.vstack([strands, reverse_rows(strands)]), k)
    recurring = (counts > 1) & (kmers >= 0)
    others = counts[recurring][np.isin(kmers[recurring], ours, invert=True)]
    are_many = len(others) > options.min_other_strands * n
    return are_many and others.sum() > options.other_strands_share * len(text)


def _matches(text: Bytes, strands: Bytes, k: int) -> tuple[Integers, Integers, Integers]:
    """Give the positions where the text has a strand's k-mer, the strand, and its offset there."""
    width = strands.shape[1] - k + 1
    theirs, ours = kmers_of(strands, k).reshape(-1), text_kmers(text, k)
    places = np.flatnonzero(ours >= 0) if len(theirs) else np.zeros(0, np.int64)
    places = places[np.argsort(ours[places])]  # Searching in order is several times faster.
    order = np.argsort(theirs)
    nearest = order[np.searchsorted(theirs[order], ours[places]).clip(max=len(order) - 1)]
    same = np.flatnonzero(theirs[nearest] == ours[places])
    same = same[np.argsort(places[same])]
    return places[same], nearest[same] // width, nearest[same] % width
