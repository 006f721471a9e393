"""Reading sequences from a file of any format."""

from collections.abc import Callable, Iterable, Iterator

from . import table
from .columns import NoColumnError, Row
from .formats import TEXT, identify
from .parse_log import LineKind, ParseLog, ReadOptions
from .reads import Reads, Record, batches
from .source import DataError, Stream, malformed
from .text import as_text
from .workbook import Workbook

# Turns a sheet's rows into records, as `table.records` does.
RowReader = Callable[[Iterable[Row], ReadOptions, ParseLog], Iterator[Record]]


def read_sequences(member: Stream | Workbook, options: ReadOptions) -> Iterator[Reads]:
    """Yield batches of reads. A truncated file raises its error after its last whole record."""
    if isinstance(member, Workbook):
        yield from read_workbook(member, options, table.records)
        return
    log, found_format = ParseLog(member.name), identify(member)
    stream = as_text(member) if found_format is TEXT else member
    found = found_format.reader_for(member.name)(stream, options, log)
    try:
        yield from tidied(found, options, log)
    except DataError:
        if not stream.peek(1):
            stream.finish()  # A cut explains a fault at the very end.
        raise
    finally:
        log.tell(options)
    stream.finish()


def read_workbook(book: Workbook, options: ReadOptions, read_rows: RowReader) -> Iterator[Reads]:
    """Read every sheet that has sequences, and note the others."""
    faults, read = [], 0
    for name, rows in book.sheets:
        log = ParseLog(name)
        try:
            yield from tidied(batches(name, read_rows(rows, options, log)), options, log)
        except NoColumnError as fault:
            faults.append(fault)
            lacks = f"column {options.column}" if options.column else "column of sequences"
            options.note(f"{name}: NOT read, as it has no {lacks}")
            if fault.has_sequences:
                options.unread(f"{name}, which has no {lacks}")
            continue
        log.tell(options)
        if (read := read + 1) > 1 and options.width:
            raise DataError(
                f"Keep the rows on one sheet. {book.name} has sequences on several, and with "
                "--raw their order matters"
            )
    if faults and not read:
        raise faults[0]


def tidied(found: Iterable[Reads], options: ReadOptions, log: ParseLog) -> Iterator[Reads]:
    """Take vendors' marks off each batch, log its empty records, and refuse gaps in raw rows."""
    previous = None
    for reads in found:
        if options.width:
            _refuse_blank_rows(previous or int(reads.lines[0]), int(reads.lines[-1]), log)
            previous = int(reads.lines[-1])
        options.preview(reads)
        if options.tidy:
            reads, changed = reads.tidied(options.notation)
            log.add(LineKind.MARKS, reads.lines[changed])
        log.add(LineKind.EMPTY, reads.lines[reads.lengths == 0])
        yield reads


def _refuse_blank_rows(first: int, last: int, log: ParseLog) -> None:
    """Refuse a blank line between two lines of raw rows, since it may be a lost row."""
    for number in (number for number in log.blanks if first < number < last):
        fault = "it is blank and stands between rows, so all later ones would shift"
        raise malformed("Fill the line in, or remove it", log.file, number, fault)
    log.blanks[:] = [number for number in log.blanks if number > last]
