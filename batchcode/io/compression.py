"""Taking compression off a stream. The kind is told by content."""

import bz2
import lzma
import re
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

from ..errors import InputError
from . import gunzip
from .joined import JoinedStreams
from .source import CutShortError, DamagedEndError, DataError, Stream

BAM_MAGIC = b"BAM\1"
_MAGIC = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\0",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
}
# BGZF is gzip in blocks, each whole in itself. Only this empty one shows that none is missing.
# BAM always has it, but bcl2fastq leaves it out of its FASTQ.
_BGZF = re.compile(rb"\x1f\x8b\x08\x04.{8}BC", re.DOTALL)
_BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")
_MAX_LAYERS = 4
_ZSTD_FRAME = b"\x28\xb5\x2f\xfd"
# A zstd window is held in memory. These are the most without `zstd --long`, and the most with it.
_USUAL_WINDOW_BITS, _MAX_WINDOW_BITS = 27, 31

Note = Callable[[str], None]


def optional(module: str, extra: str, why: str) -> ModuleType:
    """A module that only an extra brings."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"Install batchcode with the extra '{extra}'. {why}") from None


def uncompressed(stream: Stream, note: Note = lambda text: None) -> Stream:
    for _ in range(_MAX_LAYERS + 1):
        head = stream.peek(16)
        kind = next((kind for kind, magic in _MAGIC.items() if re.match(magic, head)), None)
        if kind is None:
            return stream
        stream = Stream(stream.name, _Inflater(stream, kind, note).read)
    raise DataError(f"Unpack it first. {stream.name} is compressed over {_MAX_LAYERS} times")


class _Tail:
    """A stream as a file, which remembers its last bytes."""

    def __init__(self, stream: Stream) -> None:
        self._stream, self.last = stream, b""

    def read(self, count: int) -> bytes:
        data = self._stream.pass_on(count)
        self.last = (self.last + data[-len(_BGZF_END) :])[-len(_BGZF_END) :]
        return data


class _Inflater:
    def __init__(self, stream: Stream, kind: str, note: Note) -> None:
        self._name, self._kind, self._source, self._note = stream.name, kind, _Tail(stream), note
        self._blocked, self._start = bool(_BGZF.match(stream.peek(16))), b""
        self._noted_window = 1 << _USUAL_WINDOW_BITS
        self._faults: tuple[type[Exception], ...] = (lzma.LZMAError, OSError)
        if kind == "gzip":
            library = gunzip.library()
            member = partial(gunzip.Gunzip, library)
            self._file = JoinedStreams(self._source.read, member, gunzip.HEADER_BYTES)
            self._faults += (library.error,)
        elif kind == "bzip2":
            self._file = JoinedStreams(self._source.read, lambda head: bz2.BZ2Decompressor())
        elif kind == "xz":
            xz = partial(lzma.LZMADecompressor, lzma.FORMAT_XZ)
            self._file = JoinedStreams(self._source.read, lambda head: xz())
        else:
            module = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
            zstd = optional(module, "zstd", f"{stream.name} is compressed with zstd")
            self._file = JoinedStreams(self._source.read, partial(self._zstd_frame, zstd))
            self._faults += (zstd.ZstdError,)

    def read(self, count: int) -> bytes:
        try:
            data = self._file.read(count)
        except EOFError:
            raise CutShortError(f"{self._name} is cut short, in its {self._kind} stream") from None
        except self._faults as error:
            if getattr(error, "errno", None):  # The disk's fault, and not the content's.
                raise
            damage = f"{self._name} is a damaged {self._kind} file ({error})"
            if self._file.whole_streams:
                raise DamagedEndError(damage) from None
            raise DataError(f"Copy the file again. {damage}") from None
        self._start += data[: len(BAM_MAGIC) - len(self._start)]
        is_bam = self._blocked and self._start == BAM_MAGIC
        if not data and is_bam and self._source.last != _BGZF_END:
            raise CutShortError(f"{self._name} is cut short: it is BAM, and lacks the end block")
        return data

    def _zstd_frame(self, zstd: ModuleType, head: bytes) -> Any:
        window = _zstd_window(head)
        size = f"{self._name} has a zstd window of {window >> 20:,} MiB"
        if window > 1 << _MAX_WINDOW_BITS:
            limit = 1 << _MAX_WINDOW_BITS - 20
            raise DataError(f"Unpack it first. {size}, and the limit is {limit:,} MiB of memory")
        if window > self._noted_window:
            self._noted_window = window
            self._note(f"{size}, and reading it may take that much memory")
        limits = {zstd.DecompressionParameter.window_log_max: _MAX_WINDOW_BITS}
        return zstd.ZstdDecompressor(options=limits)


def _zstd_window(head: bytes) -> int:
    """The bytes that a frame may look back over, by section 3.1.1.1 of RFC 8878."""
    if not head.startswith(_ZSTD_FRAME) or len(head) < 6:
        return 0
    descriptor, fields = head[4], head[5:]
    if descriptor & 0x20:  # A single segment, whose window is its whole content.
        start, size = (0, 1, 2, 4)[descriptor & 3], 1 << (descriptor >> 6)
        return int.from_bytes(fields[start : start + size], "little")
    exponent, eighths = divmod(fields[0], 8)
    return (8 + eighths) << exponent + 7
