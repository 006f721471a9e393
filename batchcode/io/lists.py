"""Lists: a sequence a line, alone or with a name and notes set apart by blanks."""

from collections.abc import Iterator
from enum import Enum, auto

from .columns import Rank, Row, is_prose, rank
from .notation import Notation
from .parse_log import LineKind, ParseLog, ReadOptions
from .reads import Record
from .source import Stream, malformed
from .text import text_lines

Line = tuple[int, str]
_REMEDY = "Put a comma or tab between the columns"


class Style(Enum):
    BARE = auto()  # All of a line is its sequence.
    NAMED = auto()  # A name comes first.
    COLUMNS = auto()  # Blanks are a sheet's delimiter.


def is_comment(line: str, options: ReadOptions) -> bool:
    """Tell whether a line is a comment. A name such as "#1" before a sequence starts none."""
    notation = options.notation
    return notation.is_comment(line) and not (line[1:2].isdigit() and notation.has_run(line))


def preamble(lines: list[Line], options: ReadOptions) -> list[Line]:
    """Return the titles and headings above the first sequence. `lines` has no comments."""
    notation = options.notation
    sizes = [len(notation.plain(line)) for _, line in lines if notation.is_sequence(line)]
    for count, (_, line) in enumerate(lines):
        headed = len(line) < 16 and rank(line) >= Rank.WEAK and not notation.degenerate(line)
        if headed or options.names_column(line):
            continue
        if any(map(notation.clearly_sequence, line.split())) or not is_prose(line, sizes, options):
            return lines[:count]
    return lines[: any(rank(line) >= Rank.WEAK for _, line in lines[:1])]


def style_of(above: list[Line], lines: list[Line], options: ReadOptions) -> Style:
    notation, column = options.notation, options.column
    rows = [_parts(line, notation) for _, line in lines]
    if column and column != "1" and not any(options.names_column(line) for _, line in above):
        return Style.COLUMNS
    parted = [parts for parts in rows if not _is_one_sequence(parts, options)]
    worded = any(_has_name(parts, notation) for parts in parted)
    if not worded and 2 * len(parted) <= len(rows):
        return Style.BARE
    headings = above[-1][1].split() if above else []
    even = {len(parts) for parts in rows} == {len(headings)}
    if column or (even and any(rank(heading) >= Rank.WEAK for heading in headings)):
        return Style.COLUMNS
    return Style.NAMED


def _has_name(parts: list[str], notation: Notation) -> bool:
    is_sequence = [notation.is_sequence(part) for part in parts]
    return any(is_sequence) and not all(is_sequence)


def _is_one_sequence(parts: list[str], options: ReadOptions) -> bool:
    notation = options.notation
    if len(parts) < 2:
        return True
    whole = notation.plain("".join(parts))
    if len(whole) == options.width and notation.exact(whole):
        return True
    return (
        notation.in_groups(parts)
        and notation.is_sequence(whole)
        and notation.maybe_sequence(parts[0])
    )


def _parts(line: str, notation: Notation) -> list[str]:
    """Split a line into words. A lone mark, such as 5', joins the letters beside it."""
    parts: list[str] = []
    opening = ""
    for word in line.split():
        if notation.plain(word):
            parts.append(opening + word)
            opening = ""
        elif (
            parts
            and not opening
            and notation.maybe_sequence(parts[-1])
            and word[:2] not in ("5'", "/5")
        ):
            parts[-1] += word
        else:
            opening += word
    return [*parts, opening] if opening else parts


def _lines(stream: Stream, first: int, options: ReadOptions, log: ParseLog) -> Iterator[Line]:
    for number, line in enumerate(map(str.strip, text_lines(stream)), first):
        if line and is_comment(line, options):
            log.add(LineKind.COMMENT, [number])
        elif line:
            yield number, line
        elif options.width:
            log.blanks.append(number)


def rows(stream: Stream, width: int, options: ReadOptions, log: ParseLog) -> Iterator[Row]:
    """Yield the lines as a sheet's rows. A row of data may have at most `width` cells."""
    for number, line in _lines(stream, 1, options, log):
        parts = _parts(line, options.notation)
        if len(parts) > width and any(map(options.notation.clearly_sequence, parts)):
            fault = f"it has {len(parts)} parts, and the first row of data has {width}"
            raise malformed(_REMEDY, stream.name, number, fault)
        yield number, parts


def width_of(lines: list[Line], options: ReadOptions) -> int:
    return len(_parts(lines[0][1], options.notation)) if lines else 0


def named_records(
    stream: Stream, first: int, options: ReadOptions, log: ParseLog
) -> Iterator[Record]:
    log.remarks.append("read a name and a sequence from each line")
    for number, line in _lines(stream, first, options, log):
        parts = _parts(line, options.notation)
        if _is_one_sequence(parts, options):
            yield number, "", "".join(parts)
            continue
        start, end = _find_sequence(parts, options.notation)
        if not _is_unambiguous(parts, start, end, options.notation):
            fault = "it is not clear which parts of it are the sequence"
            raise malformed(f"{_REMEDY}, or give --column", stream.name, number, fault)
        yield number, " ".join(parts[:start] or parts[end:]), "".join(parts[start:end])


def _find_sequence(parts: list[str], notation: Notation) -> tuple[int, int]:
    """Find the range of words that are the sequence: the last ones, or else a long one."""
    start = len(parts)
    while start > 1 and notation.is_sequence(parts[start - 1]):
        start -= 1
    if start < len(parts):
        return start, len(parts)
    long = next(
        (i for i, part in enumerate(parts) if notation.is_sequence(part, 8)), len(parts) - 1
    )
    return long, long + 1


def _is_unambiguous(parts: list[str], start: int, end: int, notation: Notation) -> bool:
    """Tell whether no word outside `start:end` could belong to the sequence, or be a second one."""
    if end - start > 1 and (start > 1 or not notation.in_groups(parts[start:end])):
        return False
    name = parts[0] if start else ""
    if notation.clearly_sequence(name) or (
        len(name) > 1 and name.isupper() and notation.exact(name)
    ):
        return False
    others = [*parts[1:start], *parts[end:]]
    return not any(part.isalpha() and notation.maybe_sequence(part) for part in others)
