"""`cupy.RawModule`: g++ builds the source, and a launch runs its threads one after another."""

import ctypes
import hashlib
import os
import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from support import memo

from .arrays import DeviceArray
from .cuda import get_current_stream
from .machine import MACHINE

WARNINGS = ["-Wall", "-Werror", "-Wno-unknown-pragmas", "-Wno-unused-function", "-Wno-parentheses"]
SANITIZERS = [
    "-fsanitize=address,undefined",
    "-fno-sanitize-recover=all",
    "--param=asan-instrumentation-with-call-threshold=0",  # The checks as calls compile sooner.
]
DTYPES = {"u8": np.uint8, "u16": np.uint16, "int": np.int32, "i64": np.int64, "u64": np.uint64}


def parameters(source, name):
    """Each parameter's C type, and whether it is a pointer."""
    name = "bounds name" if f"ROUNDS({name}," in source else name  # Those share a macro.
    listed = re.search(rf"__global__ void {name}\((.*?)\)", source, re.DOTALL)[1].replace("\\", "")
    return [re.match(r"\s*(?:const )?(\w+)(\*?)", each).groups() for each in listed.split(",")]


@cache
def build(source, options):
    """The tests of one run share their libraries, as CuPy's processes share its cache."""
    text = Path(__file__).with_name("cuda.h").read_text() + source
    for name in re.findall(r"(?:^ROUNDS\(|__global__ void (?=\w+\())(\w+)", source, re.MULTILINE):
        kinds = ["".join(kind) for kind in parameters(source, name)]
        values = ", ".join(f"*({kind}*)arguments[{i}]" for i, kind in enumerate(kinds))
        text += (
            f'\nextern "C" void run_{name}(unsigned grid, unsigned block, void** arguments) '
            f"{{ FOR_EACH_THREAD(grid, block) {name}({values}); }}"
        )
    flags = [*options, "-O0", "-shared", "-fPIC", "-Wl,-Bsymbolic", *WARNINGS]
    flags += SANITIZERS if "libasan" in os.environ.get("LD_PRELOAD", "") else []
    name = hashlib.sha256(f"{flags} {text}".encode()).hexdigest()[:16] + ".so"
    shared = os.environ.get(memo.FOLDER)
    with tempfile.TemporaryDirectory(dir=shared) as folder:
        library, draft = Path(shared or folder, name), Path(folder, "draft")
        if not library.exists():
            command = ["env", "-u", "LD_PRELOAD", "g++", *flags, "-x", "c++", "-", "-o", draft]
            subprocess.run(command, input=text.encode(), check=True)
            draft.replace(library)
        return ctypes.CDLL(str(library))


class RawModule:
    def __init__(self, *, code, options, backend):
        self._source, self._options = code, options

    def get_function(self, name):
        run = getattr(build(self._source, self._options), f"run_{name}")
        kinds = parameters(self._source, name)

        def launch(grid, block, arguments):
            assert 1 <= grid[0] < 2**31 and 1 <= block[0] <= 1024 and type(arguments) is tuple
            cells = []
            for value, (kind, pointer) in zip(arguments, kinds, strict=True):
                assert isinstance(value, DeviceArray if pointer else np.generic), (name, value)
                assert value.dtype == DTYPES[kind], (name, kind, value.dtype)
                assert not pointer or value.memory.flags.c_contiguous
                cells.append(np.array(np.uint64(value.memory.ctypes.data) if pointer else value))
            MACHINE.log.append(name)
            MACHINE.launched_on.add(get_current_stream())
            addresses = (ctypes.c_void_p * len(cells))(*(cell.ctypes.data for cell in cells))
            run(grid[0], block[0], addresses)

        return launch
