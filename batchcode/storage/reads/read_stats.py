"""The error rates and coverage of a pool's reads, measured against the strands that were found.

An inexact read counts only if it matches one of those strands, so foreign reads change no figure.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...kernels.types import Bytes, Integers
from ..context import RunContext
from ..options import Options
from . import anchors
from .alignment import errors_along
from .bases import reverse_rows
from .inexact import InexactReads
from .records import traces_in
from .traces import Traces


class LabelledStrands(NamedTuple):
    """Strands in `batches` of labels and bases. A label is any number that tells strands apart.

    `labels` has an entry for each time that a strand was found.
    """

    labels: Integers
    batches: Iterable[tuple[Integers, Bytes]]

    def sorted(self, n: int) -> tuple[Integers, Bytes]:
        """Read all batches, and give each strand's label and bases in the order of the labels."""
        batches = [(np.zeros(0, np.int64), np.zeros((0, n), np.uint8)), *self.batches]
        labels, bases = map(np.concatenate, zip(*batches, strict=True))
        order = np.argsort(labels)
        return labels[order], bases[order]


NONE_LABELLED = LabelledStrands(np.zeros(0, np.int64), ())


@dataclass(frozen=True)
class ReadStats:
    """Estimates of a pool's reads, from a sample."""

    coverage: float = 0.0  # Reads for each strand found. Fragments count by their letters.
    reads: int = 0
    errors: np.ndarray | None = None  # The share of reads with each [kind, position] of error.
    counts: Integers | None = None  # The reads of each strand, if all were counted.
    families: int = 0  # Sets of similar reads that match no strand, if all strands were searched.
    fragment_errors: float | None = None  # One rate for all kinds, in place of `errors`.
    misplaced: bool = False  # The words were located by the wrong primers, so errors are unknown.


def strand_stride(letters: int, options: Options, compiled: bool = False) -> int:
    """Give the stride at which to sample strands that have this many letters in all."""
    if compiled:
        return 1 + letters // options.indexed_letters
    widest = max(options.max_anchor_stride, letters // options.max_anchored_letters)
    return 1 + min(letters // options.anchored_letters, widest)


@dataclass(frozen=True)
class ReadStatsCollector:
    """A way to measure whole reads. Unless `compiled`, it may miss reads with over 5% errors.

    A `thorough` one counts every read. Known `errors` let a large index be sparse.
    """

    n: int
    compiled: bool
    thorough: bool
    context: RunContext
    errors: float = 0.0

    def collect(
        self,
        inexact: InexactReads,
        found: LabelledStrands,
        exact: int,
        markers: LabelledStrands,
        stride: int,
    ) -> ReadStats:
        """Measure against one in `stride` of the strands, `found` with their exact reads' labels.

        The pool has `exact` such reads in all. Its `markers` count in no figure but `reads`.
        """
        n, labels, options = self.n, found.labels, self.context.options
        if not inexact.trace_count:
            counts = np.unique(labels, return_counts=True)[1]
            coverage = len(labels) / max(1, len(counts))
            return ReadStats(coverage, exact + len(markers.labels), counts=counts)
        known, bases = found.sorted(n)
        counts = np.bincount(np.searchsorted(known, labels), minlength=len(known))
        wanted = min(options.stats_reads * stride, options.stats_letters // n)
        counting = self.thorough and self.compiled
        size = options.thorough_letters // n if counting else max(options.stats_reads // 8, wanted)
        traces = traces_in(inexact.sample_traces(size))
        weight = inexact.trace_count / len(traces.rows)
        strands = np.vstack([bases, markers.sorted(n)[1]])
        matched = partial(_matched, strands=strands, owners_of=self._matcher(strands))
        traces, owners = matched(traces)
        ours = np.flatnonzero((owners >= 0) & (owners >> 1 < len(known)))
        reads, errors = counts.sum() + weight * len(ours), None
        if len(ours):
            errors = self._errors(traces.some(ours), owners[ours], bases)
            errors = errors * weight * len(ours) / reads
        every = (matched(traces_in(block.read()))[1] for block in inexact.traces.blocks)
        for each in every if counting and weight > 1 else [owners]:
            counts += np.bincount(each[each >= 0] >> 1, minlength=len(known))[: len(known)]
        marker_reads = len(markers.labels) + weight * (owners >> 1 >= len(known)).sum()
        unmatched = traces.some(owners < 0)
        return ReadStats(
            coverage=reads / max(1, len(known)),
            reads=round(exact + stride * weight * len(ours) + marker_reads),
            errors=errors,
            counts=counts if self.thorough else None,
            families=anchors.count_families(unmatched, options.family_prefix) if stride == 1 else 0,
        )

    def _errors(self, traces: Traces, owners: Integers, bases: Bytes) -> np.ndarray:
        # A run that needed no reconstruction is so quick that many alignments would slow it.
        effort = 32 if self.thorough else 4 if self.compiled else 1
        count = max(1, effort * self.context.options.aligned_cells // self.n**2)
        some = slice(None, None, -(-len(owners) // count))
        return errors_along(bases[owners[some] >> 1], traces.some(some), owners[some] & 1 > 0)

    def _matcher(self, strands: Bytes) -> Callable[[Traces], Integers]:
        """Make a function that gives each trace `2 * strand + flipped`, or -1."""
        count, options = len(strands), self.context.options
        if not self.compiled:
            return partial(anchors.owners_of, strands=strands, options=options)
        from .clusters import CentreIndex, KmerSampling

        sampling = KmerSampling.by_count(count, options)
        if self.errors and count >= options.sparse_strands:
            sampling = KmerSampling.by_identity(count, self.n, (1 - self.errors) ** 2, options)
        index = CentreIndex(self.n, count + 1, sampling, self.context)
        index.add(strands)
        return lambda traces: index.assign(traces, np.arange(len(traces.rows)), grow=False).owners


def _matched(
    traces: Traces, strands: Bytes, owners_of: Callable[[Traces], Integers]
) -> tuple[Traces, Integers]:
    """Give the traces that have errors, and their owners.

    A strand that was read before its pool was known counts as exact, but is among the traces too.
    """
    owners, n = owners_of(traces), strands.shape[1]
    exact = (owners >= 0) & (traces.lengths == n)
    words = strands[owners[exact] >> 1]
    words = np.where(owners[exact, None] & 1, reverse_rows(words), words)
    exact[exact] = (traces.some(exact).bases()[:, :n] == words).all(axis=1)
    return traces.some(~exact), owners[~exact]
