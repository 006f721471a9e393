"""The errors that batchcode raises."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .wording import first_few


class BatchcodeError(Exception):
    """The base class of every error that batchcode raises."""


class InputError(BatchcodeError, ValueError):
    """An argument, array, file or spec that is not of the form required. It is a `ValueError`."""


class InputTypeError(InputError, TypeError):
    """An `InputError` whose cause is the value's type. It is a `TypeError` too."""


class InfeasibleError(BatchcodeError, ValueError):
    """A request for which no code can be built. It is a `ValueError`.

    The message says whether such a code can exist at all, which constraints are to blame, and what
    change was tried and gives a code.
    """

    _infeasibility: Any = None  # The diagnosis, which the command words in flags.

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.args


class BackendError(BatchcodeError, RuntimeError):
    """A back end that was asked for and cannot be used here. It is a `RuntimeError`."""


class ConstructionError(BatchcodeError, ValueError):
    """A fault in a user's function. It is a `ValueError`.

    The function cannot be compiled, raises, forbids nothing, or breaks a requirement of the
    universal construction. The message gives the line or the word at fault.
    """


class UncompilableError(ConstructionError, InputError):
    """A function, or its graph, that cannot be made into a constraint."""


class ForbidsNothingError(ConstructionError, InputError):
    """A user's function that forbids no word, which is never what was meant."""


class LetterError(TypeError):
    """A comparison of a symbol with a letter, in a user's function that is being probed."""


class TooLargeError(Exception):
    """An automaton or a table past its limit. The package catches it, and users never see it."""


class DecodeError(BatchcodeError, ValueError):
    """Words that are not codewords: damaged, or written with another code. It is a `ValueError`.

    Parameters
    ----------
    rows : array_like of int
        The indices of the words that failed, in ascending order.

    Attributes
    ----------
    rows : list of int
        The same indices.
    """

    def __init__(self, rows: ArrayLike) -> None:
        self.rows: list[int] = np.asarray(rows, dtype=np.int64).tolist()
        shown = first_few(self.rows, 8)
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
