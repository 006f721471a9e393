"""Reading the files, or the sequences, that a user gives."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from ..arguments import brief
from ..containers import items_of
from ..errors import InputError, InputTypeError
from .listing import expanded
from .members import Members
from .parse_log import ReadOptions
from .reads import Reads
from .sequences import read_sequences
from .source import Stream
from .workbook import Workbook


@dataclass(frozen=True)
class InputSource:
    """The reads that a caller gave: paths, or the content of one file, or sequences."""

    paths: list[str] = field(default_factory=list)
    content: bytes | None = None
    sequences: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, value: Any) -> "InputSource":
        """Classify an argument. Alphanumeric items are sequences, unless they name files."""
        if isinstance(value, bytes | bytearray | memoryview):
            return cls(content=bytes(value))
        if isinstance(value, str | os.PathLike):
            return cls([os.fsdecode(value)])
        items = items_of("reads", value)
        if strange := [item for item in items if not isinstance(item, str | os.PathLike)][:1]:
            raise InputTypeError(
                f"reads must be paths, sequences or bytes, not {brief(strange[0])}"
            )
        alnum = [isinstance(item, str) and (item.strip().isalnum() or not item) for item in items]
        if all(alnum) and not all(map(os.path.exists, items)):
            return cls(sequences=[item.strip() for item in items])
        for item, is_alnum in zip(items, alnum, strict=True):
            if is_alnum and not os.path.exists(item):
                other = brief(items[alnum.index(False)])
                raise InputError(f"reads has a sequence and {other}, which is none: give one kind")
        return cls([*map(os.fsdecode, items)])

    @property
    def size(self) -> int | None:
        """Estimate the bytes, or return None for a pipe, which can be read only once."""
        if self.paths:
            return size_on_disk(self.paths)
        return len(self.content or b"") + sum(map(len, self.sequences))

    def __str__(self) -> str:
        return ", ".join(self.paths) or "What was given"


class Inputs:
    """A reader of sequence files that reports progress. `notes` says what was done with each."""

    def __init__(
        self,
        options: ReadOptions,
        progress: Callable[[Stream], None] = lambda stream: None,
    ) -> None:
        self.reading, self._progress = options, progress
        self.notes: list[str] = []
        self.members, options.note = Members(options), self.notes.append

    def reads(self, paths: list[str]) -> Iterator[Reads]:
        return self.of_contents(each for path in paths for each in self.members.of_path(path))

    def of_contents(self, contents: Iterable[Stream | Workbook]) -> Iterator[Reads]:
        for content in contents:
            for reads in read_sequences(content, self.reading):
                yield reads
                self.show_progress()

    def show_progress(self) -> None:
        self._progress(self.members.outer)


def size_on_disk(paths: list[str]) -> int | None:
    """Add up the files' bytes, or return None if one is a pipe, which can be read only once."""
    files = expanded(paths)
    regular = all(path != "-" and os.path.isfile(path) for path in files)
    return sum(map(os.path.getsize, files)) if regular else None
