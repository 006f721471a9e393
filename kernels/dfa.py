"""Finite automata as tables. Each has the states DEAD and START first."""

from dataclasses import dataclass

from .types import Flags, Integers


@dataclass(frozen=True, eq=False)
class Dfa:
    """A deterministic automaton. `moves[state, symbol]` is the next state. DEAD is absorbing."""

    moves: Integers
    accepts: Flags


@dataclass(frozen=True, eq=False)
class MatchLocator:
    """An automaton that finds where a pattern's first match starts, by trying each start.

    A try is a run of `machine`. It has matched if it dies, or ends in a state that does not accept.
    It has failed once it is in START, which it never leaves.

    `roots` has a try's first state: for each start in the left flank, once it has read the rest of
    that; then for the word's first symbol; and last for all later ones.
    """

    machine: Dfa
    roots: Integers

    @property
    def flank(self) -> int:
        return len(self.roots) - 2
