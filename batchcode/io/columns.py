"""Which column of a sheet holds the sequences, and which of its first rows are not data.

A heading decides the column, and content only where there is none. Neither ever drops a row: below
the headings, whatever stands in the column is a sequence, and fails if it is not one.
"""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from .notation import is_hash_comment
from .parse_log import ReadOptions
from .source import DataError, ambiguous_title, malformed

Row = tuple[int, list[str]]

_ENDS = re.compile(r"[(\[]?[53]\W*(to)?\W*[53]\W*")  # As in "Sequence (5' to 3')".
_EXACT = re.compile(r"seq(uence)?s?|sequenz(en)?|secuencias?|\u5e8f\u5217")
_STRONG = re.compile(r"seq|motif|\u5e8f\u5217")
_WEAK = re.compile(
    r"oligo|primer|probe|guide|bases|strand|[dr]na|word|message|payload|read|site|recognition"
    r"|forward|reverse|\b(fwd|rev)\b"
)
_NAME = re.compile(r"name|\bid\b|label|enzyme")
_ABOUT = re.compile(r"length|number|count|type|\bno\b|#|well|note|descr|position|scale")


class NoColumnError(DataError):
    """An error for a sheet without the column to read. `has_sequences` if another holds some."""

    has_sequences = False


class Rank(IntEnum):
    """A grade of how surely a heading says that its column holds the sequences."""

    NONE = 0
    OTHER = 1  # A heading, but of something else.
    WEAK = 2
    STRONG = 3
    EXACT = 4


def rank(cell: str) -> Rank:
    if len(cell) >= 60:
        return Rank.NONE
    text = _folded(cell)
    bare = _ENDS.sub("", text).strip(" :#*")
    if _NAME.search(text) or _ABOUT.search(text.lstrip("#")):
        return Rank.OTHER
    if _EXACT.fullmatch(bare):
        return Rank.EXACT
    if _STRONG.search(text):
        return Rank.STRONG
    return Rank.WEAK if _WEAK.search(text) or (_ENDS.search(text) and not bare) else Rank.NONE


