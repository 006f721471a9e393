"""The NumPy back end behind the `Engine` interface."""

from collections.abc import Callable

import numpy as np

from ..program import Family, Program, symbol_bits
from ..types import Bytes, Flags, Integers
from . import loop
from .packing import pack, unpack
from .rows import embed, extract


class NumpyEngine:
    def __init__(self, program: Program) -> None:
        self.program = program
        # Large chunks spread the cost of the late, nearly empty rounds. Finding a pair or a match
        # takes some 50 bytes a symbol, so those chunks are smaller.
        roomy = any(rule.family is Family.PAIR or rule.locator for rule in program.rules)
        self.chunk_rows = max(1, (1 << (19 if roomy else 21)) // max(program.n, 32))

    def encode(
        self,
        source: Bytes,
        target: Bytes,
        steps: Integers | None,
        packed: bool,
        poll: Callable[[], None],
    ) -> None:
        program = self.program
        messages = unpack(source, symbol_bits(program.radix), program.k) if packed else source
        words, taken = loop.encode(program, embed(program, messages), poll)
        target[:] = pack(words, program.bits) if packed else words
        if steps is not None:
            steps[:] = taken

    def decode(
        self, source: Bytes, target: Bytes, ok: Flags, packed: bool, poll: Callable[[], None]
    ) -> bool:
        states, ok[:] = loop.decode(self.program, self._words(source, packed), poll)
        messages = extract(self.program, states)
        target[:] = pack(messages, symbol_bits(self.program.radix)) if packed else messages
        target[~ok] = 0
        return bool(ok.all())

    def scan(self, source: Bytes, places: np.ndarray, packed: bool) -> None:
        places[:] = loop.scan(self.program, self._words(source, packed))

    def _words(self, source: Bytes, packed: bool) -> Bytes:
        program = self.program
        return np.ascontiguousarray(unpack(source, program.bits, program.n)) if packed else source
