"""Forbidden words, and motifs as biologists state them."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import Any, Self

import numpy as np

from ..alphabet import IUPAC, UNKNOWN, Alphabet
from ..arguments import Symbols, boolean, brief, integer
from ..containers import word_set
from ..errors import ConstructionError, ForbidsNothingError, InputError, InputTypeError, LetterError
from ..kernels.program import Family, Rule
from ..kernels.types import Bytes
from .base import Constraint, Flag, spelt_list
from .forbid_near import ForbidNear
from .forbid_regex import ForbidRegex

# The most windows that `where` tests, and the most words that it or a motif may stand for.
_MAX_TESTED, _MAX_WORDS = 1 << 24, 1 << 22
_BATCH = 1 << 16


@dataclass(frozen=True, repr=False)
class Forbid(Constraint):
    """A ban on a list of words, such as restriction sites.

    Parameters
    ----------
    words : iterable of str or of sequences of int
        The words that must not occur, as letters or as symbols. Their lengths may differ. Of a
        dict, the values are taken. In DNA and RNA a word may have IUPAC's letters, such as R for A
        or G, and may then stand for up to 2 ** 22 words.
    both_strands : bool, default False
        Forbid each word's reverse complement too. This needs DNA or RNA.

    Raises
    ------
    InputError
        A word is empty, or is neither letters nor symbols. A letter outside the alphabet is found
        when the code is built.
    """

    words: Iterable[Symbols]
    both_strands: bool = False

    _flag = Flag("--forbid", "WORD", "this motif does not occur (repeat the flag, or use commas)")

    def __post_init__(self) -> None:
        self._store(
            words=word_set("Forbid", self.words),
            both_strands=boolean("Forbid's both_strands", self.both_strands),
        )

    @classmethod
    def where(
        cls, window: int, predicate: Callable[[Bytes], Any], alphabet: int | str = "ACGT"
    ) -> Self:
        """Forbid the short windows that a vectorised function picks out.

        The function is run now, over every window, and is not kept.

        Parameters
        ----------
        window : int
            The symbols in a window. There may be 2 ** 24 windows, which is 12 DNA letters.
        predicate : callable
            Takes uint8 symbols of shape (rows, window), and returns bools of shape (rows,) that are
            true for the forbidden windows. It may pick 2 ** 22 in all.
        alphabet : int or str, default "ACGT"
            The size or the letters of the alphabet.

        Returns
        -------
        Forbid
            The list of the windows that were picked.

        Raises
        ------
        ConstructionError
            The function picks no window, or compares the symbols with a letter.
        InputError
            A limit is passed, or the function does not return a bool for each row.
        """
        letters = Alphabet.of(alphabet)
        longest = next(size for size in range(24, 0, -1) if letters.size**size <= _MAX_TESTED)
        window = integer("Forbid.where's window", window, 1, longest)
        if not callable(predicate):
            raise InputTypeError(f"Forbid.where takes a function, not {brief(predicate)}")
        words: list[Any] = []
        for windows in _every_window(window, letters.size):
            picked = np.asarray(predicate(windows.copy()))
            if picked.shape != (len(windows),) or picked.dtype != np.bool_:
                raise InputError(
                    f"Forbid.where's function must return a bool for each row, {len(windows):,} "
                    f"here, not {picked.dtype} {picked.shape}"
                )
            chosen = windows[picked]
            words += map(letters.spell, map(bytes, chosen))
            if len(words) > _MAX_WORDS:
                raise InputError(
                    f"Forbid.where's function forbids over {_MAX_WORDS:,} windows: "
                    "use a shorter window"
                )
        if not words:
            raise ForbidsNothingError(
                f"Forbid.where's function forbids no window of {window} symbols. Likely causes: it "
                'tests for a letter, as in windows == "G", where a symbol is a number, its '
                "letter's place in the alphabet; or no window reaches its bound"
            )
        _refuse_letters(predicate, windows)
        forbid = cls(words)
        forbid._store(_made_for=letters)
        return forbid

    @staticmethod
    def regex(pattern: str, both_strands: bool = False) -> Constraint:
        """Forbid every substring that matches a regular expression.

        Parameters
        ----------
        pattern : str
            Letters, classes, `.`, groups, `|`, `?`, `*`, `+`, counts, `^` and `$`, as in Python. In
            DNA and RNA, IUPAC's letters work too. With flanks, `^` and `$` are the ends of left +
            word + right.
        both_strands : bool, default False
            Forbid a match in the reverse complement too. This needs DNA or RNA.

        Returns
        -------
        Constraint

        Raises
        ------
        InputError
            The pattern has other syntax, such as a back-reference, or is too large.
        """
        return ForbidRegex(pattern, both_strands)

    @staticmethod
    def near(words: Iterable[Symbols], mismatches: int, both_strands: bool = False) -> Constraint:
        """Forbid every substring within a Hamming distance of some words, such as primers.

        Parameters
        ----------
        words : iterable of str or of sequences of int
            Each may have 64 letters, IUPAC's among them, and all together 4,096.
        mismatches : int
            A substring is forbidden if it differs from a word in this many places or fewer.
            Insertions and deletions are not counted.
        both_strands : bool, default False
            Forbid what is near each word's reverse complement too. This needs DNA or RNA.

        Returns
        -------
        Constraint

        Raises
        ------
        InputError
            The words are too long, or `mismatches` is outside 0 to 64.
        """
        return ForbidNear(words, mismatches, both_strands)

    def _rules(self, n: int, alphabet: Alphabet) -> list[Rule]:
        # Its words are letters, so their order does not matter.
        if self._made_for and self._made_for.size != alphabet.size:
            self._made_for.require_same("Forbid.where", alphabet)
        return list(_lists(self, alphabet))

    def _format(self, alphabet: Alphabet) -> int:
        letters = set().union(*(each for each in self.words if isinstance(each, str)))
        known = {*alphabet.letters, *alphabet.letters.swapcase()}
        return 2 if self.both_strands or letters - known else 1

    def _parts(self) -> list[object]:
        return [spelt_list(self.words)]

    @classmethod
    def _parse(cls, *parts: str) -> Self:
        return cls([each.strip() for each in parts[0].split(",")])


class _ProbeArray(np.ndarray):
    """An array that raises when compared with a letter, which NumPy would just call unequal."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        plain = [np.asarray(each) for each in inputs]
        are_text = {each.dtype.kind in "SUT" for each in plain}
        if ufunc in (np.equal, np.not_equal) and are_text == {True, False}:
            raise LetterError
        return np.asarray(getattr(ufunc, method)(*plain, **options)).view(_ProbeArray)


