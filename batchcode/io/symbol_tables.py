"""Tables with one symbol in each cell, as a matrix is saved. Each row is a sequence."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache, partial

from .columns import Rank, Row, rank
from .notation import is_remark
from .parse_log import LineKind, ParseLog, ReadOptions
from .reads import Record
from .source import malformed


def _letter(cell: str, reading: ReadOptions) -> str:
    """The letter that a cell stands for, or else the cell.

    Raw rows may have the symbols' numbers, as an array has, and those may be written as 2.0.
    """
    if reading.width and not _is_symbol(cell, reading):
        with suppress(ValueError):
            if (number := float(cell)).is_integer() and 0 <= number < len(reading.letters):
                return reading.letters[int(number)]
    return cell


def _is_symbol(text: str, reading: ReadOptions) -> bool:
    return len(text) == 1 and reading.notation.exact(text)


def _filled_part(cells: list[str]) -> list[str]:
    return cells[: max(column for column, cell in enumerate(cells, 1) if cell)]


def _is_comment(cells: list[str], reading: ReadOptions) -> bool:
    return is_remark(cells[0]) and "#" not in reading.letters


def first_row(start: list[Row], reading: ReadOptions) -> int | None:
    """Where the symbols start in these first rows of a sheet, if it is such a table."""
    if reading.column or reading.width == 1:
        return None
    for index, cells in enumerate(_filled_part(cells) for _, cells in start):
        if _is_comment(cells, reading):
            continue
        symbols = sum(_is_symbol(_letter(cell, reading), reading) for cell in cells)
        if symbols < len(cells):
            if any(rank(cell) is Rank.EXACT or reading.notation.telling(cell) for cell in cells):
                return None
            if any(cells == [str(n + one) for n in range(len(cells))] for one in (0, 1)):
                continue  # It numbers the columns.
        if symbols:
            return index if symbols > max(1, len(cells) // 2) else None
    return None


def records(
    rows: Iterable[Row], first: int, reading: ReadOptions, account: ParseLog
) -> Iterator[Record]:
    account.remarks.append("read a symbol from each cell")
    letter, headed = lru_cache(1024)(partial(_letter, reading=reading)), False
    for index, (number, cells) in enumerate(rows):
        if _is_comment(cells, reading):
            account.add(LineKind.COMMENT, [number])
        elif index >= first:
            letters = [*map(letter, _filled_part(cells))]
            for column in (c for c, each in enumerate(letters) if len(each) != 1):
                fault = f"column {column + 1} has {letters[column][:20]!r}, and not one symbol"
                raise malformed("Mend the cell", account.file, number, fault)
            yield number, "", "".join(letters)
        else:
            names = [*filter(None, cells)]
            heads = len(set(names)) == len(names) > 1 and not headed
            if reading.width and not heads:
                remedy = "Start the line with # if it is a title"
                raise malformed(remedy, account.file, number, "it may be a title or a row of data")
            headed |= heads
            account.add(LineKind.HEADING if heads else LineKind.TITLE, [number])
