"""CSV and TSV sheets with a column of sequences."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from . import source
from .lines import MAX_RECORD_BYTES, Reads, too_long
from .source import DataError, Stream, malformed, without_strays

Row = tuple[int, list[str]]

DELIMITERS = "\t,;|"
HEADING = re.compile(r"seq|oligo|bases|strand|dna|motif|word|message|read", re.IGNORECASE)
_NOT_SEQUENCE = re.compile(r"name|\bid\b|_id|length|number|count|type", re.IGNORECASE)
_SAMPLE_ROWS = 200


def read_table(stream: Stream, sample: str, letters: str, column: str | None) -> Iterator[Reads]:
    """`sample` is the start of the text, and `column` a heading or a number from 1."""
    lines = sample.splitlines()[:_SAMPLE_ROWS]
    # The delimiter that sets the most sequences apart, and of those the one on the most lines.
    delimiter = max(
        DELIMITERS,
        key=lambda d: (
            sum(any(_spelt(c.strip('" '), letters) for c in line.split(d)) for line in lines),
            sum(d in line for line in lines),
        ),
    )
    rows = _rows(stream, delimiter)
    start = list(islice(rows, _SAMPLE_ROWS))
    first, index, label = _layout(stream.name, start, letters, column)
    numbers, names, sequences, size = [], [], [], 0
    for number, cells in chain(start[first:], rows):
        sequence = "".join(cells[index].split()) if index < len(cells) else ""
        if not sequence:
            fault = f"the row has no sequence in column {index + 1}: fill it in, or remove the row"
            raise malformed(stream.name, number, fault)
        numbers.append(number)
        names.append(cells[label].encode() if label is not None and label < len(cells) else b"")
        sequences.append(sequence.encode())
        size += len(sequence) + len(names[-1]) + 64
        if size >= source.BLOCK_BYTES:
            yield _reads(stream.name, numbers, names, sequences)
            numbers, names, sequences, size = [], [], [], 0
    if numbers:
        yield _reads(stream.name, numbers, names, sequences)


def _lines(stream: Stream) -> Iterator[str]:
    rest, count = b"", 0
    while data := stream.read(source.BLOCK_BYTES):
        *whole, rest = (rest + data).splitlines(keepends=True)
        count += len(whole)
        yield from (without_strays(line).decode(errors="replace") for line in whole)
        if len(rest) > MAX_RECORD_BYTES:
            raise too_long(stream.name, count + 1)
    yield without_strays(rest).decode(errors="replace")


def _rows(stream: Stream, delimiter: str) -> Iterator[Row]:
    """The rows that hold something, each with the line that it starts on."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_RECORD_BYTES))
    reader, number = csv.reader(_lines(stream), delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells) and not (cells[0].startswith("#") and not any(cells[1:])):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise malformed(stream.name, number, f"the row is not CSV ({error}): mend it") from None


def _spelt(cell: str, letters: str) -> bool:
    """Whether the cell looks like a sequence: nearly all letters of the alphabet, or N."""
    text, known = "".join(cell[:200].upper().split()), letters.upper()
    real = sum(letter in known for letter in text)
    return real > 0 and 10 * (real + text.count("N") * ("N" not in known)) >= 9 * len(text)


def _layout(
    name: str, rows: list[Row], letters: str, column: str | None
) -> tuple[int, int, int | None]:
    """The first row of data, the column of sequences, and the column of names if there is one."""
    width = max((len(cells) for _, cells in rows), default=0)
    grid = [cells + [""] * (width - len(cells)) for _, cells in rows]
    spelt = [[_spelt(cell, letters) for cell in cells] for cells in grid]
    # A column of sequences is spelt so in most rows, and is not dwarfed by another that is.
    sizes = {
        c: sum(len(cells[c]) * row[c] for cells, row in zip(grid, spelt, strict=True))
        for c in range(width)
        if 2 * sum(row[c] for row in spelt) >= max(1, len(grid) - 3)
    }
    candidates = [c for c, size in sizes.items() if 8 * size > max(sizes.values())]
    data = min(
        (next(r for r, row in enumerate(spelt) if row[c]) for c in candidates), default=len(grid)
    )

    def headed(cell: str) -> bool:
        if column and not column.isdecimal():
            return cell.casefold() == column.casefold()
        return bool(HEADING.search(cell)) and not _NOT_SEQUENCE.search(cell) and len(cell) < 60

    # Titles may stand above the headings, so take the last such row before the data.
    above = [r for r in range(min(data + bool(column), len(grid))) if any(map(headed, grid[r]))]
    full = [r for r in above if sum(map(bool, grid[r])) > 1] or above
    top = max(full, key=lambda r: (sum(map(bool, grid[r])), -r)) if full else data - 1
    headings = grid[top] if top >= 0 else [""] * width
    named = [c for c in range(width) if headed(headings[c])]
    if column:
        choices = [int(column) - 1] if column.isdecimal() else named
    else:
        choices = [c for c in named if c in candidates] or candidates or named
        exact = [c for c in choices if headings[c].casefold() in ("sequence", "seq")]
        choices = exact or choices
    if len(choices) != 1 or not 0 <= choices[0] < width:
        found = "several columns" if len(choices) > 1 else f"no column {column or 'of sequences'}"
        raise DataError(f"{name} has {found}: give --column a heading or a number from 1")
    # With no headings, first rows with ambiguous bases are data all the same, and not a title.
    while not full and top >= 0 and len(cell := grid[top][choices[0]]) > 9:
        if not _spelt(cell, letters + "BDHKMNRSUVWY"):
            break
        top, headings = top - 1, [""] * width
    others = [c for c in range(width) if c != choices[0] and any(cells[c] for cells in grid)]
    labels = [c for c in others if re.search(r"name|\bid\b|_id", headings[c], re.IGNORECASE)]
    return top + 1, choices[0], next(iter(labels + others), None)


def _reads(file: str, numbers: list[int], names: list[bytes], sequences: list[bytes]) -> Reads:
    lengths, sizes = (np.array([*map(len, texts)], np.int64) for texts in (sequences, names))
    text, spans = (
        np.frombuffer(b"".join(sequences), np.uint8),
        (sizes.cumsum() - sizes, sizes.cumsum()),
    )
    return Reads(
        file, text, lengths.cumsum() - lengths, lengths, np.array(numbers), b"".join(names), spans
    )
