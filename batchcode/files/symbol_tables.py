"""Tables with one symbol in each cell, as a matrix is saved. Each row is a sequence."""

from collections.abc import Iterable, Iterator

from .account import Account, Kind, Reading
from .columns import Rank, Row, rank
from .reads import Record
from .source import malformed


def _letters_by_cell(reading: Reading) -> dict[str, str]:
    """Raw rows may have the symbols' numbers too, as an array has."""
    letters = reading.letters
    numbers = {str(n): letter for n, letter in enumerate(letters)} if reading.width else {}
    return numbers | {letter: letter for letter in letters.swapcase() + letters}


def _filled_part(cells: list[str]) -> list[str]:
    return cells[: max(column for column, cell in enumerate(cells, 1) if cell)]


def first_row(start: list[Row], reading: Reading) -> int | None:
    """Where the symbols start in these first rows of a sheet, if it is such a table."""
    if reading.column or reading.width == 1:
        return None
    known = _letters_by_cell(reading)
    for index, cells in enumerate(_filled_part(cells) for _, cells in start):
        if cells[0].startswith("#") and "#" not in known:
            continue
        symbols = sum(cell in known for cell in cells)
        single = all(len(cell) == 1 or cell in known for cell in cells)
        # A row that numbers the columns is no data, unless the alphabet is large enough for that.
        counting = any(cells == [str(n + one) for n in range(len(cells))] for one in (0, 1))
        if (
            len(cells) > 1
            and single
            and symbols > (len(cells) - 1 if counting else len(cells) // 2)
        ):
            return index
        if symbols and not counting:
            return None
        if any(rank(cell) is Rank.EXACT or reading.notation.telling(cell) for cell in cells):
            return None
    return None


def records(
    rows: Iterable[Row], first: int, reading: Reading, account: Account
) -> Iterator[Record]:
    account.remarks.append("read a symbol from each cell")
    known, headed = _letters_by_cell(reading), False
    for index, (number, cells) in enumerate(rows):
        if cells[0].startswith("#") and "#" not in known:
            account.add(Kind.COMMENT, [number])
        elif index >= first:
            letters = [known.get(cell, cell) for cell in _filled_part(cells)]
            for column in (c for c, letter in enumerate(letters) if len(letter) != 1):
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
            account.add(Kind.HEADING if heads else Kind.TITLE, [number])
