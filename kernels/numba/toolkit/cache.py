"""The disk cache of compiled kernels, and which kernels it has. This does not import numba.

A kernel's name is its module's and its function's, such as "loop.encode".
"""

import hashlib
import os
import platform
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

_SETTINGS = ("OPT", "BOUNDSCHECK", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")
loaded: set[str] = set()  # The kernels that an engine of this process has used.


@cache
def folder() -> Path | None:
    """Return a writable folder for these sources and this processor, or None.

    A frozen or zipped program has none, since numba checks its cache against source files.
    """
    if getattr(sys, "frozen", False) or not os.path.isfile(__file__):
        return None
    for root in _roots():
        with suppress(OSError):
            path = Path(root, "batchcode", _fingerprint()).absolute()
            path.mkdir(parents=True, exist_ok=True)
            if os.access(path, os.W_OK):
                return path
    return None


def _roots() -> Iterator[str]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield chosen
    from platformdirs import user_cache_dir

    if os.path.isabs(usual := user_cache_dir()):  # It is "~/.cache" for a user with no home.
        yield usual


def _fingerprint() -> str:
    """Hash all that the machine code depends on.

    numba only notices changes to a kernel's own file. It also numbers its files without a lock, so
    different processors that shared a folder could be handed each other's code.
    """
    kernels = Path(__file__).parent.parent
    facts: list[object] = [kernels, sys.version, platform.machine()]
    facts += [os.environ.get(f"NUMBA_{name}") for name in _SETTINGS]
    if (numba := PathFinder.find_spec("numba")) and numba.origin:
        facts.append(os.stat(numba.origin).st_mtime_ns)
    with suppress(OSError):
        facts.append(Path(".numba_config.yaml").read_bytes())
    with suppress(ImportError, OSError, RuntimeError):  # If LLVM cannot tell, nor can numba.
        from llvmlite import binding

        facts.append(binding.get_host_cpu_name())
        facts.append(binding.get_host_cpu_features().flatten())
    sources = map(Path.read_bytes, sorted([*kernels.rglob("*.py"), *kernels.parent.glob("*.py")]))
    return hashlib.sha256(b"".join([repr(facts).encode(), *sources])).hexdigest()[:16]


def missing(names: set[str]) -> set[str]:
    """Return the kernels that have to be compiled: not loaded, and with no index in the cache."""
    if not (names := names - loaded) or not (path := folder()):
        return names
    return names - {index.name.partition("-")[0] for index in path.glob("*/*.nbi")}


def name_of(kernel: Any) -> str:
    return f"{kernel.__module__.rpartition('.')[2]}.{kernel.__name__}"


def has(kernel: Any) -> bool:
    """Tell whether a kernel can run without being compiled."""
    return bool(kernel.overloads) or not missing({name_of(kernel)})
