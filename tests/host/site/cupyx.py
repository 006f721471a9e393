import sys

from host import cupy

sys.modules[__name__] = cupy