def _refuse_letters(predicate: Callable[[Bytes], Any], windows: Bytes) -> None:
    """Raise if the predicate compares with a letter. Its other tests would hide that mistake."""
    try:
        predicate(windows.view(_ProbeArray))
    except LetterError:
        raise ConstructionError(
            "Forbid.where's function compares the windows with a letter, which they never equal. "
            "A symbol is a number, its letter's place in the alphabet"
        ) from None
    except Exception:  # It ran on the plain array, so the probe is the cause.
        return


def _every_window(window: int, q: int) -> Iterator[Bytes]:
    for first in range(0, q**window, _BATCH):
        numbers = np.arange(first, min(first + _BATCH, q**window))
        yield (numbers[:, None] // q ** np.arange(window)[::-1] % q).astype(np.uint8)


def _expanded(motif: Any, alphabet: Alphabet) -> Bytes:
    """List the words that a motif with IUPAC's letters stands for, a row each."""
    if not (isinstance(motif, str) and alphabet.nucleic and set(motif.upper()) & set(IUPAC)):
        return alphabet.symbols("Forbid", motif)[None]
    choices = [alphabet.degenerate(c) or alphabet.symbols("Forbid", c) for c in motif.upper()]
    count = math.prod(map(len, choices))
    if count > _MAX_WORDS:
        raise InputError(
            f"Forbid has {brief(motif)}, which stands for {count:,} words: the limit is "
            f"{_MAX_WORDS:,}, as for 11 Ns"
        )
    rows, repeats = np.empty((count, len(motif)), np.uint8), 1
    for column, symbols in zip(rows.T, choices, strict=True):
        column[:] = np.resize(np.repeat(symbols, repeats), count)
        repeats *= len(symbols)
    return rows


def _of_one_length(motifs: list[Any], alphabet: Alphabet) -> Bytes:
    if all(isinstance(motif, str) and motif.isascii() for motif in motifs):
        rows = alphabet.codes[np.frombuffer("".join(motifs).encode(), np.uint8)]
        if (rows != UNKNOWN).all():  # The usual case, which may have a million words.
            return rows.reshape(len(motifs), -1)
    return np.concatenate([_expanded(motif, alphabet) for motif in motifs])


@lru_cache(maxsize=8)
def _lists(forbid: Forbid, alphabet: Alphabet) -> tuple[Rule, ...]:
    """Make a rule for each length of word. Cached, as an audit asks for each sequence length."""
    complement = alphabet.other_strand("Forbid") if forbid.both_strands else None
    rules = []
    for length, motifs in groupby(forbid.words, lambda motif: len(tuple(motif))):
        words = _of_one_length(list(motifs), alphabet)
        if complement is not None:
            words = np.vstack([words, complement[words[:, ::-1]]])
        # Reversed, so that byte order is the order of the words' integers.
        backwards = words[:, ::-1].copy()
        ordered = np.unique(backwards.view(f"V{length}")).view(np.uint8).reshape(-1, length)
        rules.append(Rule(Family.LISTED, length, ordered[:, ::-1].copy()))
    return tuple(rules)
