"""Inflating gzip with ISA-L, which is several times as fast as zlib."""

import zlib
from importlib import import_module
from types import ModuleType

HEADER_BYTES = 1 << 17  # ISA-L must be given a header whole. Its extra field is under 64 KiB.
_MAGIC = b"\x1f\x8b"
_GZIP_WINDOW = 16 + zlib.MAX_WBITS


def library() -> ModuleType:
    """isal is installed only on the processors that it has wheels for."""
    try:
        return import_module("isal.isal_zlib")
    except ImportError:
        return zlib


class Gunzip:
    """The `Decompressor` of the member that starts with `head`. Damage is the library's error."""

    def __init__(self, inflating: ModuleType, head: bytes) -> None:
        if not _MAGIC.startswith(head[: len(_MAGIC)]):
            raise inflating.error("something that is not gzip follows the data")
        self._member = inflating.decompressobj(_GZIP_WINDOW)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        member = self._member
        inflated: bytes = member.decompress(member.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = member.eof, member.unused_data
        self.needs_input = not inflated
        return inflated
