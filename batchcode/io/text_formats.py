"""Telling the text formats apart by their first lines, and calling the right parser."""

from collections.abc import Iterator
from functools import partial
from itertools import takewhile

from . import fastx, genbank, lists, sam, table
from .columns import Rank, rank
from .lines import blocks
from .lists import Style
from .parse_log import LineKind, ParseLog, ReadOptions
from .reads import Reads, batches
from .source import Stream, ambiguous_title, malformed
from .text import split_lines

_SAMPLE_BYTES = 1 << 16
_FASTX = {">": fastx.fasta, "@": fastx.fastq}


class TextHead:
    """The first lines of a text, which show its format."""

    def __init__(self, stream: Stream, options: ReadOptions) -> None:
        self._stream, self._options = stream, options
        self._raw = stream.peek(_SAMPLE_BYTES).splitlines(keepends=True)
        if len(self._raw) > 1 and len(stream.peek(_SAMPLE_BYTES + 1)) > _SAMPLE_BYTES:
            self._raw.pop()  # It may be only a part of its line.
        numbered = enumerate(map(str.rstrip, split_lines(b"".join(self._raw))), 1)
        written = [(number, line) for number, line in numbered if line][: table.SAMPLE_ROWS]
        self.texts = [line for _, line in written]
        self._all = [(number, line.lstrip()) for number, line in written]
        self.lines = [line for line in self._all if not lists.is_comment(line[1], options)]

    def records(self, log: ParseLog) -> Iterator[Reads] | None:
        """Parse the text as FASTA or FASTQ, or return None. Lines above a record are titles."""
        start = self._first_record()
        if start is None:
            return None
        for number, line in self.lines[:start]:
            if self._options.notation.is_sequence(line):
                fault = "text comes before the first record, and looks like a sequence"
                raise malformed("Name it, or remove it", self._stream.name, number, fault)
        number, line = self.lines[start]
        self.skip_to(number, log)
        parse = partial(_FASTX[line[0]], log=log)
        return blocks(self._stream, parse, number, self._options)

    def skip_to(self, first: int, log: ParseLog) -> None:
        """Take the lines before line `first` off the stream, and log them."""
        self._stream.read(sum(map(len, self._raw[: first - 1])))
        for number, line in takewhile(lambda line: line[0] < first, self._all):
            if lists.is_comment(line, self._options):
                log.add(LineKind.COMMENT, [number])
            else:
                headed = rank(line) is Rank.EXACT or self._options.names_column(line)
                log.add(LineKind.HEADING if headed else LineKind.TITLE, [number])

    def _first_record(self) -> int | None:
        texts = [line for _, line in self.lines]
        if all(map(self._options.notation.exact, texts)):  # The alphabet may have '>' or '@'.
            return None
        for index, line in enumerate(texts):
            if line[0] in _FASTX and _opens_record(texts[index:], self._options):
                while line[0] == ">" and index and texts[index - 1][0] == ">":
                    index -= 1  # Records with no letters.
                return index
            if line[0] not in _FASTX and self._is_row(line):
                return None
        # A first record may be longer than the sample, or faulty.
        return 0 if texts[0][0] in _FASTX and not any(map(self._is_row, texts)) else None

    def _is_row(self, line: str) -> bool:
        """Tell whether a line has a sequence beside something else, as a sheet's row does."""
        cells = "".join(" " if c in table.DELIMITERS + '"' else c for c in line[:1000]).split()
        long = [self._options.notation.is_sequence(cell, 8) for cell in cells]
        return any(long) and not all(map(self._options.notation.is_sequence, cells))


def _opens_record(lines: list[str], options: ReadOptions) -> bool:
    body = list(takewhile(lambda line: line[0] not in ">@+", lines[1:]))
    if any(mark in line for line in body[:1] for mark in ",;|"):
        return False
    if lines[0][0] == ">":
        return bool(body)
    if body and options.notation.is_sequence(body[0]):
        return True
    return len(lines) > len(body) + 1 and lines[len(body) + 1][0] == "+"


def read_text(stream: Stream, options: ReadOptions, log: ParseLog) -> Iterator[Reads]:
    """Parse SAM, GenBank or EMBL, FASTA or FASTQ, a sheet or a list: the first that fits."""
    sample = TextHead(stream, options)
    if sam.is_sam(sample.texts) and not (options.column or options.width):
        return batches(stream.name, sam.records(stream, log))
    if genbank.is_numbered([line for _, line in sample.lines], options):
        return batches(stream.name, genbank.records(stream, options, log))
    if found := sample.records(log):
        return found
    choices = "".join(mark for mark in table.DELIMITERS if mark not in options.letters)
    bare = all(options.notation.exact(line) for line in sample.texts)
    if not bare and (delimiter := table.delimiter_of(sample.texts, options, choices or "\t")):
        rows = table.csv_rows(stream, delimiter, options)
        return batches(stream.name, table.records(rows, options, log))
    return _from_list(stream, sample, options, log)


def _from_list(
    stream: Stream, sample: TextHead, options: ReadOptions, log: ParseLog
) -> Iterator[Reads]:
    above = lists.preamble(sample.lines, options)
    data = sample.lines[len(above) :]
    style = lists.style_of(above, data, options)
    if style is Style.COLUMNS:
        rows = lists.rows(stream, lists.width_of(data, options), options, log)
        return batches(stream.name, table.records(rows, options, log))
    # With raw rows, only a heading may end the lines that are not read.
    for number, line in above[-1:] if options.width else ():
        if rank(line) < Rank.WEAK and not options.names_column(line):
            raise ambiguous_title(stream.name, number)
    first = above[-1][0] + 1 if above else 1
    sample.skip_to(first, log)
    if style is Style.NAMED:
        return batches(stream.name, lists.named_records(stream, first, options, log))
    parse = partial(fastx.plain, log=log, options=options)
    return blocks(stream, parse, first, options)
