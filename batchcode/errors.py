"""The errors that batchcode raises."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


class BatchcodeError(Exception):
    """The base of every error from this package."""


class InputError(BatchcodeError, ValueError):
    """An argument, array, file or spec is not of the form required."""


class InputTypeError(InputError, TypeError):
    """An input error whose cause is the value's type."""


class InfeasibleError(BatchcodeError, ValueError):
    """No code can be built for these constraints at this length."""

    _refusal: Any = None  # The facts, for the command to put in its own words.

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.args


class BackendError(BatchcodeError, RuntimeError):
    """A back end was asked for and cannot be used."""


class ConstructionError(BatchcodeError, ValueError):
    """A user's function breaks a requirement of the universal construction."""


class UncompilableError(ConstructionError, InputError):
    """A function, or its graph, cannot be made a constraint."""


class ForbidsNothingError(ConstructionError, InputError):
    """A user's function forbids no word, which is never what was meant."""


class TooLargeError(Exception):
    """An automaton or a table would pass its limit. Callers catch it, and users never see it."""


class DecodeError(BatchcodeError, ValueError):
    """Some words are not codewords. `rows` lists them in ascending order."""

    def __init__(self, rows: ArrayLike) -> None:
        self.rows: list[int] = np.asarray(rows, dtype=np.int64).tolist()
        shown = ", ".join(map(str, self.rows[:8])) + (", ..." if len(self.rows) > 8 else "")
        subject = (
            f"row {shown} is not a codeword"
            if len(self.rows) == 1
            else f"{len(self.rows):,} rows ({shown}) are not codewords"
        )
        super().__init__(
            f"{subject}: damaged, or written with another code. Use try_decode to keep the rest."
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.rows,)
