"""Arrays that may be too large for memory."""

import mmap

import numpy as np

from ..context import RunContext

_CHUNK = 1 << 24


def large_zeros(count: int, dtype: type, context: RunContext) -> np.ndarray:
    """Make an array of zeros. A large one is a memory-mapped temporary file."""
    if (size := count * np.dtype(dtype).itemsize) <= context.options.max_array_bytes:
        return np.zeros(count, dtype)
    with context.temporary() as file:
        # The zeros are written, since a full disk under a sparse map would kill the process.
        for start in range(0, size, _CHUNK):
            file.write(bytes(min(_CHUNK, size - start)))
        file.flush()
        return np.frombuffer(mmap.mmap(file.fileno(), size), dtype)
