"""Following the compressed streams that a file holds in a row.

The libraries' own file classes lose data. Python's take a later bzip2 or xz stream that is damaged,
or that follows padding, for the end of the file. ISA-L's drops what it has inflated when a file
turns out to be cut short.
"""

from collections.abc import Callable
from typing import Protocol

from .source import CutShortError

CHUNK_BYTES = 1 << 18


class Decompressor(Protocol):
    """For one stream, as `bz2.BZ2Decompressor` is."""

    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


class JoinedStreams:
    """`decompressor` makes one for a stream, and is shown at least its first `head` bytes.

    Reading raises that one's error for damage, and EOFError at a cut once all before it is read.
    """

    def __init__(
        self,
        read: Callable[[int], bytes],
        decompressor: Callable[[bytes], Decompressor],
        head: int = 32,
    ) -> None:
        self._read, self._decompressor, self._head = read, decompressor, head
        self._pending = b""
        self._current: Decompressor | None = None
        self.whole_streams = 0

    def read(self, count: int) -> bytes:
        """Up to so many bytes, and none only at the end."""
        while current := self._current or self._next_stream():
            starved = current.needs_input and not self._pending and not self._read_more()
            data, self._pending = current.decompress(self._pending, count), b""
            self._current = current
            if current.eof:
                self._current, self._pending = None, current.unused_data
                self.whole_streams += 1
            if data:
                return data
            if starved and not current.eof:
                raise EOFError
        return b""

    def _read_more(self) -> bool:
        more = self._read(CHUNK_BYTES)
        self._pending += more
        return bool(more)

    def _next_stream(self) -> Decompressor | None:
        """None at the end. Zeros may pad a stream."""
        self._pending = self._pending.lstrip(b"\0")
        try:
            while len(self._pending) < self._head and self._read_more():
                self._pending = self._pending.lstrip(b"\0")
        except CutShortError:  # The stream below says so again when what is left has been used.
            if not self._pending:
                raise
        return self._decompressor(self._pending) if self._pending else None
