"""The thin calls into CuPy. Nothing else in the GPU back end knows of it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

_EXTRAS = "install batchcode with the extra 'cuda13' (driver 580 or newer) or 'cuda12'"


def obstacle() -> str | None:
    """Say what is missing for a GPU to be used and how to get it, or give None."""
    try:
        import cupy
    except ImportError as error:
        state = "is not installed" if error.name == "cupy" else f"does not import ({error})"
        return f"CuPy {state}: {_EXTRAS}"
    runtime = cupy.cuda.runtime
    try:
        if not runtime.driverGetVersion():
            return "there is no NVIDIA driver: install the one for your GPU"
        count = runtime.getDeviceCount()
    except Exception as error:  # CuPy's own error, or that of loading a library.
        if "cudaErrorInsufficientDriver" in str(error):
            return (
                "the NVIDIA driver is too old for this CuPy: update it, or use the extra 'cuda12'"
            )
        if "cudaErrorNoDevice" not in str(error):
            return f"CUDA does not start ({error}): check nvidia-smi, and {_EXTRAS}"
        count = 0
    if not count:
        return "there is no CUDA device: check nvidia-smi and CUDA_VISIBLE_DEVICES"
    try:
        oldest = min(cupy.cuda.nvrtc.getSupportedArchs())
    except Exception as error:
        return f"the CUDA compiler NVRTC does not load ({error}): {_EXTRAS}"
    generation = int(cupy.cuda.Device().compute_capability)
    if generation < oldest:
        return (
            f"the GPU is sm_{generation}, and this CUDA compiler starts at sm_{oldest}: "
            "uninstall CuPy, and install batchcode with the extra 'cuda12', which starts at sm_50"
        )
    return None


class Device:
    """The calls into CuPy. They act on the current device and its current stream."""

    def __init__(self) -> None:
        import cupy
        import cupyx

        self.xp, self._pinned = cupy, cupyx.empty_pinned

    def index(self) -> int:
        return self.xp.cuda.runtime.getDevice()

    def name(self) -> str:
        return self.xp.cuda.runtime.getDeviceProperties(self.index())["name"].decode()

    def cache_bytes(self) -> int:
        """Give the size of the second-level cache."""
        return self.xp.cuda.runtime.getDeviceProperties(self.index())["l2CacheSize"]

    def driver(self) -> str:
        """Name the newest version of CUDA that the driver supports."""
        version = self.xp.cuda.runtime.driverGetVersion()
        return f"CUDA {version // 1000}.{version % 1000 // 10}"

    def free_bytes(self) -> int:
        """Count the free bytes, with those that CuPy's pool holds unused, within its limit."""
        pool = self.xp.get_default_memory_pool()
        free = self.xp.cuda.runtime.memGetInfo()[0] + pool.free_bytes()
        limit = pool.get_limit()
        return min(free, max(0, limit - pool.used_bytes())) if limit else free

    def chosen(self) -> int | None:
        """Give this thread's device, if it has chosen or used one. This does not start CUDA."""
        try:
            return self.index() if self.xp.cuda.driver.ctxGetCurrent() else None
        except RuntimeError:  # CuPy's error if there is no driver, or CUDA has not started.
            return None

    def choose(self, index: int) -> None:
        """Make a device current for the rest of this thread."""
        self.xp.cuda.Device(index).use()

    def using(self, index: int) -> AbstractContextManager[Any]:
        """Make a device current. A new thread starts on device 0."""
        return self.xp.cuda.Device(index)

    def adopt(self, array: Any) -> Any:
        """View a DLPack array as a CuPy one, after its owner's queued work."""
        runtime = self.xp.cuda.runtime
        if self.xp.cuda.get_current_stream().ptr == runtime.streamPerThread:
            # PyTorch refuses that stream. It waits for the legacy one, so that serves in its place.
            array = array.__dlpack__(stream=runtime.streamLegacy)
        return self.xp.from_dlpack(array)

    def stream(self) -> AbstractContextManager[Any]:
        """Make a new stream, current inside a `with` block."""
        return self.xp.cuda.Stream(non_blocking=True)

    def current_stream(self) -> object:
        return self.xp.cuda.get_current_stream()

    def compile(
        self, source: str, options: tuple[str, ...], names: tuple[str, ...]
    ) -> dict[str, Any]:
        """Compile the named kernels, each to be called as `kernel(grid, block, arguments)`."""
        module = self.xp.RawModule(code=source, options=options, backend="nvrtc")
        return {name: module.get_function(name) for name in names}

    def pinned(self, size: int) -> np.ndarray:
        try:
            return self._pinned(size, np.uint8)
        except RuntimeError as error:  # CuPy's error for any failed call to the runtime.
            if "cudaErrorMemoryAllocation" in str(error):
                raise MemoryError(f"{size:,} bytes of host memory could not be pinned") from error
            raise

    def is_pinned(self, host: np.ndarray) -> bool:
        """Tell whether a contiguous array starts and ends in pinned memory."""
        runtime, start = self.xp.cuda.runtime, host.ctypes.data
        return host.size > 0 and all(
            runtime.pointerGetAttributes(address).type == runtime.memoryTypeHost
            for address in (start, start + host.nbytes - 1)
        )

    def upload(self, host: np.ndarray, array: Any) -> None:
        """Start a copy. `host` must stay as it is until `wait`."""
        array.set(host)

    def download(self, array: Any, host: np.ndarray) -> None:
        """Start a copy. `host` is ready after `wait`."""
        array.get(out=host, blocking=False)

    def wait(self) -> None:
        self.xp.cuda.get_current_stream().synchronize()

    def seconds(self, work: Callable[[], Any]) -> float:
        """Time the work on the current stream, by CUDA events."""
        start, end = self.xp.cuda.Event(), self.xp.cuda.Event()
        start.record()
        work()
        end.record()
        end.synchronize()
        return self.xp.cuda.get_elapsed_time(start, end) / 1000
