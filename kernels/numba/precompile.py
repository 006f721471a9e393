"""Compiling the kernels that a program lacks on several cores."""

from functools import partial

import numpy as np

from . import loop
from .families import kernel_named
from .tile import Work
from .toolkit import cache, compile_workers
from .toolkit.jit import address_of, bare
from .toolkit.margins import flat

_LOOPS = {"loop.encode", "loop.decode"}


def precompile(kernels: set[str], processes: int) -> None:
    """Compile the missing kernels. One loop brings the other, as most who encode also decode."""
    names = sorted(cache.missing(kernels - {"loop.scan", *_LOOPS}))
    if kernels & _LOOPS:  # They take longest, so the workers start with them.
        names += sorted(cache.missing(_LOOPS), reverse=True)
    compile_workers.share([partial(_compile, name) for name in names], processes)


def _compile(name: str) -> None:
    """Compile a kernel by its name, since numba would pickle the kernel without its cache."""
    kernel = kernel_named(name)
    words, rows = np.empty(0, np.int64), np.empty(0, np.uint8)
    source, target = flat(rows, False), flat(rows, True)  # The engine passes the same types.
    if name.startswith("packing."):
        bare(kernel, (source, target, 0, 0, 0))
    elif name in _LOOPS:
        work = Work(words, words, words, words.reshape(0, 0), words, words, words, 0)
        marks = words if kernel is loop.encode else rows
        bare(kernel, (work, source, target, marks, 0))
    else:
        address_of(kernel)
