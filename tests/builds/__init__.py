"""Other builds of numba's kernels, as pytest plugins: `pytest -p builds.overflow_checked ...`."""

from batchcode.kernels.numba.toolkit import cache


def cache_apart(name):
    """Keep this process's kernels in a folder of their own."""
    folder = cache.folder() / name
    folder.mkdir(exist_ok=True)
    cache.folder = lambda: folder
