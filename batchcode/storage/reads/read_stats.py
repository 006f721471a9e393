"""The errors and the coverage in a pool's reads, measured against the strands that were found.

A damaged read counts only if it is a copy of one of them. So foreign reads change no figure.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...kernels.types import Bytes, Flags, Integers
from ..context import RunContext
from . import anchors
from .alignment import errors_along
from .damaged import DamagedReads
from .records import traces_in
from .traces import Traces

_SAMPLE, _MAX_SAMPLED_LETTERS = 6000, 1 << 23
# How many letters of strands the reads are looked up in, by anchors and by the compiled index.
_ANCHORED_LETTERS, _INDEXED_LETTERS = 1 << 19, 1 << 24
_MANY_STRANDS = 1 << 14
_WIDE_STRIDE, _MAX_ANCHORED = 128, 1 << 22
_ALIGNED_CELLS, _THOROUGH_LETTERS = 1 << 21, 1 << 25


class Labelled(NamedTuple):
    """Strands that have been found, in batches of their labels and their bases.

    A label is any number that tells strands apart. `labels` has one for each time that a strand was
    found, in order.
    """

    labels: Integers
    batches: Iterable[tuple[Integers, Bytes]]


NONE_LABELLED = Labelled(np.zeros(0, np.int64), ())


@dataclass(frozen=True)
class ReadStats:
    """The pool has about so many `reads`, and each strand that was found has `coverage`.

    `errors[kind, place]` is a share of those reads, or None if no read was aligned. `counts` has
    the reads of each strand, if they were all counted. `families` says how many sets of like reads
    are of none of the strands, where all were looked through. Where the reads are pieces,
    `coverage` counts their letters, and `piece_errors` is the one figure for all errors.
    No errors are measured where the words were `misplaced`, for want of the right primers.
    """

    coverage: float = 0.0
    reads: int = 0
    errors: np.ndarray | None = None
    counts: Integers | None = None
    families: int = 0
    piece_errors: float | None = None
    misplaced: bool = False


@dataclass(frozen=True)
class ReadStatsCollector:
    """Without `compiled`, reads with over 5% errors may be missed. `thorough` takes every read.

    The share of `errors` that mending saw, if it did, lets a large index be a sparse one.
    """

    n: int
    compiled: bool
    thorough: bool
    context: RunContext
    errors: float = 0.0

    def stride(self, strands: int) -> int:
        """One in so many strands is looked at."""
        letters = strands * self.n
        if self.compiled:
            return 1 + letters // _INDEXED_LETTERS
        # In a very large pool more are taken, or hardly any read of the sample would be of one.
        return 1 + min(letters // _ANCHORED_LETTERS, max(_WIDE_STRIDE, letters // _MAX_ANCHORED))

    def survey(
        self, damaged: DamagedReads, found: Labelled, exact: int, markers: Labelled, stride: int
    ) -> ReadStats:
        """`found` has one in `stride` of the strands, with the labels of their exact reads alone.

        The pool has `exact` such reads in all. `markers` are its own too, but hold none of the file
        and count in no figure but `reads`.
        """
        n, labels = self.n, found.labels
        if not damaged.count:
            counts = np.unique(labels, return_counts=True)[1]
            return ReadStats(
                len(labels) / max(1, len(counts)), exact + len(markers.labels), counts=counts
            )
        known, bases = in_order_of_labels(found, n)
        counts = np.bincount(np.searchsorted(known, labels), minlength=len(known))
        wanted = max(_SAMPLE // 8, min(_SAMPLE * stride, _MAX_SAMPLED_LETTERS // n))
        counting = self.thorough and self.compiled
        traces = traces_in(damaged.sample(_THOROUGH_LETTERS // n if counting else wanted))
        weight = damaged.count / len(traces.rows)
        strands = np.vstack([bases, in_order_of_labels(markers, n)[1]])
        placed = partial(_placed, strands=strands, owners_of=self._look_up(strands))
        traces, owners = placed(traces)
        ours = np.flatnonzero((owners >= 0) & (owners >> 1 < len(known)))
        reads, errors = counts.sum() + weight * len(ours), None
        if len(ours):
            errors = (
                self._errors(traces.some(ours), owners[ours], bases) * weight * len(ours) / reads
            )
        recount = counting and weight > 1
        for _, each in map(placed, damaged.batches()) if recount else [(traces, owners)]:
            counts += np.bincount(each[each >= 0] >> 1, minlength=len(known))[: len(known)]
        marker_reads = len(markers.labels) + weight * (owners >> 1 >= len(known)).sum()
        return ReadStats(
            coverage=reads / max(1, len(known)),
            reads=round(exact + stride * weight * len(ours) + marker_reads),
            errors=errors,
            counts=counts if self.thorough else None,
            families=anchors.families(traces.some(owners < 0)) if stride == 1 else 0,
        )

    def _errors(self, traces: Traces, owners: Integers, bases: Bytes) -> np.ndarray:
        # A run that needed no mending is over so soon that many alignments would show in its time.
        effort = 32 if self.thorough else 4 if self.compiled else 1
        most = max(1, effort * _ALIGNED_CELLS // self.n**2)
        some = slice(None, None, -(-len(owners) // most))
        words, flipped = Traces.of_words(bases[owners[some] >> 1]), owners[some] & 1 > 0
        return errors_along(words, traces.some(some), flipped, self.n)

    def _look_up(self, strands: Bytes) -> Callable[[Traces], Integers]:
        """What gives each trace its owner among the strands."""
        if not self.compiled:
            return partial(anchors.owners_of, strands=strands)
        from .clusters import Index, grain_for, grains_for

        grain = next(grains_for(len(strands)))
        if self.errors and len(strands) >= _MANY_STRANDS:
            grain = grain_for(len(strands), self.n, (1 - self.errors) ** 2)
        index = Index(self.n, len(strands) + 1, grain, self.context)
        index.add(Traces.of_words(strands))
        return lambda traces: index.assign(traces, np.arange(len(traces.rows)), grow=False).owners


def _placed(
    traces: Traces, strands: Bytes, owners_of: Callable[[Traces], Integers]
) -> tuple[Traces, Integers]:
    """The traces that have errors, and their owners.

    A strand that came before its pool was known is counted as exact, and was held as well.
    """
    owners = owners_of(traces)
    flawed = ~_are_flawless(traces, owners, strands)
    return traces.some(flawed), owners[flawed]


def _are_flawless(traces: Traces, owners: Integers, strands: Bytes) -> Flags:
    n = strands.shape[1]
    flawless = (owners >= 0) & (traces.lengths == n)
    words, flipped = strands[owners[flawless] >> 1], owners[flawless, None] & 1
    words = np.where(flipped, 3 - words[:, ::-1], words)
    flawless[flawless] = (traces.some(flawless).bases()[:, :n] == words).all(axis=1)
    return flawless


def in_order_of_labels(found: Labelled, n: int) -> tuple[Integers, Bytes]:
    batches = [(np.zeros(0, np.int64), np.zeros((0, n), np.uint8)), *found.batches]
    labels, bases = map(np.concatenate, zip(*batches, strict=True))
    order = np.argsort(labels)
    return labels[order], bases[order]
