"""The options for reading files, and the log of the lines that were not plain sequences."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

from ..kernels.types import Integers
from .notation import Notation
from .reads import Reads

_SHOWN = 4
_notation = lru_cache(maxsize=8)(Notation)


class LineKind(Enum):
    TITLE = "title"
    HEADING = "headings"
    COMMENT = "comment"
    EMPTY = "no sequence"
    BLANKS = "blanks inside closed up"
    MARKS = "marks taken off, or U and T read alike"


@dataclass
class ReadOptions:
    """The options for reading sequence files.

    `letters` is the alphabet. `column` is a heading or a number from 1. `width` is the length of
    raw rows, among which any doubt is an error, since their order matters. Without `tidy`, vendors'
    marks stay on. With several `threads`, a file is read and decompressed ahead of its parsing.
    `folder` takes the copy of an archive that cannot seek. Relative paths start from `base`.

    `note` is told what was done, and `unread` of sequences that are left out, unless `column` chose
    others. `choose` replaces `listing.to_read`. `preview` is shown each batch before it is tidied,
    and may still change `letters`.
    """

    letters: str
    column: str | None = None
    backend: str = "auto"
    width: int | None = None
    tidy: bool = True
    threads: int = 1
    folder: str | None = None
    base: str = ""
    note: Callable[[str], None] = lambda text: None
    unread: Callable[[str], None] = lambda text: None
    choose: Callable[[list[str]], list[str]] | None = None
    preview: Callable[[Reads], None] = lambda reads: None

    @property
    def notation(self) -> Notation:
        return _notation(self.letters)

    def names_column(self, heading: str) -> bool:
        """Tell whether `column` is this heading."""
        return self.column is not None and heading.casefold() == self.column.strip().casefold()


class ParseLog:
    """A log of the skipped and changed lines of a file, a sheet, or a span of `length` lines.

    `blanks` are blank lines among raw rows that have not been looked at yet.
    """

    def __init__(self, file: str) -> None:
        self.file, self.length = file, 0
        self.remarks: list[str] = []
        self.blanks: list[int] = []
        self._counts: dict[LineKind, int] = {}
        self._lines: dict[LineKind, list[int]] = {}

    def add(self, kind: LineKind, lines: Sequence[int] | Integers) -> None:
        if len(lines):
            self._counts[kind] = self._counts.get(kind, 0) + len(lines)
            shown = self._lines.setdefault(kind, [])
            shown += map(int, lines[: _SHOWN - len(shown)])

    def extend(self, span: "ParseLog") -> None:
        """Append the log of the span that follows this one."""
        for kind, lines in span._lines.items():
            self.add(kind, [self.length + line for line in lines])
            self._counts[kind] += span._counts[kind] - len(lines)
        self.length += span.length

    def tell(self, options: ReadOptions) -> None:
        parts = [*self.remarks, *(self._listed(kind) for kind in LineKind if kind in self._counts)]
        if parts:
            options.note(f"{self.file}: {'; '.join(parts)}")

    def _listed(self, kind: LineKind) -> str:
        count, shown = self._counts[kind], ", ".join(map(str, self._lines[kind]))
        if count == 1:
            return f"line {shown}: {kind.value}"
        if count > _SHOWN:
            shown += ", ..."
        return f"{count:,} lines ({shown}): {kind.value}"
