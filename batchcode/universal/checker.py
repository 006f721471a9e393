"""Trying a construction on every word, at a small n."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..kernels.types import Integers
from .construction import Construction
from .derived import to_digits
from .functions import CheckedFunction, spell

_MAX_WORDS = 1 << 20


@dataclass(frozen=True)
class Counterexample:
    """A breach of a construction's requirements, as `find_counterexample` reports it.

    Parameters
    ----------
    reason : str
        The requirement that fails.
    words : tuple of tuple of int
        The input on which it fails, or the two inputs that collide.
    result : tuple of int
        What the embedding or the step gives for the first of `words`.
    """

    reason: str
    words: tuple[tuple[int, ...], ...]
    result: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.reason}: {' and '.join(map(spell, self.words))} -> {spell(self.result)}"


def find_counterexample(construction: Construction) -> Counterexample | None:
    """Search every word for a breach of the requirements of Construction 1.

    Parameters
    ----------
    construction : Construction
        One with at most 2 ** 20 words, so build it with a small n.

    Returns
    -------
    Counterexample or None
        The first breach, or None if the construction is sound at this n.

    Raises
    ------
    ConstructionError
        A function raises, or returns the wrong shape.
    InputError
        There are too many words to try.
    """
    n, q = construction.n, construction.q
    if q**n > _MAX_WORDS:
        raise InputError(f"{q} ** {n} words are too many to try: build it again with a smaller n")
    messages, words = (to_digits(np.arange(q**size), q, size) for size in (construction.k, n))
    bad = words[~construction._obeys(words)]
    return _breach(
        construction, "the embedding", construction._embed, construction._extract, messages, True
    ) or _breach(construction, "the step", construction._step, construction._undo, bad, False)


def _breach(
    construction: Construction,
    name: str,
    forward: CheckedFunction,
    back: CheckedFunction,
    given: Integers,
    starts: bool,
) -> Counterexample | None:
    results = forward(given)

    def example(reason: str, rows: list[np.integer]) -> Counterexample:
        words = tuple(map(tuple, given[rows].tolist()))
        return Counterexample(reason, words, tuple(results[rows[0]].tolist()))

    for row in np.flatnonzero(construction._is_start(results) != starts):
        return example(f"{name} {'leaves' if starts else 'lands in'} the start set", [row])
    numbers = results @ construction.q ** np.arange(construction.n)
    order = np.argsort(numbers, kind="stable")
    for index in np.flatnonzero(np.diff(numbers[order]) == 0):
        return example(f"{name} is not injective", [order[index], order[index + 1]])
    for row in np.flatnonzero((back(results) != given).any(axis=1)):
        return example(f"the inverse of {name} is wrong", [row])
    return None
