"""What a path holds: one file, the files of a folder or a zip archive, or a workbook's sheets."""

import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import IO, Any

from . import workbook
from .account import Reading
from .columns import Row
from .compression import uncompressed
from .source import DataError, Stream, open_stream

_PACKED = r"(\.(gz|bgz|bz2|xz|zst))*\Z"
_READS = re.compile(r"\.(fa|fas|fna|fasta|fq|fastq|bam|ubam)" + _PACKED, re.IGNORECASE)
_SHEETS = re.compile(r"(\.(csv|tsv|txt|seq|xlsx|npy)|(\A|/)[^./]+)" + _PACKED, re.IGNORECASE)
_HIDDEN = re.compile(r"(\A|/)(\.|~\$|__MACOSX/)")
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)


@dataclass(frozen=True)
class Workbook:
    name: str
    sheets: Iterator[tuple[str, Iterator[Row]]]


class Members:
    """Opens paths. Streams come uncompressed, and each must be read before the next is taken.

    `outer` is the file on disk that is being read. `limit` bounds the uncompressed bytes of all.
    """

    def __init__(self, reading: Reading, limit: int | None = None) -> None:
        self._reading, self._limit, self._taken = reading, limit, 0
        self.outer = Stream("", bytes)

    def files(self, path: str) -> list[str]:
        """The path, or the files that are to be read if it is a folder."""
        if path != "-" and os.path.isdir(path):
            return [os.path.join(path, name) for name in self._chosen(path, _files_in(path))]
        return [path]

    def of_path(self, path: str) -> Iterator[Stream | Workbook]:
        for each in self.files(path):
            with open_stream(each) as self.outer:
                yield from self.of_stream(self.outer)

    def of_stream(self, outer: Stream, depth: int = 0) -> Iterator[Stream | Workbook]:
        stream = uncompressed(outer)
        if stream.peek(4) not in (b"PK\x03\x04", b"PK\x05\x06"):
            yield stream if self._limit is None else self._limited(stream)
            return
        with ExitStack() as stack:
            file = stream.file or self._spooled(stream, stack)
            archive = _unzipping(stream.name, zipfile.ZipFile, file)
            names = [name for name in archive.namelist() if not name.endswith("/")]
            if "xl/workbook.xml" in names:
                self._take(stream.name, sum(entry.file_size for entry in archive.infolist()))
                yield Workbook(stream.name, workbook.sheets(stream.name, file))
                return
            if (
                depth
                or len(set(names)) < len(names)
                or {"mimetype", "[Content_Types].xml"} & {*names}
            ):
                raise DataError(
                    f"Unpack it, or save it as .xlsx or CSV. {stream.name} is an archive or "
                    "document of a kind that cannot be read"
                )
            for name in self._chosen(stream.name, names):
                yield from self.of_stream(_entry(archive, stream.name, name), depth + 1)

    def _chosen(self, holder: str, names: list[str]) -> list[str]:
        shown, chosen = _shown(names), _to_read(names)
        left = sorted(set(names) - set(chosen))
        listed = ", ".join(left[:8])
        if len(left) > 8:
            listed += f" and {len(left) - 8:,} more"
        if not chosen:
            seen = f"only {listed}" if left else "no file"
            raise DataError(f"Name the files of sequences themselves. {holder} holds {seen}")
        if self._reading.width and len(shown) > 1:
            raise DataError(
                f"Name the files one by one, in their order. {holder} holds {len(shown):,} files, "
                "and with --raw the order of rows matters"
            )
        read = chosen[0] if len(chosen) == 1 else f"{len(chosen):,} files"
        unread = f"; did NOT read {listed}" if left else ""
        self._reading.note(f"{holder}: read {read}{unread}")
        return chosen

    def _spooled(self, stream: Stream, stack: ExitStack) -> IO[bytes]:
        """An archive's index is at its end, so one that cannot seek is copied first."""
        file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        source: Any = stream if self._limit is None else self._limited(stream)
        shutil.copyfileobj(source, file)
        source.finish()
        return file

    def _limited(self, stream: Stream) -> Stream:
        def read(count: int) -> bytes:
            data = stream.pass_on(count)
            self._take(stream.name, len(data))
            return data

        return Stream(stream.name, read)

    def _take(self, name: str, size: int) -> None:
        self._taken += size
        if self._limit is not None and self._taken > self._limit:
            raise DataError(
                f"Shorten it. {name} is over the limit of {self._limit >> 20} MiB, uncompressed"
            )


def _shown(names: list[str]) -> list[str]:
    return sorted(name for name in names if not _HIDDEN.search(name))


def _to_read(names: list[str]) -> list[str]:
    """The files of reads; or if there are none, the sheets and lists; or the only file."""
    shown = _shown(names)
    chosen = [*filter(_READS.search, shown)] or [*filter(_SHEETS.search, shown)]
    return shown if len(shown) == 1 else chosen


def chosen_in(folder: str) -> list[str]:
    """The relative names of the files that are read if a folder is given."""
    return _to_read(_files_in(folder))


def _files_in(folder: str) -> list[str]:
    """The relative names of all that is in a folder and those below it. Links are not entered."""

    def fail(error: OSError) -> None:
        raise error

    names = []
    for root, folders, files in os.walk(folder, onerror=fail):
        links = [f"{name}/" for name in folders if os.path.islink(os.path.join(root, name))]
        start = os.path.relpath(root, folder).replace(os.sep, "/")
        names += [name if start == "." else f"{start}/{name}" for name in files + links]
    return names


def _entry(archive: zipfile.ZipFile, holder: str, name: str) -> Stream:
    file, whole = _unzipping(holder, archive.open, name), f"{holder}/{name}"
    return Stream(whole, lambda count: _unzipping(whole, file.read, count))


def _unzipping(name: str, action: Callable[[Any], Any], argument: Any) -> Any:
    try:
        return action(argument)
    except (*_ZIP_FAULTS, ValueError, OSError) as error:
        raise DataError(
            f"Copy it again, or unpack it yourself. {name} is a damaged or locked zip archive "
            f"or workbook ({error})"
        ) from None
