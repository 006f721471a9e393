"""Sheets: rows of cells, of which one column holds the sequences."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from . import symbol_tables
from .columns import Row, SheetHead, SheetLayout, describe_columns
from .notation import is_hash_comment
from .parse_log import LineKind, ParseLog, ReadOptions
from .reads import Record
from .source import Stream, malformed
from .text import MAX_RECORD_BYTES, text_lines

DELIMITERS = "\t,;|"
SAMPLE_ROWS = 200


def delimiter_of(lines: list[str], options: ReadOptions, choices: str = DELIMITERS) -> str | None:
    """Choose the delimiter that sets the most sequences apart, or None for a list."""
    notation = options.notation

    def score(delimiter: str) -> tuple[int, int]:
        rows = [
            [cell.strip('" \t') for cell in line.split(delimiter)]
            for line in lines
            if delimiter in line.strip(" ")
            and (delimiter != "\t" or "\t" in line.strip())
            and not (line.lstrip().startswith("#") and not notation.has_run(line))
        ]
        parted = sum(any(map(notation.is_sequence, cells)) for cells in rows)
        most = 2 * len(rows) > sum(not line.lstrip().startswith("#") for line in lines)
        # A few lines make a sheet only if they hold sequences, and are no comments after a ";".
        if not most and all(
            not cells[0] or not any(map(notation.clearly_sequence, cells)) for cells in rows
        ):
            return 0, 0
        return parted, len(rows)

    best = max(choices, key=score)
    if score(best) > (0, 0):
        return best
    return choices[0] if any(line.lstrip().startswith('"') for line in lines) else None


def csv_rows(stream: Stream, delimiter: str, options: ReadOptions) -> Iterator[Row]:
    """Yield every row, with the number of the line that it starts on."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_RECORD_BYTES))
    reader, number = csv.reader(text_lines(stream), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > number:
                swallowed = (line for cell in cells for line in cell.splitlines()[1:])
                if any(delimiter in line and options.notation.has_run(line) for line in swallowed):
                    fault = "a quote that opens here takes in the rows after it"
                    raise malformed("Close or remove the quote", stream.name, number, fault)
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        fault = f"the row is not CSV ({error})"
        raise malformed("Correct the row", stream.name, number, fault) from None


def filled(rows: Iterable[Row], blanks: list[int] | None = None) -> Iterator[Row]:
    """Yield the rows that are neither empty nor Markdown's rules, with their cells stripped.

    The numbers of the empty rows are added to `blanks`.
    """
    for number, cells in rows:
        cells = [cell.strip() for cell in cells]
        if any(cells) and not all(re.fullmatch(r"(:?-{3,}:?)?", cell) for cell in cells):
            yield number, cells
        elif blanks is not None and not any(cells):
            blanks.append(number)


def records(rows: Iterable[Row], options: ReadOptions, log: ParseLog) -> Iterator[Record]:
    """Yield a record for each row of data, and log every other row."""
    rest = filled(rows, log.blanks if options.width else None)
    start = list(islice(rest, SAMPLE_ROWS))
    if (first := symbol_tables.first_row(start, options)) is not None:
        yield from symbol_tables.records(chain(start, rest), first, options, log)
        return
    layout = SheetHead(log.file, start, options).layout()
    log.remarks.append(f"read {describe_columns([layout.column], layout.headings)}")
    unread = {*layout.others}
    for row, (number, cells) in enumerate(start[: layout.first]):
        kind = LineKind.COMMENT if cells[0].startswith("#") else LineKind.TITLE
        log.add(LineKind.HEADING if row == layout.top else kind, [number])
    for number, cells in chain(start[layout.first :], rest):
        cell = cells[layout.column] if layout.column < len(cells) else ""
        if kind_of_row := _other_than_data(cell, cells, layout, options):
            log.add(kind_of_row, [number])
            continue
        unread.update(_other_sequences(number, cell, cells, layout, options, log.file))
        sequence = "".join(cell.split())
        if not sequence:
            log.add(LineKind.EMPTY, [number])
            continue
        if sequence != cell:
            log.add(LineKind.BLANKS, [number])
        named = layout.label is not None and layout.label < len(cells)
        yield number, cells[layout.label or 0] if named else "", sequence
    if unread:
        columns = describe_columns(sorted(unread), layout.headings)
        log.remarks.append(f"did NOT read the sequences in {columns}, which --column selects")
        if not options.column:
            options.unread(f"{columns} of {log.file}, unless --column says which to check")


def _other_than_data(
    cell: str, cells: list[str], layout: SheetLayout, options: ReadOptions
) -> LineKind | None:
    remark = is_hash_comment(cells[0]) and not cells[0][1:2].isdigit()
    if remark and not (layout.column and options.notation.maybe_sequence(cell)):
        return LineKind.COMMENT
    repeated = layout.top is not None and [*filter(None, cells)] == [*filter(None, layout.headings)]
    return LineKind.HEADING if repeated else None


def _other_sequences(
    number: int, cell: str, cells: list[str], layout: SheetLayout, options: ReadOptions, file: str
) -> Iterator[int]:
    """Yield the columns in which a row has sequences that the first rows did not show.

    A row is refused if its own sequence may stand in another column, as after a stray delimiter.
    """
    if not cell and options.width:
        fault = f"the row has no sequence in column {layout.column + 1}, which would shift the rest"
        raise malformed("Fill it in, or remove the row", file, number, fault)
    for column, other in enumerate(cells):
        if column == layout.column or column in layout.others:
            continue
        headed = column < len(layout.headings) and layout.headings[column]
        if (
            len(cell) < 4
            and options.notation.has_run(other)
            and (column != layout.label or not cell)
        ):
            stray = not options.notation.is_sequence(cell) or not headed
        else:
            stray = not headed and not options.column and options.notation.is_sequence(other, 8)
        if stray:
            fault = (
                f"column {column + 1} holds a sequence, and the others are in column "
                f"{layout.column + 1}"
            )
            raise malformed("Line the row up with the rest, or give --column", file, number, fault)
        if options.notation.has_run(other) and options.notation.is_sequence(other, 8):
            yield column
