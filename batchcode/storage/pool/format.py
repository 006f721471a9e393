"""What a pool's strands hold, for a given code."""

import hashlib
import struct
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...code import Code
from ...errors import InputError
from ...internals import Internals
from ...kernels.numpy.packing import turned
from ...kernels.program import GAMMA, Program
from ...kernels.strand_layout import Frame
from ...kernels.types import Bytes, Flags, Integers
from ...runtime.backends import letter_backend, text_kernel, usable
from ...runtime.threads import process_lock
from . import layout
from .radix import Radix

VERSION = 1
# In format 1 a strand's label is `tag << INDEX_BITS | index`. The tag tells pools apart.
INDEX_BITS, TAG_BITS = 32, 22
INDEX_MASK = (1 << INDEX_BITS) - 1
TAGGED_BYTES = 1 << 20
# The trailer is the version, the file's length and its SHA-256. Its piece j has the index
# INDEX_MASK - j, and the file's own strands stay below MAX_STRANDS.
TRAILER = struct.Struct("<HQ32s")
MAX_STRANDS = INDEX_MASK + 1 - 64
DESCRIPTION = b" batchcode="
# Pools of format 2 from releases 2 and 3 include marker strands: format 1 strands with this tag,
# whose trailer gives the pool's version. Readers skip them, or refuse a newer version.
MARKER_TAG = 0
_MIN_FIELD = INDEX_BITS + TAG_BITS
_COMPILED_STRANDS = 1 << 18  # From here on, parity repays compiling its kernel.


