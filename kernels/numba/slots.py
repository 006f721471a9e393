"""The table in which one look-up finds the edge of a trellis that takes a value.

A node's values are cut into equal cells, twice as many as it has edges. Each cell has a slot with
the key of the edge that takes its lowest value. So a value belongs to that edge or to the next
slot's, unless the cell is crowded: a narrow edge lies between the two.

A key is `start << KEY_START | node << KEY_CHOICE + size | choice << KEY_CHOICE | scale << KEY_SCALE
| shift`, for `size` bits an edge. `node` is where the edge leads, and `scale` is that node's. With
the start on top, keys compare as their starts do.
"""

from ..flat import BITS, EDGES, SEARCH, STRIDE
from ..program import MANTISSA_BITS, NODE_SHIFT, SHIFT_MASK, START_MASK, Trellis
from ..types import Integers
from .toolkit.jit import entry, helper
from .toolkit.lanes import Lanes, quotient
from .toolkit.span import Span, at, span_of

KEY_SCALE, CROWDED, KEY_CHOICE, KEY_START = 5, 1 << 10, 11, 63 - MANTISSA_BITS
SCALE_MASK = 31 << KEY_SCALE


def slot_count(trellis: Trellis) -> int:
    nodes, width = trellis.edges.shape
    return 2 * nodes * (width - 1)


@helper
def edges_of(plan: Span, node: int, size: int) -> Span:
    return at(plan, plan[EDGES] + (node << size) + node)


@helper
def scale_of(plan: Span, node: int, size: int) -> int:
    """Give the factor that spreads a node's values over all its cells but the last, as in a key."""
    mantissa = max(edges_of(plan, node, size)[1 << size], 1 << MANTISSA_BITS - 1)
    return quotient((2 << size) - 1 << 31 - size, mantissa) << KEY_SCALE


@helper
def cell_of(value: Lanes, scale: Lanes, size: int) -> Lanes:
    return value * scale >> 31 + KEY_SCALE - size


@helper
def key_of(plan: Span, edge: int, choice: int, size: int) -> int:
    node = edge >> NODE_SHIFT
    key = (edge & START_MASK) << KEY_START | (node << size | choice) << KEY_CHOICE
    return key | scale_of(plan, node, size) | edge >> MANTISSA_BITS & SHIFT_MASK


@helper
def search(plan: Span, slot: int, value: int, size: int) -> int:
    """Find the key of the edge that takes a value of a crowded cell."""
    edges = edges_of(plan, slot >> size + 1, size)
    choice = plan[plan[SEARCH] + slot] >> KEY_CHOICE & (1 << size) - 1
    while edges[choice + 1] & START_MASK <= value:
        choice += 1
    return key_of(plan, edges[choice], choice, size)


@entry
def fill(whole: Integers, nodes: int) -> None:
    plan = span_of(whole)
    size = plan[STRIDE] * plan[BITS]
    for node in range(nodes):
        edges, scale = edges_of(plan, node, size), scale_of(plan, node, size)
        slots, filled, key = at(plan, plan[SEARCH] + (node << size + 1)), 0, 0
        for choice in range(1 << size):
            end = edges[choice + 1] & START_MASK
            if end == edges[choice] & START_MASK:
                continue
            key, last = key_of(plan, edges[choice], choice, size), cell_of(end - 1, scale, size)
            if last < filled:  # It takes no cell's lowest value.
                slots[last] |= CROWDED
            while filled <= last:
                slots[filled], filled = key, filled + 1
        for cell in range(filled, 2 << size):
            slots[cell] = key
