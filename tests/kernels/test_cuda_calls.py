"""The thin calls into CuPy, checked against the signatures of the installed one."""

import ast
import inspect
import re
import sys
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest
from host import cupy as stand_in
from host.arrays import DeviceArray
from host.foreign import Tensor
from support.environment import need_module, python

from batchcode.kernels.cuda import device


def signature(function):
    """Compiled functions have theirs at the top of the docstring, with C types to strip."""
    found = re.match(r"[\w.]+\((.*)\)(?: ->.*)?$", (function.__doc__ or "").strip().split("\n")[0])
    if not found:
        return inspect.signature(function)
    plain = re.sub(r"\b\w+ (\w+)|: \w+", lambda m: m[1] or "", found[1])
    ast.parse(f"lambda {plain}: 0")
    return inspect.signature(eval(f"lambda {plain}: 0"))


class Spy:
    """Stands for a CuPy object: an attribute must exist, and a call must fit its signature."""

    def __init__(self, real, returns, calls):
        self.real, self.returns, self.calls = real, returns, calls

    def __getattr__(self, name):
        member = self.returns[name] if name == "ptr" else getattr(self.real, name)
        return member if isinstance(member, int) else Spy(member, self.returns, self.calls)

    def __call__(self, *args, **kwargs):
        name = self.real.__name__
        takes = signature(self.real.__init__ if name in ("Stream", "Event") else self.real)
        own = [None] if "self" in takes.parameters else []
        takes.bind(*own, *args, **kwargs)
        self.calls.append(name)
        return self.returns.get(name)


def test_every_call_fits_cupys_signature():
    cupy, cupyx = need_module("cupy"), need_module("cupyx")
    returns, calls = {}, []
    array, kernel = (Spy(real, returns, calls) for real in (cupy.ndarray, cupy.RawKernel))
    returns |= {
        "RawModule": Spy(cupy.RawModule, returns, calls),
        "Event": Spy(cupy.cuda.Event, returns, calls),
        "get_current_stream": Spy(cupy.cuda.Stream, returns, calls),
        "pointerGetAttributes": cupy.cuda.runtime.PointerAttributes(0, 0, 0, 1),
        "Device": nullcontext(),
        "getDeviceProperties": {"name": b"GPU", "l2CacheSize": 50},
        "driverGetVersion": 12_040,
        "memGetInfo": (1, 2),
        "get_default_memory_pool": Spy(cupy.cuda.MemoryPool, returns, calls),
        "free_bytes": 20,
        "get_limit": 0,
        "used_bytes": 300,
        "getDevice": 3,
        "ptr": cupy.cuda.runtime.streamPerThread,
        "ctxGetCurrent": 1,
        "get_elapsed_time": 500.0,
    }
    thin = device.Device()
    assert thin.xp is cupy and thin._pinned is cupyx.empty_pinned
    members = {
        name: Spy(getattr(cupy, name), returns, calls)
        for name in ("cuda", "RawModule", "from_dlpack", "get_default_memory_pool")
    }
    thin.xp, thin._pinned = (
        SimpleNamespace(ndarray=cupy.ndarray, **members),
        Spy(thin._pinned, returns, calls),
    )

    thin.index(), thin.using(0), thin.stream(), thin.pinned(8), thin.wait()
    thin.upload(np.zeros(1), array), thin.download(array, np.zeros(1))
    thin.compile("", ("--std=c++17",), ("name",))
    thin.adopt(Tensor(np.zeros(1)))
    assert calls[-1] == "from_dlpack" and thin.is_pinned(np.zeros(1)) and thin.cache_bytes() == 50
    assert (thin.name(), thin.free_bytes(), thin.seconds(lambda: None)) == ("GPU", 21, 0.5)
    returns["get_limit"] = 307
    assert thin.free_bytes() == 7 and thin.chosen() == 3 and thin.current_stream()
    returns |= {"ctxGetCurrent": 0, "Device": Spy(cupy.cuda.Device, returns, calls)}
    thin.choose(3)
    assert calls[-1] == "use" and thin.chosen() is None
    assert thin.driver() == "CUDA 12.4" and cupy.cuda.Device.compute_capability
    assert min(cupy.cuda.nvrtc.getSupportedArchs()) in (50, 75)
    assert {"set", "get", "get_function", "synchronize", "record", "empty_pinned"} <= set(calls)
    signature(kernel.real.__call__).bind(None, (1,), (1,), ())
    assert all(hasattr(kind, "__enter__") for kind in (cupy.cuda.Stream, cupy.cuda.Device))
    with pytest.raises(TypeError):
        array.get(out=None, block=False)


