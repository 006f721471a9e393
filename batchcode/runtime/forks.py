"""Making a fork safe while other threads plan, import or compile.

A child has only the thread that forked, so a lock that another thread held is held for ever. Some
locks are not ours to replace. A fork waits until those of imports and of the compiler are free,
since they guard state that is half changed meanwhile. The child gets new ones for the rest.
"""

# The hook of `logging` takes a lock that numba needs, so it must run after ours. Hooks run before
# a fork in the reverse of the order in which they were registered.
import logging  # noqa: F401
import os
import sys
import threading
import time
from contextlib import ExitStack
from functools import cached_property, reduce
from typing import Any

_PACKAGES = ("batchcode", "llvmlite", "numba", "numpy")  # Parts of these are imported on first use.
# These have no public names. If one goes, a fork no longer waits for it; no result can change.
_NUMBA_LOCK = "numba.core.compiler_lock", "global_compiler_lock"
_LLVM_LOCK = "llvmlite.binding.ffi", "lib", "_lock"
_IMPORT_LOCKS = "_frozen_importlib", "_module_locks"
_POLL_SECONDS = 0.005
_held: dict[int, ExitStack] = {}  # By the thread that is forking.


def register() -> None:
    """Have every fork of this process wait and clean up."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=_acquire, after_in_parent=_release, after_in_child=_release)
        if sys.version_info < (3, 12):
            os.register_at_fork(after_in_child=_renew_property_locks)


def _acquire() -> None:
    # An import may need the compiler's locks, so they are not held while one is waited for.
    while True:
        with ExitStack() as locks:
            for lock in _compiler_locks():
                locks.enter_context(lock)
            if not _is_another_thread_importing():
                _held[threading.get_ident()] = locks.pop_all()
                return
        time.sleep(_POLL_SECONDS)


def _release() -> None:
    _held.pop(threading.get_ident()).close()


def _private(path: tuple[str, ...]) -> Any:
    """Follow attributes from a module, if that is loaded. Return None if one is missing."""
    return reduce(
        lambda owner, name: getattr(owner, name, None), path[1:], sys.modules.get(path[0])
    )


def _compiler_locks() -> list[Any]:
    """List numba's lock and LLVM's, if they are loaded, in the order that numba takes them."""
    return [lock for lock in map(_private, (_NUMBA_LOCK, _LLVM_LOCK)) if lock]


def _is_another_thread_importing() -> bool:
    references = dict(_private(_IMPORT_LOCKS) or {})
    locks = (lock() for name, lock in references.items() if name.partition(".")[0] in _PACKAGES)
    return any(getattr(lock, "owner", None) not in (None, threading.get_ident()) for lock in locks)


def _renew_property_locks() -> None:
    """Replace the lock that, in Python 3.11, all objects share for each `cached_property`."""
    modules = [vars(each) for name, each in sys.modules.items() if name.startswith("batchcode.")]
    # The child copies each page that it reads here, so it looks only where there can be one.
    values = (each for names in modules if "cached_property" in names for each in names.values())
    classes = {each for each in values if isinstance(each, type)}
    for attribute in (each for kind in classes for each in vars(kind).values()):
        if isinstance(attribute, cached_property):
            attribute.lock = threading.RLock()  # type: ignore[attr-defined]
