"""Parsing SAM, and the flags that it shares with BAM."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..alphabet import reverse_complement
from .parse_log import LineKind, ParseLog
from .reads import FlaggedRecord
from .source import CutShortError, Stream, malformed
from .text import text_lines

_HEADER = r"@(HD|SQ|RG|PG)\t[A-Za-z][A-Za-z0-9]:|@CO(\t|\Z)"
# Name, flags, reference, place, mapping quality, CIGAR, the mate's three, letters and qualities.
_ALIGNMENT = re.compile(
    r"([^\t]*)\t(\d{1,5})\t[^\t]+\t\d+\t\d+\t[0-9A-Z=*]+\t[^\t]+\t\d+\t[-+]?\d+"
    r"\t([A-Za-z=.]*|\*)\t([!-~]*)(\t|\Z)",
    re.ASCII,
)
_PAIRED, _REVERSED, _SECONDARY, _SUPPLEMENTARY = 0x1, 0x10, 0x100, 0x800


class Alignment(NamedTuple):
    """A SAM or BAM record. `qualities` are letters, as in FASTQ, and may be empty."""

    line: int
    name: str
    flags: int
    letters: str
    qualities: bytes


def is_sam(lines: list[str]) -> bool:
    """Tell SAM by its first lines. A FASTQ record may be named like a header, but has a '+'."""
    if not lines or any(line.startswith("+") for line in lines[1:3]):
        return False
    return bool(re.match(_HEADER, lines[0]) or _ALIGNMENT.match(lines[0]))


def records(stream: Stream, log: ParseLog) -> Iterator[FlaggedRecord]:
    log.remarks.append("read as SAM")
    return as_sequenced(_alignments(stream, log), log)


def as_sequenced(alignments: Iterable[Alignment], log: ParseLog) -> Iterator[FlaggedRecord]:
    """Yield each primary alignment's read, in the orientation in which it was sequenced."""
    repeats = 0
    try:
        for line, name, flags, letters, qualities in alignments:
            if flags & (_SECONDARY | _SUPPLEMENTARY):
                repeats += 1
                continue
            if flags & _REVERSED:
                letters, qualities = reverse_complement(letters), qualities[::-1]
            yield line, name, letters, qualities, bool(flags & _PAIRED)
    finally:
        if repeats:
            log.remarks.append(f"left out {repeats:,} further alignments of the same reads")


def _alignments(stream: Stream, log: ParseLog) -> Iterator[Alignment]:
    for number, line in enumerate(text_lines(stream), 1):
        text = line.rstrip(" \r\n")
        if text.startswith("@"):
            log.add(LineKind.HEADING, [number])
        elif alignment := _parsed(number, text):
            yield alignment
        elif text.strip() and not line.endswith(("\r", "\n")):
            raise CutShortError(f"{stream.name}, line {number}: the last record is cut short")
        elif text.strip():
            fault = "the file is SAM, and this is no whole record of it"
            raise malformed("Correct or remove the line", stream.name, number, fault)


def _parsed(number: int, text: str) -> Alignment | None:
    if not (fields := _ALIGNMENT.match(text)):
        return None
    letters, qualities = ("" if field == "*" else field for field in fields.group(3, 4))
    if qualities and len(qualities) != len(letters):
        return None
    return Alignment(number, fields[1], int(fields[2]), letters, qualities.encode())
