"""Exploring a user's transition function, and saying what is wrong with it."""

from collections.abc import Callable, Container, Hashable, Iterator
from typing import Any

from ..alphabet import Alphabet
from ..arguments import brief
from ..errors import ConstructionError, InputError, InputTypeError, TooLargeError
from ..kernels.machines import Machine
from .exploring import MOST_MOVES, MOST_STATE_BYTES, explore


class _Symbol(int):
    """A number that objects to being compared with a letter, which it would never equal."""

    __hash__ = int.__hash__

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str):
            raise TypeError(f"a symbol is a number, and never equals {other!r}")
        return int.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self.__eq__(other) if isinstance(other, str) else int.__ne__(self, other)


def explored(start: Any, move: Any, accepts: Any, alphabet: Alphabet) -> Machine:
    if not callable(move):
        raise InputTypeError(f"Automaton.explore's move must be a function, not {brief(move)}")
    if start is None or not _is_hashable(start):
        raise InputTypeError(
            f"Automaton.explore's start must be hashable and not None, as a number or a tuple is, "
            f"not {brief(start)}"
        )
    is_final, symbols = _final_test(accepts), [*map(_Symbol, range(alphabet.size))]
    order = f", in the order {alphabet.letters}" if alphabet.letters else ""

    def successors(state: Hashable) -> Iterator[Hashable]:
        for symbol in symbols:
            try:
                hash(after := move(state, symbol))
            except Exception as error:
                raise ConstructionError(
                    f"move({brief(state)}, {symbol:d}) failed with {error!r}. It is given a state "
                    f"and a symbol's number{order}, and must give a hashable state or None"
                ) from error
            yield int(after) if isinstance(after, _Symbol) else after

    most = MOST_MOVES // alphabet.size
    try:
        return explore([start], successors, is_final, most)[0]
    except TooLargeError:
        raise InputError(
            f"Automaton.explore passed its limit of {most:,} states, or {MOST_STATE_BYTES >> 20} "
            "MiB of them: let a state hold only what still matters, and bound its counts"
        ) from None


def _final_test(accepts: Any) -> Callable[[Any], bool]:
    if accepts is None:
        return lambda state: True
    if isinstance(accepts, Container) and not isinstance(accepts, str):
        return lambda state: state in accepts
    if not callable(accepts):
        raise InputTypeError(
            "Automaton.explore's accepts must be a function or a set of states, not "
            f"{brief(accepts)}"
        )

    def is_final(state: Any) -> bool:
        try:
            return bool(accepts(state))
        except Exception as error:
            raise ConstructionError(
                f"accepts({brief(state)}) failed with {error!r}. It must give a bool for any state"
            ) from error

    return is_final


def _is_hashable(value: Any) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True
