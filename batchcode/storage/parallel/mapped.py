"""Arrays that may be too large for memory."""

import mmap

import numpy as np

from ..context import RunContext

MAX_BYTES = 400 << 20
_CHUNK = 1 << 24


def roomy_zeros(count: int, dtype: type, context: RunContext) -> np.ndarray:
    """A large one is a temporary file, of which the system keeps in memory what it has room for."""
    if (size := count * np.dtype(dtype).itemsize) <= MAX_BYTES:
        return np.zeros(count, dtype)
    with context.temporary() as file:
        # It is written out, since a full disk under a map with holes would kill the process.
        for start in range(0, size, _CHUNK):
            file.write(bytes(min(_CHUNK, size - start)))
        file.flush()
        return np.frombuffer(mmap.mmap(file.fileno(), size), dtype)