@dataclass(frozen=True)
class Framing:
    """One way to put a label and a payload into a message. A reader tries each."""

    version: int
    frame: Frame
    index_bits: int

    @property
    def names(self) -> int:
        """A lower bound on the number of pool names that damaged words' labels spread over."""
        return 1 << (TAG_BITS if self.version == VERSION else layout.NAME_BITS - 2)

    def possible(self, labels: Integers) -> Flags:
        """Flag the labels that some pool could have."""
        if self.version == VERSION:
            return labels >> _MIN_FIELD == 0
        needed = layout.needed_by(labels >> self.index_bits, self.index_bits)
        indices = labels & (1 << self.index_bits) - 1
        # At the most redundancy a block is ten times its data, and those of a larger pool are
        # at least half full.
        inside = indices & layout.BLOCK - 1 < 10 * needed + 256
        return inside & ((indices < layout.BLOCK) | (needed > layout.BLOCK // 21))


class PoolId(NamedTuple):
    """A pool's identity: its framing, and the `number` above the index in its strands' labels."""

    framing: Framing
    number: int

    def __str__(self) -> str:
        return f"{self.number:0{6 if self.framing.version == 1 else 8}x}"


def tag_of(start: bytes) -> int:
    """Make a tag from a file's first TAGGED_BYTES, which are known before its first strand."""
    return int.from_bytes(hashlib.sha256(start).digest()[:4], "little") % (1 << TAG_BITS)


def payload_bytes(code: Code) -> int:
    """Count the file's bytes that a strand of format 1 holds."""
    return max(0, (strand_bits(code) - _MIN_FIELD) // 8)


def strand_bits(code: Code) -> int:
    return Radix(code.k, code.message_alphabet).bits


def trailer_pieces(payload: int) -> int:
    return -(-TRAILER.size // payload)


def strands_for(size: int, payload: int) -> int:
    """Count the strands of a format 1 pool for a file of `size` bytes."""
    return -(-size // payload) + trailer_pieces(payload)


class StrandCodec:
    """The map between labelled payloads and packed codewords. `framings` has format 1 first."""

    def __init__(self, code: Code) -> None:
        self.code, self._internals = code, Internals(code)
        self.alphabet, self._radix = self._internals.alphabet, Radix(code.k, code.message_alphabet)
        bits, self.payload = self._radix.bits, payload_bytes(code)
        if not self.payload:
            raise InputError(
                f"Raise -n, or use --raw. A strand of this code holds {bits} bits, and a pool "
                f"needs {_MIN_FIELD + 8} for its index, its check and one byte"
            )
        if not self.alphabet.letters.isalnum():
            raise InputError("Give --alphabet as letters or digits. A pool is text")
        self.bits, seed = bits, _seed(self._internals.program)
        self.framings = [
            Framing(VERSION, Frame(self.payload, bits - 8 * self.payload, seed), INDEX_BITS)
        ]
        for payload, index_bits in layout.shapes(bits):
            frame = Frame(payload, layout.NAME_BITS + index_bits, seed ^ GAMMA)
            self.framings.append(Framing(layout.VERSION, frame, index_bits))
        self.trailer_pieces = trailer_pieces(self.payload)
        self.flanks = self._internals.problem.flanks
        self._expected = 0

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self.code.to_json(), self.code.backend, self._expected)

    def expect(self, rows: int) -> None:
        """Announce that `rows` more words are coming, so that a back end can be chosen."""
        self._internals.expect(rows)
        self._expected += rows

    def backend_for(self, strands: int) -> str:
        """Choose the back end for the outer code of a pool with this number of strands."""
        if self.code.backend != "auto":
            return self.code.backend
        return "numba" if strands >= _COMPILED_STRANDS and usable("numba") else "numpy"

    def kernel(self, name: str, *arguments: Any) -> Any:
        """Call a kernel of the back end's `pool` folder, by its dotted name."""
        return text_kernel(letter_backend(self.code.backend, self.code.q), name, *arguments)

    def encode(self, payloads: Bytes, labels: Integers, framing: Framing | None = None) -> Bytes:
        """Encode strands, in format 1 by default, and decode them again as a check."""
        rows = self.kernel("strands.wrap", (framing or self.framings[0]).frame, payloads, labels)
        if spare := -(-self.bits // 8) - rows.shape[1]:
            rows = np.pad(rows, ((0, 0), (0, spare)))
        messages = self._radix.messages(rows)
        words = self.code.encode_packed(messages, threads=1)
        if not np.array_equal(self.code.decode_packed(words, threads=1), messages):
            raise RuntimeError(
                "Test this machine's memory. A strand does not decode to its message"
            )
        return words

    def bit_rows(self, words: Bytes) -> tuple[Bytes, Flags]:
        """Decode packed words to packed bits, and flag the words that decode."""
        messages, ok = self.code.try_decode_packed(words, threads=1)
        bits, fits = self._radix.bit_rows(messages)
        return bits, ok & fits

    def unwrap(self, framing: Framing, bits: Bytes) -> tuple[Bytes, Integers]:
        """Split rows into payloads and labels. Only its label shows whether a row is a strand."""
        rows = np.ascontiguousarray(bits[:, : framing.frame.width])
        return self.kernel("strands.unwrap", framing.frame, rows)

    def reverse_complements(self, words: Bytes) -> Bytes:
        return turned(words, self._internals.program.bits, self.code.n, self.alphabet.complement)


@lru_cache(maxsize=4)
def _built(spec: str, backend: str) -> StrandCodec:
    return StrandCodec(Code.from_json(spec, backend=backend))


def _unpickled(spec: str, backend: str, expected: int) -> StrandCodec:
    """Rebuild a codec. A worker process does so once, for all its tasks."""
    with process_lock("strands"):
        codec = _built(spec, backend)
    codec.expect(expected)
    return codec


def _seed(program: Program) -> int:
    """Hash the numbers that define a code's map, so that another code's strands fail the check."""
    mantissa = program.trellis.mantissa if program.trellis else 0
    digest = hashlib.sha256(struct.pack("<3Q", program.n, program.q, mantissa))
    for step in program.steps:
        digest.update(struct.pack("<2Q", step.cut, step.count) + step.rule.table.tobytes())
    if program.counts:
        digest.update(struct.pack("<Q", program.counts.firsts[-1]))
    return int.from_bytes(digest.digest()[:8], "little")


def pool_name(text: Any) -> str:
    """Check a pool's name, and give it in lower case."""
    hexadecimal = isinstance(text, str) and not set(text.lower()) - set("0123456789abcdef")
    if not hexadecimal or len(text) not in (6, 8) or (len(text) == 6 and int(text, 16) >> TAG_BITS):
        raise InputError(
            "give the six or eight characters by which encode or decode named the pool"
        )
    return text.lower()
