"""Constrained coding for millions of messages at once.

The public interface is the names below and those of `batchcode.universal`.
"""

from typing import TYPE_CHECKING, Any

from . import _checkout, universal  # noqa: F401
from .auditing import Audit, audit
from .code import Code
from .constraints.almost_balanced import AlmostBalanced
from .constraints.automaton import Automaton
from .constraints.avoid import Avoid
from .constraints.balance import Balance
from .constraints.base import Constraint
from .constraints.forbid import Forbid
from .constraints.hairpin_free import HairpinFree
from .constraints.max_run import MaxRun
from .constraints.min_period import MinPeriod
from .constraints.min_weight import MinWeight
from .constraints.no_palindrome import NoPalindrome
from .constraints.repeat_free import RepeatFree
from .errors import (
    BackendError,
    BatchcodeError,
    ConstructionError,
    DecodeError,
    InfeasibleError,
    InputError,
)
from .io.source import DataError
from .packing import pack, unpack
from .records import RecordCode
from .runtime import forks as _forks

if TYPE_CHECKING:
    from .storage.api import PoolReport, read_pool, write_pool

_forks.register()

__version__ = "3.0.0"

__all__ = [
    "AlmostBalanced",
    "Audit",
    "Automaton",
    "Avoid",
    "BackendError",
    "Balance",
    "BatchcodeError",
    "Code",
    "Constraint",
    "ConstructionError",
    "DataError",
    "DecodeError",
    "Forbid",
    "HairpinFree",
    "InfeasibleError",
    "InputError",
    "MaxRun",
    "MinPeriod",
    "MinWeight",
    "NoPalindrome",
    "PoolReport",
    "RecordCode",
    "RepeatFree",
    "audit",
    "pack",
    "read_pool",
    "universal",
    "unpack",
    "write_pool",
]


def __getattr__(name: str) -> Any:
    """Load the storage tool when one of its names is first used. The codec does not need it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .storage import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
