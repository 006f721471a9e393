"""A stand-in for the thin calls into CuPy, which runs the CUDA source on the host.

The product's own launch code drives it. It refuses what a GPU would get wrong without a word: a
host array or a wrong type as an argument, an empty grid, a copy that skips pinned memory. Its
fresh memory is filled with rubbish, and a download arrives only at `wait`.
"""

import ctypes
import hashlib
import re
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np

SANITIZERS = [
    "-fsanitize=address,undefined",
    "-fno-sanitize-recover=all",
    "--param=asan-instrumentation-with-call-threshold=0",  # The checks as calls compile sooner.
]
DTYPES = {"u8": np.uint8, "u16": np.uint16, "int": np.int32, "i64": np.int64, "u64": np.uint64}


class DeviceArray:
    """Memory that NumPy cannot be handed by accident, with the part of CuPy's array that we use."""

    __array_ufunc__ = None
    METHODS = frozenset(
        [
            "all",
            "argmax",
            "astype",
            "copy",
            "fill",
            "max",
            "min",
            "nonzero",
            "reshape",
            "tolist",
            "view",
        ]
    )

    def __init__(self, memory):
        self.memory = memory

    def __array__(self, *args, **kwargs):
        raise TypeError("a device array was converted to a host one")

    def __dlpack_device__(self):
        return 2, 0

    def __getattr__(self, name):
        if name in ("shape", "dtype", "ndim", "size", "nbytes"):
            return getattr(self.memory, name)
        if name == "flags":
            return SimpleNamespace(c_contiguous=self.memory.flags.c_contiguous)
        if name not in self.METHODS:
            raise AttributeError(name)
        assert name != "max" or self.memory.ndim > 1 or self.flags.c_contiguous, "one block's work"
        return lambda *args, **kwargs: wrap(getattr(self.memory, name)(*args, **kwargs))

    def __setitem__(self, key, value):
        self.memory[key] = value.memory


class Foreign:
    """An array of another library, such as PyTorch, on the same device."""

    def __init__(self, memory):
        self.memory = memory

    def __dlpack_device__(self):
        return 2, 0


def wrap(value):
    if isinstance(value, tuple):
        return tuple(map(wrap, value))
    return DeviceArray(np.asarray(value)) if isinstance(value, np.ndarray | np.generic) else value


for _name in "getitem len int bool invert lt gt ge ne or and add rshift".split():  # noqa: SIM905

    def _operator(self, *others, name=f"__{_name}__"):
        return wrap(getattr(self.memory, name)(*(getattr(o, "memory", o) for o in others)))

    setattr(DeviceArray, f"__{_name}__", _operator)


def rubbish(shape, dtype):
    array = np.empty(shape, dtype)
    array.view(np.uint8)[...] = 1 if dtype == np.bool_ else 0xA5
    return array


XP = SimpleNamespace(
    ndarray=DeviceArray,
    empty=lambda shape, dtype: DeviceArray(rubbish(shape, dtype)),
    ascontiguousarray=lambda a, dtype=None: wrap(np.ascontiguousarray(a.memory, dtype)),
    may_share_memory=lambda a, b: np.may_share_memory(a.memory, b.memory),
    zeros=lambda shape, dtype: DeviceArray(np.zeros(shape, dtype)),
    copyto=lambda dst, src: np.copyto(dst.memory, src.memory),
    from_dlpack=lambda array: DeviceArray(array.memory),
)


def parameters(source, name):
    """Each parameter's C type, and whether it is a pointer."""
    name = "bounds name" if f"ROUNDS({name}," in source else name  # Those share a macro.
    listed = re.search(rf"__global__ void {name}\((.*?)\)", source, re.DOTALL)[1].replace("\\", "")
    return [re.match(r"\s*(?:const )?(\w+)(\*?)", each).groups() for each in listed.split(",")]


@cache
def build(source, options, names, sanitize):
    text = Path(__file__).with_name("cuda.h").read_text() + source
    for name in names:
        kinds = ["".join(kind) for kind in parameters(source, name)]
        values = ", ".join(f"*({kind}*)arguments[{i}]" for i, kind in enumerate(kinds))
        text += (
            f'\nextern "C" void run_{name}(unsigned grid, unsigned block, void** arguments) '
            f"{{ FOR_EACH_THREAD(grid, block) {name}({values}); }}"
        )
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, hashlib.sha256(text.encode()).hexdigest()[:16] + ".so")
        flags = [*options, "-O0", "-shared", "-fPIC", "-Wno-unknown-pragmas", "-Wall", "-Werror"]
        flags += [
            "-Wno-unused-function",
            "-Wno-parentheses",
            "-Wl,-Bsymbolic",
            *(SANITIZERS if sanitize else []),
        ]
        command = ["env", "-u", "LD_PRELOAD", "g++", *flags, "-x", "c++", "-", "-o", library]
        subprocess.run(command, input=text.encode(), check=True)
        return ctypes.CDLL(str(library))


class HostDevice:
    xp = XP

    def __init__(self, sanitize=False):
        self.sanitize, self.free, self.log = sanitize, 1 << 30, []
        self.local = threading.local()

    def index(self):
        return self.chosen() or 0

    def chosen(self):
        return getattr(self.local, "index", None)

    def choose(self, index):
        self.local.index = index

    def name(self):
        return "the host"

    def driver(self):
        return "no driver"

    def free_bytes(self):
        return self.free

    @contextmanager
    def using(self, index):
        before, self.local.index = self.chosen(), index
        try:
            yield
        finally:
            self.local.index = before

    @contextmanager
    def borrow(self, array):
        yield DeviceArray(array.memory)

    def stream(self):
        self.log.append("stream")
        return Stream(self.local)

    def current_stream(self):
        return getattr(self.local, "stream", None)

    def compile(self, source, options, names):
        library = build(source, options, names, self.sanitize)
        return {name: self.kernel(library, name, parameters(source, name)) for name in names}

    def kernel(self, library, name, kinds):
        def launch(grid, block, arguments):
            assert 1 <= grid[0] < 2**31 and 1 <= block[0] <= 1024 and type(arguments) is tuple
            cells = []
            for value, (kind, pointer) in zip(arguments, kinds, strict=True):
                assert isinstance(value, DeviceArray if pointer else np.generic), (name, value)
                assert value.dtype == DTYPES[kind], (name, kind, value.dtype)
                assert not pointer or value.memory.flags.c_contiguous
                cells.append(np.array(np.uint64(value.memory.ctypes.data) if pointer else value))
            self.log.append(name)
            addresses = (ctypes.c_void_p * len(cells))(*(cell.ctypes.data for cell in cells))
            getattr(library, f"run_{name}")(grid[0], block[0], addresses)

        return launch

    def pinned(self, size):
        return rubbish(size, np.uint8).view(Pinned)

    def upload(self, host, array):
        assert host.shape == array.shape and host.dtype == array.dtype
        self.log.append("upload" if isinstance(host, Pinned) else "upload of pageable memory")
        array.memory[...] = host

    def download(self, array, host):
        assert host.shape == array.shape and host.dtype == array.dtype and isinstance(host, Pinned)
        self.log.append("download")
        vars(self.local).setdefault("copies", []).append((host, array.memory.copy()))

    def wait(self):
        self.log.append("wait")
        for host, values in vars(self.local).pop("copies", []):
            host[...] = values

    def seconds(self, work):
        start = time.perf_counter()
        work()
        return time.perf_counter() - start


class Stream:
    def __init__(self, local):
        self.local = local

    def __enter__(self):
        self.local.stream = self

    def __exit__(self, *error):
        self.local.stream = None


class Pinned(np.ndarray):
    pass
