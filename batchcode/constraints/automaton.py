"""Any finite-state constraint."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..alphabet import Alphabet
from ..arguments import brief, integer
from ..automata.exploring import MAX_MOVES
from ..automata.minimal import canonical
from ..automata.transitions import explored
from ..containers import items_of
from ..errors import ForbidsNothingError, InputError, InputTypeError
from ..kernels.dfa import Dfa
from ..kernels.program import Family, Rule
from ..kernels.types import Flags, Integers
from ..wording import counted
from .base import Constraint

Accepts = Callable[[Any], Any] | Collection[Any] | None


@dataclass(frozen=True, repr=False)
class Automaton(Constraint):
    """A finite-state constraint: the word is a path from state 0 to an accepting state.

    With flanks, the path is that of left + word + right. The constraint keeps the minimal automaton
    for the same words, so its own `moves` may differ from those given.

    Parameters
    ----------
    moves : array_like of int, shape (states, q)
        `moves[state][symbol]` is the next state, or -1 for a violation. At most 2 ** 20 entries.
    accepts : collection or callable, optional
        The states in which a word may end: their numbers, a bool for each state, or a function of a
        state's number. By default, all states.

    Raises
    ------
    InputError
        The table is ragged or too large, or an argument names a state that does not exist.
    """

    moves: Sequence[Sequence[int]]
    accepts: Accepts = None

    _first_format = 3

    def __post_init__(self) -> None:
        table = _table(self.moves)
        moves, accepts = _from_dfa(canonical(_to_dfa(table, self.accepts)))
        self._store(moves=moves, accepts=accepts)

    @classmethod
    def explore(
        cls,
        start: Hashable,
        move: Callable[[Any, int], Hashable],
        accepts: Accepts = None,
        alphabet: int | str = "ACGT",
    ) -> Self:
        """Build an automaton from a transition function over states of your own.

        The functions are run now, once for each state that can be reached, and are not kept.

        Parameters
        ----------
        start : hashable
            The first state. A state may be anything hashable but None.
        move : callable
            `move(state, symbol)` gives the next state, or None for a violation. A symbol is a
            number: its letter's place in the alphabet.
        accepts : callable or collection, optional
            A function of a state, or a set of states, that says where a word may end. By default,
            anywhere.
        alphabet : int or str, default "ACGT"
            The size or the letters of the alphabet. The code must have the same.

        Returns
        -------
        Automaton
            The minimal automaton for the same words.

        Raises
        ------
        ConstructionError
            A function raises, or compares a symbol with a letter; or no word is forbidden.
        InputError
            The states times the symbols pass 2 ** 20, or the states take over 256 MiB.
        """
        letters = Alphabet.of(alphabet)
        automaton = cls(*_from_dfa(explored(start, move, accepts, letters)))
        if automaton.accepts is None and automaton.moves == ((0,) * letters.size,):
            raise ForbidsNothingError(
                "Automaton.explore forbids no word. Likely causes: move gives -1 or False for a "
                'violation, where it must give None; it tests for a letter, as in symbol in {"G"}, '
                "where a symbol is a number, its letter's place in the alphabet; or no state "
                "reaches its bound"
            )
        automaton._store(_made_for=letters)
        return automaton

    @cached_property
    def _rule(self) -> Rule:
        return Rule(Family.AUTOMATON, 1, machine=_to_dfa(np.array(self.moves), self.accepts))

    def _rules(self, n: int, alphabet: Alphabet) -> list[Rule]:
        if len(self.moves[0]) != alphabet.size:
            raise InputError(
                f"Automaton has moves for {len(self.moves[0])} symbols, and the alphabet "
                f"{alphabet.name!r} has {alphabet.size}: give both the same alphabet"
            )
        if self._made_for:
            self._made_for.require_same("Automaton.explore", alphabet)
        return [self._rule]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_rule"}

    def __str__(self) -> str:
        return f"Automaton(<{counted(len(self.moves), 'state')}>)"


def _to_dfa(table: Integers, accepts: Accepts) -> Dfa:
    """Convert a user's table, which has no dead state, to a `Dfa`, which has that one first."""
    return Dfa(np.pad(table + 1, ((1, 0), (0, 0))), np.pad(_finals(accepts, len(table)), (1, 0)))


def _from_dfa(dfa: Dfa) -> tuple[tuple[tuple[int, ...], ...], tuple[int, ...] | None]:
    """Convert a `Dfa` to the `moves` and `accepts` that the constraint keeps."""
    moves, finals = tuple(map(tuple, (dfa.moves[1:] - 1).tolist())), dfa.accepts[1:]
    return moves, None if finals.all() else tuple(np.flatnonzero(finals).tolist())


def _table(moves: Any) -> Integers:
    rows = moves.tolist() if isinstance(moves, np.ndarray) else moves
    if not isinstance(rows, list | tuple) or not rows:
        raise InputTypeError(
            f"Automaton's moves must be a list with a row for each state, not {brief(moves)}"
        )
    for state, row in enumerate(rows):
        if not isinstance(row, list | tuple | np.ndarray) or not 2 <= len(row) <= 256:
            raise InputTypeError(
                f"Automaton's moves[{state}] must list a move for each of 2 to 256 symbols, not "
                f"{brief(row)}"
            )
        if len(row) != len(rows[0]):
            raise InputError(
                f"Automaton's moves[{state}] has {len(row)} symbols, and moves[0] has "
                f"{len(rows[0])}: give every state a move, or -1, for each symbol"
            )
        if len(rows) * len(row) > MAX_MOVES:
            raise InputError(
                f"Automaton has {len(rows):,} states, and the limit for {len(row)} symbols is "
                f"{MAX_MOVES // len(row):,}: merge some, or split it into several constraints"
            )
        for symbol, target in enumerate(row):
            if type(target) is not int or not -1 <= target < len(rows):
                name = f"Automaton's moves[{state}][{symbol}], a state or -1,"
                integer(name, target, -1, len(rows) - 1)
    return np.array(rows, np.int64)


def _finals(accepts: Any, count: int) -> Flags:
    if accepts is None:
        return np.ones(count, bool)
    if callable(accepts):
        return np.array([bool(accepts(state)) for state in range(count)])
    if not isinstance(accepts, Iterable) or isinstance(accepts, str | Mapping):
        raise InputTypeError(
            f"Automaton's accepts must list states, or have a bool for each, not {brief(accepts)}"
        )
    listed = items_of("Automaton's accepts", accepts)
    if listed and all(isinstance(flag, bool | np.bool_) for flag in listed):
        if len(listed) != count:
            raise InputError(
                f"Automaton's accepts has {counted(len(listed), 'bool')}, and there are "
                f"{counted(count, 'state')}: give one for each"
            )
        return np.array(listed)
    states = [integer("a state in Automaton's accepts", each, 0, count - 1) for each in listed]
    if len(set(states)) < len(states):
        raise InputError(
            f"Automaton's accepts names a state twice, in {brief(states)}: list each once, or "
            "give True or False for each state"
        )
    return np.isin(np.arange(count), states)