def test_no_device_is_chosen_before_cuda_starts():
    need_module("cupy")
    assert (
        python("from batchcode.kernels.cuda.device import Device; print(Device().chosen())")
        == "None"
    )


def test_the_stand_in_has_the_real_interface():
    cupy = need_module("cupy")
    for name in ("runtime", "driver", "nvrtc"):
        for member, ours in vars(getattr(stand_in.cuda, name)).items():
            theirs = getattr(getattr(cupy.cuda, name), member)
            assert callable(theirs) if callable(ours) else ours == theirs, member
    operators = {name for name in vars(DeviceArray) if re.fullmatch("__[a-z]+__", name)}
    for name in (DeviceArray.METHODS | operators) - {
        "__getattr__",
        "__weakref__",
        "__dict__",
        "__firstlineno__",
    }:
        assert hasattr(cupy.ndarray, name), name
    signature(cupy.ndarray.astype).bind(None, np.uint8, copy=False)
    for ours, theirs in [(stand_in, cupy), (stand_in.cuda, cupy.cuda)]:
        for name, function in inspect.getmembers(ours, inspect.isfunction):
            if function.__module__ == ours.__name__ and name[0] != "_" and name != "empty_pinned":
                signature(getattr(theirs, name)).bind(*inspect.signature(function).parameters)


def test_the_stand_in_has_cupys_blind_spots():
    tensor, own = Tensor(np.zeros(9)), DeviceArray(np.zeros(9))
    assert stand_in.may_share_memory(own[:5], own[4:])
    assert not stand_in.may_share_memory(*map(stand_in.from_dlpack, [tensor[:5], tensor[4:]]))
    assert not hasattr(own.flags, "writeable")
    with stand_in.cuda.Stream.ptds, pytest.raises(BufferError):
        stand_in.from_dlpack(tensor)


def failing(text):
    def fail():
        raise RuntimeError(text)

    return fail


@pytest.mark.parametrize(
    ("driver", "count", "compiler", "message"),
    [
        (0, None, None, "no NVIDIA driver"),
        (12_000, failing("cudaErrorInsufficientDriver"), None, "too old"),
        (13_000, failing("cudaErrorNoDevice"), None, "no CUDA device"),
        (13_000, failing("cudaErrorInitializationError"), None, "does not start"),
        (13_000, lambda: 1, failing("libnvrtc.so"), "NVRTC does not load"),
        (13_000, lambda: 1, lambda: (75, 80), "sm_70, and this CUDA compiler starts at sm_75"),
        (13_000, lambda: 1, lambda: (75, 80), "'cuda12'"),
        (12_000, lambda: 1, lambda: (50, 70, 90), None),
    ],
)
def test_what_is_missing_is_named(driver, count, compiler, message, monkeypatch):
    runtime = SimpleNamespace(driverGetVersion=lambda: driver, getDeviceCount=count)
    nvrtc, v100 = (
        SimpleNamespace(getSupportedArchs=compiler),
        SimpleNamespace(compute_capability="70"),
    )
    cuda = SimpleNamespace(runtime=runtime, nvrtc=nvrtc, Device=lambda: v100)
    monkeypatch.setitem(sys.modules, "cupy", SimpleNamespace(cuda=cuda))
    assert message in device.obstacle() if message else device.obstacle() is None


def test_memory_that_cannot_be_pinned_is_a_memory_error():
    thin = object.__new__(device.Device)
    thin._pinned = lambda *_: failing("cudaErrorMemoryAllocation: out of memory")()
    with pytest.raises(MemoryError, match="1,000 bytes"):
        thin.pinned(1000)


def test_without_cupy(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert re.search("CuPy is not installed.*cuda13.*cuda12", device.obstacle())
