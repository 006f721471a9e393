"""An automaton's table, from a function that gives its moves."""

import sys
from array import array
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from .. import deadline
from ..errors import TooLargeError
from ..kernels.counts import DEAD
from ..kernels.dfa import Dfa

MAX_MOVES = 1 << 20  # States times symbols, before equal states are merged.
MAX_STATE_BYTES = 256 << 20
_SHARED_UP_TO = 256  # Python keeps one copy of each such small number.


def explore(
    roots: Sequence[Hashable],
    successors: Callable[[Any], Iterable[Hashable]],
    accepts: Callable[[Any], bool],
    max_states: int,
) -> tuple[Dfa, list[int]]:
    """Build the automaton of all states that the roots reach, and give the roots' numbers.

    The first root is START. `successors` gives a state's successor for each symbol, with None for
    the dead state, and is called once for each state. Raises TooLargeError.
    """
    states: list[Hashable] = [None]
    numbers: dict[Hashable, int] = {None: DEAD}
    size = 0

    def add(state: Hashable) -> int:
        nonlocal size
        size += _bytes_in(state)
        if len(states) > max_states or size > MAX_STATE_BYTES:
            raise TooLargeError
        deadline.check()
        numbers[state] = len(states)
        states.append(state)
        return len(states) - 1

    firsts = [numbers[root] if root in numbers else add(root) for root in roots]
    moves = array("q")
    for state in states:  # The list grows meanwhile.
        if state is not None:
            moves.extend(numbers[s] if s in numbers else add(s) for s in successors(state))
    table = np.frombuffer(moves, np.int64).reshape(len(states) - 1, -1)
    finals = [False, *map(accepts, states[1:])]
    return Dfa(np.pad(table, ((1, 0), (0, 0))), np.array(finals)), firsts


def _bytes_in(state: Any) -> int:
    """Measure a state with all its parts, stopping once the size is past the limit.

    A shared part counts each time, since hashing reads it each time. So this bounds time too.
    """
    total, parts = 0, [state]
    for part in parts:  # The list grows meanwhile.
        if isinstance(part, int) and 0 <= part <= _SHARED_UP_TO:
            continue
        total += sys.getsizeof(part)
        if total > MAX_STATE_BYTES:
            break
        if isinstance(part, (tuple, frozenset)):
            parts += part
        elif _is_record(part):
            parts += (getattr(part, field.name) for field in fields(part) if field.compare)
    return total


def _is_record(value: Any) -> bool:
    """Tell whether the value is a dataclass hashed by its fields, and so free of cycles."""
    if isinstance(value, int):  # The commonest case, and the other test is slow.
        return False
    return is_dataclass(value) and type(value).__hash__ is not object.__hash__
