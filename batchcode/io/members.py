"""What a path holds: one file, the files of a folder or an archive, or a workbook's sheets."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

from . import listing, workbook
from .archives import Archive
from .compression import uncompressed
from .formats import XLSX, ZIP, FormatKind, identify
from .parse_log import ReadOptions
from .source import CutShortError, DataError, Stream, open_stream
from .workbook import Workbook

_DOCUMENT_PARTS = {"mimetype", "[Content_Types].xml"}


@dataclass(frozen=True)
class Member:
    """One input file, on disk or in an archive. `opened` yields its content as a single item.

    It may be opened again. If it can be read only `once`, earlier streams may only be peeked at.
    """

    name: str
    opened: Callable[[], Iterator[Stream | Workbook]]
    once: bool = False


class Members:
    """An opener of files, folders and archives. `outer` is the file on disk that is being read.

    `unread` names the visible files of folders and archives that were skipped. `limit` bounds the
    uncompressed bytes of all files together.
    """

    def __init__(self, options: ReadOptions, limit: int | None = None) -> None:
        self._options, self._limit, self._taken = options, limit, 0
        self.outer = Stream("", bytes)
        self.unread: set[str] = set()

    def files(self, path: str) -> list[str]:
        """List the files that are read in a folder, or else the path itself."""
        if path != "-" and os.path.isdir(os.path.join(self._options.base, path)):
            return [os.path.join(path, name) for name in self._chosen(path, listing.files_in(path))]
        listing.refuse_signal([path])
        return [path]

    def of_path(self, path: str) -> Iterator[Stream | Workbook]:
        """Yield each file's content. Each must be read before the next is taken."""
        for each in self.files(path):
            with open_stream(each, self._options.base) as self.outer:
                yield from self.of_stream(self.outer)

    def of_stream(self, outer: Stream) -> Iterator[Stream | Workbook]:
        with ExitStack() as stack:
            for member in self.in_stream(outer, stack):
                yield from member.opened()

    def is_plain(self, path: str) -> bool:
        """Tell whether a path is a file that another process could open too, and no archive."""
        own = path == "-" or os.path.abspath(path).startswith(("/dev/fd/", "/dev/std", "/proc/"))
        if own or not os.path.isfile(path):
            return False
        with suppress(CutShortError), open_stream(path) as outer:
            return not _is_archive(uncompressed(outer))
        return False

    def of_plain(self, path: str) -> Member:
        return Member(path, partial(self.of_path, path))

    def in_file(self, path: str, stack: ExitStack) -> list[Member]:
        """List a file's members, to be opened in any order. Only archives and pipes stay open."""
        with ExitStack() as own:
            self.outer = own.enter_context(open_stream(path))
            stream = uncompressed(self.outer)
            if path != "-" and self.outer.file and not _is_archive(stream):
                return [self.of_plain(path)]
            members = self.in_stream(stream, own)
            stack.push(own.pop_all())
        return members

    def in_stream(self, outer: Stream, stack: ExitStack, nested: bool = False) -> list[Member]:
        stream = uncompressed(outer)
        name, found = stream.name, identify(stream)
        if found.kind is not FormatKind.ARCHIVE:
            plain = self._limited(stream)
            return [Member(name, lambda: iter([plain]), once=True)]
        file, cut = (stream.file, None) if stream.file else self._spooled(stream, stack)
        if cut and found is ZIP:
            raise cut
        archive = found.reader_for(name)(name, file)
        names = [entry for entry, _ in archive.entries]
        if found is ZIP and workbook.INDEX in names:
            self._take(name, archive.size)
            sheets = partial(XLSX.reader_for(name), name, file)
            return [Member(name, lambda: iter([Workbook(name, sheets())]))]
        if nested or len(set(names)) < len(names) or _DOCUMENT_PARTS & {*names}:
            raise DataError(
                f"Unpack it, or save it as .xlsx or CSV. {name} is an archive or document of a "
                "kind that cannot be read"
            )
        archive.cut = cut or archive.cut
        return self._in_archive(name, archive)

    def _in_archive(self, parent: str, archive: Archive) -> list[Member]:
        entries, cut = dict(archive.entries), archive.cut

        def opened(name: str) -> Iterator[Stream | Workbook]:
            with ExitStack() as stack:
                yield from self.in_stream(entries[name](), stack, nested=True)[0].opened()

        def broken_end() -> Iterator[Stream]:
            assert cut is not None
            raise cut

        if cut and not listing.to_read([*entries]):
            return [Member(parent, broken_end)]
        chosen = self._chosen(parent, [*entries], archive.links)
        members = [Member(f"{parent}/{name}", partial(opened, name)) for name in chosen]
        return [*members, Member(parent, broken_end)] if cut else members

    def _chosen(self, parent: str, names: list[str], links: list[str] | None = None) -> list[str]:
        shown, chosen = listing.shown(names), (self._options.choose or listing.to_read)(names)
        left = listing.listed(sorted({*names, *(links or [])} - set(chosen)))
        unread = [f"{parent}/{name}" for name in sorted({*shown} - {*chosen})]
        self.unread.update(unread)
        if not chosen:
            listing.refuse_signal(unread)
            seen = f"only {left}" if left else "no file"
            raise DataError(f"Name the files of sequences themselves. {parent} holds {seen}")
        if self._options.width and len(shown) > 1:
            raise DataError(
                f"Name the files one by one, in their order. {parent} holds {len(shown):,} files, "
                "and with --raw the order of rows matters"
            )
        read = chosen[0] if len(chosen) == 1 else f"{len(chosen):,} files"
        self._options.note(f"{parent}: read {read}" + (f"; did NOT read {left}" if left else ""))
        return chosen

    def _spooled(self, stream: Stream, stack: ExitStack) -> tuple[IO[bytes], CutShortError | None]:
        """Copy an archive that cannot seek to a temporary file. Also return its cut, if any."""
        file = stack.enter_context(tempfile.TemporaryFile(dir=self._options.folder))  # noqa: SIM115
        source: Any = self._limited(stream)
        shutil.copyfileobj(source, file)
        try:
            source.finish()
        except CutShortError as cut:
            return file, cut
        return file, None

    def _limited(self, stream: Stream) -> Stream:
        def read(count: int) -> bytes:
            data = stream.pass_on(count)
            self._take(stream.name, len(data))
            return data

        return stream if self._limit is None else Stream(stream.name, read)

    def _take(self, name: str, size: int) -> None:
        self._taken += size
        if self._limit is not None and self._taken > self._limit:
            raise DataError(
                f"Shorten it. {name} is over the limit of {self._limit >> 20} MiB, uncompressed"
            )


def _is_archive(stream: Stream) -> bool:
    return identify(stream).kind is FormatKind.ARCHIVE
