"""From the letters of reads and their qualities to traces. The NumPy twin says what is made."""

import numpy as np

from ...types import Bytes, Integers
from ..toolkit.jit import entry
from ..toolkit.margins import flat
from ..toolkit.span import at, span_of


def looked_up(text: Bytes, starts: Integers, lengths: Integers, table: Bytes, width: int) -> Bytes:
    rows = np.zeros((len(starts), width), np.uint8)
    places = starts.astype(np.int64), lengths.astype(np.int64)
    _look_up(flat(text, False), *places, flat(table, False), rows)
    return rows


@entry
def _look_up(text: Bytes, starts: Integers, lengths: Integers, table: Bytes, rows: Bytes) -> None:
    width, nibbles = rows.shape[1], span_of(table)
    for index in range(starts.size):
        letters, row = at(span_of(text), starts[index]), at(span_of(rows), index * width)
        length = min(lengths[index], 2 * width)
        for pair in range(length >> 1):
            row[pair] = nibbles[letters[2 * pair]] | nibbles[letters[2 * pair + 1]] << 4
        if length & 1:
            row[length >> 1] = nibbles[letters[length - 1]]
