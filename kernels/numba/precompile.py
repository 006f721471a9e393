"""Compiling the kernels that a program lacks on several cores."""

from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from ..program import Program
from . import loop
from .families import kernels_of
from .tile import Work
from .toolkit import cache, compile_workers
from .toolkit.jit import address_of, bare
from .toolkit.margins import flat


def compile_ahead(program: Program, codes: bool, processes: int) -> None:
    """Its families' kernels and, if it `codes`, both loops: who encodes mostly decodes too."""
    if not compile_workers.can_assist():
        return
    kernels = [*kernels_of(program).values(), *((loop.encode, loop.decode) if codes else ())]
    missing = [kernel for kernel in kernels if not cache.has(kernel)]
    compile_workers.share(
        [partial(_compile, each.__module__, each.__name__) for each in missing], processes
    )


def _compile(module: str, name: str) -> None:
    """A kernel goes by its name, since numba would pickle it without its cache."""
    kernel = getattr(import_module(module), name)
    if module == loop.__name__:
        bare(kernel, _sample_arguments(np.int64 if kernel is loop.encode else np.uint8))
    else:
        address_of(kernel)


def _sample_arguments(marks: type) -> tuple[Any, ...]:
    """Of the types that the engine gives a loop."""
    words, rows = np.empty(0, np.int64), np.empty(0, np.uint8)
    work = Work(words, words, words, words.reshape(0, 0), words, words, words, 0)
    return work, flat(rows, False), flat(rows, True), np.empty(0, marks), 0
