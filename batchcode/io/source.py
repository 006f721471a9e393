"""A file or pipe as a stream of bytes, and the errors that its content can cause."""

import io
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from ..errors import BatchcodeError

BLOCK_BYTES = 3 << 20


class DataError(BatchcodeError):
    """An error in a file's content. The command exits with 1. Messages give the remedy first."""


class CutShortError(DataError):
    """An error for a truncated file, raised after all that the file does hold has been read."""

    place = "cut"

    def __init__(self, what: str) -> None:
        super().__init__(f"Copy the file again, or remove its damaged end. {what}")
        self.what = what


class DamagedEndError(CutShortError):
    """An error for damage after a whole compressed stream or tar entry, which has been read."""

    place = "damage"


def malformed(remedy: str, name: str, line: int, fault: str) -> DataError:
    return DataError(f"{remedy}. {name}, line {line}: {fault}")


def ambiguous_title(name: str, line: int, advice: str = "") -> DataError:
    remedy = f"Start the line with # if it is a title{advice}"
    return malformed(remedy, name, line, "it may be a title or a row of data")


@contextmanager
def as_data_error(message: str) -> Iterator[None]:
    """Report any error of a library's parser, which raises many kinds for damage, as `message`."""
    try:
        yield
    except (BatchcodeError, MemoryError):
        raise
    except Exception as error:
        raise DataError(f"{message} ({str(error) or type(error).__name__})") from None


def widen_pipe(file: IO[bytes]) -> None:
    """Enlarge a pipe's buffer, so that the processes at its ends switch less often."""
    with suppress(ImportError, AttributeError, OSError, ValueError):
        import fcntl

        fcntl.fcntl(file.fileno(), fcntl.F_SETPIPE_SZ, 1 << 20)


class Stream:
    """A byte stream with look-ahead. `read` is short only at the end.

    If the source raises `CutShortError`, the stream ends there and `finish` raises the error again,
    so the bytes before a cut are not lost. `file` is the source, if that can seek.
    """

    def __init__(
        self,
        name: str,
        read: Callable[[int], bytes],
        size: int | None = None,
        file: IO[bytes] | None = None,
    ) -> None:
        self.name, self.size, self.file, self.position = name, size, file, 0
        self._read, self._ahead = read, b""
        self._cut: CutShortError | None = None

    @classmethod
    def of(cls, data: bytes | bytearray | memoryview, name: str = "the data") -> "Stream":
        file = io.BytesIO(bytes(data))  # A view may have strides, which BytesIO refuses.
        return cls(name, file.read, len(file.getvalue()), file)

    def peek(self, count: int) -> bytes:
        parts, size = [self._ahead] if self._ahead else [], len(self._ahead)
        try:
            while size < count and not self._cut and (more := self._read(count - size)):
                parts.append(more)
                size += len(more)
        except CutShortError as cut:
            self._cut = cut
        self._ahead = b"".join(parts)
        return self._ahead[:count]

    def read(self, count: int) -> bytes:
        data = self.peek(count)
        self._ahead = self._ahead[count:]
        self.position += len(data)
        return data

    def pass_on(self, count: int) -> bytes:
        """Read for a stream that wraps this one: at the end, raise the error of a cut."""
        data = self.read(count)
        if count and not data:
            self.finish()
        return data

    def finish(self) -> None:
        """Raise the error of a cut, if one ended the stream."""
        if self._cut:
            raise self._cut


@contextmanager
def open_stream(path: str, base: str = "") -> Iterator[Stream]:
    """Open a file's raw bytes. "-" is standard input, and a relative path starts from `base`."""
    place = sys.stdin.fileno() if path == "-" else os.path.join(base, path)
    with open(place, "rb", closefd=path != "-") as file:
        status, name = os.fstat(file.fileno()), "standard input" if path == "-" else path
        widen_pipe(file)
        if stat.S_ISREG(status.st_mode):
            yield Stream(name, file.read, status.st_size, file)
        else:
            yield Stream(name, file.read)
