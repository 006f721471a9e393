"""Aligning a few reads to their strands, in NumPy."""

import numpy as np

from ...kernels.types import Bytes
from .traces import Traces

KINDS = ("substitutions", "deletions", "insertions")


def errors_along(words: Traces, reads: Traces, flipped: np.ndarray, n: int) -> np.ndarray:
    """The share of the reads with each kind of error at each place of the word."""
    letters, lengths = reads.bases(), reads.lengths
    backwards = np.take_along_axis(
        letters, lengths[:, None] - 1 - np.arange(letters.shape[1]), axis=1
    )
    letters, strands = np.where(flipped[:, None], 3 - backwards, letters), words.bases()[:, :n]
    table, errors = distances(strands, letters), np.zeros((len(KINDS), n))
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


def distances(strands: Bytes, letters: Bytes) -> np.ndarray:
    """Entry (i, r, j) is the edit distance of i bases of strand r and j letters of its read."""
    steps, columns = np.arange(letters.shape[1] + 1, dtype=np.int16)[:, None], letters.T.copy()
    table = np.empty((strands.shape[1] + 1, len(steps), len(strands)), np.int16)
    table[0] = steps
    for place, bases in enumerate(strands.T.copy()):
        row = np.add(table[place], 1, out=table[place + 1])
        np.minimum(row[1:], table[place, :-1] + (columns != bases), out=row[1:])
        # Insertions, by doubling. That is several times faster than `minimum.accumulate`.
        for count in (1 << power for power in range((len(steps) - 1).bit_length())):
            np.minimum(row[count:], row[:-count] + count, out=row[count:])
    return table.transpose(0, 2, 1)
