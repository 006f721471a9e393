"""Reading gzip with ISA-L, which inflates several times as fast as zlib.

ISA-L's own file class drops what it has inflated when a file turns out to be cut short. So the
members are followed here, over its zlib interface.
"""

import zlib
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

from .source import CutShortError

CHUNK_BYTES = 1 << 18
_MAGIC = b"\x1f\x8b"
_HEADER_BYTES = 1 << 17  # ISA-L must be given a header whole. Its extra field is under 64 KiB.
_GZIP_WINDOW = 16 + zlib.MAX_WBITS


def library() -> ModuleType:
    """isal is installed only on the processors that it has wheels for."""
    try:
        return import_module("isal.isal_zlib")
    except ImportError:
        return zlib


class Gunzip:
    """Raises `error` for damage, and EOFError at a cut once all before it has been read."""

    def __init__(self, read: Callable[[int], bytes]) -> None:
        self._read, self._library = read, library()
        self.error: type[Exception] = self._library.error
        self._pending = b""
        self._member: Any = None

    def read1(self, count: int) -> bytes:
        while self._member or self._open_member():
            member = self._member
            data, self._pending = member.decompress(self._pending, count), member.unconsumed_tail
            if member.eof:
                self._member, self._pending = None, member.unused_data
            if data:
                return data
            if not member.eof and not self._read_more():
                raise EOFError
        return b""

    def _read_more(self) -> bool:
        more = self._read(CHUNK_BYTES)
        self._pending += more
        return bool(more)

    def _open_member(self) -> bool:
        """False at the end. Zeros may pad a member."""
        self._pending = self._pending.lstrip(b"\0")
        try:
            while len(self._pending) < _HEADER_BYTES and self._read_more():
                self._pending = self._pending.lstrip(b"\0")
        except CutShortError:  # The stream below says so again when what is left has been used.
            if not self._pending:
                raise
        if not self._pending:
            return False
        if not _MAGIC.startswith(self._pending[: len(_MAGIC)]):
            raise self.error("something that is not gzip follows the data")
        self._member = self._library.decompressobj(_GZIP_WINDOW)
        return True
