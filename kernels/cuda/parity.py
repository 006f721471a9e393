"""Filling in a Reed-Solomon block on a GPU."""

from pathlib import Path
from typing import Any

import numpy as np

from ..gf65536 import ZERO_LOG, Elements, tables
from ..types import Flags, Integers
from .device import Device
from .source import OPTIONS
from .streams import slots_of

SOURCE = Path(__file__).with_suffix(".cuh").read_text(encoding="utf-8")
KERNELS = ("scale_rows", "butterflies", "derive")
_BLOCK, _COLUMNS = 128, 256


def fill(device: Device, rows: Elements, known: Flags, scales: Integers) -> None:
    """Write the rows that are not known. There is a power of two of rows."""
    with slots_of(device).take():
        for first in range(0, rows.shape[1], _COLUMNS):
            _fill_columns(device, rows[:, first : first + _COLUMNS], known, scales)


def _fill_columns(device: Device, rows: Elements, known: Flags, scales: Integers) -> None:
    kernels = device.compile(SOURCE, OPTIONS, KERNELS)
    before = np.where(known, scales, ZERO_LOG).astype(np.int32)
    hosts: list[Any] = [*tables(), np.ascontiguousarray(rows), before, scales.astype(np.int32)]
    arrays = [device.xp.empty(host.shape, host.dtype) for host in hosts]
    for host, array in zip(hosts, arrays, strict=True):
        device.upload(host, array)
    powers, logs, points, values, scales_before, scales_after = arrays
    derivative, width = device.xp.empty(rows.shape, np.uint16), rows.shape[1]

    def launch(name: str, buffers: tuple[Any, ...], *numbers: int) -> None:
        arguments = *buffers, *map(np.int32, (rows.size, *numbers))
        kernels[name]((-(-rows.size // _BLOCK),), (_BLOCK,), arguments)

    levels = range(len(rows).bit_length() - 1)
    launch("scale_rows", (powers, logs, values, scales_before), width)
    for level in levels:
        launch("butterflies", (powers, logs, values, points), width << level, True)
    launch("derive", (values, derivative), width)
    for level in reversed(levels):
        launch("butterflies", (powers, logs, derivative, points), width << level, False)
    launch("scale_rows", (powers, logs, derivative, scales_after), width)
    result = device.pinned(rows.nbytes).view(np.uint16).reshape(rows.shape)
    device.download(derivative, result)
    device.wait()
    rows[~known] = result[~known]
