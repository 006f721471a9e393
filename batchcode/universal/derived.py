"""Constructions 2, 3 and 4, each a special case of the one before."""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..alphabet import Alphabet
from ..arguments import brief, integer
from ..errors import ForbidsNothingError, InputError
from ..kernels.types import Flags, Integers
from ..spec import MAX_LENGTH
from .construction import MAX_STEPS, Construction
from .functions import CheckedFunction, UserFunction

_MAX_EXPANDED, _BATCH = 1 << 16, 256


def one_symbol(
    n: int,
    *,
    obeys: UserFunction,
    shrink: UserFunction,
    expand: UserFunction,
    alphabet: int | str = 2,
    batched: bool = False,
    max_steps: int = MAX_STEPS,
) -> Construction:
    """Build Construction 2, a code with one symbol of redundancy.

    A message is followed by the marker 1, and the result of a step by the marker 0.

    Parameters
    ----------
    n : int
        The symbols in a codeword, from 2 to 65,536.
    obeys : callable
        Tells whether a word obeys the constraint.
    shrink : callable
        A one-to-one map from the words that do not obey to n - 1 symbols.
    expand : callable
        The inverse of `shrink`.
    alphabet : int or str, default 2
        The size or the letters of the alphabet.
    batched : bool, default False
        The functions take a 2-D int64 array with a row for each word, in place of one 1-D word.
    max_steps : int, default 10,000
        A row that needs more steps than this is an error.

    Returns
    -------
    Construction
        The code, with k = n - 1.

    Raises
    ------
    InputError
        A number is out of range, or a function is not callable.
    """
    n, q = integer("n", n, 2, MAX_LENGTH), Alphabet.of(alphabet).size
    shrunk = CheckedFunction("shrink", shrink, n - 1, q, batched)
    expanded = CheckedFunction("expand", expand, n, q, batched)
    return Construction(
        n,
        n - 1,
        embed=lambda messages: np.insert(messages, n - 1, 1, axis=1),
        extract=lambda words: words[:, :-1],
        is_start=lambda words: words[:, -1] == 1,
        obeys=CheckedFunction("obeys", obeys, None, q, batched),
        step=lambda words: np.insert(shrunk(words), n - 1, 0, axis=1),
        undo=lambda words: expanded(words[:, :-1]),
        alphabet=q,
        batched=True,
        max_steps=max_steps,
    )


def intersection(
    n: int,
    parts: Iterable[tuple[UserFunction, UserFunction, UserFunction]],
    *,
    alphabet: int | str = 2,
    batched: bool = False,
    max_steps: int = MAX_STEPS,
) -> Construction:
    """Build Construction 3, a code for several constraints with one symbol of redundancy.

    Parameters
    ----------
    n : int
        The symbols in a codeword, from 2 to 65,536.
    parts : iterable of (obeys, shrink, expand)
        The functions of `one_symbol` for each of m constraints. Here `shrink` gives
        n - 1 - ceil(log_q m) symbols, which leaves room for the constraint's number.
    alphabet : int or str, default 2
        The size or the letters of the alphabet.
    batched : bool, default False
        The functions take a 2-D int64 array with a row for each word, in place of one 1-D word.
    max_steps : int, default 10,000
        A row that needs more steps than this is an error.

    Returns
    -------
    Construction
        The code, with k = n - 1.

    Raises
    ------
    InputError
        `parts` are not triples of functions, or a number is out of range.
    """
    n, q, listed = integer("n", n, 2, MAX_LENGTH), Alphabet.of(alphabet).size, list(parts)
    if not listed or not all(isinstance(part, tuple | list) and len(part) == 3 for part in listed):
        raise InputError(f"parts must be (obeys, shrink, expand) triples, not {brief(listed)}")
    digits = _digits_for(len(listed), q)
    width = integer("n - 1 - ceil(log_q m)", n - 1 - digits, 0)
    tests, shrinks, expands = (
        [
            CheckedFunction(f"{name} of part {i}", part[slot], size, q, batched)
            for i, part in enumerate(listed)
        ]
        for slot, (name, size) in enumerate([("obeys", None), ("shrink", width), ("expand", n)])
    )

    def first_broken(words: Integers) -> Integers:
        broken, rows = np.full(len(words), len(tests)), np.arange(len(words))
        for index, test in enumerate(tests):
            passes = test(words[rows])
            broken[rows[~passes]], rows = index, rows[passes]
        return broken

    def each(
        functions: list[CheckedFunction], which: Integers, words: Integers, size: int
    ) -> Integers:
        results = np.zeros((len(words), size), np.int64)
        for index, function in enumerate(functions):
            results[which == index] = function(words[which == index])
        return results

    def shrink(words: Integers) -> Integers:
        which = first_broken(words)
        return np.hstack([each(shrinks, which, words, width), to_digits(which, q, digits)])

    return one_symbol(
        n,
        obeys=lambda words: first_broken(words) == len(tests),
        shrink=shrink,
        expand=lambda words: each(expands, _from_digits(words[:, width:], q), words[:, :width], n),
        alphabet=q,
        batched=True,
        max_steps=max_steps,
    )


