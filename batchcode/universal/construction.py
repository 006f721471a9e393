"""Construction 1: the universal encoder and its strict decoder."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..alphabet import Alphabet
from ..arguments import boolean, integer
from ..errors import ConstructionError
from ..kernels.types import Bytes, Flags, Integers
from ..runtime.arrays import Rows, as_array
from ..runtime.jobs import require
from ..spec import MAX_LENGTH
from .functions import CheckedFunction, UserFunction, spell

MAX_STEPS = 10_000
_CHUNK_SYMBOLS = 1 << 20


class Construction:
    """Construction 1: a code from any embedding, and any one-to-one step on the words that fail.

    The encoder undoes each step as it takes it, so a faulty function raises and loses nothing.

    Parameters
    ----------
    n : int
        The symbols in a codeword, at most 65,536.
    k : int
        The symbols in a message, from 1 to `n`.
    embed : callable
        A one-to-one map from messages into the start set.
    extract : callable
        The inverse of `embed`.
    is_start : callable
        Tells whether a word is in the start set.
    obeys : callable
        Tells whether a word obeys the constraint.
    step : callable
        A one-to-one map from the words that do not obey to words outside the start set.
    undo : callable
        The inverse of `step`. It may raise, or return anything, on a word that no step gives.
    alphabet : int or str, default 2
        The size or the letters of the alphabet.
    batched : bool, default False
        The functions take a 2-D int64 array with a row for each word, in place of one 1-D word.
    max_steps : int, default 10,000
        A row that needs more steps than this is an error.

    Attributes
    ----------
    n, k, q : int
        The lengths of a codeword and a message, and the size of the alphabet.

    Raises
    ------
    InputError
        A number is out of range, or a function is not callable.
    """

    def __init__(
        self,
        n: int,
        k: int,
        *,
        embed: UserFunction,
        extract: UserFunction,
        is_start: UserFunction,
        obeys: UserFunction,
        step: UserFunction,
        undo: UserFunction,
        alphabet: int | str = 2,
        batched: bool = False,
        max_steps: int = MAX_STEPS,
    ) -> None:
        self.n = n = integer("n", n, 1, MAX_LENGTH)
        self.k = k = integer("k", k, 1, n)
        self.q = q = Alphabet.of(alphabet).size
        batched, self._max_steps = boolean("batched", batched), integer("max_steps", max_steps, 0)
        self._embed = CheckedFunction("embed", embed, n, q, batched)
        self._extract = CheckedFunction("extract", extract, k, q, batched)
        self._is_start = CheckedFunction("is_start", is_start, None, q, batched)
        self._obeys = CheckedFunction("obeys", obeys, None, q, batched)
        self._step = CheckedFunction("step", step, n, q, batched)
        self._undo = CheckedFunction("undo", undo, n, q, batched)

    def encode(self, messages: ArrayLike) -> Bytes:
        """Encode messages into words that obey the constraint.

        Parameters
        ----------
        messages : array_like of int, shape (rows, k) or (k,)

        Returns
        -------
        ndarray of uint8, shape (rows, n) or (n,)

        Raises
        ------
        ConstructionError
            A function breaks its requirement on a word, or a row needs over `max_steps` steps.
        InputError
            The shape is wrong, or a symbol is out of range.
        """
        return self._map(messages, self.k, self._encode)[0]

    def steps(self, messages: ArrayLike) -> Integers:
        """Count the steps that the encoder takes on each message.

        Parameters
        ----------
        messages : array_like of int, shape (rows, k) or (k,)

        Returns
        -------
        ndarray of int64, shape (rows,) or ()

        Raises
        ------
        ConstructionError, InputError
            As for `encode`.
        """
        return self._map(messages, self.k, self._encode)[1]

    def decode(self, words: ArrayLike) -> Bytes:
        """Decode codewords into their messages.

        Parameters
        ----------
        words : array_like of int, shape (rows, n) or (n,)

        Returns
        -------
        ndarray of uint8, shape (rows, k) or (k,)

        Raises
        ------
        DecodeError
            A word is not a codeword.
        ConstructionError, InputError
            As for `try_decode`.
        """
        messages, ok = self.try_decode(words)
        require(ok)
        return messages

    def try_decode(self, words: ArrayLike) -> tuple[Bytes, Flags]:
        """Decode the words that are codewords, and tell which those are.

        Parameters
        ----------
        words : array_like of int, shape (rows, n) or (n,)

        Returns
        -------
        messages : ndarray of uint8, shape (rows, k) or (k,)
            Zeros for a word that is not a codeword.
        ok : ndarray of bool, shape (rows,) or ()
            Whether each word is a codeword.

        Raises
        ------
        ConstructionError
            A function other than `undo` and `extract` fails, or a row needs over `max_steps` steps.
        InputError
            The shape is wrong, or a symbol is out of range.
        """
        messages, ok = self._map(words, self.n, self._decode)
        return messages, ok

    def check(self, words: ArrayLike) -> Flags:
        """Tell whether each word obeys the constraint. It need not be a codeword.

        Parameters
        ----------
        words : array_like of int, shape (rows, n) or (n,)

        Returns
        -------
        ndarray of bool, shape (rows,) or ()

        Raises
        ------
        ConstructionError
            `obeys` raises, or returns the wrong shape.
        InputError
            The shape is wrong, or a symbol is out of range.
        """
        return self._map(words, self.n, lambda rows: [self._obeys(rows)])[0]

    def _map(self, value: ArrayLike, length: int, work: Any) -> list[Any]:
        """Check rows of `length` symbols, and join the results of `work` on chunks of them."""
        array, form = as_array("the array", value), Rows("the array", length, self.q, False)
        form.check_form(array)
        rows = np.atleast_2d(array)
        form.check_values(rows)
        chunks = np.array_split(rows, len(rows) * self.n // _CHUNK_SYMBOLS + 1)
        parts = zip(*(work(chunk.astype(np.int64)) for chunk in chunks), strict=True)
        return [whole if array.ndim == 2 else whole[0] for whole in map(np.concatenate, parts)]

    def _rounds(self) -> Iterator[int]:
        """Count the rounds of steps, and raise ConstructionError after `max_steps`."""
        yield from range(self._max_steps + 1)
        raise ConstructionError(
            f"a word needs more than {self._max_steps:,} steps: check that `obeys` accepts most "
            "words, or raise max_steps"
        )

    def _encode(self, messages: Integers) -> tuple[Bytes, Integers]:
        words = self._embed(messages)
        _require_all(self._is_start(words), messages, "embed leaves the start set")
        inverted = _gives(self._extract, words, messages)
        _require_all(inverted, messages, "extract does not invert embed")
        steps, rows = np.zeros(len(words), np.int64), np.arange(len(words))
        for _ in self._rounds():
            rows = rows[~self._obeys(words[rows])]
            if not len(rows):
                break
            before = words[rows]
            after = self._step(before)
            # These two checks are the paper's conditions, so the walk can meet no word twice.
            _require_all(~self._is_start(after), before, "the step lands in the start set")
            undone = (self._undo(after) == before).all(axis=1)
            _require_all(undone, before, "the step is not one-to-one, or its inverse is wrong,")
            words[rows] = after
            steps[rows] += 1
        return words.astype(np.uint8), steps

    def _decode(self, words: Integers) -> tuple[Bytes, Flags]:
        messages, ok = np.zeros((len(words), self.k), np.uint8), np.zeros(len(words), bool)
        rows = np.flatnonzero(self._obeys(words))
        for _ in self._rounds():
            started = self._is_start(words[rows])
            done, rows = rows[started], rows[~started]
            found, good = self._extract.attempt(words[done])
            good[good] = _gives(self._embed, found[good], words[done[good]])
            messages[done[good]], ok[done[good]] = found[good], True
            # Go back only where the encoder would have come this way.
            before, good = self._undo.attempt(words[rows])
            good[good] = ~self._obeys(before[good])
            good[good] = (self._step(before[good]) == words[rows[good]]).all(axis=1)
            rows = rows[good]
            words[rows] = before[good]
            if not len(rows):
                break
        return messages, ok


def _gives(function: CheckedFunction, given: Integers, expected: Integers) -> Flags:
    return (function(given) == expected).all(axis=1)


def _require_all(holds: Flags, words: Integers, fault: str) -> None:
    if not holds.all():
        raise ConstructionError(
            f"{fault} on {spell(words[holds.argmin()])}: try find_counterexample at a small n"
        )
