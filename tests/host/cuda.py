"""The part of `cupy.cuda` that we use."""

import time
from types import SimpleNamespace

from .machine import MACHINE, MemoryPool


def _properties(device):
    return {"name": b"the host", "l2CacheSize": 1 << 16}


runtime = SimpleNamespace(
    driverGetVersion=lambda: 13_000,
    getDeviceCount=lambda: 4,
    getDevice=lambda: MACHINE.thread.device or 0,
    getDeviceProperties=_properties,
    memGetInfo=lambda: (MACHINE.free, 1 << 30),
    pointerGetAttributes=lambda ptr: SimpleNamespace(type=int(MACHINE.is_pinned(ptr))),
    memoryTypeHost=1,
    streamLegacy=1,
    streamPerThread=2,
)
driver = SimpleNamespace(ctxGetCurrent=lambda: MACHINE.thread.device is not None)
nvrtc = SimpleNamespace(getSupportedArchs=lambda: (75, 90))


def set_allocator(allocator=None):
    MACHINE.allocate = allocator or MemoryPool().malloc


class Device:
    compute_capability = "90"

    def __init__(self, device=None):
        self.id = runtime.getDevice() if device is None else device

    def use(self):
        MACHINE.thread.device = self.id

    def __enter__(self):
        self._before = MACHINE.thread.device
        self.use()

    def __exit__(self, *error):
        MACHINE.thread.device = self._before


class Stream:
    def __init__(self, null=False, non_blocking=False, ptds=False):
        self.ptr = 0 if null else runtime.streamPerThread if ptds else id(self)
        MACHINE.log += [] if null or ptds else ["stream"]

    def __enter__(self):
        self._before, MACHINE.thread.stream = MACHINE.thread.stream, self
        return self

    def __exit__(self, *error):
        MACHINE.thread.stream = self._before

    def synchronize(self):
        MACHINE.log.append("wait")
        for host, values in MACHINE.thread.downloads.pop(self, []):
            host[...] = values


Stream.null, Stream.ptds = Stream(null=True), Stream(ptds=True)


def get_current_stream():
    return MACHINE.thread.stream or Stream.null


class Event:
    def record(self):
        self._time = time.perf_counter()

    def synchronize(self):
        get_current_stream().synchronize()


def get_elapsed_time(start_event, end_event):
    return 1000 * (end_event._time - start_event._time)
