"""Sequences over numbered lines: GenBank's and EMBL's records, and lines copied out of them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from .lists import is_comment
from .parse_log import LineKind, ParseLog, ReadOptions
from .reads import Record
from .source import CutShortError, Stream, malformed
from .text import MAX_RECORD_BYTES, text_lines, too_long

_RECORD = re.compile(r"LOCUS\s+(\S+).*\s(?:bp|aa)\b|ID   ([^\s;]+);?\s.*\b(?:BP|AA)\.\Z")
_SEQUENCE_FOLLOWS = re.compile(r"ORIGIN\b|SQ   ")
_NUMBER = re.compile(r"\d{1,12}", re.ASCII)
_REMEDY = "Correct the line, or give --column if each line is a sequence of its own"


class _NumberedLine(NamedTuple):
    """A line's letters, and the position of the first, from 1."""

    start: int
    letters: str

    @property
    def next_start(self) -> int:
        return self.start + len(self.letters)


def _numbered(line: str) -> _NumberedLine | None:
    """Parse a line. GenBank gives the first letter's position, and EMBL the last one's."""
    words = line.split()
    first = int(words.pop(0)) if words and _NUMBER.fullmatch(words[0]) else None
    last = int(words.pop()) if words and _NUMBER.fullmatch(words[-1]) else None
    if not (letters := "".join(words)).isalpha():
        return None
    if first is not None:
        return _NumberedLine(first, letters)
    return None if last is None else _NumberedLine(last - len(letters) + 1, letters)


def is_numbered(lines: list[str], options: ReadOptions) -> bool:
    """Tell by a text's first lines whether their numbers count letters, and not list items."""
    if options.column or options.width or not options.letters.isalpha():
        return False
    if any(map(_RECORD.match, lines)):
        return True
    pairs = [(a, b) for a, b in pairwise(map(_numbered, lines)) if a and b and b.start != 1]
    continued = sum(len(a.letters) > 1 and a.next_start == b.start for a, b in pairs)
    return 0 < len(pairs) <= 2 * continued


@dataclass
class _Sequence:
    """A record that is being read. One with a LOCUS or ID line is `framed`, and ends with //."""

    line: int
    name: str
    framed: bool = False
    parts: list[_NumberedLine] = field(default_factory=list)

    def record(self) -> Record:
        return self.line, self.name, "".join(part.letters for part in self.parts)

    def add(self, part: _NumberedLine, file: str, line: int) -> None:
        if self.parts and part.start != (expected := self.parts[-1].next_start):
            fault = f"its number puts it at letter {part.start:,}, and {expected:,} comes next"
            raise malformed(_REMEDY, file, line, fault)
        self.parts.append(part)
        if part.next_start - self.parts[0].start > MAX_RECORD_BYTES:
            raise too_long(file, self.line)


def records(stream: Stream, options: ReadOptions, log: ParseLog) -> Iterator[Record]:
    log.remarks.append("joined the numbered lines")
    current: _Sequence | None = None
    in_annotations = False  # Whether these lines stand between LOCUS and ORIGIN.
    for number, line in enumerate(map(str.strip, text_lines(stream)), 1):
        opening, part = _RECORD.match(line), _numbered(line)
        if opening or line == "//" or (line.startswith(">") and not in_annotations):
            yield from [current.record()] if current else []
            name = opening[1] or opening[2] if opening else line[1:]
            current = None if line == "//" else _Sequence(number, name, framed=bool(opening))
            in_annotations = bool(opening)
            if opening and "circular" in line.lower():
                log.remarks.append(f"the circular {name} is read as linear")
        elif in_annotations:
            log.add(LineKind.HEADING, [number])
            in_annotations = not _SEQUENCE_FOLLOWS.match(line)
        elif part:
            if current and current.parts and part.start == 1 and not current.framed:
                yield current.record()
                current = None
            current = current or _Sequence(number, "")
            current.add(part, stream.name, number)
        elif line and is_comment(line, options):
            log.add(LineKind.COMMENT, [number])
        elif line and (_may_be_letters(line, options) or (current and current.framed)):
            fault = "the lines around it are numbered letters, and it is not"
            raise malformed(_REMEDY, stream.name, number, fault)
        elif line:
            log.add(LineKind.TITLE, [number])
    if current and current.framed:
        raise CutShortError(f"{stream.name}, line {current.line}: the record does not end with //")
    yield from [current.record()] if current else []


def _may_be_letters(line: str, options: ReadOptions) -> bool:
    return options.notation.has_run(line) or options.notation.is_sequence(_NUMBER.sub("", line))
