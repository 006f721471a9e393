"""A file or pipe as a stream of bytes, with compression and text encodings taken off."""

import codecs
import gzip
import os
import stat
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from ..errors import BatchcodeError

BLOCK_BYTES = 3 << 20
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_ARCHIVES = {
    b"PK\x03\x04": "a zip archive or a workbook: unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook: save the sheet as CSV",
    b"BZh91AY": "compressed with bzip2: unpack it, or use gzip",
    b"\xfd7zXZ": "compressed with xz: unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: unpack it, or use gzip",
    b"\x93NUMPY": "a NumPy array, which only --raw reads",
}
# Invisible marks that editors leave in text, and what stands for them.
_STRAYS = [("\ufeff", b""), ("\u200b", b""), ("\xa0", b" "), ("\u202f", b" "), ("\u3000", b" ")]


class DataError(BatchcodeError):
    """A file's content is at fault. The command exits with 1."""


def malformed(name: str, line: int, fault: str) -> DataError:
    return DataError(f"{name}, line {line}: {fault}")


def widen_pipe(file: IO[bytes]) -> None:
    """A larger pipe buffer means fewer switches between the processes at its ends."""
    with suppress(ImportError, AttributeError, OSError, ValueError):
        import fcntl

        fcntl.fcntl(file.fileno(), fcntl.F_SETPIPE_SZ, 1 << 20)


class Stream:
    """Bytes in order, with a look ahead. `read` is short only at the end."""

    def __init__(self, name: str, read: Callable[[int], bytes], size: int | None = None) -> None:
        self.name, self.size, self.position = name, size, 0
        self._read, self._ahead = read, b""

    def peek(self, count: int) -> bytes:
        while len(self._ahead) < count and (more := self._read(count - len(self._ahead))):
            self._ahead += more
        return self._ahead[:count]

    def read(self, count: int) -> bytes:
        data = self.peek(count)
        self._ahead = self._ahead[count:]
        self.position += len(data)
        return data


@contextmanager
def open_stream(path: str) -> Iterator[Stream]:
    """The bytes as they are. "-" is standard input."""
    with open(sys.stdin.fileno() if path == "-" else path, "rb", closefd=path != "-") as file:
        status = os.fstat(file.fileno())
        widen_pipe(file)
        size = status.st_size if stat.S_ISREG(status.st_mode) else None
        yield Stream("standard input" if path == "-" else path, file.read, size)


def unzipped(stream: Stream) -> Stream:
    if stream.peek(2) != b"\x1f\x8b":
        return stream
    source: Any = stream
    file = gzip.GzipFile(fileobj=source, mode="rb")

    def read(count: int) -> bytes:
        try:
            return file.read(count)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise DataError(
                f"{stream.name} is a damaged gzip file ({error}): copy it again"
            ) from None

    return Stream(stream.name, read)


def as_text(stream: Stream) -> Stream:
    """The stream unzipped and in UTF-8. Other ASCII-like encodings pass as they are."""
    stream = unzipped(stream)
    head = stream.peek(64)
    for mark, what in _ARCHIVES.items():
        if head.startswith(mark):
            raise DataError(f"{stream.name} is {what}")
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    for zeros, others, name in [(1, 0, "utf-16-le"), (0, 1, "utf-16-be")]:
        if not encoding and len(head) > 1 and not any(head[zeros::2]) and all(head[others::2]):
            encoding = name
    if not encoding:
        if b"\0" in head:
            raise DataError(f"{stream.name} is not a text file: check that it is the right one")
        return stream
    decoder = codecs.getincrementaldecoder(encoding)()

    def read(count: int) -> bytes:
        try:
            data = stream.read(max(count, 8))
            return decoder.decode(data, final=len(data) < max(count, 8)).encode()
        except UnicodeError:
            raise DataError(f"{stream.name} is damaged {encoding} text: save it as UTF-8") from None

    return Stream(stream.name, read)


def without_strays(text: bytes) -> bytes:
    for stray, plain in () if text.isascii() else _STRAYS:
        text = text.replace(stray.encode(), plain)
    return text


def read_text(path: str, limit: int) -> bytes:
    """A whole small text file."""
    with open_stream(path) as stream:
        text = as_text(stream).read(limit + 1)
    if len(text) > limit:
        raise DataError(f"{stream.name} is longer than the limit of {limit >> 20} MiB")
    return without_strays(text)
