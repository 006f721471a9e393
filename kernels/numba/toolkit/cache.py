"""Where compiled kernels are kept, and which are ready. This module does not import numba."""

import hashlib
import os
import platform
import sys
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

from ...program import Program
from ..variants import kernel_names

_TARGET_SETTINGS = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX")
_loaded: set[str] = set()


@cache
def folder() -> Path | None:
    """A writable folder for this very source, or None.

    numba only notices changes to a kernel's own file, so the folder's name covers the others. It
    covers the processor too: numba numbers its files without a lock, so machines that shared a
    folder could be handed each other's code.
    """
    kernels, level = Path(__file__).parent.parent, os.environ.get("NUMBA_OPT")
    digest = hashlib.sha256(f"{kernels} {sys.version} {checks_bounds()} {level}".encode())
    digest.update(_target().encode())
    for path in sorted([*kernels.rglob("*.py"), *kernels.parent.glob("*.py")]):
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


def _target() -> str:
    """The processor's model and features as LLVM sees them, and the settings that override them."""
    facts = [platform.machine(), *(os.environ.get(name) for name in _TARGET_SETTINGS)]
    with suppress(OSError):
        facts.append(Path(".numba_config.yaml").read_text(errors="replace"))
    with suppress(ImportError, OSError, RuntimeError):  # Without these, numba knows no more.
        from llvmlite import binding

        facts.append(binding.get_host_cpu_name())
        facts.append(binding.get_host_cpu_features().flatten())
    return repr(facts)


def checks_bounds() -> bool:
    return os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0"


def kernels_for(program: Program, loop: str, packed: bool) -> set[str]:
    """Names for the groups of kernels that one loop over a program needs."""
    names, raw = {loop}, {step.rule.family for step in program.steps if step.runs is None}
    for family in {rule.family for rule in program.rules}:
        scan, *stepping = kernel_names(program, family)
        used = [scan, *stepping] if family in raw else [scan]
        names |= {f"{family.name}-{name}" for name in used}
    extras = {
        "trellis": program.trellis,
        "counts": program.counts,
        "ranked": any(step.runs is not None for step in program.steps),
        "numbering": any(step.numberings for step in program.steps),
        "view": any(rule.view for rule in program.rules),
        "embed": program.k and not program.plain,
        "convert": program.converted,
        "pack": not packed and program.bits < 8,
        "unpack": not packed and program.bits < 8 and loop != "scan",
    }
    return names | {name for name, needed in extras.items() if needed}


def has(kernel: Any) -> bool:
    """Whether the kernel is loaded, or numba has written an index for it."""
    if kernel.overloads:
        return True
    path, module = folder(), kernel.__module__.rpartition(".")[2]
    return path is not None and any(path.glob(f"*/{module}.{kernel.__name__}-*.nbi"))


def unloaded(names: set[str]) -> set[str]:
    return names - _loaded


def unstored(names: set[str]) -> set[str]:
    """Those that have to be compiled."""
    path = folder()
    return {name for name in unloaded(names) if not (path and (path / name).exists())}


def note_loaded(names: set[str]) -> None:
    for name in unloaded(names):
        _loaded.add(name)
        if path := folder():
            with suppress(OSError):
                (path / name).touch()
