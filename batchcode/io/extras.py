"""Importing the libraries that only an extra installs."""

from importlib import import_module
from types import ModuleType

from ..errors import InputError


def optional(module: str, extra: str, why: str) -> ModuleType:
    """Import `module`, or raise an InputError that names the extra and says `why` it is needed."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"Install batchcode with the extra '{extra}'. {why}") from None
