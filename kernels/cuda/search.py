"""Tables by which a thread finds the edge of a trellis that takes a value."""

import numpy as np

from ..flat import GUIDE, SEARCH, flatten, in_words
from ..program import MANTISSA_BITS, NODE_SHIFT, SHIFT_MASK, START_MASK, Program, Trellis
from ..types import Bytes, Integers

FINER = 2  # A node's guide has 2 ** this many cells for each edge.
# Unranking has its own form of an edge, for `size` bits an edge:
# `start << SEARCH_START | node << 5 + size | choice << 5 | shift`.
# With the start on top, whole edges compare as their starts do.
SEARCH_START = 63 - MANTISSA_BITS


def device_plan(program: Program) -> Integers:
    """Flatten the program, with the search tables if it has a trellis."""
    if not program.trellis:
        return flatten(program, {})
    keys, guide = _search_tables(program.trellis)
    return flatten(program, {SEARCH: keys, GUIDE: in_words(guide)})


def _search_tables(trellis: Trellis) -> tuple[Integers, Bytes]:
    """Build the edges for unranking, and a guide to the one with each cell's highest value.

    An edge of no width is replaced by the last before it that has some, so a search steps back.
    """
    count, fan = len(trellis.edges), trellis.edges.shape[1] - 1
    cells, size = fan << FINER, fan.bit_length() - 1
    keys, guide = np.empty((count, fan), np.int64), np.empty((count, cells), np.uint8)
    batch = (1 << 20) // cells
    for part in (slice(first, first + batch) for first in range(0, count, batch)):
        starts = trellis.edges[part] & START_MASK
        choices = np.maximum.accumulate(np.where(np.diff(starts) > 0, np.arange(fan), 0), axis=1)
        edges = np.take_along_axis(trellis.edges[part], choices, axis=1)
        keys[part] = (edges & START_MASK) << SEARCH_START | edges >> NODE_SHIFT << 5 + size
        keys[part] |= choices << 5 | edges >> MANTISSA_BITS & SHIFT_MASK
        shares = np.diff(starts[:, :-1] * cells >> MANTISSA_BITS, append=cells)
        guide[part] = np.repeat(choices.astype(np.uint8), shares.reshape(-1)).reshape(-1, cells)
    return keys, guide
