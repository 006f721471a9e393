"""Arrays that may be too large for memory."""

import mmap

import numpy as np

from ..watch import Watch

MOST_BYTES = 400 << 20
_CHUNK = 1 << 24


def roomy_zeros(count: int, dtype: type, watch: Watch) -> np.ndarray:
    """A large one is a temporary file, of which the system keeps in memory what it has room for."""
    if (size := count * np.dtype(dtype).itemsize) <= MOST_BYTES:
        return np.zeros(count, dtype)
    with watch.temporary() as file:
        # It is written out, since a full disk under a map with holes would kill the process.
        for start in range(0, size, _CHUNK):
            file.write(bytes(min(_CHUNK, size - start)))
        file.flush()
        return np.frombuffer(mmap.mmap(file.fileno(), size), dtype)
