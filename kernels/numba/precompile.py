"""Compiling the kernels that a program lacks on several cores."""

from functools import partial

import numpy as np

from ..program import Program
from . import loop
from .families import kernel_named
from .tile import Work
from .toolkit import cache, compile_workers
from .toolkit.jit import address_of, bare
from .toolkit.margins import flat
from .variants import kernels_for


def precompile(program: Program, with_loops: bool, processes: int) -> None:
    """Compile a program's family kernels and perhaps both loops, as most who encode also decode."""
    names = sorted(cache.missing(kernels_for(program, "scan", packed=True) - {"loop.scan"}))
    if with_loops:  # They take longest, so the workers start with them.
        names += sorted(cache.missing({"loop.encode", "loop.decode"}), reverse=True)
    compile_workers.share([partial(_compile, name) for name in names], processes)


def _compile(name: str) -> None:
    """Compile a kernel by its name, since numba would pickle the kernel without its cache."""
    kernel = kernel_named(name)
    if name.startswith("loop."):  # These arguments have the types of the engine's.
        words, rows = np.empty(0, np.int64), np.empty(0, np.uint8)
        work = Work(words, words, words, words.reshape(0, 0), words, words, words, 0)
        marks = words if kernel is loop.encode else rows
        bare(kernel, (work, flat(rows, False), flat(rows, True), marks, 0))
    else:
        address_of(kernel)
