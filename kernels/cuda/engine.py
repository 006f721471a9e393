"""The GPU back end behind the `Engine` interface: buffers, launches and the round loop."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .. import compiling
from ..flat import row_words
from ..graphs.numberings import BrokenPairError
from ..program import Family, Program, Rule
from . import offsets
from .device import Device
from .lanes import lanes_of
from .search import device_plan
from .source import (
    KERNELS,
    OPTIONS,
    SPARE_DIGITS,
    by_diagonals,
    cheap_steps,
    has_own_pairs,
    is_held,
    longest_view,
    slot_bits,
    source_for,
)

# Fewer threads than this go in blocks of one warp, so that they spread over all of a device.
_BLOCK, _WARP, _FEW_THREADS = 128, 32, 1 << 14
_CHUNK_ROWS, _CHUNK_BYTES = 1 << 20, 512 << 20
# Long rows need much scratch each. They may take more memory, to get enough rows for a launch.
_LEAST_ROWS, _MOST_BYTES = 1 << 12, 2 << 30
_LAUNCH_WORK = 1 << 33  # Symbol operations that one launch may need, at worst.
_MOST_TURNS = 64
_MOST_HALVINGS = 12  # Of a chunk that does not fit. Smaller ones would leave a GPU idle.


class CudaEngine:
    """Takes host rows, or rows that are on its device. Those are used where they are."""

    def __init__(self, program: Program, device: Device) -> None:
        self.program, self._device, self._index = program, device, device.index()
        self._lanes, plan = lanes_of(device), device_plan(program)
        compiling.announce("GPU")
        self._kernels = device.compile(source_for(program, plan), OPTIONS, KERNELS)
        self._plan = device.xp.empty(plan.shape, np.int64)
        device.upload(plan, self._plan)
        device.wait()  # Other streams will read it.
        self._words, self._scratch = row_words(program.n, program.bits), _scratch_words(program)
        self._counters = offsets.REPORT_END if has_own_pairs(program) else offsets.LIST_LENGTHS
        row_bytes = (
            8 * (self._words + self._scratch) + program.n + program.k + 4 * program.owners + 32
        )
        self._work = program.n + sum(_work(rule, program.n) for rule in program.rules)
        wanted = max(_CHUNK_BYTES, min(_MOST_BYTES, _LEAST_ROWS * row_bytes))
        memory = min(wanted, device.free_bytes() // 6)
        self.chunk_rows = max(1, min(_CHUNK_ROWS, memory // row_bytes, _LAUNCH_WORK // self._work))

    def encode(
        self, source: Any, target: Any, steps: Any | None, packed: bool, poll: Callable[[], None]
    ) -> None:
        self._run(partial(self._walk, "encode", packed, poll), source, target, steps)

    def decode(
        self, source: Any, target: Any, ok: Any, packed: bool, poll: Callable[[], None]
    ) -> None:
        self._run(partial(self._walk, "decode", packed, poll), source, target, ok)

    def scan(self, source: Any, places: Any, packed: bool) -> None:
        def scan(words: Any, firsts: Any) -> None:
            states, spare = self._room(len(words))
            self._load(words, states, False, packed)
            self._launch("scan_rows", len(words), self._plan, states, spare, firsts, len(words))

        if self.program.owners:
            self._run(scan, source, places)

    def _run(self, work: Callable[..., None], *arrays: Any) -> None:
        """Call `work` on the arrays, on the device. If memory runs out, go on in smaller chunks."""
        done, count, size = 0, len(arrays[0]), self.chunk_rows
        while done < count:
            size = min(size, count - done)
            try:
                self._run_chunk(work, [a if a is None else a[done : done + size] for a in arrays])
                done += size
            except MemoryError:  # CuPy's own error is one.
                if size <= max(1, self.chunk_rows >> _MOST_HALVINGS):
                    raise
                size //= 2

    def _run_chunk(self, work: Callable[..., None], arrays: list[Any]) -> None:
        """Host chunks have streams of their own, so that one's copies overlap another's rounds."""
        device = self._device
        with self._lanes.take() as lane:
            if isinstance(arrays[0], device.xp.ndarray):
                return work(*arrays)
            with device.using(self._index), lane.stream:
                try:
                    twins = [a if a is None else device.xp.empty(a.shape, a.dtype) for a in arrays]
                    pinned = {i: lane.pinned(i, a) for i, a in enumerate(arrays) if a is not None}
                    pinned[0][...] = arrays[0]
                    device.upload(pinned.pop(0), twins[0])
                    work(*twins)
                    for slot, buffer in pinned.items():
                        device.download(twins[slot], buffer)
                finally:
                    device.wait()  # No buffer may be freed or reused while a copy is under way.
            for slot, buffer in pinned.items():
                arrays[slot][...] = buffer

    def _room(self, count: int) -> tuple[Any, Any]:
        """Word-major memory for the states of so many rows, and scratch for as many threads."""
        empty = self._device.xp.empty
        return empty((self._words, count), np.uint64), empty((self._scratch, count), np.uint64)

    def _load(self, source: Any, states: Any, messages: bool, packed: bool) -> None:
        arguments = self._plan, source, states, len(source), messages, packed
        self._launch("load_rows", states.size, *arguments)

    def _walk(
        self, way: str, packed: bool, poll: Callable[[], None], source: Any, target: Any, extra: Any
    ) -> None:
        """`extra` is the decoder's flags, or the encoder's counts of steps if those are wanted."""
        device, xp, count, encoding = self._device, self._device.xp, len(source), way == "encode"
        marks = extra if encoding and extra is not None else xp.empty(count, np.int64)
        ok = xp.empty(1, np.uint8) if encoding else extra.view(np.uint8)
        lists = [xp.empty(count, np.int32) for _ in range(2)]
        seen = device.pinned(4 * self._counters).view(np.int32)
        (states, spare), lengths = self._room(count), xp.zeros(self._counters, np.int32)
        converting = encoding and self.program.converted
        fetch = packed and is_held(self.program) and not converting  # The first launch reads them.
        if not fetch:
            self._load(source, states, encoding, packed)
        if converting:
            self._launch("convert_rows", count, states, spare, count, False)
        quick, active, launch = _quick_turns(self.program) if self.program.steps else (1,), count, 0
        while active:
            poll()
            early, allowed = launch < len(quick), max(1, _LAUNCH_WORK // (self._work * active))
            turns = min(quick[launch] if early else _MOST_TURNS, allowed)
            todo, later = lists[launch % 2], lists[1 - launch % 2]
            arrays = self._plan, source, states, spare, todo, later, lengths, marks, ok
            numbers = count, fetch and not launch, launch, turns
            self._launch(f"{way}_{'quick' if early else 'rest'}", active, *arrays, *numbers)
            launch += 1
            if not self.program.steps:
                break
            if not early:  # The first launches are queued without a look at how many rows are left.
                device.download(lengths, seen)
                device.wait()
                active = int(seen[launch % offsets.LIST_LENGTHS])
                _raise_if_broken(seen)
        if self.program.converted and not encoding:
            self._launch("convert_rows", count, states, spare, count, True)
        written = self._plan, states, ok, target, count, not encoding, packed
        self._launch("store_rows", target.size // 8 + 2, *written)

    def _launch(self, name: str, threads: int, *arguments: Any) -> None:
        """Python's integers and bools go as C's `int`. CuPy would widen them, unchecked."""
        typed = tuple(np.int32(value) if isinstance(value, int) else value for value in arguments)
        block = _WARP if threads < _FEW_THREADS else _BLOCK
        self._kernels[name]((-(-threads // block),), (block,), typed)


def _raise_if_broken(counters: np.ndarray) -> None:
    if len(counters) == offsets.REPORT_END and counters[offsets.REPORT_COUNT]:
        window = tuple(counters[offsets.REPORT_WINDOW :].tolist())
        raise BrokenPairError(int(counters[offsets.REPORT_OWNER]), window)


def _quick_turns(program: Program) -> tuple[int, ...]:
    """The rounds in each of the first launches.

    A warp goes on for as long as any of its rows does. So the first launch has few rounds, unless
    dear scans follow them, which are best run for whole warps at once.
    """
    if program.walked:
        return (1, 1)
    return (3, 3) if cheap_steps(program) == len(program.steps) else (8,)


def _scratch_words(program: Program) -> int:
    paired = [rule for rule in program.rules if rule.family is Family.PAIR]
    hashed = not all(by_diagonals(program, rule) for rule in paired)
    coded = [
        step.digits + SPARE_DIGITS for step in program.steps if step.rule.family is Family.WEIGHT
    ]
    limbs = 2 * row_words(program.n, program.bits) + 4
    if any(step.numberings for step in program.steps):
        limbs += offsets.AREA_WORDS
    return max(limbs, hashed << slot_bits(longest_view(program)) - 1, *coded)


def _work(rule: Rule, n: int) -> int:
    """A bound, up to a small factor, on the symbol operations of one scan."""
    if rule.family is Family.WEIGHT:
        return n * rule.table.size // 4 + n
    if rule.locator:  # Each start is tried, and a try may go on to the end.
        return n * min(n, len(rule.locator.machine.moves))
    if rule.graph:
        return n * len(rule.graph.nodes)
    whole_words = rule.family in (Family.PERIODIC, Family.MIRRORED)  # Compared 64 bits at a time.
    return n * (1 + rule.window // 8 if whole_words else rule.window)
