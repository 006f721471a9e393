"""`batchcode info`."""

import argparse

from ..kernels.numba.toolkit import cache
from ..runtime import backends
from ..runtime.timing import machine
from ..spec import FORMAT
from . import warmup
from .terminal import plain, print_table

ABOUT = "list the back ends, and why each can or cannot be used"
EXAMPLES = ["", "--compile"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--compile", action="store_true", help="first fill the cache with every kernel for this CPU"
    )


def run(arguments: argparse.Namespace) -> bool:
    if arguments.compile:
        warmup.fill_cache()
    facts = {
        **machine(),
        "format": FORMAT,
        "cache": cache.folder() or "none: set NUMBA_CACHE_DIR, unless frozen or zipped",
    }
    print_table([[name, plain(str(value))] for name, value in facts.items()])
    reasons = {
        "numpy": "it needs nothing more",
        "numba": "it is installed, and compiles on first use",
        "cuda": "CuPy, a driver and a device are there",
    }
    rows = []
    for name in backends.NAMES:
        problem = backends.obstacle(name)
        rows.append([name, "not usable" if problem else "usable", plain(problem or reasons[name])])
    print()
    print_table([["back end", "state", "why"], *rows])
    return True