def _folded(cell: str) -> str:
    """Drop case and accents, and split snake_case and camelCase into words."""
    text = unicodedata.normalize("NFKD", re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", cell))
    return "".join(c for c in text.casefold() if not unicodedata.combining(c))


@dataclass
class SheetLayout:
    """The layout of a sheet: its `first` row of data, and the `top` row of headings, if any.

    `column` holds the sequences and `label` their names. `others` hold sequences too.
    """

    first: int
    top: int | None
    headings: list[str]
    column: int
    label: int | None
    others: list[int]


class SheetHead:
    """The first rows of a sheet, from which its layout is inferred."""

    def __init__(self, name: str, rows: list[Row], options: ReadOptions) -> None:
        self._name, self._rows, self._options = name, rows, options
        self._notation = options.notation
        self._width = max((len(cells) for _, cells in rows), default=0)
        self._grid = [cells + [""] * (self._width - len(cells)) for _, cells in rows]
        self._is_sequence = [
            [self._clearly_sequence(cell) for cell in cells] for cells in self._grid
        ]
        self._data = self._first_with(self._is_sequence)
        self._top = self._heading_row()
        if self._top is None and self._data == len(rows):  # Then short sequences must show it.
            self._is_sequence = [
                [self._notation.is_sequence(c) for c in cells] for cells in self._grid
            ]
            self._data = self._first_with(self._is_sequence)

    @property
    def headings(self) -> list[str]:
        return [""] * self._width if self._top is None else self._grid[self._top]

    def layout(self) -> SheetLayout:
        holding = [c for c in range(self._width) if self._holds(c)]
        choices = self._choices(holding)
        if len(choices) > 1 and (fitting := [c for c in choices if self._fits(c)]):
            choices = fitting
        if len(choices) != 1:
            raise self._no_choice(choices)
        column = choices[0]
        first = self._first_data_row(column)
        top = first - 1 if self._top is None and self._unknown_headings(first - 1) else self._top
        headings = [""] * self._width if top is None else self._grid[top]
        rest = [c for c in range(self._width) if c != column and any(r[c] for r in self._grid)]
        labels = [c for c in rest if _NAME.search(_folded(headings[c]))]
        others = [c for c in holding if c != column and self._has_own_sequences(c, column)]
        return SheetLayout(first, top, headings, column, next(iter(labels + rest), None), others)

    def _clearly_sequence(self, cell: str) -> bool:
        # In a large alphabet a heading is spelt with its letters too.
        return self._notation.clearly_sequence(cell) and not (len(cell) < 16 and rank(cell))

    def _first_with(self, marks: list[list[bool]]) -> int:
        return next((r for r, row in enumerate(marks) if any(row)), len(marks))

    def _is_numbered(self, row: int, column: int) -> bool:
        """Tell whether a cell differs from one below only in a number, as "oligo 1" does."""
        stem = re.sub(r"\d+", "0", self._grid[row][column])
        below = (cells[column] for cells in self._grid[row + 1 : row + 4])
        return "0" in stem and any(re.sub(r"\d+", "0", cell) == stem for cell in below)

    def _rank(self, row: int, column: int) -> Rank:
        return Rank.NONE if self._is_numbered(row, column) else rank(self._grid[row][column])

    def _heading_row(self) -> int | None:
        """Find the row of headings: of those above the data, the least like a title."""
        if (wanted := self._options.column) and not wanted.isdecimal():
            rows = (any(map(self._options.names_column, cells)) for cells in self._grid)
            return next((row for row, found in enumerate(rows) if found), None)
        scores = {}
        for row in range(self._data):
            cells, ranks = self._grid[row], [self._rank(row, c) for c in range(self._width)]
            filled, remark = sum(map(bool, cells)), cells[0].startswith("#")
            apt = any(
                ranks[c] >= Rank.WEAK and any(marks[c] for marks in self._is_sequence)
                for c in range(self._width)
            )
            if any(ranks) and ((apt and filled > 1) or not remark):
                scores[row] = (apt and filled > 1, not remark, filled, max(ranks), -row)
        return max(scores, key=scores.__getitem__, default=None)

    def _below(self, column: int) -> list[str]:
        start = self._data if self._top is None else self._top + 1
        return [cells[column] for cells in self._grid[start:] if cells[column]]

    def _holds(self, column: int) -> bool:
        """Tell whether a column holds sequences. Under a heading that says so, one will do."""
        cells, notation = self._below(column), self._notation
        if rank(self.headings[column]) >= Rank.WEAK:
            return any(len(cell) > 3 and notation.maybe_sequence(cell) for cell in cells)
        count = sum(marks[column] for marks in self._is_sequence)
        return 2 * count > len(cells) or any(notation.is_sequence(cell, 8) for cell in cells)

    def _has_own_sequences(self, other: int, column: int) -> bool:
        """Tell whether `other` has sequences of its own, and not just some from `column`."""
        both = any(marks[other] and marks[column] for marks in self._is_sequence)
        slipped = any(marks[column] for marks in self._is_sequence) and not both
        return rank(self.headings[other]) >= Rank.WEAK or not slipped

    def _fits(self, column: int) -> bool:
        sizes = {len(self._notation.plain(cell)) for cell in self._below(column)}
        return self._options.width in sizes

    def _choices(self, holding: list[int]) -> list[int]:
        """List the columns that could be meant."""
        if wanted := self._options.column:
            if wanted.isdecimal():
                return [c for c in [int(wanted) - 1] if 0 <= c < self._width]
            return [c for c, h in enumerate(self.headings) if self._options.names_column(h)]
        ranks = [rank(heading) for heading in self.headings]
        exact, strong, weak = (
            [c for c in range(self._width) if ranks[c] == level]
            for level in (Rank.EXACT, Rank.STRONG, Rank.WEAK)
        )
        if exact:
            return exact
        if strong:  # If it holds none and another column does, the user must say.
            return [c for c in strong if c in holding] or sorted(strong + holding)
        if backed := [c for c in weak if c in holding]:
            return backed
        return holding or [c for c in weak if any(map(self._notation.is_sequence, self._below(c)))]

    def _no_choice(self, choices: list[int]) -> DataError:
        remedy, wanted = "Give --column a heading, or a number from 1", self._options.column
        if choices:
            listed = describe_columns(choices[:6], self.headings)
            return DataError(f"{remedy}. {self._name} has several columns to choose from: {listed}")
        seen = self.headings if any(self.headings) or not self._grid else self._grid[0]
        found = f"no column {wanted}" if wanted else "no column of sequences"
        shown = ", ".join(repr(cell[:20]) for cell in seen[:8])
        error = NoColumnError(f"{remedy}. {self._name} has {found}; it starts with {shown}")
        error.has_sequences = any(map(any, self._is_sequence))
        return error

    def _first_data_row(self, column: int) -> int:
        row = 0 if self._top is None else self._top + 1
        while row < len(self._grid) and self._is_preamble(row, column):
            number, cells = self._rows[row]
            sure = is_hash_comment(cells[0]) or rank(self._grid[row][column]) >= Rank.WEAK
            if self._options.width and not sure:
                raise ambiguous_title(self._name, number, ", or give --column its heading")
            row += 1
        if self._options.width and self._top is not None and not self.headings[column]:
            number, fault = self._rows[self._top][0], "it may be the headings or an empty row"
            raise malformed("Give the column a heading", self._name, number, fault)
        return row

    def _is_preamble(self, row: int, column: int) -> bool:
        """Tell whether a row above the data is a title, a comment or more headings."""
        cells = self._grid[row]
        if row >= self._data:
            return False
        if cells[0].startswith("#") or self._rank(row, column) >= Rank.WEAK:
            return True
        if cells[column] and any(self._is_numbered(row, c) for c in range(self._width)):
            return False
        sizes = [len(self._notation.plain(cell)) for cell in self._below(column)]
        return self._top is None and is_prose(cells[column], sizes, self._options)

    def _unknown_headings(self, row: int) -> bool:
        return row >= 0 and sum(map(bool, self._grid[row])) > 1 and self._grid[row][0][:1] != "#"


def is_prose(text: str, sizes: list[int], options: ReadOptions) -> bool:
    """Tell whether a line above sequences of these `sizes` cannot be a faulty one of them."""
    notation, plain = options.notation, options.notation.plain(text)
    if not text:
        return True
    if notation.is_sequence(text) or not any(character.isalpha() for character in text):
        return False
    if notation.maybe_sequence(text) or notation.degenerate(plain):
        return 2 * len(plain) < min(sizes, default=0) and not text.isupper()
    return " " in text or not text.isupper() or len(plain) not in sizes


def describe_columns(columns: Iterable[int], headings: list[str]) -> str:
    """Name columns by their numbers from 1, and their headings if they have any."""
    named = {column: f" ({heading!r})" for column, heading in enumerate(headings) if heading}
    return " and ".join(f"column {column + 1}{named.get(column, '')}" for column in columns)
