"""The two ways to give each forbidden window a number, which is what its step records.

Kernels hold a number in limbs of LIMB_BITS, but for the last, the `entry`, which has up to
ENTRY_BITS. A step treats an entry like that of a list, and writes the other limbs, its tail, as
they are.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..types import Integers
from .graph import Graph

LIMB_BITS, ENTRY_BITS = 24, 36
MAX_WINDOW = 64
MAX_LIMBS = 24  # For a symbol more than the longest window, at 8 bits each.
REJECT, ACCEPT = 0, 1

Layer = NDArray[np.int32]


class BrokenPairError(Exception):
    """For the constraint of the number `owner`, `expand` does not undo `shrink`.

    The window is the first of `symbols`, which may go on past it.
    """

    def __init__(self, owner: int = 0, symbols: tuple[int, ...] = ()) -> None:
        super().__init__(owner, symbols)
        self.owner, self.symbols = owner, symbols


class _Numbered:
    total: int

    @property
    def tail_bits(self) -> int:
        beyond = max(0, (self.total - 1).bit_length() - ENTRY_BITS)
        return -(-beyond // LIMB_BITS) * LIMB_BITS

    @property
    def entries(self) -> int:
        return -(-self.total >> self.tail_bits)


@dataclass(frozen=True, eq=False)
class OwnPair(_Numbered):
    """A user's `shrink`, from a window to a number below `total`, and `expand`, its inverse."""

    shrink: Graph
    expand: Graph
    total: int

    @property
    def length(self) -> int:
        return self.shrink.inputs


@dataclass(frozen=True, eq=False)
class DecisionDiagram(_Numbered):
    """A decision diagram. `layers[i][node, symbol]` is a node of the next layer.

    Node REJECT of each layer leads only to the next one's. After the last come REJECT and ACCEPT.
    The windows that the first of `roots` accepts are numbered in alphabetical order, and then those
    of the next. A window has the first of its numbers.
    """

    layers: tuple[Layer, ...]
    roots: tuple[int, ...]

    @property
    def length(self) -> int:
        return len(self.layers)

    @property
    def edges(self) -> int:
        return sum(layer.size for layer in self.layers)

    @cached_property
    def counts(self) -> list[np.ndarray]:
        """For each layer and the end, the windows that each node leads to: objects, if many."""
        counts = [np.array([0, 1])]
        for layer in reversed(self.layers):
            large = int(counts[-1].max()) * layer.shape[1] >= 1 << 62
            counts.append((counts[-1].astype(object) if large else counts[-1])[layer].sum(axis=1))
        return counts[::-1]

    @cached_property
    def total(self) -> int:  # type: ignore[override]
        return sum(int(self.counts[0][root]) for root in self.roots)

    def as_one_table(self) -> tuple[Layer, Integers, Integers]:
        """Flatten all layers into one series of nodes: the moves, roots and counts in limbs."""
        moves, counts = [np.zeros((2, self.layers[0].shape[1]), np.int32)], [self.counts[-1]]
        shift, size = 0, 2  # What is added to the following layer's nodes, and the nodes so far.
        for layer, own in zip(self.layers[::-1], self.counts[-2::-1], strict=True):
            moves.append(np.where(layer[1:] == REJECT, REJECT, layer[1:] + shift))
            counts.append(own[1:])
            shift, size = size - 1, size + len(layer) - 1
        roots = np.array([root and root + shift for root in self.roots])
        rest, limbs = np.concatenate(counts), []
        for _ in range(self.tail_bits // LIMB_BITS):
            limbs.append((rest & (1 << LIMB_BITS) - 1).astype(np.int64))
            rest = rest >> LIMB_BITS
        return np.concatenate(moves), roots, np.column_stack([*limbs, rest.astype(np.int64)])


Numbering = DecisionDiagram | OwnPair
