"""Lists of motifs to forbid. A motif that is missed would be synthesised, so doubt is an error."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice

from ..alphabet import Alphabet
from ..errors import InputError
from ..wording import counted
from . import table
from .account import Account, Kind, Reading
from .columns import NoColumnError, Rank, Row, rank
from .members import Members, Workbook
from .notation import Notation
from .reads import Reads, Record, batches
from .sequences import Sample, read_workbook
from .source import DataError, Stream, malformed
from .text import as_text

# Where an enzyme cuts: inside its site, as G^AATTC, or at a distance, as GGTCTC(1/5).
_CUTS = re.compile(r"\(N?-?\d+/N?-?\d+\)|[\^_/|'\u2193\u2191\u25bc\u25b2\u2228\u2227]", re.I)
_SEPARATORS = re.compile(r"[\s,;]+")
_ENDS = re.compile(r"5['\u2032\u2019][\s.\u2026-]*|[\s.\u2026-]*3['\u2032\u2019]")
_PAIRING = str.maketrans("ACGTURYKMBVDH", "TGCAAYRMKVBHD")


def without_cuts(text: str, notation: Notation) -> str:
    """One motif's letters. Raises InputError where a mark could as well part two motifs."""
    if not notation.nucleic:
        return text
    site = notation.plain(_CUTS.sub("", _ENDS.sub("", text)))
    sides = re.split(r"[/|_]", re.sub(r"\(.*?\)", "", text))
    mirror = site.upper().translate(_PAIRING)[::-1]
    two = sum(len(side) >= 4 for side in sides) > 1 and "^" not in text
    if two and notation.degenerate(site) and (len(site) > 8 or mirror != site.upper()):
        raise InputError(
            f"Mark a cut with ^, or part motifs with a comma. {text[:60]!r} may be one motif or two"
        )
    return site


def read_motifs(path: str, alphabet: Alphabet, reading: Reading, limit: int) -> list[str]:
    """The motifs in the alphabet's own letters. `limit` bounds the file's uncompressed bytes."""
    words: list[str] = []
    reading = replace(reading, tidy=False, column=None)
    for member in Members(reading, limit).of_path(path):
        if isinstance(member, Workbook):
            found = read_workbook(member, reading, _records)
        else:
            found = _from_text(as_text(member), reading)
        for reads in found:
            words += (_motif(reads, row, alphabet, reading.notation) for row in range(len(reads)))
    if not words:
        raise DataError(f"List a motif a line, or leave --forbid-file out. {path} holds no motif")
    shown = f": {', '.join(words)}" if len(words) <= 12 else ""
    reading.note(f"{path}: {counted(len(words), 'motif')}{shown}")
    return words


def _motif(reads: Reads, row: int, alphabet: Alphabet, notation: Notation) -> str:
    text, line = reads.sequence(row).decode(errors="replace"), int(reads.lines[row])
    try:
        word = without_cuts(text, notation)
    except InputError as error:
        raise DataError(f"{error} ({reads.file}, line {line})") from None
    if word and notation.exact(word):
        return alphabet.spelling[alphabet.codes[list(word.encode())]].tobytes().decode()
    if word and notation.degenerate(word):
        return word.upper()
    letters = f"{alphabet.letters} and the IUPAC letters" if notation.nucleic else alphabet.letters
    remedy = f"Spell it with {letters} alone"
    raise malformed(remedy, reads.file, line, f"the motif {text[:40]!r} has other letters")


def _from_text(stream: Stream, reading: Reading) -> Iterator[Reads]:
    account, sample = Account(stream.name), Sample(stream, reading)
    if found := sample.records(account):
        yield from found
    else:
        # A bar between two letters marks a cut, and only one with a blank beside it parts cells.
        barred = any(re.search(r"^\||\s\||\|\s", line) for line in sample.texts)
        barred |= any("|" in line and _is_heading(line.split("|")) for line in sample.texts)
        possible = "\t,;|" if barred else "\t,;"
        marks = [mark for mark in possible if mark not in reading.letters] or ["\t"]
        delimiter = max(marks, key=lambda mark: sum(mark in line for line in sample.texts))
        rows = table.csv_rows(stream, delimiter, reading)
        yield from batches(stream.name, _records(rows, reading, account))
    account.tell(reading)
    stream.finish()


def _is_heading(cells: list[str]) -> bool:
    return any(rank(cell) >= Rank.WEAK for cell in cells)


