"""Where the word lies in each read, going by what is known to stand on either side of it."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from ...io.reads import Reads
from ...kernels.types import Bytes, Integers
from ...runtime.backends import text_kernel
from .bases import base_rows, by_length, reverse_complement

PATTERN_LETTERS = 32  # Only so much of a flank, next to the word, is looked for.
_MAX_EXTRA = 1 << 12  # How far from a read's ends the word may be.
_EDIT = 6  # An edit in a flank costs as much as this many letters of a wrong length.
_TRIMMED_BONUS = 2 * _EDIT  # For a read with no flank at all, over a chance match near its end.


@dataclass(frozen=True)
class Ends:
    """Bases that may stand just before the word in a read, and just after it."""

    before: tuple[bytes, ...] = ()
    after: tuple[bytes, ...] = ()

    @classmethod
    def of_flanks(cls, left: bytes, right: bytes) -> "Ends":
        before = [flank for flank in (left, reverse_complement(right)) if flank]
        return cls(tuple(before), tuple(map(reverse_complement, before)))

    def __bool__(self) -> bool:
        return bool(self.before or self.after)


def locate(reads: Reads, ends: Ends, n: int, backend: str) -> tuple[Integers, Integers]:
    """How many letters of each read come before its word, and after it.

    The choice has the fewest edits in both flanks, with a word whose length is near `n`.
    """
    leads, trails = np.zeros(len(reads), np.int64), np.zeros(len(reads), np.int64)
    for group in by_length(reads.lengths) if ends else ():
        part = reads.some(group)
        width = min(int(part.lengths.max()) - n + n // 4 + 8, _MAX_EXTRA)
        if width <= 0:
            continue
        before = _costs(base_rows(part, width), ends.before, backend)
        after = _costs(base_rows(part, width, True), [end[::-1] for end in ends.after], backend)
        leads[group], trails[group] = _best(before, after, part.lengths - n)
    return leads, np.minimum(trails, reads.lengths - np.minimum(leads, reads.lengths))


def _costs(rows: Bytes, patterns: tuple[bytes, ...] | list[bytes], backend: str) -> np.ndarray:
    """For each count of letters that are cut off. With no pattern, there is only the count 0."""
    if not patterns:
        return np.zeros((len(rows), 1), np.int16)
    nearest = (np.frombuffer(pattern[-PATTERN_LETTERS:], np.uint8) for pattern in patterns)
    edits = reduce(
        np.minimum, (text_kernel(backend, "matching.match_costs", rows, p) for p in nearest)
    )
    costs = _EDIT * edits.astype(np.int16)
    costs[:, 0] -= np.minimum(costs[:, 0] // 3, _TRIMMED_BONUS)
    return costs


def _best(before: np.ndarray, after: np.ndarray, extra: np.ndarray) -> tuple[Integers, Integers]:
    """The s and t with the least before[s] + after[t] + |extra - s - t|."""
    leads, trails = (np.arange(costs.shape[1], dtype=np.int16) for costs in (before, after))
    extra = np.clip(extra, -2 * _MAX_EXTRA, 2 * _MAX_EXTRA).astype(np.int16)[:, None]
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
