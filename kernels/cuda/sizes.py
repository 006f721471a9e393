"""What a program's rows need of a device, and so the sizes of chunks and of launches."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..flat import row_words
from ..program import SPARE_DIGITS, Family, Program, Rule, Step
from . import offsets, tuning
from .traits import cheap_steps, hashes_pairs, needs_scratch_early, quick_block, slot_bits

_HOST_ROWS = 1 << 20
# Long rows need much memory each. They may take more of it, to get enough rows for a launch.
_MIN_ROWS, _MAX_BYTES = 1 << 12, 2 << 30
_MIN_TURNS, _MAX_TURNS = 8, 64  # Of a launch that takes slow steps.
_KEPT = 64  # Lists of launches, as small calls come again and again with the same numbers.
_WARP, _MIN_BLOCKS = 32, 128
# The kernels count threads in an int, and the bytes that they write in an unsigned one.
_MAX_THREADS, _MAX_WRITTEN = (1 << 31) - 1024, (1 << 32) - 1024


class Launch(NamedTuple):
    """A kernel launch. Its `numbers` follow the arrays, as C's `int`: CuPy would widen Python's."""

    kernel: str
    grid: tuple[int]
    block: tuple[int]
    numbers: tuple[np.int32, ...]


class Sizes:
    """The sizes of a program's chunks and launches. A state has `words` 64-bit words.

    `quick_turns` has the rounds of each pass that lets slow steps wait. Those passes, and scans,
    need scratch only with `early_scratch`.
    """

    def __init__(self, program: Program, free_bytes: int) -> None:
        self.words, self._scratch = row_words(program.n, program.bits), _scratch_words(program)
        self.early_scratch, self.has_steps = needs_scratch_early(program), bool(program.steps)
        self.quick_turns = _quick_turns(program)
        self._quick_block = quick_block(program)
        self._row_bytes = 8 * self.words + 16  # With its mark, and its places in two lists.
        widest = max(program.n, program.k)
        self._max_rows = min(_MAX_THREADS // max(2, self.words), _MAX_WRITTEN // widest)
        self._work = program.n + sum(_work(rule, program.n) for rule in program.rules)
        staged = self._row_bytes + program.n + program.k + 4 * program.owners + 8
        self.host_rows = min(_HOST_ROWS, self._max_rows, _rows_in(free_bytes, staged))
        unbounded = max(1, tuning.LAUNCH_WORK // self._work)
        self._slow_threads = min(unbounded, _rows_in(free_bytes, 8 * self._scratch))
        self._quick_threads = self._slow_threads if self.early_scratch else unbounded
        self.whole, self.of_pass = lru_cache(_KEPT)(self._whole), lru_cache(_KEPT)(self._of_pass)

    def resident_rows(self, free_bytes: int) -> int:
        """Give the size of a chunk of rows that are on the device already."""
        return max(self.host_rows, min(self._max_rows, free_bytes // 3 // self._row_bytes))

    def slow_words(self, entries: int) -> int:
        """Count the words of scratch for slow work on `entries` rows."""
        return self._scratch * min(entries, self._slow_threads)

    def sliced(self, kernel: str, entries: int, *numbers: int) -> tuple[Launch, ...]:
        """List launches with a thread for each entry. Each is told its first entry and count."""
        is_early = kernel.endswith("_quick") or kernel in ("scan_rows", "unrank_rows")
        most = self._quick_threads if is_early else self._slow_threads
        spans = [(first, min(most, entries - first)) for first in range(0, entries, most)]
        return tuple(self._whole(kernel, size, *numbers, first, size)[0] for first, size in spans)

    def _whole(self, kernel: str, threads: int, *numbers: int) -> tuple[Launch]:
        """Make one launch. Few threads go in small blocks, to spread over the whole device."""
        blocks = [self._quick_block, tuning.BLOCK] if kernel.endswith("_quick") else [tuning.BLOCK]
        block = next((size for size in blocks if threads >= _MIN_BLOCKS * size), _WARP)
        return (Launch(kernel, (-(-threads // block),), (block,), tuple(map(np.int32, numbers))),)

    def _of_pass(
        self, way: str, number: int, early: bool, options: int, rows: int, active: int
    ) -> tuple[Launch, ...]:
        if early:
            return self.sliced(
                f"{way}_quick", active, number, self.quick_turns[number], options, rows
            )
        allowed = tuning.LAUNCH_WORK // (self._work * min(active, self._slow_threads))
        turns = min(_MAX_TURNS, _MIN_TURNS * max(1, allowed))
        return self.sliced(f"{way}_rest", active, number, turns, options, rows)


def _rows_in(free_bytes: int, row_bytes: int) -> int:
    wanted = max(tuning.HOST_BYTES, min(_MAX_BYTES, _MIN_ROWS * row_bytes))
    return max(1, min(wanted, free_bytes // 12) // row_bytes)


def _quick_turns(program: Program) -> tuple[int, ...]:
    """Choose the rounds of each quick pass.

    A warp goes on for as long as any of its rows does. So a pass has few rounds, unless expensive
    scans follow them, which are best run for whole warps at once.
    """
    if not program.steps:
        return (1,)
    if program.walked:
        return (1, 1)
    are_cheap = cheap_steps(program) == len(program.steps)
    return tuning.CHEAP_TURNS if are_cheap else tuning.EXPENSIVE_TURNS


def _scratch_words(program: Program) -> int:
    weights = (step for step in program.unnested_steps if step.rule.family is Family.WEIGHT)
    coded = [_levels(program, step) for step in weights]
    limbs = 2 * row_words(program.n, program.bits) + 4
    if any(step.numberings for step in program.steps):
        limbs += offsets.AREA_WORDS
    return max(limbs, hashes_pairs(program) << slot_bits(program.longest_view) - 1, *coded)


def _levels(program: Program, step: Step) -> int:
    """Count the weight coder's sums, each of 16 bits' worth of digits where rows are dense."""
    digits = 16 // program.bits if program.dense else 1
    return (step.digits + SPARE_DIGITS) // digits + 2


def _work(rule: Rule, n: int) -> int:
    """Bound, up to a small factor, the symbol operations of one scan."""
    if rule.family is Family.WEIGHT:
        return n * rule.table.size // 4 + n
    if rule.locator:  # Each start is tried, and a try may go on to the end.
        return n * min(n, len(rule.locator.machine.moves))
    if rule.graph:
        return n * len(rule.graph.nodes)
    whole_words = rule.family in (Family.PERIODIC, Family.MIRRORED)  # Compared 64 bits at a time.
    return n * (1 + rule.window // 8 if whole_words else rule.window)
