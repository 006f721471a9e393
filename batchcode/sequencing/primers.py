"""Whether reads have a code's primers. That tells its own reads from foreign ones."""

from typing import NamedTuple

import numpy as np

from ..kernels.numpy.text.matching import match_costs
from .bases import BASES, NO_BASE, reverse_complement
from .design import Design
from .locate import PATTERN_LETTERS

_SHORTEST = 12  # A shorter flank is in many reads by chance.
_MOST_LETTERS = 1 << 21


class Primed(NamedTuple):
    """Of so many `reads`, those with `one` primer alone, and with `both`.

    `length` is the median of the reads that have any, and `apart` that of the letters between two.
    """

    reads: int
    one: int
    both: int
    length: int
    apart: int

    @property
    def found(self) -> bool:
        return self.one + self.both > self.reads / 50


def primers_in(examples: list[bytes], design: Design) -> Primed | None:
    """None if the code has no primer to look for."""
    if design.bases is None or not examples:
        return None
    left, right = design.flank_bases
    sides = left[-PATTERN_LETTERS:], right[:PATTERN_LETTERS]
    if max(map(len, sides)) < _SHORTEST:
        return None
    width = max(1, *map(len, examples))
    examples = examples[:: 1 + len(examples) * width // _MOST_LETTERS]
    text = b"".join(example.ljust(width) for example in examples)
    rows = BASES[np.frombuffer(text, np.uint8)].reshape(-1, width)
    rows = np.pad(rows, ((0, 0), (PATTERN_LETTERS, 0)), constant_values=NO_BASE)
    counts, apart = np.zeros(len(rows), np.int64), np.zeros(len(rows), np.int64)
    for before, after in (sides, map(reverse_complement, sides[::-1])):
        start, end = _best_end(rows, before), _best_end(rows, after)
        both = (start > 0) & (end > start)
        apart[both] = (end - len(after) - start)[both]
        counts = np.maximum(counts, both + ((start > 0) | (end > 0)).astype(np.int64))
    lengths = np.array([*map(len, examples)])
    one, two = counts == 1, counts == 2
    medians = (_median(values) for values in (lengths[counts > 0], apart[two]))
    return Primed(len(rows), int(one.sum()), int(two.sum()), *medians)


def _best_end(rows: np.ndarray, pattern: bytes) -> np.ndarray:
    """Where the pattern ends in each row, or 0. Chance gives so few edits in under 1% of reads."""
    if len(pattern) < _SHORTEST:
        return np.zeros(len(rows), np.int64)
    costs = match_costs(rows, np.frombuffer(pattern, np.uint8))
    costs[:, : PATTERN_LETTERS + 1] = len(pattern)
    return np.where(costs.min(axis=1) <= (len(pattern) - 10) // 3, costs.argmin(axis=1), 0)


def _median(values: np.ndarray) -> int:
    return int(np.median(values)) if len(values) else 0
