"""Diagnosis of reads that gave no strand: whether they have the code's primers, and how."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ...kernels.numpy.pool.matching import match_costs
from ..options import Options
from .bases import BASES, LETTERS, NO_BASE, reverse_complement
from .design import Design
from .infer_primers import layouts
from .locate import PATTERN_LETTERS

Primers = tuple[bytes, bytes]  # Forward and reverse, each from 5' to 3'.


class PrimerStats(NamedTuple):
    """Counts of a sample of `reads`: those with just `one` primer, with `both`, and `dimers`.

    `length` is the median of reads with any primer, and `apart` the median distance between two.
    `reoriented` has the primers as the reads do, if the code has one or both reverse-complemented.
    """

    reads: int
    one: int
    both: int
    length: int
    apart: int
    dimers: int
    reoriented: Primers | None

    @property
    def found(self) -> bool:
        return self.one + self.both > self.reads / 50

    @property
    def paired(self) -> bool:
        """Whether the two primers occur together."""
        return self.both > self.reads / 50


def primers_in(examples: list[bytes], design: Design, options: Options) -> PrimerStats | None:
    """Search a sample for the code's primers. Give None if it has none that is long enough."""
    if design.bases is None or not examples or max(map(len, design.primers)) < options.min_primer:
        return None
    letters = len(examples) * max(map(len, examples))
    examples = examples[:: 1 + letters // options.primer_search_letters]
    search, primers = _PrimerSearch(examples, options), design.primers
    any_primer = np.any([search.has(primer) for primer in primers], axis=0)
    apart = search.apart(*primers)
    both = ~np.isnan(apart)
    dimers = [search.apart(*two) < options.dimer_gap for two in product(primers, primers)]

    lengths = np.array([*map(len, examples)])
    return PrimerStats(
        reads=len(examples),
        one=int((any_primer & ~both).sum()),
        both=int(both.sum()),
        length=_median(lengths[any_primer]),
        apart=_median(apart[both]),
        dimers=int(np.any(dimers, axis=0).sum()),
        reoriented=_reoriented(examples, design, int(any_primer.sum()), options),
    )


def _reoriented(
    reads: list[bytes], design: Design, primed: int, options: Options
) -> Primers | None:
    """Find other orientations of the primers, in which they are a word apart far more often."""
    # In a concatemer, the best matches of two primers are seldom in the same oligo.
    search = _PrimerSearch([read[: 2 * design.n + len(design.flanks)] for read in reads], options)

    def oligos(pair: Primers) -> int:
        return int((abs(search.apart(*pair) - design.n) < design.n / 4).sum())

    forwards, reverses = ((primer, reverse_complement(primer)) for primer in design.primers)
    best = max(product(forwards, reverses), key=oligos)
    return best if oligos(best) > 4 * oligos(design.primers) + primed / 8 else None


def shared_primers(examples: list[bytes], options: Options) -> Primers | None:
    """Find two sequences that many reads share, with room for a word between them."""
    sample = examples[:: 1 + len(examples) // options.primer_search_reads]
    for layout in layouts([text.translate(BASES.data) for text in sample], options)[:1]:
        for left, right in layout.flanks[:1]:
            return (left, reverse_complement(right)) if right else None
    return None


def spelt(primers: Primers) -> str:
    """Spell primers as --primers takes them, with a question mark for one that was not seen."""
    return ":".join(LETTERS[[*primer]].tobytes().decode() or "?" for primer in primers)


class _PrimerSearch:
    """An approximate search for primers in some reads."""

    def __init__(self, reads: list[bytes], options: Options) -> None:
        self._min_primer, width = options.min_primer, max(1, *map(len, reads))
        text = b"".join(read.ljust(width) for read in reads)
        rows = BASES[np.frombuffer(text, np.uint8)].reshape(-1, width)
        self._rows = np.pad(rows, ((0, 0), (PATTERN_LETTERS, 0)), constant_values=NO_BASE)
        self._found: dict[bytes, np.ndarray] = {}

    def has(self, primer: bytes) -> np.ndarray:
        """Flag the reads that have the primer, in either orientation."""
        inner = primer[-PATTERN_LETTERS:]
        return (self._ends(inner) > 0) | (self._ends(reverse_complement(inner)) > 0)

    def apart(self, forward: bytes, reverse: bytes) -> np.ndarray:
        """Count the bases between two primers that face each other, or give NaN for the read."""
        letters = np.full(len(self._rows), np.nan)
        for first, second in [(forward, reverse), (reverse, forward)]:
            after = reverse_complement(second[-PATTERN_LETTERS:])
            start, end = self._ends(first[-PATTERN_LETTERS:]), self._ends(after)
            facing = (start > 0) & (end > start)
            letters[facing] = (end - len(after) - start)[facing]
        return letters

    def _ends(self, pattern: bytes) -> np.ndarray:
        """Find where a pattern ends in each read, or 0. Under 1% of reads match by chance."""
        if len(pattern) < self._min_primer:
            return np.zeros(len(self._rows), np.int64)
        if pattern not in self._found:
            costs = match_costs(self._rows, np.frombuffer(pattern, np.uint8))
            costs[:, : PATTERN_LETTERS + 1] = len(pattern)
            close = costs.min(axis=1) <= (len(pattern) - 10) // 3
            self._found[pattern] = np.where(close, costs.argmin(axis=1), 0)
        return self._found[pattern]


def _median(values: np.ndarray) -> int:
    return int(np.median(values)) if len(values) else 0
