"""Tables with one symbol in each cell, as a matrix is saved. Each row is a sequence."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache, partial

from .columns import Rank, Row, rank
from .parse_log import LineKind, ParseLog, ReadOptions
from .reads import Record
from .source import ambiguous_title, malformed


def _letter(cell: str, options: ReadOptions) -> str:
    """Return the letter that a cell stands for, or else the cell.

    Raw rows may have the symbols' numbers, as an array has, and those may be written as 2.0.
    """
    if options.width and not _is_symbol(cell, options):
        with suppress(ValueError):
            if (number := float(cell)).is_integer() and 0 <= number < len(options.letters):
                return options.letters[int(number)]
    return cell


def _is_symbol(text: str, options: ReadOptions) -> bool:
    return len(text) == 1 and options.notation.exact(text)


def _filled_part(cells: list[str]) -> list[str]:
    return cells[: max(column for column, cell in enumerate(cells, 1) if cell)]


def first_row(start: list[Row], options: ReadOptions) -> int | None:
    """Find the first row of symbols in a sheet's head, or return None if it is no such table."""
    if options.column or options.width == 1:
        return None
    for index, cells in enumerate(_filled_part(cells) for _, cells in start):
        if options.notation.is_comment(cells[0]):
            continue
        symbols = sum(_is_symbol(_letter(cell, options), options) for cell in cells)
        if symbols < len(cells):
            if any(
                rank(cell) is Rank.EXACT or options.notation.clearly_sequence(cell)
                for cell in cells
            ):
                return None
            if any(cells == [str(n + one) for n in range(len(cells))] for one in (0, 1)):
                continue  # It numbers the columns.
        if symbols:
            return index if symbols > max(1, len(cells) // 2) else None
    return None


def records(
    rows: Iterable[Row], first: int, options: ReadOptions, log: ParseLog
) -> Iterator[Record]:
    log.remarks.append("read a symbol from each cell")
    letter, headed = lru_cache(1024)(partial(_letter, options=options)), False
    for index, (number, cells) in enumerate(rows):
        if options.notation.is_comment(cells[0]):
            log.add(LineKind.COMMENT, [number])
        elif index >= first:
            letters = [*map(letter, _filled_part(cells))]
            for column in (c for c, each in enumerate(letters) if len(each) != 1):
                fault = f"column {column + 1} has {letters[column][:20]!r}, and not one symbol"
                raise malformed("Correct the cell", log.file, number, fault)
            yield number, "", "".join(letters)
        else:
            names = [*filter(None, cells)]
            heads = len(set(names)) == len(names) > 1 and not headed
            if options.width and not heads:
                raise ambiguous_title(log.file, number)
            headed |= heads
            log.add(LineKind.HEADING if heads else LineKind.TITLE, [number])
