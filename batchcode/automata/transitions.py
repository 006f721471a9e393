"""Exploring a user's transition function, and saying what is wrong with it."""

import dis
import itertools
from collections.abc import Callable, Container, Hashable, Iterator, Mapping
from numbers import Integral
from typing import Any

from ..alphabet import Alphabet
from ..arguments import brief
from ..containers import items_of
from ..errors import ConstructionError, InputError, InputTypeError, TooLargeError
from ..kernels.counts import DEAD, START
from ..kernels.dfa import Dfa
from .exploring import MAX_MOVES, MAX_STATE_BYTES, explore

_WATCHED_STATES = 64  # On so many, `move` is watched for looking a symbol up among letters.


class _LetterError(TypeError):
    """A symbol was compared with a letter."""


class _Symbol(int):
    """A number that objects to being compared with a letter, which it would never equal."""

    __hash__ = int.__hash__

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str):
            raise _LetterError(f"a symbol is a number, and never equals {other!r}")
        return int.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self.__eq__(other) if isinstance(other, str) else int.__ne__(self, other)


class _Watched(_Symbol):
    """A symbol that hashes as `key`, and notes that it was hashed."""

    key: Hashable
    hashed = False

    def __hash__(self) -> int:
        self.hashed = True
        return hash(self.key)


def _watched_move(move: Any, state: Hashable, number: int, letter: str) -> Any:
    """Call `move`, and raise if it looks the symbol up in a set or a dict of letters.

    Those compare only keys with the same hash. So if the symbol was hashed, `move` is called once
    more, with one that hashes as its letter.
    """
    symbol, disguised = _Watched(number), _Watched(number)
    symbol.key, disguised.key = number, letter
    after = move(state, symbol)
    if symbol.hashed:
        try:
            move(state, disguised)
        except Exception as error:  # Any other comes of the disguise.
            if isinstance(error, _LetterError):
                raise
    return after


def explored(start: Any, move: Any, accepts: Any, alphabet: Alphabet) -> Dfa:
    if not callable(move):
        raise InputTypeError(f"Automaton.explore's move must be a function, not {brief(move)}")
    if start is None or not _is_hashable(start):
        raise InputTypeError(
            f"Automaton.explore's start must be hashable and not None, as a number or a tuple is, "
            f"not {brief(start)}"
        )
    is_final, symbols = _final_test(accepts), [*map(_Symbol, range(alphabet.size))]
    order = f", in the order {alphabet.letters}" if alphabet.letters else ""

    states: list[Hashable] = []  # In the machine's order, from START.
    types: set[type] = set()  # Of what `move` gave. As states, False and 0 are one.
    gave_false = False

    def successors(state: Hashable) -> Iterator[Hashable]:
        nonlocal gave_false
        states.append(state)
        letters = alphabet.letters if len(states) <= _WATCHED_STATES else ""
        for symbol in symbols:
            try:
                if letters:
                    hash(after := _watched_move(move, state, int(symbol), letters[symbol]))
                else:
                    hash(after := move(state, symbol))
            except Exception as error:
                raise ConstructionError(
                    f"move({brief(state)}, {symbol:d}) failed with {type(error).__name__}: {error}."
                    f" It is given a state and a symbol's number{order}, and must give a hashable "
                    "state or None"
                ) from error
            types.add(type(after))
            gave_false |= after is False
            yield int(after) if isinstance(after, _Symbol) else after

    most = MAX_MOVES // alphabet.size
    try:
        machine = explore([start], successors, is_final, most)[0]
    except TooLargeError:
        raise InputError(
            f"Automaton.explore passed its limit of {most:,} states, or {MAX_STATE_BYTES >> 20} "
            "MiB of them: let a state hold only what still matters, and bound its counts"
        ) from None
    if type(None) not in types:
        if gave_false and types != {bool}:
            _refuse_marker(False, states, machine)
        negative = [state for state in states if isinstance(state, Integral) and state < 0]
        stands_out = negative == [-1] or (-1 in negative and _returns_minus_one(move))
        if stands_out and start != -1 and set(states) != {-1, 1}:
            _refuse_marker(-1, states, machine)
    return machine


def _returns_minus_one(move: Any) -> bool:
    """Tell whether the function returns the constant -1, as opposed to computing it."""
    steps = [*dis.get_instructions(move.__code__)] if hasattr(move, "__code__") else []
    ends = {step.offset for step in steps if step.opname.startswith("RETURN")}
    ends |= {step.offset for step in steps if step.opname == "JUMP_FORWARD" and step.argval in ends}
    return any(
        step.argval == -1 and (step.offset in ends or after.offset in ends)
        for step, after in itertools.pairwise([*steps, *steps[-1:]])
    )


def _refuse_marker(marker: int, states: list[Hashable], machine: Dfa) -> None:
    """Raise if a word can go on from this odd state and be accepted."""
    reached = [START + states.index(marker)]
    seen = {DEAD, *reached}
    for state in reached:  # The list grows meanwhile.
        if machine.accepts[state]:
            raise ConstructionError(
                f"Automaton.explore's move gives {marker} and never None, and words through "
                f"{marker} are accepted. For a violation, give None. If {marker} is a state like "
                "the others, give it another value"
            )
        reached += (fresh := set(machine.moves[state].tolist()) - seen)
        seen |= fresh


def _final_test(accepts: Any) -> Callable[[Any], bool]:
    if accepts is None:
        return lambda state: True
    if hasattr(accepts, "__array__"):  # For a pandas Series, `in` would search the index.
        accepts = items_of("Automaton.explore's accepts", accepts)
    if isinstance(accepts, Container) and not isinstance(accepts, str | Mapping):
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
