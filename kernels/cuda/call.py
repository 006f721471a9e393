"""The launches for one chunk of rows that are on the device, and its waits."""

from collections.abc import Callable
from functools import lru_cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ..graphs.numberings import BrokenPairError
from ..interface import StrayValueError
from . import offsets, tuning
from .device import Device
from .sizes import Launch, Sizes
from .streams import Needs, StreamSlot

FEW_ROWS = 128  # Up to this many go straight to the pass that takes slow steps.
_FETCHES, _MARKS = 1, 2  # The bits of a pass's options.


class Built(NamedTuple):
    """A program on a device. With `fetches`, its rounds can read packed rows from the caller."""

    sizes: Sizes
    device: Device
    kernels: dict[str, Any]
    plan: Any
    fetches: bool
    converted: bool
    walks_apart: bool


class Call:
    """One chunk's job. Each gives whether no word was refused, and writes only for valid input."""

    def __init__(self, built: Built, slot: StreamSlot, source: Any, packed: bool) -> None:
        self._built, self._slot, self._source, self._packed = built, slot, source, packed
        self._rows = len(source)
        self._workspace = slot.workspace(_needs(built.sizes, self._rows))
        self._workspace.counters.fill(0)

    def encode(self, target: Any, steps: Any | None, poll: Callable[[], None]) -> bool:
        fetch, workspace = (
            self._packed and self._built.fetches and not self._built.converted,
            self._workspace,
        )
        if not fetch:
            self._load(messages=True)
        if self._built.converted:
            self._convert(back=False)
        if self._built.walks_apart:
            launches = self._built.sizes.sliced("unrank_rows", self._rows, fetch, self._rows)
            self._queue(
                launches, self._built.plan, self._source, workspace.states, workspace.counters
            )
            fetch = False
        marks, options = (workspace.marks, 0) if steps is None else (steps, _MARKS)
        self._rounds("encode", options | _FETCHES * fetch, marks, workspace.nothing, poll)
        self._store(target, workspace.nothing, messages=False)
        return True

    def decode(self, target: Any, flags: Any, poll: Callable[[], None]) -> bool:
        fetch, ok = self._packed and self._built.fetches, flags.view(np.uint8)
        if not fetch:
            self._load(messages=False)
        self._rounds("decode", _MARKS | _FETCHES * fetch, self._workspace.marks, ok, poll)
        if self._built.converted:
            self._convert(back=True)
        self._store(target, ok, messages=True)
        return not self._slot.counters[offsets.ANY_REJECTED]

    def scan(self, places: Any) -> bool:
        self._load(messages=False)
        launches = self._built.sizes.sliced("scan_rows", self._rows, self._rows)
        self._queue(
            launches, self._built.plan, self._workspace.states, self._workspace.scratch, places
        )
        self._look()
        return True

    def check(self, messages: bool) -> None:
        """Look for stray values in messages or in words, and do nothing else."""
        self._load(messages)
        self._look()

    def _rounds(
        self, way: str, options: int, marks: Any, ok: Any, poll: Callable[[], None]
    ) -> None:
        """Launch passes until no row is left. Each takes the rows that the last one left."""
        sizes, workspace, rows = self._built.sizes, self._workspace, self._rows
        quick_passes, active = len(sizes.quick_turns) if rows > FEW_ROWS else 0, rows
        scratch, blind = workspace.scratch, rows <= tuning.BLIND_ROWS and sizes.has_steps
        arrays = (
            self._built.plan,
            self._source,
            workspace.states,
            workspace.lists,
            workspace.counters,
            marks,
            ok,
        )
        for number in count():
            early = number < quick_passes
            if not early and not blind:
                scratch = self._scratch(active)
            for launch in sizes.of_pass(way, number, early, options, rows, active):
                poll()
                self._queue((launch,), scratch, *arrays)
            options &= ~_FETCHES
            if not (early and blind):
                active = self._look()[(number + 1) % offsets.LIST_LENGTHS]
            if not active:
                return

    def _scratch(self, entries: int) -> Any:
        """Give scratch for slow work on `entries` rows. A large call allocates it only now."""
        words = self._built.sizes.slow_words(entries)
        scratch = self._workspace.scratch
        return scratch if scratch.size >= words else self._built.device.xp.empty(words, np.uint64)

    def _look(self) -> list[int]:
        """Wait for the lists' lengths, and raise any fault that the counters show."""
        device, seen = self._built.device, self._slot.counters
        device.download(self._workspace.counters, seen)
        device.wait()
        counters = seen[: offsets.REPORT_WINDOW].tolist()
        if counters[offsets.ANY_STRAY]:
            raise StrayValueError
        if counters[offsets.REPORT_COUNT]:
            window = tuple(seen[offsets.REPORT_WINDOW :].tolist())
            raise BrokenPairError(counters[offsets.REPORT_OWNER], window)
        return counters

    def _load(self, messages: bool) -> None:
        sizes, workspace = self._built.sizes, self._workspace
        threads, numbers = sizes.words * self._rows, (self._rows, messages, self._packed)
        launches = sizes.whole("load_rows", threads, *numbers)
        self._queue(launches, self._built.plan, self._source, workspace.states, workspace.counters)

    def _convert(self, back: bool) -> None:
        launches = self._built.sizes.sliced("convert_rows", self._rows, back, self._rows)
        self._queue(launches, self._workspace.states, self._scratch(self._rows))

    def _store(self, target: Any, ok: Any, messages: bool) -> None:
        threads, numbers = target.size // 8 + 2, (self._rows, messages, self._packed)
        launches = self._built.sizes.whole("store_rows", threads, *numbers)
        self._queue(launches, self._built.plan, self._workspace.states, ok, target)

    def _queue(self, launches: tuple[Launch, ...], *arrays: Any) -> None:
        for kernel, grid, block, numbers in launches:
            self._built.kernels[kernel](grid, block, arrays + numbers)


@lru_cache(maxsize=64)
def _needs(sizes: Sizes, rows: int) -> Needs:
    scratch = sizes.slow_words(rows) if rows <= tuning.BLIND_ROWS or sizes.early_scratch else 1
    return Needs(sizes.words * rows, scratch, 2 * rows, rows)
