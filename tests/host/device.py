"""The product's `Device`, over the stand-in for CuPy."""

from batchcode.kernels.cuda.device import Device

from . import cupy
from .machine import MACHINE


class HostDevice(Device):
    def __init__(self):
        MACHINE.reset()
        self.xp, self._pinned, self.log = cupy, cupy.empty_pinned, MACHINE.log
