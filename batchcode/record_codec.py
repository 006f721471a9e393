"""Between records and letters, a batch at a time, so that the rows in between stay in the cache.

To encode: `wrap` each record in a message, encode that, and `write_letters`.
To decode: `read_letters`, decode the word, and `unwrap` the message.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .columns.base import NULL, Column, Decoded, Spans
from .errors import InputError
from .internals import Internals
from .kernels.interface import Engine
from .kernels.program import packed_bytes, symbol_bits
from .kernels.record_layout import StringLayout
from .kernels.types import Bytes, Flags
from .record_spec import RecordSpec
from .runtime import backends
from .runtime.jobs import Job
from .runtime.selector import Pick
from .runtime.threads import Poll, run_chunks
from .wording import counted

if TYPE_CHECKING:
    from .kernels.cuda.device import Device
    from .kernels.cuda.records import RecordKernels

_ENCODE, _DECODE = Job("encode", packed=True), Job("try_decode", packed=True)
BATCH_LETTERS = 1 << 23
_LONG_STRING = 1000  # Longer ones have large tables, which are read once for each batch.
DEVICE_LETTERS = 1 << 28  # A launch numbers its letters in 32 bits.
# It is given the engine, a caller of text kernels, some rows, where their bytes are, and a poll.
_Stage = Callable[[Engine, Callable[..., Any], slice, Spans, Poll], None]


class RecordCodec:
    """The encoder and decoder of a record code, on columns in the host's memory or a GPU's."""

    def __init__(self, spec: RecordSpec) -> None:
        inside, code = Internals(spec.code), spec.code
        alphabet, flanks = inside.alphabet, inside.problem.flanks
        left, right = (alphabet.spelling[side].tobytes() for side in flanks.arrays)
        self.records, self.runner = spec.layout, inside.runner
        self.strings = StringLayout(code.n, alphabet.spelling, alphabet.codes, left, right)
        self._message_bytes = packed_bytes(code.k, 2)
        self._word_bytes = packed_bytes(code.n, code.q)
        self._device_kernels: dict[tuple[int, int], RecordKernels] = {}

    def encode(self, column: Column, threads: int, ending: bytes = b"") -> Bytes:
        """Make a row of letters of each record, with `ending` after it."""
        strings = self.strings
        letters = np.empty((len(column), strings.length + len(ending)), np.uint8)
        spelling = strings.n, symbol_bits(strings.q), strings.spelling
        flanks = strings.left, strings.right + ending

        def stage(engine: Engine, kernel: Any, rows: slice, spans: Spans, poll: Poll) -> None:
            self.check_lengths(spans.lengths, rows.start)
            messages = kernel("records.wrap", self.records, *spans, self._message_bytes)
            words = np.empty((len(messages), self._word_bytes), np.uint8)
            engine.encode(messages, words, None, True, poll)
            kernel("letters.write_letters", words, *spelling, *flanks, letters[rows])

        self._run(_ENCODE, stage, column, threads)
        return letters

    def decode(self, column: Column, threads: int) -> Decoded:
        """Decode each string that is the encoding of a record, and refuse the others."""
        records = np.empty((len(column), self.records.size), np.uint8)
        lengths, ok = np.empty(len(column), np.int64), np.empty(len(column), bool)

        def stage(engine: Engine, kernel: Any, rows: slice, spans: Spans, poll: Poll) -> None:
            words, readable = self._words(kernel, spans)
            messages = np.empty((len(words), self._message_bytes), np.uint8)
            engine.decode(words, messages, ok[rows], True, poll)
            ok[rows] &= readable
            kernel("records.unwrap", self.records, messages, records[rows], lengths[rows], ok[rows])

        self._run(_DECODE, stage, column, threads)
        return Decoded(records, lengths if self.records.ragged else None, ok)

    def check_lengths(self, lengths: np.ndarray, first_row: int) -> None:
        """Refuse a null record, or one of the wrong size. Rows count from `first_row`."""
        size, ragged = self.records.size, self.records.ragged
        wrong = (lengths == NULL) | (lengths > size) if ragged else lengths != size
        if not wrong.any():
            return
        row, length = first_row + int(wrong.argmax()), int(lengths[wrong.argmax()])
        if length == NULL:
            raise InputError(f"row {row} is null: drop it, or fill it with a record")
        remedy = "" if ragged else ", and ragged=True if sizes differ"
        raise InputError(
            f"row {row} has {counted(length, 'byte')}, and this code's records have "
            f"{'at most ' * ragged}{size:,}: build it with the largest record's size{remedy}"
        )

    def encode_on(self, device: "Device", records: Any) -> tuple[Any]:
        """Make a row of letters of each row of a CuPy matrix."""
        kernels, xp = self._kernels_on(device), device.xp
        self.check_lengths(np.array(records.shape[1:][: len(records)]), 0)
        letters = xp.empty((len(records), self.strings.length), np.uint8)
        for rows in self._device_batches(len(records)):
            messages = kernels.wrap(xp.ascontiguousarray(records[rows]), self._message_bytes)
            kernels.write_letters(self.runner.run(_ENCODE, messages)[0], letters[rows])
        return (letters,)

    def decode_on(self, device: "Device", letters: Any) -> tuple[Any, Any]:
        """Give the record of each row of a CuPy matrix of letters, and whether it is one's."""
        kernels, xp, count = self._kernels_on(device), device.xp, len(letters)
        records, ok = xp.zeros((count, self.records.size), np.uint8), xp.zeros(count, np.bool_)
        for rows in self._device_batches(count if letters.shape[1] == self.strings.length else 0):
            words, known = kernels.read_letters(xp.ascontiguousarray(letters[rows]))
            messages, ok[rows] = self.runner.run(_DECODE, words)
            kernels.unwrap(messages, known, records[rows], ok[rows])
        return records, ok

    def _words(self, kernel: Callable[..., Any], spans: Spans) -> tuple[Bytes, Flags]:
        """Pack each string's word, and tell whether its length, letters and flanks are right."""
        (text, starts, lengths), strings = spans, self.strings
        readable = lengths == strings.length
        if not readable.any():
            return np.zeros((len(starts), self._word_bytes), np.uint8), readable
        if not readable.all():  # Reading the others could leave the buffer.
            starts = np.where(readable, starts, starts[readable.argmax()])
        left, n = len(strings.left), strings.n
        arguments = text, starts + left if left else starts, n, strings.codes, strings.q
        words, known = kernel("letters.read_letters", *arguments)
        for flank, place in (strings.left, 0), (strings.right, left + n):
            if flank:
                kernel("letters.match_letters", text, starts + place, flank, strings.codes, known)
        return words, readable & known

    def _run(self, job: Job, stage: _Stage, column: Column, threads: int) -> None:
        def fill(pick: Pick, first: int, threads: int) -> bool:
            engine, limit = pick.engine, pick.engine.chunk_rows
            if pick.name != "cuda":
                limit = min(limit, BATCH_LETTERS // min(self.strings.length, _LONG_STRING))
            if pick.name != "numpy":
                backends.note_compiled_work()
            backend = "numpy" if pick.name == "numpy" else self.runner.selector.backend
            kernel = partial(backends.text_kernel, backend)

            def work(rows: slice, poll: Poll) -> None:
                for batch in column.batches(slice(first + rows.start, first + rows.stop), limit):
                    stage(engine, kernel, *batch, poll)

            if threads > 1 and pick.rows > limit // 8:
                with suppress(InputError):  # The first fault is the one to name: look in order.
                    run_chunks(work, pick.rows, limit, threads)
                    return True
            run_chunks(work, pick.rows, limit, 1)
            return True

        self.runner.schedule(job, len(column), threads, fill)

    def _device_batches(self, count: int) -> Iterator[slice]:
        batch = DEVICE_LETTERS // self.strings.length
        return (slice(start, start + batch) for start in range(0, count, batch))

    def _kernels_on(self, device: "Device") -> "RecordKernels":
        from .kernels.cuda.records import RecordKernels

        key = os.getpid(), device.index()
        if key not in self._device_kernels:
            self._device_kernels[key] = RecordKernels(device, self.records, self.strings)
        return self._device_kernels[key]
