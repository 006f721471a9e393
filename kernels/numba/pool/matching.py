"""How well a short pattern matches at each place in many reads. The NumPy twin has the method."""

import numpy as np

from ...numpy.pool.matching import CUT_COSTS
from ...types import Bytes, Integers
from ..toolkit.jit import entry
from ..toolkit.span import at, span_of
from ..toolkit.wrapping import wrapping_add


def match_costs(rows: Bytes, pattern: Bytes) -> Bytes:
    """Count, at (r, p), the fewest edits for the pattern to end just before letter p of row r."""
    size, rises = len(pattern), CUT_COSTS & (1 << len(pattern)) - 1
    masks = (pattern == np.arange(5)[:, None]) @ (1 << np.arange(size))
    costs = np.full((len(rows), rows.shape[1] + 1), rises.bit_count(), np.uint8)
    _costs(np.ascontiguousarray(rows), costs, masks, size, rises)
    return costs


@entry
def _costs(rows: Bytes, costs: Bytes, masks: Integers, size: int, rises: int) -> None:
    width = rows.shape[1]
    for row in range(len(rows)):
        letters, found = at(span_of(rows), row * width), at(span_of(costs), row * (width + 1))
        up, down, cost = rises, 0, found[0]
        for place in range(width):
            equal = span_of(masks)[letters[place]]
            level = wrapping_add(equal & up, up) ^ up | equal | down
            gain, loss = down | ~(level | up), up & level
            cost += (gain >> size - 1 & 1) - (loss >> size - 1 & 1)
            found[place + 1] = cost
            up, down = loss << 1 | ~(level | gain << 1), level & gain << 1
