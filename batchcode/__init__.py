"""Constrained coding for millions of messages at once.

The public interface is the names below and those of `batchcode.universal`.
"""

import sys as _sys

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
from .files.source import DataError
from .packing import pack, unpack
from .pooling import PoolReport, read_pool, write_pool
from .running import forks as _forks
from .running import lazy as _lazy

_forks.register()

# Dask arrays that version 1.0 pickled name their tasks' function by this path.
_sys.modules[f"{__name__}.lazy"] = _lazy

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
    "RepeatFree",
    "audit",
    "pack",
    "read_pool",
    "universal",
    "unpack",
    "write_pool",
]
