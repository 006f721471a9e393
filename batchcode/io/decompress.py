"""Decompressing a file that holds several compressed streams in a row, as BGZF and `cat` make."""

import bz2
import lzma
import re
import sys
from collections.abc import Callable
from typing import Any

from .source import CutShortError, DamagedEndError, DataError, Stream

CHUNK_BYTES = 1 << 18
_HEADER_BYTES = 1 << 17  # ISA-L must be given a gzip header whole. Its extra field is under 64 KiB.

# A factory of objects like `bz2.BZ2Decompressor`, and the error that those raise for damage.
Decompressors = tuple[Callable[[], Any], Any]


def gzip() -> Decompressors:
    from isal.igzip_lib import DECOMP_GZIP, IgzipDecompressor, IsalError

    return lambda: IgzipDecompressor(DECOMP_GZIP), IsalError


def bzip2() -> Decompressors:
    return bz2.BZ2Decompressor, OSError


def xz() -> Decompressors:
    return lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ), lzma.LZMAError


def zstd() -> Decompressors:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    options = {zstd.DecompressionParameter.window_log_max.value: 31}  # As `zstd --long=31` needs.
    return lambda: zstd.ZstdDecompressor(options=options), zstd.ZstdError


class JoinedStreams:
    """A reader of all the compressed streams in a file, which zeros may separate.

    This loop is written here because the libraries' file classes lose data. Python's, and xopen,
    end in silence at padding, or at a later bzip2 or xz stream that is damaged. ISA-L's drops what
    it has inflated when the file turns out to be truncated.

    Each stream must start with the pattern `magic`. With `needs_end_block`, the last must be empty.
    """

    def __init__(self, source: Stream, kind: str, magic: bytes, library: Decompressors) -> None:
        self._source, self._kind, self._magic = source, kind, re.compile(magic)
        self._new, self._error = library
        self._current: Any = None
        self._pending = b""
        self.needs_end_block = self._one_is_whole = self._is_empty = False

    def read(self, count: int) -> bytes:
        """Return up to `count` bytes, and none only at the end of the file."""
        while self._current or self._start_stream():
            current = self._current
            starved = current.needs_input and not self._pending and not self._read_more()
            try:
                data, self._pending = current.decompress(self._pending, count), b""
            except self._error as error:
                raise self._damaged(str(error)) from None
            if current.eof:
                self._current, self._pending, self._one_is_whole = None, current.unused_data, True
            if data:
                self._is_empty = False
                return data
            if starved and not current.eof:
                raise CutShortError(f"{self._source.name} is cut short, in its {self._kind} stream")
        if self.needs_end_block and not self._is_empty:
            raise CutShortError(f"{self._source.name} is cut short: it lacks BAM's end block")
        return b""

    def _read_more(self) -> bool:
        self._pending += (more := self._source.pass_on(CHUNK_BYTES))
        return bool(more)

    def _start_stream(self) -> bool:
        """Skip padding and make the next stream's decompressor. Return False at the end."""
        self._pending = self._pending.lstrip(b"\0")
        while len(self._pending) < _HEADER_BYTES and self._source.peek(1):
            self._pending = (self._pending + self._source.read(CHUNK_BYTES)).lstrip(b"\0")
        if not self._pending:
            self._source.finish()
            return False
        if not self._magic.match(self._pending):
            raise self._damaged(f"something that is not {self._kind} follows the data")
        self._current, self._is_empty = self._new(), True
        return True

    def _damaged(self, cause: str) -> DataError:
        what = f"{self._source.name} is a damaged {self._kind} file ({cause})"
        if self._one_is_whole:
            return DamagedEndError(what)
        return DataError(f"Copy the file again. {what}")
