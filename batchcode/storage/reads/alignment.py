"""Global alignment of a few reads to their strands, in NumPy."""

import numpy as np

from ...kernels.types import Bytes
from .bases import complement
from .traces import Traces

KINDS = ("substitutions", "deletions", "insertions")


def errors_along(strands: Bytes, reads: Traces, flipped: np.ndarray) -> np.ndarray:
    """Give the share of the reads with each of KINDS at each position of their strands."""
    letters, lengths, n = reads.bases(), reads.lengths, strands.shape[1]
    backwards = np.take_along_axis(letters, lengths[:, None] - 1 - np.arange(letters.shape[1]), 1)
    letters = np.where(flipped[:, None], complement(backwards), letters)
    table, errors = distances(strands, letters), np.zeros((len(KINDS), n))
    rows, place, letter = np.arange(len(lengths)), np.full(len(lengths), n), lengths.copy()
    while len(rows):
        cost = table[place, rows, letter]
        differs = strands[rows, place - 1] != letters[rows, letter - 1]
        diagonal = (place * letter > 0) & (table[place - 1, rows, letter - 1] + differs == cost)
        deleted = ~diagonal & (place > 0) & (table[place - 1, rows, letter] + 1 == cost)
        for kind, flags in enumerate([diagonal & differs, deleted, ~diagonal & ~deleted]):
            np.add.at(errors[kind], (place[flags] - 1).clip(0), 1)
        place, letter = place - (diagonal | deleted), letter - ~deleted
        unfinished = place + letter > 0
        rows, place, letter = rows[unfinished], place[unfinished], letter[unfinished]
    return errors / max(1, len(lengths))


def distances(strands: Bytes, letters: Bytes) -> np.ndarray:
    """Tabulate edit distances. Entry (i, r, j) is for i bases of strand r and j of its read."""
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
