"""Columns: arrays with an entry for each listed row, `stride` words apart.

A walk along counted paths keeps all that it knows in them, the rows' own words too.
"""

from ..flat import LANES
from .integers import LIMB
from .toolkit.jit import helper
from .toolkit.lanes import Lanes, funnel, spread
from .toolkit.memory import load, store, transposed
from .toolkit.span import Span, at


@helper
def column_size(count: int) -> int:
    """Choose the stride: a vector to spare, and an odd number, which spreads over the cache."""
    return (count + 2 * LANES - 1) & -LANES | LANES


@helper
def clear_columns(columns: Span, words: int) -> None:
    for index in range(0, words, LANES):
        store(columns, index, spread(0))


@helper
def scatter_columns(
    columns: Span, stride: int, rows: Span, todo: Span, count: int, pitch: int
) -> None:
    """Transpose columns back into all listed rows."""
    for first in range(0, count, LANES):
        for word in range(0, pitch, LANES):
            part = at(columns, word * stride + first)
            square = transposed((
                load(part, 0), load(part, stride), load(part, 2 * stride), load(part, 3 * stride),
                load(part, 4 * stride), load(part, 5 * stride), load(part, 6 * stride),
                load(part, 7 * stride),
            ))  # fmt: skip
            for lane in range(LANES):
                if first + lane < count:
                    store(rows, todo[first + lane] * pitch + word, square[lane])


@helper
def read_columns(columns: Span, stride: int, bit: int) -> Lanes:
    """Read the 64 bits from this one in each of eight rows."""
    return funnel(load(columns, (bit >> 6) * stride), load(columns, ((bit >> 6) + 1) * stride), bit)


@helper
def carry_columns(limbs: Span, stride: int, count: int, words: Span, pitch: int) -> None:
    """Carry limbs that stand 32 bits apart into words."""
    for index in range(0, count, LANES):
        carry = spread(0)
        for word in range(pitch):
            low = load(limbs, 2 * word * stride + index) + carry
            high = load(limbs, (2 * word + 1) * stride + index) + (low >> 32)
            store(words, word * stride + index, low & LIMB | high << 32)
            carry = high >> 32
