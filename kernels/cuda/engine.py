"""The GPU back end behind the `Engine` interface: chunks, and copies to and from the host."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .. import compiling
from ..program import Program
from .call import Built, Call
from .device import Device
from .search import device_plan
from .sizes import Sizes
from .source import KERNELS, OPTIONS, source_for
from .streams import StreamSlot, slots_of
from .traits import is_held, walks_apart

_MAX_HALVINGS = 12  # Of a chunk that does not fit. Smaller ones would leave a GPU idle.
# It is given a chunk's call and the arrays to fill, and gives whether every row was sound.
Work = Callable[..., bool]
Check = Callable[[Call], None]


class CudaEngine:
    """The GPU's engine, for host rows or for any number of rows that are on its device.

    It checks its rows' values itself, and raises `StrayValueError`.
    """

    def __init__(self, program: Program, device: Device) -> None:
        self.program, self._device, self._index = program, device, device.index()
        self._slots, plan = slots_of(device), device_plan(program)
        compiling.announce("GPU")
        kernels = device.compile(source_for(program, plan), OPTIONS, KERNELS)
        there = device.xp.empty(plan.shape, np.int64)
        device.upload(plan, there)
        device.wait()  # Other streams will read it.
        sizes = Sizes(program, device.free_bytes())
        ways = is_held(program), program.converted, walks_apart(program)
        self._built = Built(sizes, device, kernels, there, *ways)
        self.chunk_rows = sizes.host_rows

    def encode(
        self, source: Any, target: Any, steps: Any | None, packed: bool, poll: Callable[[], None]
    ) -> None:
        work = partial(Call.encode, poll=poll)
        self._run(work, packed, (source, target, steps), partial(Call.check, messages=True))

    def decode(
        self, source: Any, target: Any, ok: Any, packed: bool, poll: Callable[[], None]
    ) -> bool:
        work = partial(Call.decode, poll=poll)
        return self._run(work, packed, (source, target, ok), partial(Call.check, messages=False))

    def scan(self, source: Any, places: Any, packed: bool) -> None:
        self._run(Call.scan, packed, (source, places))

    def _run(
        self, work: Work, packed: bool, arrays: tuple[Any, ...], check: Check | None = None
    ) -> bool:
        """Do the work in chunks, and in smaller ones if memory runs out.

        Resident results may be the caller's own, so all chunks are checked before any is written.
        """
        done, count, size, sound = 0, len(arrays[0]), self.chunk_rows, True
        resident = isinstance(arrays[0], self._device.xp.ndarray)
        if resident and count > size:
            size = self._built.sizes.resident_rows(self._device.free_bytes())
        while done < count:
            size, chunk = min(size, count - done), arrays
            if size < count:
                chunk = tuple(a if a is None else a[done : done + size] for a in arrays)
            try:
                if resident and check and size < count:
                    self._check_chunks(check, packed, arrays[0], size)
                    check = None
                with self._slots.take() as slot:
                    if resident:
                        sound &= work(Call(self._built, slot, chunk[0], packed), *chunk[1:])
                    else:
                        sound &= self._staged(work, slot, packed, chunk)
                done += size
            except MemoryError:  # CuPy's own error is one.
                if size <= max(1, self.chunk_rows >> _MAX_HALVINGS):
                    raise
                size //= 2
        return sound

    def _check_chunks(self, check: Check, packed: bool, source: Any, size: int) -> None:
        for start in range(0, len(source), size):
            with self._slots.take() as slot:
                check(Call(self._built, slot, source[start : start + size], packed))

    def _staged(self, work: Work, slot: StreamSlot, packed: bool, arrays: tuple[Any, ...]) -> bool:
        """Do a host chunk on its own stream, so that its copies overlap another's rounds.

        An array that is not pinned goes through one of the slot's buffers.
        """
        device = self._device
        with device.using(self._index), slot.stream:
            try:
                twins = [a if a is None else device.xp.empty(a.shape, a.dtype) for a in arrays]
                pinned = {
                    number: array if device.is_pinned(array) else slot.pinned(number, array)
                    for number, array in enumerate(arrays)
                    if array is not None
                }
                _copy(arrays[0], pinned[0])
                device.upload(pinned.pop(0), twins[0])
                sound = work(Call(self._built, slot, twins[0], packed), *twins[1:])
                for number, buffer in pinned.items():
                    device.download(twins[number], buffer)
            finally:
                device.wait()  # No buffer may be freed or reused while a copy is under way.
        for number, buffer in pinned.items():
            _copy(buffer, arrays[number])
        return sound


def _copy(source: np.ndarray, target: np.ndarray) -> None:
    if source is not target:
        target[...] = source
