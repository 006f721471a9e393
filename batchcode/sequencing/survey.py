"""The errors and the coverage in a pool's reads, measured against the strands that were found."""

from dataclasses import dataclass

import numpy as np

from ..kernels.program import Bytes, Integers
from ..watch import Watch
from .traces import Finished, Traces

KINDS = ("substitutions", "deletions", "insertions")
_SAMPLE, _MOST_STRANDS = 1500, 100_000
_ALIGNED_CELLS = 1 << 23


@dataclass(frozen=True)
class Survey:
    """`errors[kind, place]` is a share of all reads, or None if no read was aligned.

    `counts` has the reads of each strand found, if they were all counted.
    """

    coverage: float = 0.0
    errors: np.ndarray | None = None
    counts: Integers | None = None
    estimate: float = 0.0

    def summary(self) -> list[str]:
        if self.errors is not None:
            rates = self.errors.mean(axis=1)
            parts = ", ".join(f"{rate:.2%} {kind}" for rate, kind in zip(rates, KINDS, strict=True))
            return [f"reads: {self.coverage:.1f} a strand, with {rates.sum():.2%} errors ({parts})"]
        if self.estimate:
            rate = f"about {self.estimate:.2%} errors, going by the share that is exact"
            return [f"reads: about {self.coverage:.1f} a strand, with {rate}"]
        return []


def estimated(exact: int, damaged: int, strands: int, n: int, labels: Integers | None) -> Survey:
    """From the numbers of reads alone. `labels` has the strand of each exact one, if wanted."""
    errors = 1 - (exact / (exact + damaged)) ** (1 / n) if damaged > 0 else 0.0
    counts = None if labels is None else np.unique(labels, return_counts=True)[1]
    return Survey((exact + damaged) / max(1, strands), None, counts, errors)


def aligned(
    traces: Traces, found: Finished, strands: int, n: int, thorough: bool, watch: Watch
) -> Survey:
    """From aligning damaged reads to their strands: all if `thorough`. This needs numba.

    The labels of `found` must be those of the exact reads alone.
    """
    from .clusters import Index, stretches_for

    count, stride = len(traces.rows), 1 + strands // _MOST_STRANDS
    labels, bases = np.zeros(0, np.int64), np.zeros((0, n), np.uint8)
    for more, rows in found.batches:
        chosen = more % stride == 0
        labels, firsts = np.unique(np.append(labels, more[chosen]), return_index=True)
        bases = np.vstack([bases, rows[chosen]])[firsts]
    words = Traces.of_words(bases)
    index = Index(n, len(labels) + 1, next(stretches_for(len(labels))), watch)
    index.add(words)
    todo = np.random.default_rng(0).choice(
        count, count if thorough else min(count, _SAMPLE * stride), False
    )
    owners = index.assign(traces, todo, grow=False).owners
    todo, owners, weight = todo[owners >= 0], owners[owners >= 0], count / len(todo)
    read = found.labels
    counts = np.bincount(
        np.searchsorted(labels, read[np.isin(read, labels)]), minlength=len(labels)
    )
    damaged = weight * len(todo)
    reads = max(1.0, counts.sum() + damaged)
    some = slice(max(1, (8 if thorough else 1) * _ALIGNED_CELLS // n**2))
    errors = _errors(
        words.some(owners[some] >> 1), traces.some(todo[some]), owners[some] & 1 > 0, n
    )
    shares = errors * damaged / reads if len(todo) else None
    counts += np.bincount(owners >> 1, minlength=len(labels))
    return Survey(reads / max(1, len(labels)), shares, counts if thorough else None)


def _errors(words: Traces, reads: Traces, flipped: np.ndarray, n: int) -> np.ndarray:
    """The share of the reads with each kind of error at each place of the word."""
    letters, lengths = reads.bases(), reads.lengths
    backwards = np.take_along_axis(
        letters, lengths[:, None] - 1 - np.arange(letters.shape[1]), axis=1
    )
    letters, strands = np.where(flipped[:, None], 3 - backwards, letters), words.bases()[:, :n]
    table, errors = _distances(strands, letters), np.zeros((len(KINDS), n))
    rows, place, letter = np.arange(len(lengths)), np.full(len(lengths), n), lengths.copy()
    while len(rows):
        cost = table[place, rows, letter]
        differs = strands[rows, place - 1] != letters[rows, letter - 1]
        diagonal = (
            (place > 0) & (letter > 0) & (table[place - 1, rows, letter - 1] + differs == cost)
        )
        deleted = ~diagonal & (place > 0) & (table[place - 1, rows, letter] + 1 == cost)
        for kind, struck in enumerate([diagonal & differs, deleted, ~diagonal & ~deleted]):
            np.add.at(errors[kind], (place[struck] - 1).clip(0), 1)
        place, letter = place - (diagonal | deleted), letter - ~deleted
        going = place + letter > 0
        rows, place, letter = rows[going], place[going], letter[going]
    return errors / max(1, len(lengths))


def _distances(strands: Bytes, letters: Bytes) -> np.ndarray:
    """Entry (i, r, j) is the edit distance of i bases of strand r and j letters of its read."""
    steps = np.arange(letters.shape[1] + 1, dtype=np.int16)
    table = np.empty((strands.shape[1] + 1, len(strands), len(steps)), np.int16)
    table[0] = steps
    for place, bases in enumerate(strands.T):
        row = table[place] + 1
        np.minimum(row[:, 1:], table[place, :, :-1] + (letters != bases[:, None]), out=row[:, 1:])
        table[place + 1] = np.minimum.accumulate(row - steps, axis=1) + steps
    return table
