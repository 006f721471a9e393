"""Exploring a user's transition function, and diagnosing its usual mistakes."""

import dis
import itertools
from collections.abc import Callable, Container, Hashable, Iterator, Mapping
from numbers import Integral
from typing import Any

from ..alphabet import Alphabet
from ..arguments import brief
from ..containers import items_of
from ..errors import ConstructionError, InputError, InputTypeError, LetterError, TooLargeError
from ..kernels.counts import DEAD, START
from ..kernels.dfa import Dfa
from .exploring import MAX_MOVES, MAX_STATE_BYTES, explore

_PROBED_STATES = 64  # The first states, on which `move` is probed for look-ups among letters.


class _Symbol(int):
    """A symbol's number that raises when compared with a letter, which it would never equal."""

    __hash__ = int.__hash__

    def __eq__(self, other: object) -> bool:
        if isinstance(other, str):
            raise LetterError(f"a symbol is a number, and never equals {other!r}")
        return int.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self.__eq__(other) if isinstance(other, str) else int.__ne__(self, other)


class _HashProbe(_Symbol):
    """A symbol that hashes as `key`, and records that it was hashed."""

    key: Hashable
    hashed = False

    def __hash__(self) -> int:
        self.hashed = True
        return hash(self.key)


def _probed_move(move: Any, state: Hashable, number: int, letter: str) -> Any:
    """Call `move`, and raise if it looks the symbol up in a set or a dict of letters.

    Those compare only keys with the same hash. So if the symbol was hashed, `move` is called once
    more, with one that hashes as its letter.
    """
    symbol, as_letter = _HashProbe(number), _HashProbe(number)
    symbol.key, as_letter.key = number, letter
    after = move(state, symbol)
    if symbol.hashed:
        try:
            move(state, as_letter)
        except Exception as error:  # Any other error is caused by the false hash.
            if isinstance(error, LetterError):
                raise
    return after


def explored(start: Any, move: Any, accepts: Any, alphabet: Alphabet) -> Dfa:
    if not callable(move):
        raise InputTypeError(f"Automaton.explore's move must be a function, not {brief(move)}")
    try:
        hash([] if start is None else start)
    except TypeError:
        raise InputTypeError(
            f"Automaton.explore's start must be hashable and not None, as a number or a tuple is, "
            f"not {brief(start)}"
        ) from None
    is_final, symbols = _final_test(accepts), [*map(_Symbol, range(alphabet.size))]
    order = f", in the order {alphabet.letters}" if alphabet.letters else ""

    states: list[Hashable] = []  # In the automaton's order, from START.
    types: set[type] = set()  # Of what `move` gave. As states, False and 0 are one.
    gave_false = False

    def successors(state: Hashable) -> Iterator[Hashable]:
        nonlocal gave_false
        states.append(state)
        letters = alphabet.letters if len(states) <= _PROBED_STATES else ""
        for symbol in symbols:
            try:
                if letters:
                    hash(after := _probed_move(move, state, int(symbol), letters[symbol]))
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
        dfa = explore([start], successors, is_final, most)[0]
    except TooLargeError:
        raise InputError(
            f"Automaton.explore passed its limit of {most:,} states, or {MAX_STATE_BYTES >> 20} "
            "MiB of them: let a state hold only what still matters, and bound its counts"
        ) from None
    if type(None) not in types:
        if gave_false and types != {bool}:
            _refuse_sentinel(False, states, dfa)
        negative = [state for state in states if isinstance(state, Integral) and state < 0]
        stands_out = negative == [-1] or (-1 in negative and _returns_minus_one(move))
        if stands_out and start != -1 and set(states) != {-1, 1}:
            _refuse_sentinel(-1, states, dfa)
    return dfa


def _returns_minus_one(move: Any) -> bool:
    """Tell whether the function returns the constant -1, as opposed to computing it."""
    steps = [*dis.get_instructions(move.__code__)] if hasattr(move, "__code__") else []
    ends = {step.offset for step in steps if step.opname.startswith("RETURN")}
    ends |= {step.offset for step in steps if step.opname == "JUMP_FORWARD" and step.argval in ends}
    return any(
        step.argval == -1 and (step.offset in ends or after.offset in ends)
        for step, after in itertools.pairwise([*steps, *steps[-1:]])
    )


def _refuse_sentinel(sentinel: int, states: list[Hashable], dfa: Dfa) -> None:
    """Raise if words through this state, which looks meant as a violation, are accepted."""
    reached = [START + states.index(sentinel)]
    seen = {DEAD, *reached}
    for state in reached:  # The list grows meanwhile.
        if dfa.accepts[state]:
            raise ConstructionError(
                f"Automaton.explore's move gives {sentinel} and never None, and words through "
                f"{sentinel} are accepted. For a violation, give None. If {sentinel} is a state "
                "like the others, give it another value"
            )
        reached += (fresh := set(dfa.moves[state].tolist()) - seen)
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
