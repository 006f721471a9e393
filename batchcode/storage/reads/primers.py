"""Whether reads have a code's primers, which way round, and how far apart."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ...kernels.numpy.pool.matching import match_costs
from .bases import BASES, LETTERS, NO_BASE, reverse_complement
from .design import Design
from .infer_primers import layouts
from .locate import PATTERN_LETTERS

SHORTEST_PRIMER = 12  # A shorter flank is in many reads by chance.
_MAX_LETTERS = 1 << 21
_DIMER_LETTERS = 20  # With fewer between two primers, there is no strand of any code.
_LEARNT_READS = 500

# Forward and reverse, as they are ordered.
Primers = tuple[bytes, bytes]


class Primed(NamedTuple):
    """Of so many `reads`, those with `one` primer alone, and with `both`.

    `length` is the median of the reads that have any, and `apart` that of the letters between two.
    In `dimers`, two primers face each other with next to nothing between. `turned` are the primers
    as the reads have them, if the code has one or both the wrong way round.
    """

    reads: int
    one: int
    both: int
    length: int
    apart: int
    dimers: int
    turned: Primers | None

    @property
    def found(self) -> bool:
        return self.one + self.both > self.reads / 50

    @property
    def paired(self) -> bool:
        """Whether the two are found together."""
        return self.both > self.reads / 50


def primers_in(examples: list[bytes], design: Design) -> Primed | None:
    """None if the code has no primer to look for."""
    if design.bases is None or not examples or max(map(len, design.primers)) < SHORTEST_PRIMER:
        return None
    examples = examples[:: 1 + len(examples) * max(map(len, examples)) // _MAX_LETTERS]
    search, primers = _Search(examples), design.primers
    any_primer = np.any([search.has(primer) for primer in primers], axis=0)
    apart = search.apart(*primers)
    both = ~np.isnan(apart)
    dimers = np.any([search.apart(*two) < _DIMER_LETTERS for two in product(primers, primers)], 0)

    lengths = np.array([*map(len, examples)])
    return Primed(
        reads=len(examples),
        one=int((any_primer & ~both).sum()),
        both=int(both.sum()),
        length=_median(lengths[any_primer]),
        apart=_median(apart[both]),
        dimers=int(dimers.sum()),
        turned=_turned(examples, design, int(any_primer.sum())),
    )


def _turned(reads: list[bytes], design: Design, primed: int) -> Primers | None:
    """Of the ways round that the primers may have, another that is a word apart far more often."""
    # In a read of many oligos, the best matches of two primers are seldom in the same one.
    search = _Search([read[: 2 * design.n + len(design.flanks)] for read in reads])

    def oligos(pair: Primers) -> int:
        return int((abs(search.apart(*pair) - design.n) < design.n / 4).sum())

    forwards, reverses = ((primer, reverse_complement(primer)) for primer in design.primers)
    best = max(product(forwards, reverses), key=oligos)
    return best if oligos(best) > 4 * oligos(design.primers) + primed / 8 else None


def shared_primers(examples: list[bytes]) -> Primers | None:
    """Two stretches that many of the reads have, with room for a word between."""
    reads = [text.translate(BASES.data) for text in examples[:: 1 + len(examples) // _LEARNT_READS]]
    for layout in layouts(reads)[:1] if reads else ():
        for left, right in layout.flanks[:1]:
            return (left, reverse_complement(right)) if right else None
    return None


def spelt(primers: Primers) -> str:
    """As --primers takes them. One that was not seen is a question mark."""
    return ":".join(LETTERS[[*primer]].tobytes().decode() or "?" for primer in primers)


class _Search:
    """Finds primers in reads, with a few edits."""

    def __init__(self, reads: list[bytes]) -> None:
        width = max(1, *map(len, reads))
        text = b"".join(read.ljust(width) for read in reads)
        rows = BASES[np.frombuffer(text, np.uint8)].reshape(-1, width)
        self._rows = np.pad(rows, ((0, 0), (PATTERN_LETTERS, 0)), constant_values=NO_BASE)
        self._found: dict[bytes, np.ndarray] = {}

    def has(self, primer: bytes) -> np.ndarray:
        """Which reads have it, either way round."""
        inner = primer[-PATTERN_LETTERS:]
        return (self._ends(inner) > 0) | (self._ends(reverse_complement(inner)) > 0)

    def apart(self, forward: bytes, reverse: bytes) -> np.ndarray:
        """The letters between the two where they face each other, and NaN in the other reads."""
        letters = np.full(len(self._rows), np.nan)
        for first, second in [(forward, reverse), (reverse, forward)]:
            after = reverse_complement(second[-PATTERN_LETTERS:])
            start, end = self._ends(first[-PATTERN_LETTERS:]), self._ends(after)
            facing = (start > 0) & (end > start)
            letters[facing] = (end - len(after) - start)[facing]
        return letters

    def _ends(self, pattern: bytes) -> np.ndarray:
        """Where it ends in each read, or 0. Chance gives so few edits in under 1% of reads."""
        if len(pattern) < SHORTEST_PRIMER:
            return np.zeros(len(self._rows), np.int64)
        if pattern not in self._found:
            costs = match_costs(self._rows, np.frombuffer(pattern, np.uint8))
            costs[:, : PATTERN_LETTERS + 1] = len(pattern)
            close = costs.min(axis=1) <= (len(pattern) - 10) // 3
            self._found[pattern] = np.where(close, costs.argmin(axis=1), 0)
        return self._found[pattern]


def _median(values: np.ndarray) -> int:
    return int(np.median(values)) if len(values) else 0
