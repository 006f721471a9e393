"""The numba back end behind the `Engine` interface."""

from collections.abc import Callable

import numpy as np

from ..flat import LANES, LARGE_TABLE, LIST_WORDS, PITCH, WORKSPACE, pitch_of
from ..graphs.numberings import MAX_WINDOW, BrokenPairError
from ..program import Family, Program, packed_bytes, symbol_bits
from ..types import Bytes, Flags, Integers
from . import computed, counts, listed, loop, nested_plan, numbering, packing, pair_simd, trellis
from .families import addresses
from .plan import natives_for, plan_for
from .tile import LISTS, MARGIN, Work
from .toolkit.jit import bare
from .toolkit.margins import with_margins

_TILE_WORDS = 2048  # 16 KiB of rows, which leaves half of a first-level cache for the rest.
# A large table comes from memory once for each tile, so there the tiles are large too.
_LARGE_TILE_WORDS = 1 << 16
_CHUNK_WORDS = 1 << 19
_SYMBOL_BYTES = 1 << 19  # Unpacked rows are converted this many at a time, in the next cache.
_POLL_SYMBOLS = 1 << 25
_NO_STEPS = np.empty(0, np.int64)


class NumbaEngine:
    """The engine for the processor. Each thread that calls it has a `Work` of its own."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self._natives = natives_for(program)
        self._plan = plan_for(program, self._natives)
        self._pitch = int(self._plan[PITCH])
        tile_words = _LARGE_TILE_WORDS if self._plan[LARGE_TABLE] else _TILE_WORDS
        self._tile = max(LANES, tile_words // self._pitch // LANES * LANES)
        self._plan[LIST_WORDS] = self._tile + 2 * pair_simd.SIMD_ROWS
        self._plan[WORKSPACE] = _scratch_words(program, self._tile)
        self.chunk_rows = max(1, _CHUNK_WORDS // self._pitch)
        self._kernels = addresses(program)
        self._spare: list[Work] = []
        self._entries: dict[object, Callable[..., bool]] = {}
        self._start = np.array([0, 0, 0, _POLL_SYMBOLS // program.n], np.int64)

    def encode(
        self,
        source: Bytes,
        target: Bytes,
        steps: Integers | None,
        packed: bool,
        poll: Callable[[], None],
    ) -> None:
        program, taken = self.program, _NO_STEPS
        if steps is not None:
            steps[:], taken = 0, steps
        forms = (program.k, program.radix), (program.n, program.q)
        self._walk(loop.encode, source, target, taken, None if packed else forms, poll)

    def decode(
        self, source: Bytes, target: Bytes, ok: Flags, packed: bool, poll: Callable[[], None]
    ) -> bool:
        ok.fill(False)
        forms = (self.program.n, self.program.q), (self.program.k, self.program.radix)
        self._walk(loop.decode, source, target, ok.view(np.uint8), None if packed else forms, poll)
        return np.count_nonzero(ok) == len(ok)

    def scan(self, source: Bytes, places: np.ndarray, packed: bool) -> None:
        places[:], work = -1, self._work()

        def kernel(words: Bytes, _: Bytes, first: int, count: int) -> None:
            loop.scan(work, words, places[first:].reshape(-1), count)

        words = source if packed else _pack(source, self.program.q)
        with_margins(kernel, words, np.empty((len(words), 0), np.uint8), 8 * self._pitch)
        self._spare.append(work)

    def _walk(
        self,
        walk: Callable[..., bool],
        source: Bytes,
        target: Bytes,
        marks: np.ndarray,
        forms: tuple[tuple[int, int], tuple[int, int]] | None,
        poll: Callable[[], None],
    ) -> None:
        """Run a loop. `forms` gives the length and alphabet of rows that are not packed."""
        if forms:
            batch = max(self._tile, _SYMBOL_BYTES // self.program.n)
            for start in range(0, len(source) or 1, batch):  # A call with no rows compiles.
                part = slice(start, start + batch)
                packed = np.empty((len(source[part]), packed_bytes(*forms[1])), np.uint8)
                self._walk(walk, _pack(source[part], forms[0][1]), packed, marks[part], None, poll)
                _unpack(packed, target[part], forms[1][1])
            return
        work = self._work()

        def kernel(reads: Bytes, writes: Bytes, first: int, count: int) -> None:
            work.progress[...] = self._start
            arguments = work, reads, writes, marks[first:] if first else marks, count
            run = self._entries.get(walk) or self._entries.setdefault(walk, bare(walk, arguments))
            while not run(*arguments):
                poll()

        try:
            with_margins(kernel, source, target, 8 * self._pitch)
        except BrokenPairError:  # A kernel cannot put values in an error, so it has left them here.
            window = work.scratch[numbering.SYMBOLS :][:MAX_WINDOW].tolist()
            raise BrokenPairError(int(work.scratch[numbering.RESULT]), tuple(window)) from None
        self._spare.append(work)

    def _work(self) -> Work:
        """Give memory for one thread. It is kept between calls, as its size is fixed."""
        try:
            return self._spare.pop()
        except IndexError:
            pass
        program, tile, list_words = self.program, self._tile, int(self._plan[LIST_WORDS])
        lists = _aligned(LISTS * list_words).reshape(LISTS, -1)
        lists[-1, :tile] = np.arange(tile)
        rows = _aligned((tile + 2) * self._pitch + 2 * MARGIN)
        viewed, pitch = (
            any(rule.view for rule in program.rules),
            pitch_of(program.longest_view, program.bits),
        )
        views = _aligned((tile + 1) * pitch + LANES if viewed else LANES)
        scratch = _aligned(
            self._plan[WORKSPACE] + nested_plan.workspace_words(program, tile, list_words)
        )
        progress = np.zeros(4, np.int64)
        return Work(self._plan, self._kernels, progress, lists, rows, views, scratch, tile)


def _scratch_words(program: Program, tile: int) -> int:
    """Count the words that any one kernel needs for a tile, in whole vectors."""
    n = program.longest_view
    pitch = pitch_of(n, program.bits)
    paired = any(rule.family is Family.PAIR for rule in program.rules)
    words = max(
        2 * LANES * (pitch + 2),  # Two blocks of transposed rows.
        n + 64 if program.steps else 0,  # The weight coder's digits.
        numbering.AREA + tile,  # A window's number, and a nested step's list.
        trellis.scratch_words(pitch, tile),  # Also enough for the other steps' lists.
        counts.scratch_words(pitch, tile),
        listed.scratch_words(pitch),
        computed.scratch_words(program, n, pitch),
        tile + max(8 * n, pair_simd.scratch_words(n, pitch)) if paired else 0,
    )
    return -(-words // LANES) * LANES


def _aligned(words: int) -> Integers:
    """Allocate zeros that start on a cache line, so that no vector straddles two."""
    array = np.zeros(words + LANES, np.int64)
    return array[-array.ctypes.data // 8 % LANES :][:words]


def _pack(symbols: Bytes, q: int) -> Bytes:
    (count, length), bits = symbols.shape, symbol_bits(q)
    if bits == 8:
        return symbols
    packed = np.empty((count, packed_bytes(length, q)), np.uint8)
    with_margins(lambda a, b, _, rows: packing.pack(a, b, rows, length, bits), symbols, packed, 64)
    return packed


def _unpack(packed: Bytes, symbols: Bytes, q: int) -> None:
    length, bits = symbols.shape[1], symbol_bits(q)
    if bits == 8:
        symbols[:] = packed
    else:
        with_margins(
            lambda a, b, _, rows: packing.unpack(a, b, rows, length, bits), packed, symbols, 64
        )
