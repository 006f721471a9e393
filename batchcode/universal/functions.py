"""Calling a user's function on a batch of words, and checking what comes back."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arguments import brief
from ..errors import ConstructionError, InputTypeError
from ..kernels.types import Flags, Integers

UserFunction = Callable[[Any], Any]


def spell(word: Any) -> str:
    return "[" + " ".join(map(str, word[:64])) + (" ...]" if len(word) > 64 else "]")


@dataclass(frozen=True)
class CheckedFunction:
    """A user's function, checked to give `width` symbols below `q`, or a bool for no `width`."""

    name: str
    function: UserFunction
    width: int | None
    q: int
    batched: bool

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InputTypeError(f"{self.name} must be a function, not {brief(self.function)}")

    def __call__(self, words: Integers) -> Any:
        shape = () if self.width is None else (self.width,)
        if not len(words):
            return np.zeros((0, *shape), bool if self.width is None else np.int64)
        if self.batched:
            return self._result(words, (len(words), *shape))
        return np.array([self._result(word, shape) for word in words])

    def attempt(self, words: Integers) -> tuple[Integers, Flags]:
        """Give the results, and which rows have one. An inverse may fail outside a step's image."""
        try:
            return self(words), np.ones(len(words), bool)
        except ConstructionError:
            if len(words) == 1:
                return np.zeros((1, self.width or 0), np.int64), np.zeros(1, bool)
        first, second = (self.attempt(half) for half in np.array_split(words, 2))
        return np.concatenate([first[0], second[0]]), np.concatenate([first[1], second[1]])

    def _result(self, given: Integers, shape: tuple[int, ...]) -> np.ndarray:
        def fault(what: str) -> ConstructionError:
            subject = (
                f"a batch that starts with {spell(given[0])}" if self.batched else spell(given)
            )
            return ConstructionError(f"{self.name}, given {subject}, {what}")

        try:
            result = np.asarray(self.function(given.copy()))
        except ConstructionError:
            raise
        except Exception as error:
            raise fault(f"raised {type(error).__name__}: {error}") from error
        wanted = "bools" if self.width is None else "integers"
        if result.shape != shape or (result.size and result.dtype.kind not in "biu"):
            raise fault(f"returned {result.dtype} {result.shape}: it must return {wanted} {shape}")
        if self.width is None:
            return result.astype(bool)
        if result.size and not 0 <= result.min() <= result.max() < self.q:
            raise fault(f"returned a symbol outside 0 to {self.q - 1}")
        return result.astype(np.int64)