def _records(rows: Iterable[Row], reading: Reading, account: Account) -> Iterator[Record]:
    """Every motif of every row: in the columns that are headed so, or else in any."""
    notation, rest = reading.notation, table.filled(rows)
    start = list(islice(rest, table.SAMPLE_ROWS))
    first = next((r for r, (_, cells) in enumerate(start) if _has_motif(cells, notation)), None)
    if first is None and not any(_is_heading(cells) for _, cells in start):
        raise NoColumnError(f"List a motif a line. {account.file} holds no motif")
    columns, top = _headed_columns(start, first, reading, account)
    width = 0 if top is None else len(start[top][1])
    for row, (number, cells) in enumerate(chain(start, rest)):
        if row == top:
            account.add(Kind.HEADING, [number])
        elif _is_comment(cells, reading):
            account.add(Kind.COMMENT, [number])
        elif top is not None and row < top:
            account.add(Kind.TITLE, [number])
        elif columns:
            words = _in_columns(number, cells, columns, width, notation, account.file)
            if not words:
                account.add(Kind.EMPTY, [number])
            yield from ((number, "", word) for word in words)
        elif words := _among_names(_words(cells), notation):
            yield from ((number, "", word) for word in words)
        elif first is not None and row < first:
            account.add(Kind.TITLE, [number])
        else:
            remedy = "Add its motif, or start the line with #"
            raise malformed(remedy, account.file, number, "it holds no motif")


def _is_comment(cells: list[str], reading: Reading) -> bool:
    mark = cells[0][:1]
    return mark in ("#", ";") and mark not in reading.letters and not cells[0][1:2].isdigit()


def _headed_columns(
    start: list[Row], first: int | None, reading: Reading, account: Account
) -> tuple[list[int], int | None]:
    """The columns of motifs and the row of their headings, if the sheet has those."""
    above = [r for r, (_, cells) in enumerate(start[:first]) if not _is_comment(cells, reading)]
    headed = [r for r in above if _is_heading(start[r][1]) and len(start[r][1]) > 1]
    if not headed:
        return [], None
    top = max(headed, key=lambda r: (sum(map(bool, start[r][1])), -r))
    headings, below = start[top][1], [cells for _, cells in start[top + 1 :]]
    named = [c for c, heading in enumerate(headings) if rank(heading) >= Rank.WEAK]
    columns = [c for c in named if any(_has_motif(r[c : c + 1], reading.notation) for r in below)]
    if not columns and first is not None:
        return [], None
    listed = " and ".join(f"column {c + 1} ({headings[c]!r})" for c in columns or named)
    account.remarks.append(f"read {listed}")
    return columns or named, top


def _in_columns(
    number: int, cells: list[str], columns: list[int], width: int, notation: Notation, file: str
) -> list[str]:
    """A row's motifs. Any that stand past the `width` headings continue the last column."""
    words = _words([cells[c] for c in columns if c < len(cells)])
    words += _among_names(_words(cells[width:]), notation)
    if not words and _has_motif(cells[1:] or cells, notation):
        fault = "its motif is not in the column of the others"
        raise malformed("Line the row up with the rest", file, number, fault)
    return words


def _words(cells: list[str]) -> list[str]:
    return [word for cell in cells for word in _SEPARATORS.split(_ENDS.sub("", cell)) if word]


def _has_motif(cells: list[str], notation: Notation) -> bool:
    words = [word for word in _words(cells) if rank(word) < Rank.WEAK or notation.exact(word)]
    alone = len(_words(cells)) == 1
    return any(len(word) > 1 or alone for word in _among_names(words, notation))


def _among_names(words: list[str], notation: Notation) -> list[str]:
    """The words that are motifs, or may be mistyped ones. Enzymes' names have both cases."""

    def is_motif(word: str) -> bool:
        letters = notation.plain(_CUTS.sub("", word)) if notation.nucleic else word
        if not letters or notation.exact(letters):
            return bool(letters)
        one_case = letters.isupper() or letters.islower()
        if notation.degenerate(letters):
            return (letters.isupper() and len(letters) > 3) or notation.doubtful(letters)
        mistyped = one_case and len(letters) > 3 and not re.search(r"[iI]\Z|\d\Z", letters)
        return notation.spelt(letters) or (mistyped and notation.doubtful(letters))

    motifs = [word for word in words if is_motif(word)]
    long = [word for word in motifs if len(word) > 1]
    return long or motifs  # One letter beside a longer motif is a name.
