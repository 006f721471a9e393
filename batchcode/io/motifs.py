"""Lists of motifs to forbid. A motif that is missed would be synthesised, so doubt is an error."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import chain, islice

from ..alphabet import Alphabet
from ..errors import InputError
from ..wording import counted
from . import table
from .columns import NoColumnError, Rank, Row, describe_columns, rank
from .formats import TEXT, identify
from .members import Members
from .motif_words import MotifWords, words_in
from .parse_log import LineKind, ParseLog, ReadOptions
from .reads import Reads, Record, batches
from .sequences import read_workbook
from .source import DataError, Stream, malformed, open_stream
from .text import as_text
from .text_formats import TextHead
from .workbook import Workbook

_TITLE_WORDS = {"dna", "rna", "strand", "strands"}  # They are spelt with IUPAC's letters.


class MotifFile:
    """A file of motifs. It can be read more than once, even if it is a pipe."""

    def __init__(self, path: str) -> None:
        self.path = path
        self._piped: bytes | None = None

    def read(
        self, alphabet: Alphabet, options: ReadOptions, limit: int, rules: MotifWords
    ) -> list[str]:
        """Return the motifs in the alphabet's letters. `limit` bounds the uncompressed bytes."""
        words: list[str] = []
        options = replace(options, tidy=False, column=None)
        for member in self._contents(Members(options, limit), limit):
            if isinstance(member, Workbook):
                found = read_workbook(member, options, partial(_records, rules))
            elif (found_format := identify(member)) is not TEXT:
                raise found_format.refusal(member.name)
            else:
                found = _from_text(as_text(member), options, rules)
            for reads in found:
                words += (_motif(reads, row, alphabet, rules) for row in range(len(reads)))
        if not words:
            raise DataError(
                f"List a motif a line, or leave --forbid-file out. {self.path} holds no motif"
            )
        shown = f": {', '.join(words)}" if len(words) <= 12 else ""
        options.note(f"{self.path}: {counted(len(words), 'motif')}{shown}")
        return words

    def _contents(self, members: Members, limit: int) -> Iterator[Stream | Workbook]:
        if self.path != "-" and (os.path.isfile(self.path) or os.path.isdir(self.path)):
            return members.of_path(self.path)
        if self._piped is None:
            with open_stream(self.path) as pipe:
                self._piped = pipe.read(limit + 1)
        return members.of_stream(Stream.of(self._piped, self.path))


