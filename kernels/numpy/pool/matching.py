"""How well a short pattern matches at each place in many reads, by Myers's bit-vector method."""

import numpy as np

from ...types import Bytes

# A read may begin inside the pattern. Every third letter that it lacks then counts as an edit.
CUT_COSTS = 0x2492492492492492


def match_costs(rows: Bytes, pattern: Bytes) -> Bytes:
    """Count, at (r, p), the fewest edits for the pattern to end just before letter p of row r.

    Letters are 0 to 3, or 4 for one that matches nothing. The pattern has at most 63.
    """
    size, rises = len(pattern), CUT_COSTS & (1 << len(pattern)) - 1
    masks = (pattern == np.arange(5)[:, None]) @ (1 << np.arange(size))
    costs = np.full((rows.shape[1] + 1, len(rows)), rises.bit_count(), np.uint8)
    # Bit i says that the cost rises, or falls, from the pattern's first i letters to one more.
    up, down = np.full(len(rows), rises), np.zeros(len(rows), np.int64)
    for place, letters in enumerate(rows.T):
        equal = masks.take(letters)
        level = (equal & up) + up ^ up | equal | down
        gain, loss = down | ~(level | up), up & level
        costs[place + 1] = costs[place] + (gain >> size - 1 & 1) - (loss >> size - 1 & 1)
        up, down = loss << 1 | ~(level | gain << 1), level & gain << 1
    return costs.T
