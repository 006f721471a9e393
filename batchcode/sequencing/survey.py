"""The errors and the coverage in a pool's reads, measured against the strands that were found.

A damaged read counts only if it is a copy of one of them. So foreign reads change no figure.
"""

from dataclasses import dataclass

import numpy as np

from ..kernels.program import Bytes, Flags, Integers
from ..watch import Watch
from . import anchors
from .alignment import errors_along
from .traces import DamagedReads, Finished, Traces

_SAMPLE, _MOST_SAMPLED_LETTERS = 6000, 1 << 23
# How many letters of strands the reads are looked up in, by anchors and by the compiled index.
_ANCHORED_LETTERS, _INDEXED_LETTERS = 1 << 19, 1 << 24
_WIDE_STRIDE, _MOST_ANCHORED = 128, 1 << 22
_ALIGNED_CELLS = 1 << 21


@dataclass(frozen=True)
class Survey:
    """The pool has about so many `reads`, and each strand that was found has `coverage`.

    `errors[kind, place]` is a share of those reads, or None if no read was aligned. `counts` has
    the reads of each strand, if they were all counted. `families` says how many sets of like reads
    are of none of the strands, where all were looked through. Where the reads are pieces,
    `coverage` counts their letters, and `piece_errors` is the one figure for all errors.
    """

    coverage: float = 0.0
    reads: int = 0
    errors: np.ndarray | None = None
    counts: Integers | None = None
    families: int = 0
    piece_errors: float | None = None


@dataclass(frozen=True)
class Surveyor:
    """Without `compiled`, reads with over 5% errors may be missed. `thorough` takes every read."""

    n: int
    compiled: bool
    thorough: bool
    watch: Watch

    def stride(self, strands: int) -> int:
        """One in so many strands is looked at."""
        letters = strands * self.n
        if self.compiled:
            return 1 + letters // _INDEXED_LETTERS
        # In a very large pool more are taken, or hardly any read of the sample would be of one.
        return 1 + min(letters // _ANCHORED_LETTERS, max(_WIDE_STRIDE, letters // _MOST_ANCHORED))

    def survey(
        self, damaged: DamagedReads, found: Finished, exact: int, markers: Finished, stride: int
    ) -> Survey:
        """`found` has one in `stride` of the strands, with the labels of their exact reads alone.

        The pool has `exact` such reads in all. `markers` are its own too, but hold none of the file
        and count in no figure but `reads`.
        """
        n, labels = self.n, found.labels
        if not damaged.count:
            counts = np.unique(labels, return_counts=True)[1]
            return Survey(
                len(labels) / max(1, len(counts)), exact + len(markers.labels), counts=counts
            )
        (known, bases), (_, marker_bases) = each_once(found, n), each_once(markers, n)
        counts = np.bincount(np.searchsorted(known, labels), minlength=len(known))
        wanted = max(_SAMPLE // 8, min(_SAMPLE * stride, _MOST_SAMPLED_LETTERS // n))
        traces = damaged.sample(damaged.count if self.thorough and self.compiled else wanted)
        weight = (damaged.count + damaged.left_out) / len(traces.rows)
        strands = np.vstack([bases, marker_bases])
        owners = self._owners(traces, strands)
        # A strand that came before its pool was known is counted as exact, and was held as well.
        flawed = ~_are_flawless(traces, owners, strands)
        traces, owners = traces.some(flawed), owners[flawed]
        ours = np.flatnonzero((owners >= 0) & (owners >> 1 < len(known)))
        reads, errors = counts.sum() + weight * len(ours), None
        if len(ours):
            errors = (
                self._errors(traces.some(ours), owners[ours], bases) * weight * len(ours) / reads
            )
        counts += np.bincount(owners[ours] >> 1, minlength=len(known))
        marker_reads = len(markers.labels) + weight * (owners >> 1 >= len(known)).sum()
        return Survey(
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

    def _owners(self, traces: Traces, strands: Bytes) -> Integers:
        if not self.compiled:
            return anchors.owners_of(traces, strands)
        from .clusters import Index, stretches_for

        index = Index(self.n, len(strands) + 1, next(stretches_for(len(strands))), self.watch)
        index.add(Traces.of_words(strands))
        return index.assign(traces, np.arange(len(traces.rows)), grow=False).owners


def _are_flawless(traces: Traces, owners: Integers, strands: Bytes) -> Flags:
    n = strands.shape[1]
    flawless = (owners >= 0) & (traces.lengths == n)
    words, flipped = strands[owners[flawless] >> 1], owners[flawless, None] & 1
    words = np.where(flipped, 3 - words[:, ::-1], words)
    flawless[flawless] = (traces.some(flawless).bases()[:, :n] == words).all(axis=1)
    return flawless


def each_once(found: Finished, n: int) -> tuple[Integers, Bytes]:
    labels, bases = np.zeros(0, np.int64), np.zeros((0, n), np.uint8)
    for more, rows in found.batches:
        labels, firsts = np.unique(np.append(labels, more), return_index=True)
        bases = np.vstack([bases, rows])[firsts]
    return labels, bases
