"""Excel workbooks (.xlsx). openpyxl does the parsing."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any, NamedTuple

from ..wording import counted
from .columns import Row
from .source import DataError, as_data_error, malformed
from .text import visible

INDEX = "xl/workbook.xml"
_SHEET = re.compile(rb"<(\w+:)?sheet\s")
_STRICT = b"purl.oclc.org/ooxml/"
# A character that XML cannot hold, such as the carriage return of a line break in a cell.
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")


class Workbook(NamedTuple):
    """An open workbook: its file's name, and each sheet's name and rows."""

    name: str
    sheets: Iterator[tuple[str, Iterator[Row]]]


@contextmanager
def _parsing(name: str) -> Iterator[None]:
    message = f"Save it again, or as CSV. {name} is a damaged workbook"
    with as_data_error(message), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles that it would drop.
        yield


def sheets(name: str, file: IO[bytes]) -> Iterator[tuple[str, Iterator[Row]]]:
    """Yield the name and the rows of each sheet, hidden or not."""
    import openpyxl  # type: ignore[import-untyped]

    with _parsing(name):
        index = zipfile.ZipFile(file).read(INDEX)
        if _STRICT in index:
            raise DataError(
                f"Save it as an ordinary Excel workbook, or as CSV. {name} is a Strict Open XML "
                "workbook, which cannot be read"
            )
        books = [openpyxl.load_workbook(file, True, data_only=only) for only in (True, False)]
    # openpyxl leaves out a sheet that it cannot find, and does not say so.
    listed, found = len(_SHEET.findall(index)), len(books[0].sheetnames)
    values, formulas = (book.worksheets for book in books)
    if found < listed or not values:
        raise DataError(
            f"Save it again, or as CSV. {name} lists {counted(listed, 'sheet')}, and the cells of "
            f"{len(values)} can be read"
        )
    for sheet, written in zip(values, formulas, strict=True):
        title = f"{name} [{sheet.title}]" if len(values) > 1 else name
        yield title, _rows(title, sheet, written)


def _rows(name: str, sheet: Any, written: Any) -> Iterator[Row]:
    for each in (sheet, written):
        each.reset_dimensions()  # Some programs record too small a size, which would hide rows.
    pairs, number = zip(sheet.iter_rows(), written.iter_rows(), strict=True), 0
    while True:
        with _parsing(name):
            pair, number = next(pairs, None), number + 1
        if pair is None:
            return
        for cell, source in zip(*pair, strict=True):
            # A formula that gave empty text has the type "str".
            if cell.value is None and source.value is not None and cell.data_type != "str":
                remedy = "Open the workbook in a spreadsheet program, and save it"
                raise malformed(remedy, name, number, "a formula's result was never stored")
        texts = ("" if cell.value is None else str(cell.value) for cell in pair[0])
        yield number, [visible(_ESCAPE.sub(lambda m: chr(int(m[1], 16)), text)) for text in texts]
