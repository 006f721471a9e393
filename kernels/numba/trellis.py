"""Between an integer below the trellis's count of paths, and the word on that path.

Each look-up waits for the one before, so all listed rows take one edge before any takes the next.
"""

import numpy as np

from ..flat import BITS, EDGES, EXPONENT, GUIDE, LANES, PITCH, STRIDE, N
from ..program import (
    LAST_EXPONENT,
    MANTISSA_BITS,
    NODE_SHIFT,
    SHIFT_MASK,
    START_MASK,
    Bytes,
    Trellis,
)
from .jit import kernel
from .lanes import load, select, spread, store
from .span import Span, as_bytes, at, word_at

# A node's guide has 2 ** _FINER cells for each edge.
_FINER = 2


def guide_for(trellis: Trellis) -> Bytes:
    """For each node and each of evenly spaced values, the edge that takes that value."""
    nodes, edges = len(trellis.edges), trellis.edges.shape[1] - 1
    cells = edges << _FINER
    guide, batch = np.empty((nodes, cells + 1), np.uint8), (1 << 20) // cells
    for first in range(0, nodes, batch):
        starts = trellis.edges[first : first + batch, :-1] & START_MASK
        # An edge takes the cells from the first one at or after its start, until the next does.
        firsts = -(-starts * cells >> MANTISSA_BITS)
        shares = np.diff(firsts, append=cells + 1).reshape(-1)
        choices = np.tile(np.arange(edges, dtype=np.uint8), len(starts))
        guide[first : first + batch] = np.repeat(choices, shares).reshape(len(starts), -1)
    return guide


@kernel
def unrank(plan: Span, rows: Span, todo: Span, count: int, values: Span, scratch: Span) -> None:
    pitch, size, total = plan[PITCH], plan[STRIDE] * plan[BITS], plan[N] * plan[BITS]
    edges, guide = at(plan, plan[EDGES]), as_bytes(at(plan, plan[GUIDE]))
    fan, cells, drop = (1 << size) + 1, (1 << size + _FINER) + 1, MANTISSA_BITS - size - _FINER
    # A row's share of the scratch: its node, its cursor, the word being written, and then its
    # integer after a word of zeros, which is what negative exponents read.
    share, source = pitch + 5, as_bytes(scratch)
    for index in range(count):
        mine, row = at(scratch, index * share), at(rows, todo[index] * pitch)
        for word in range(0, pitch, LANES):
            store(mine, 4 + word, load(row, word))
        cursor = 64 * (index * share + 4) + plan[EXPONENT]
        mine[0], mine[1], mine[2], mine[3], mine[4 + pitch] = 0, cursor, 0, 0, 0
        values[index] = word_at(source, cursor >> 3) >> (cursor & 7) & START_MASK
    for bit in range(0, total, size):
        offset = bit & 63
        for index in range(count):
            mine, value = at(scratch, index * share), values[index]
            node, cell = at(edges, mine[0] * fan), mine[0] * cells + (value >> drop)
            # The cell's own edge, or the next cell's. Rarely, a narrow one lies between them.
            choice = guide[cell + 1]
            choice = select(node[choice] & START_MASK <= value, choice, guide[cell])
            while node[choice + 1] & START_MASK <= value:
                choice += 1
            edge = node[choice]
            shift = edge >> MANTISSA_BITS & SHIFT_MASK
            cursor = mine[1] - shift
            fresh = word_at(source, cursor >> 3) >> (cursor & 7) & (1 << shift) - 1
            values[index] = (value - (edge & START_MASK)) << shift | fresh
            mine[0], mine[1], written = edge >> NODE_SHIFT, cursor, mine[2] | choice << offset
            if offset + size >= 64:
                rows[todo[index] * pitch + (bit >> 6)], written = written, choice >> 64 - offset
            mine[2] = written
    end = (total + size - 1) // size * size
    for index in range(count if end >> 6 == (total - 1) >> 6 else 0):
        rows[todo[index] * pitch + (end >> 6)] = scratch[index * share + 2]


@kernel
def rank(plan: Span, rows: Span, todo: Span, count: int, room: Span, scratch: Span) -> None:
    """`room` is how many values can still lead here. It ends as 0 for a word on no counted path."""
    pitch, size, total = plan[PITCH], plan[STRIDE] * plan[BITS], plan[N] * plan[BITS]
    edges, fan, source = at(plan, plan[EDGES]), (1 << size) + 1, as_bytes(rows)
    # A row's share of the scratch: its node, its exponent, then limbs that stand 32 bits apart and
    # take their carries at the end. The first limb is for negative exponents.
    share = 2 * pitch + LANES + 1
    for index in range(count):
        mine = at(scratch, index * share)
        for word in range(1, share, LANES):
            store(mine, word, spread(0))
        mine[0], mine[1], room[index] = 0, plan[EXPONENT], edges[fan - 1]
    for bit in range(0, total, size):
        mask = (1 << min(size, total - bit)) - 1
        for index in range(count):
            mine = at(scratch, index * share)
            choice = word_at(source, 8 * pitch * todo[index] + (bit >> 3)) >> (bit & 7) & mask
            found, exponent = at(edges, mine[0] * fan + choice), mine[1]
            edge, end = found[0], found[1] & START_MASK
            start, shift = edge & START_MASK, edge >> MANTISSA_BITS & SHIFT_MASK
            room[index] = max(min(room[index], end) - start, 0) << shift
            mine[3 + (exponent >> 5)] += start << (exponent & 31)
            mine[0], mine[1] = edge >> NODE_SHIFT, max(exponent - shift, LAST_EXPONENT)
    for index in range(count):
        limbs, row = at(scratch, index * share + 3), at(rows, todo[index] * pitch)
        carry = limbs[-1] >> 32
        for word in range((total + 63) >> 6):
            low = limbs[2 * word] + carry
            high = limbs[2 * word + 1] + (low >> 32)
            row[word], carry = low & 0xFFFFFFFF | high << 32, high >> 32