@contextmanager
def _at(file: str, line: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise DataError(f"{error} ({file}, line {line})") from None


def _motif(reads: Reads, row: int, alphabet: Alphabet, rules: MotifWords) -> str:
    text, line = reads.sequence(row).decode(errors="replace"), int(reads.lines[row])
    notation = rules.notation
    with _at(reads.file, line):
        word = rules.site(text)
    if word and notation.exact(word):
        return alphabet.spelling[alphabet.codes[list(word.encode())]].tobytes().decode()
    if word and notation.degenerate(word):
        return word.upper()
    letters = f"{alphabet.letters} and the IUPAC letters" if notation.nucleic else alphabet.letters
    remedy = f"Spell it with {letters} alone"
    raise malformed(remedy, reads.file, line, f"the motif {text[:40]!r} has other letters")


def _from_text(stream: Stream, options: ReadOptions, rules: MotifWords) -> Iterator[Reads]:
    log, sample = ParseLog(stream.name), TextHead(stream, options)
    if found := sample.records(log):
        yield from found
    else:
        # A bar between two letters marks a cut, and only one with a blank beside it parts cells.
        barred = any(re.search(r"^\||\s\||\|\s", line) for line in sample.texts)
        barred |= any("|" in line and _is_heading(line.split("|")) for line in sample.texts)
        possible = "\t,;|" if barred else "\t,;"
        marks = [mark for mark in possible if mark not in options.letters] or ["\t"]
        delimiter = max(marks, key=lambda mark: sum(mark in line for line in sample.texts))
        rows = table.csv_rows(stream, delimiter, options)
        yield from batches(stream.name, _records(rules, rows, options, log))
    log.tell(options)
    stream.finish()


def _is_heading(cells: list[str]) -> bool:
    return any(rank(cell) >= Rank.WEAK for cell in cells)


def _records(
    rules: MotifWords, rows: Iterable[Row], options: ReadOptions, log: ParseLog
) -> Iterator[Record]:
    """Yield every motif of every row: from the columns that are headed so, or else from any."""
    if rules.joins:
        rows = ((number, ["".join(cell.split()) for cell in cells]) for number, cells in rows)
    rest = table.filled(rows)
    start = list(islice(rest, table.SAMPLE_ROWS))
    first = next((r for r, (_, cells) in enumerate(start) if rules.has_motif(cells)), None)
    if first is None and not any(_is_heading(cells) for _, cells in start):
        for number, cells in (row for row in start if not rules.is_comment(row[1][0])):
            _among_names(rules, words_in(cells), log.file, number, title=True)
        raise NoColumnError(f"List a motif a line. {log.file} holds no motif")
    columns, top = _headed_columns(rules, start, first, log)
    width = 0 if top is None else len(start[top][1])
    for row, (number, cells) in enumerate(chain(start, rest)):
        above = first is not None and row < first
        if row == top:
            log.add(LineKind.HEADING, [number])
        elif rules.is_comment(cells[0]):
            log.add(LineKind.COMMENT, [number])
        elif top is not None and row < top:
            log.add(LineKind.TITLE, [number])
        elif columns:
            words = _in_columns(rules, number, cells, columns, width, log.file)
            if not words:
                log.add(LineKind.EMPTY, [number])
            yield from ((number, "", word) for word in words)
        elif words := _among_names(rules, words_in(cells), log.file, number, above):
            yield from ((number, "", word) for word in words)
        elif above:
            log.add(LineKind.TITLE, [number])
        else:
            remedy = "Add its motif, or start the line with #"
            raise malformed(remedy, log.file, number, "it holds no motif")


def _among_names(
    rules: MotifWords, words: list[str], file: str, line: int, title: bool = False
) -> list[str]:
    """Pick the motifs among words that have no heading. An ambiguous word is an error."""
    for word in rules.ambiguous(words):
        if not (title and word.lower().strip(":") in _TITLE_WORDS):
            with _at(file, line):
                rules.refuse_methylase(word)
            remedy = "Put the motifs in a column headed Motif, or put # before names and titles"
            raise malformed(remedy, file, line, f"{word[:40]!r} may be a motif or a name")
    return rules.motifs(words)


def _headed_columns(
    rules: MotifWords, start: list[Row], first: int | None, log: ParseLog
) -> tuple[list[int], int | None]:
    """Find the columns of motifs and the row of their headings, if the sheet has any."""
    above = [r for r, (_, cells) in enumerate(start[:first]) if not rules.is_comment(cells[0])]
    headed = [r for r in above if _is_heading(start[r][1]) and _may_be_headings(start[r][1], rules)]
    if not headed:
        return [], None
    top = max(headed, key=lambda r: (sum(map(bool, start[r][1])), -r))
    headings, below = start[top][1], [cells for _, cells in start[top + 1 :]]

    def holds_motifs(column: int) -> bool:
        cells = [row[column] for row in below if column < len(row)]
        if (words := words_in(cells)) and rules.ambiguous(words) == words:
            return True
        return any(rules.has_motif([cell]) for cell in cells)

    named = [c for c, heading in enumerate(headings) if rank(heading) >= Rank.WEAK]
    columns = [*filter(holds_motifs, named)]
    if not columns and first is not None:
        return [], None
    log.remarks.append(f"read {describe_columns(columns or named, headings)}")
    return columns or named, top


def _may_be_headings(cells: list[str], rules: MotifWords) -> bool:
    """Tell whether a row may be headings. A lone cell is a title, unless it is "Motif"."""
    return len(cells) > 1 or (cells[0].lower() == "motif" and not rules.guesses)


def _in_columns(
    rules: MotifWords, number: int, cells: list[str], columns: list[int], width: int, file: str
) -> list[str]:
    """Return a row's motifs. Cells past the `width` headings continue the last column."""
    words = words_in([cells[c] for c in columns if c < len(cells)])
    words += _among_names(rules, words_in(cells[width:]), file, number)
    others = cells[1:] or cells
    if not words and (rules.has_motif(others) or rules.ambiguous(words_in(others))):
        fault = "its motif is not in the column of the others"
        raise malformed("Line the row up with the rest", file, number, fault)
    return words
