"""Taking compression off a stream. The kind is told by content."""

import bz2
import lzma
import re
import sys
from importlib import import_module
from types import ModuleType
from typing import Any

from ..errors import InputError
from .gunzip import Gunzip
from .source import CutShortError, DataError, Stream

_MAGIC = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\0",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
# BGZF is gzip in blocks, each whole in itself. Only this empty one shows that none is missing.
_BGZF = re.compile(rb"\x1f\x8b\x08\x04.{8}BC", re.DOTALL)
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_MOST_LAYERS = 4


def optional(module: str, extra: str, why: str) -> ModuleType:
    """A module that only an extra brings."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"Install batchcode with the extra '{extra}'. {why}") from None


def uncompressed(stream: Stream) -> Stream:
    for _ in range(_MOST_LAYERS + 1):
        head = stream.peek(16)
        kind = next((kind for kind, magic in _MAGIC.items() if re.match(magic, head)), None)
        if kind is None:
            return stream
        stream = Stream(stream.name, _Inflater(stream, kind).read)
    raise DataError(f"Unpack it first. {stream.name} is compressed over {_MOST_LAYERS} times")


class _Tail:
    """A stream as a file, which remembers its last bytes."""

    def __init__(self, stream: Stream) -> None:
        self._stream, self.last = stream, b""

    def read(self, count: int) -> bytes:
        data = self._stream.pass_on(count)
        self.last = (self.last + data[-len(_BGZF_END) :])[-len(_BGZF_END) :]
        return data


class _Inflater:
    def __init__(self, stream: Stream, kind: str) -> None:
        self._name, self._kind, self._source = stream.name, kind, _Tail(stream)
        self._blocked = bool(_BGZF.match(stream.peek(16)))
        self._faults: tuple[type[Exception], ...] = (lzma.LZMAError, OSError)
        self._file: Any
        if kind == "gzip":
            self._file = Gunzip(self._source.read)
            self._faults += (self._file.error,)
            return
        library: Any = {"bzip2": bz2, "xz": lzma}.get(kind)
        if library is None:
            module = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
            library = optional(module, "zstd", f"{stream.name} is compressed with zstd")
            self._faults += (library.ZstdError,)
        self._file = library.open(self._source, "rb")

    def read(self, count: int) -> bytes:
        try:
            data = self._file.read1(count)  # `read` would lose what it had gathered before a cut.
        except EOFError:
            raise CutShortError(f"{self._name} is cut short, in its {self._kind} stream") from None
        except self._faults as error:
            if getattr(error, "errno", None):  # The disk's fault, and not the content's.
                raise
            raise DataError(
                f"Copy the file again. {self._name} is a damaged {self._kind} file ({error})"
            ) from None
        if not data and self._blocked and self._source.last != _BGZF_END:
            raise CutShortError(f"{self._name} is cut short: it is BGZF, and lacks the end block")
        return data
