"""Locating the word in each read, by approximate matches of what flanks it."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...io.reads import Reads
from ...kernels.types import Bytes, Integers
from ...runtime.backends import text_kernel
from ..options import Options
from .bases import base_rows, reverse_complement

PATTERN_LETTERS = 32  # The kernel matches only this much of a flank, next to the word.


@dataclass(frozen=True)
class FlankPatterns:
    """The sequences that may come just before the word in a read, and just after it."""

    before: tuple[bytes, ...] = ()
    after: tuple[bytes, ...] = ()

    @classmethod
    def of(cls, left: bytes, right: bytes) -> "FlankPatterns":
        before = [flank for flank in (left, reverse_complement(right)) if flank]
        return cls(tuple(before), tuple(map(reverse_complement, before)))

    def __bool__(self) -> bool:
        return bool(self.before or self.after)


def locate(
    reads: Reads, patterns: FlankPatterns, n: int, backend: str, options: Options
) -> tuple[Integers, Integers]:
    """Count the letters before each read's word, and after it.

    The choice has the fewest edits in both flanks, with a word whose length is near n.
    """
    leads, trails = np.zeros(len(reads), np.int64), np.zeros(len(reads), np.int64)
    # Reads within a factor of two in length go together, so that a long one pads no short ones.
    classes, limit = np.frexp(reads.lengths)[1], options.max_overhang
    for group in (np.flatnonzero(classes == each) for each in np.unique(classes) if patterns):
        part = reads.some(group)
        if (width := min(int(part.lengths.max()) - n + n // 4 + 8, limit)) <= 0:
            continue
        backwards = tuple(pattern[::-1] for pattern in patterns.after)
        before = _costs(base_rows(part, width), patterns.before, backend, options)
        after = _costs(base_rows(part, width, True), backwards, backend, options)
        extra = np.clip(part.lengths - n, -2 * limit, 2 * limit).astype(np.int16)
        leads[group], trails[group] = _best(before, after, extra[:, None])
    return leads, np.minimum(trails, reads.lengths - np.minimum(leads, reads.lengths))


def _costs(rows: Bytes, patterns: tuple[bytes, ...], backend: str, options: Options) -> np.ndarray:
    """Give the cost of cutting each number of letters off each row. With no pattern, only 0."""
    if not patterns:
        return np.zeros((len(rows), 1), np.int16)
    nearest = (np.frombuffer(pattern[-PATTERN_LETTERS:], np.uint8) for pattern in patterns)
    edits = (text_kernel(backend, "matching.match_costs", rows, pattern) for pattern in nearest)
    costs = options.flank_edit_cost * reduce(np.minimum, edits).astype(np.int16)
    costs[:, 0] -= np.minimum(costs[:, 0] // 3, options.trimmed_bonus)
    return costs


def _best(before: np.ndarray, after: np.ndarray, extra: np.ndarray) -> tuple[Integers, Integers]:
    """Find the s and t with the least before[s] + after[t] + |extra - s - t|."""
    leads, trails = (np.arange(costs.shape[1], dtype=np.int16) for costs in (before, after))
    # nearby[u] is the least after[t] + |u - t|, from the t below u and then from those above.
    nearby = np.minimum.accumulate(after - trails, axis=1) + trails
    nearby = np.minimum.accumulate((nearby + trails)[:, ::-1], axis=1)[:, ::-1] - trails
    wanted = extra - leads
    inside = np.clip(wanted, 0, len(trails) - 1)
    rest = np.take_along_axis(nearby, inside, axis=1) + abs(wanted - inside)
    if len(trails) == 1:  # Anything may follow the word, so a long read costs nothing.
        rest = np.maximum(-wanted, 0)
    lead = (before + rest).argmin(axis=1)
    return lead, (after + abs(extra - leads[lead, None] - trails)).argmin(axis=1)
