"""The entries of zip and tar archives. Any number of them may be open at once, on any threads."""

import os
import tarfile
import threading
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import IO, Any

from .source import CutShortError, DamagedEndError, DataError, Stream, as_data_error


@dataclass
class Archive:
    """The index of an archive. `entries` has each file's name and a function that opens it.

    `links` names the entries that are no regular files, `size` is the uncompressed bytes of all,
    and `cut` says what is wrong after the last entry.
    """

    entries: list[tuple[str, Callable[[], Stream]]] = field(default_factory=list)
    links: list[str] = field(default_factory=list)
    size: int = 0
    cut: CutShortError | None = None


def open_zip(parent: str, file: IO[bytes]) -> Archive:
    # The entries share one position in the file, which `zipfile` does not guard while it opens one.
    lock = threading.Lock()

    def locked(name: str, action: Callable[[Any], Any], argument: Any) -> Any:
        what = f"{name} is a damaged or locked zip archive or workbook"
        with lock, as_data_error(f"Copy it again, or unpack it yourself. {what}"):
            return action(argument)

    zipped = locked(parent, zipfile.ZipFile, file)
    if min((entry.header_offset for entry in zipped.infolist()), default=0) > 0:
        raise DataError(
            f"Give each archive as a file of its own. {parent} has zip data before the first entry "
            "of its index, as archives do that were joined"
        )

    def opened(entry: zipfile.ZipInfo) -> Stream:
        inner, name = locked(parent, zipped.open, entry), f"{parent}/{entry.filename}"
        return Stream(name, partial(locked, name, inner.read))

    files = [entry for entry in zipped.infolist() if not entry.filename.endswith("/")]
    entries: list[Any] = [(entry.filename, partial(opened, entry)) for entry in files]
    return Archive(entries, size=sum(entry.file_size for entry in files))


def open_tar(parent: str, file: IO[bytes]) -> Archive:
    """Index a whole tar file. `tarfile` alone stops in silence at damage, a cut or a join."""
    archive, lock, size = Archive(), threading.Lock(), file.seek(0, os.SEEK_END)
    offset = 0
    while offset < size and (start := _next_header(file, offset)) is not None:
        entries, offset = _tar_entries(file, start)
        if not entries:
            archive.cut = DamagedEndError(f"{parent} is a damaged tar archive, at byte {start:,}")
            break
        for entry in entries:
            name = entry.name.removeprefix("./")
            if entry.isreg() and not entry.issparse():
                part = partial(_part, f"{parent}/{name}", file, lock, entry.offset_data, entry.size)
                archive.entries.append((name, part))
                archive.size += entry.size
            elif not entry.isdir():
                archive.links.append(name)
    if offset + tarfile.BLOCKSIZE > size:
        archive.cut = CutShortError(f"{parent} is cut short: it is tar, and lacks the end block")
    return archive


def _next_header(file: IO[bytes], offset: int) -> int | None:
    """Find the first block from `offset` on that is not all zeros."""
    file.seek(offset)
    while block := file.read(tarfile.BLOCKSIZE):
        if any(block):
            return offset
        offset += len(block)
    return None


def _tar_entries(file: IO[bytes], start: int) -> tuple[list[tarfile.TarInfo], int]:
    """List the consecutive entries from `start`, and return where the last one ends."""
    entries, end = [], start
    file.seek(start)
    try:
        tar = tarfile.TarFile(fileobj=file)
        while (entry := tar.next()) and entry.size >= 0 and tar.offset > end:
            entries.append(entry)
            end = tar.offset
    except (tarfile.TarError, ValueError, OverflowError):
        pass  # What is at `end` tells the caller whether this was a cut or damage.
    return entries, end


def _part(name: str, file: IO[bytes], lock: threading.Lock, start: int, size: int) -> Stream:
    done = 0

    def read(count: int) -> bytes:
        nonlocal done
        with lock:
            file.seek(start + done)
            data = file.read(min(count, size - done))
        if not data and done < size:
            raise CutShortError(f"{name} is cut short, after {done:,} of its {size:,} bytes")
        done += len(data)
        return data

    return Stream(name, read)