def substring_avoiding(
    n: int,
    window: int,
    *,
    forbidden: UserFunction,
    shrink: UserFunction,
    expand: UserFunction,
    alphabet: int | str = 2,
    batched: bool = False,
    max_steps: int = MAX_STEPS,
) -> Construction:
    """Build Construction 4, a code without some windows, with one symbol of redundancy.

    Parameters
    ----------
    n : int
        The symbols in a codeword, from 2 to 65,536.
    window : int
        The symbols in a window, from ceil(log_q n) + 1 to `n`.
    forbidden : callable
        Tells whether a window is forbidden.
    shrink : callable
        A one-to-one map from the forbidden windows to window - ceil(log_q n) - 1 symbols.
    expand : callable
        The inverse of `shrink`.
    alphabet : int or str, default 2
        The size or the letters of the alphabet.
    batched : bool, default False
        The functions take a 2-D int64 array with a row for each word, in place of one 1-D word.
    max_steps : int, default 10,000
        A row that needs more steps than this is an error.

    Returns
    -------
    Construction
        The code, with k = n - 1.

    Raises
    ------
    InputError
        A number is out of range, or a function is not callable.
    ConstructionError
        `forbidden` is true of no window that `expand` gives. This is checked where `expand` has at
        most 65,536 inputs.
    """
    n, q = integer("n", n, 2, MAX_LENGTH), Alphabet.of(alphabet).size
    digits = _digits_for(n, q)
    window = integer("window", window, digits + 1, n)
    test = CheckedFunction("forbidden", forbidden, None, q, batched)
    shrunk = CheckedFunction("shrink", shrink, window - digits - 1, q, batched)
    expanded = CheckedFunction("expand", expand, window, q, batched)
    kept = n - window
    _require_a_forbidden_window(test, expanded, window - digits - 1)

    def hits(words: Integers) -> Flags:
        found = np.empty((len(words), kept + 1), bool)
        for start, windows in enumerate(sliding_window_view(words, window, 1).swapaxes(0, 1)):
            found[:, start] = test(windows)
        return found

    def inside(starts: Integers) -> Flags:
        return (np.arange(n) >= starts[:, None]) & (np.arange(n) < starts[:, None] + window)

    def cut(words: Integers) -> Integers:
        starts = hits(words).argmax(axis=1)
        mask, count = inside(starts), len(words)
        rest, windows = words[~mask].reshape(count, kept), words[mask].reshape(count, window)
        return np.hstack([rest, to_digits(starts, q, digits), shrunk(windows)])

    def restore(words: Integers) -> Integers:
        # A position past the end is no step's; the decoder's own check turns the word away.
        mask = inside(np.minimum(_from_digits(words[:, kept : kept + digits], q), kept))
        whole = np.empty(mask.shape, np.int64)
        whole[~mask] = words[:, :kept].reshape(-1)
        whole[mask] = expanded(words[:, kept + digits :]).reshape(-1)
        return whole

    return one_symbol(
        n,
        obeys=lambda words: ~hits(words).any(axis=1),
        shrink=cut,
        expand=restore,
        alphabet=q,
        batched=True,
        max_steps=max_steps,
    )


def _require_a_forbidden_window(
    test: CheckedFunction, expanded: CheckedFunction, width: int
) -> None:
    """Raise if `expand` gives no forbidden window, where its inputs are few enough to try."""
    if (count := test.q**width) > _MAX_EXPANDED:
        return
    for numbers in np.array_split(np.arange(count), -(-count // _BATCH)):
        windows, given = expanded.attempt(to_digits(numbers, test.q, width))
        if test(windows[given]).any():
            return
    raise ForbidsNothingError(
        "forbidden is true of no window that expand gives. Likely causes: it tests for a letter, "
        'as in window == "G", where a symbol is a number; no window reaches its bound; or expand '
        "does not invert shrink"
    )


def _digits_for(count: int, q: int) -> int:
    return next(digits for digits in range(64) if q**digits >= count)


def to_digits(values: Integers, q: int, digits: int) -> Integers:
    """Write numbers as rows of digits, most significant first."""
    return values[:, None] // q ** np.arange(digits)[::-1] % q


def _from_digits(digits: Integers, q: int) -> Integers:
    return digits @ q ** np.arange(digits.shape[1])[::-1]
