"""Finite automata as tables. Each has the states DEAD and START first."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Machine:
    """`moves[state, symbol]` is the next state. DEAD leads only to itself."""

    moves: NDArray[np.int64]
    accepts: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Locator:
    """Finds where a pattern's first match starts, by trying one start after another.

    A try is a run of `machine`. It has matched if it dies, or ends in a state that does not accept.
    It has failed once it is in START, which it never leaves.

    `roots` has a try's first state: for each start in the left flank, once it has read the rest of
    that; then for the word's first symbol; and last for all later ones.
    """

    machine: Machine
    roots: NDArray[np.int64]

    @property
    def flank(self) -> int:
        return len(self.roots) - 2
