"""A build by numba as it comes: every option and function of `patches.py` does nothing."""

from batchcode.kernels.numba.toolkit import patches

from . import cache_apart

cache_apart("unpatched")
for name, value in list(vars(patches).items()):
    if name.endswith("_OPTIONS"):
        value.clear()
    elif getattr(value, "__module__", None) == patches.__name__:
        setattr(patches, name, lambda dispatcher: None)
