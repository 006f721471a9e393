"""Where compiled kernels are kept, and which are ready. This module does not import numba."""

import hashlib
import os
import sys
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path

from ..program import Program

_loaded: set[str] = set()


@cache
def folder() -> Path | None:
    """A writable folder for this very source, or None.

    numba only notices changes to a kernel's own file, so the folder's name covers the others.
    """
    kernels = Path(__file__).parent
    digest = hashlib.sha256(f"{kernels} {sys.version} {checks_bounds()}".encode())
    for path in sorted([*kernels.glob("*.py"), *kernels.parent.glob("*.py")]):
        digest.update(path.read_bytes())
    if (numba := PathFinder.find_spec("numba")) and numba.origin:
        digest.update(str(os.stat(numba.origin).st_mtime_ns).encode())
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in filter(None, [os.environ.get("NUMBA_CACHE_DIR"), user]):
        path = Path(root, "batchcode", digest.hexdigest()[:16])
        with suppress(OSError):
            if os.path.isabs(root) or root != user:
                path.mkdir(parents=True, exist_ok=True)
                if os.access(path, os.W_OK):
                    return path.absolute()
    return None


def checks_bounds() -> bool:
    return os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0"


def parts(program: Program) -> set[str]:
    """The modules whose kernels a program runs."""
    names = {"loop", *(rule.family.name.lower() for rule in program.rules)}
    return names | ({"trellis"} if program.trellis else set())


def in_use() -> bool:
    """Whether this process has started the back end at all."""
    return bool(_loaded)


def loaded(program: Program) -> bool:
    """Whether this process already has the program's kernels."""
    return parts(program) <= _loaded


def stored(program: Program) -> bool:
    """Whether they can be read from disk."""
    path = folder()
    return path is not None and all((path / name).exists() for name in parts(program) - _loaded)


def note_loaded(program: Program) -> None:
    for name in parts(program) - _loaded:
        _loaded.add(name)
        if path := folder():
            with suppress(OSError):
                (path / name).touch()
