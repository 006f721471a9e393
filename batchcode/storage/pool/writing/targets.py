"""Where a pool's strands go: a FASTA file, or the order sheet that a vendor takes."""

import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any, Protocol

from ....io.extras import optional
from ....io.output import FASTA, open_output, open_text_output, refuse_misnamed
from ....io.source import DataError
from ....kernels.strand_layout import NAME_DIGITS
from ....kernels.types import Bytes
from ..format import DESCRIPTION

_SHEET = re.compile(r"\.(xlsx|[ct]sv(\.gz)?)\Z", re.IGNORECASE)
_WORKBOOK_ROWS, _CELL_LETTERS = 1 << 20, 32_767


class Target(Protocol):
    def add(self, records: Bytes, names: list[str] | None = None) -> None:
        """Take FASTA records, a row each, which are named by numbers unless `names` are given."""


def is_sheet(path: str) -> bool:
    return bool(_SHEET.search(path))


def spec_path(path: str) -> str:
    """Name the spec that is saved beside a sheet or raw rows, which have no place for one."""
    return f"{path}.spec.json"


def pool_files(path: str) -> list[str]:
    """List the files that a pool is written to. An old spec beside a FASTA file is replaced."""
    refuse_misnamed(path, "FASTA", ".fasta, .csv, .tsv or .xlsx", *FASTA, "csv", "tsv", "xlsx")
    beside = is_sheet(path) or (path != "-" and os.path.exists(spec_path(path)))
    return [path, spec_path(path)] if beside else [path]


@contextmanager
def saving_spec(spec: str, paths: list[str]) -> Iterator[None]:
    """Save the spec in each path, if the block ends well."""
    with ExitStack() as stack:
        for path in paths:
            file = stack.enter_context(open_output(path))
            file.write(spec.encode() + b"\n")
            file.flush()  # So that a full disk shows before the block's output takes its name.
        yield


@contextmanager
def open_target(path: str, spec: str, opool: str | None = None) -> Iterator[Target]:
    """Open FASTA or a sheet, by the path's ending. Nothing appears unless the block ends well.

    With `opool`, a sheet is IDT's for oPools, which has that one name on every row.
    """
    with saving_spec(spec, pool_files(path)[1:]):
        if not is_sheet(path):
            with open_text_output(path) as file:
                yield FastaTarget(file, spec)
            return
        with (_workbook if path.lower().endswith(".xlsx") else _delimited)(path) as add_row:
            add_row("Pool name" if opool else "Name", "Sequence")
            yield _SheetTarget(add_row, opool)


class FastaTarget:
    """A FASTA file, whose first record has the spec in its description."""

    def __init__(self, file: IO[bytes], spec: str) -> None:
        self._file, self._description = file, DESCRIPTION + spec.encode()

    def add(self, records: Bytes, names: list[str] | None = None) -> None:
        if names is None and self._description:
            self.add(records[:1], [records[0, 1 : NAME_DIGITS + 1].tobytes().decode()])
            records = records[1:]
        if names is None:
            self._file.write(records.reshape(-1).data)
            return
        for name, record in zip(names, records, strict=True):
            letters = record[NAME_DIGITS + 1 :].tobytes()
            self._file.write(b">" + name.encode() + self._description + letters)
            self._description = b""


class ListTarget:
    """A list of the sequences, in memory."""

    def __init__(self) -> None:
        self.sequences: list[str] = []

    def add(self, records: Bytes, names: list[str] | None = None) -> None:
        self.sequences += records.tobytes().decode().split()[1::2]


class _SheetTarget:
    def __init__(self, add_row: Callable[[str, str], None], opool: str | None) -> None:
        self._add_row, self._opool = add_row, opool

    def add(self, records: Bytes, names: list[str] | None = None) -> None:
        lines = records.tobytes().decode().split()
        # A name that starts with a letter is one that no spreadsheet takes for a number.
        for name, letters in zip(names or [n[1:] for n in lines[::2]], lines[1::2], strict=True):
            self._add_row(self._opool or f"strand_{name.lstrip('0') or 0}", letters)


@contextmanager
def _delimited(path: str) -> Iterator[Callable[[str, str], None]]:
    delimiter = "\t" if path.lower().removesuffix(".gz").endswith(".tsv") else ","
    with open_text_output(path) as file:
        yield lambda name, letters: file.write(f"{name}{delimiter}{letters}\n".encode())


@contextmanager
def _workbook(path: str) -> Iterator[Callable[[str, str], None]]:
    openpyxl = optional("openpyxl", "xlsx", f"{path} is to be a workbook")
    book = openpyxl.Workbook(write_only=True)
    sheet, rows = book.create_sheet("Order"), iter(range(_WORKBOOK_ROWS))

    def add_row(name: str, letters: str) -> None:
        if next(rows, None) is None or len(letters) > _CELL_LETTERS:
            raise DataError(
                f"Write a .csv file. A workbook holds {_WORKBOOK_ROWS:,} rows of up to "
                f"{_CELL_LETTERS:,} letters, and this pool needs more"
            )
        sheet.append([name, letters])

    # `book.save` would leave its archive open after a failure, to fail again as it is collected.
    with open_output(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        try:
            yield add_row
            openpyxl.writer.excel.ExcelWriter(book, archive).save()
        except BaseException:
            _discard(sheet)
            raise


def _discard(sheet: Any) -> None:
    """Close and remove a sheet's temporary file. openpyxl has no public way to give up a sheet."""
    for close in (part.close for part in (sheet._rows, sheet._writer) if part):
        with suppress(Exception):  # Closing writes, and the first error is the one to report.
            close()
    if sheet._writer and os.path.exists(sheet._writer.out):
        sheet._writer.cleanup()
