"""Parsers for FASTA, FASTQ and one sequence a line. Each is a `lines.Parser`."""

from dataclasses import replace

import numpy as np

from .lines import Lines
from .notation import FAILED_FORMULA
from .parse_log import LineKind, ParseLog, ReadOptions
from .reads import Reads
from .source import malformed

_AT, _PLUS, _GREATER = b"@+>"


def plain(lines: Lines, last: bool, log: ParseLog, options: ReadOptions) -> tuple[Reads, int]:
    comments = lines.comments(options.letters)
    for index in np.flatnonzero(comments):
        text = lines.block[lines.starts[index] : lines.ends[index]]
        comments[index] = not FAILED_FORMULA.match(text.decode())
    if options.width:
        log.blanks += lines.blanks().tolist()
    parts = np.flatnonzero(~comments)
    log.add(LineKind.COMMENT, lines.numbers[comments])
    log.add(LineKind.BLANKS, lines.numbers[parts[lines.spaced(parts)]])
    return lines.reads(parts, parts, np.arange(len(parts)), named=False), len(lines)


def fasta(lines: Lines, last: bool, log: ParseLog) -> tuple[Reads, int]:
    opens, comments = lines.firsts == _GREATER, lines.comments()
    heads, used = np.flatnonzero(opens), len(lines)
    if len(heads) and not last:
        heads, used = heads[:-1], int(heads[-1])
    parts = np.flatnonzero(~(opens | comments)[:used])
    log.add(LineKind.COMMENT, lines.numbers[:used][comments[:used]])
    owners = np.cumsum(opens)[parts] - 1
    if len(parts) and owners[0] < 0:
        fault = "text comes before the first record"
        raise malformed("Name it, or remove it", lines.file, int(lines.numbers[parts[0]]), fault)
    return lines.reads(heads, parts, owners, named=True), used


def fastq(lines: Lines, last: bool, log: ParseLog) -> tuple[Reads, int]:
    """Parse four-line records with array operations, and any others one by one."""
    count, lengths = len(lines) // 4, lines.ends - lines.starts
    firsts, sizes = (column[: 4 * count].reshape(count, 4) for column in (lines.firsts, lengths))
    regular = (firsts[:, 0] == _AT) & (firsts[:, 2] == _PLUS) & (sizes[:, 1] == sizes[:, 3])
    regular &= (firsts[:, 1] != _PLUS) & (firsts[:, 1] != _AT)
    regular &= ~lines.spaced(np.arange(1, 4 * count, 2)).reshape(count, 2).any(axis=1)
    count = count if regular.all() else int(regular.argmin())
    others, used = _irregular_records(lines, 4 * count, log)
    simple = 4 * np.arange(count)
    heads = np.append(simple, [record[0] for record in others]).astype(np.int64)

    def joined(line: int, spans: list[range], named: bool) -> Reads:
        parts = np.append(simple + line, [part for span in spans for part in span])
        owners = np.arange(len(heads)).repeat([1] * count + [*map(len, spans)] if spans else 1)
        return lines.reads(heads, parts.astype(np.int64), owners, named)

    reads = joined(1, [range(head + 1, plus) for head, plus, _ in others], named=True)
    qualities = joined(3, [range(plus + 1, end) for _, plus, end in others], named=False)
    return replace(reads, qualities=qualities), used


def _irregular_records(lines: Lines, start: int, log: ParseLog) -> tuple[list[list[int]], int]:
    """Find each record's first line, '+' line and end, and count the lines that they use.

    A quality line may start with '@' or '+', so only its length tells where a record ends.
    """
    spans = zip(lines.starts[start:].tolist(), lines.ends[start:].tolist(), strict=True)
    texts = [b"".join(lines.block[a:b].split()) for a, b in spans]
    records, head = [], 0
    while head < len(texts):
        plus = head + 1
        while plus < len(texts) and texts[plus][0] not in (_PLUS, _AT):
            plus += 1
        letters, qualities, end = sum(map(len, texts[head + 1 : plus])), 0, plus + 1
        while end < len(texts) and qualities < letters:
            qualities, end = qualities + len(texts[end]), end + 1
        fault = None
        if texts[head][0] in b"#;":
            log.add(LineKind.COMMENT, [lines.numbers[start + head]])
            head += 1
            continue
        if texts[head][0] != _AT:
            fault = "should start with '@'"
        elif plus < len(texts) and texts[plus][0] != _PLUS:
            fault = "has no '+' line"
        elif qualities > letters:
            fault = f"has {letters} letters and not as many qualities"
        elif plus == len(texts) or qualities < letters:
            break
        if fault:
            name = lines.block[lines.starts[start + head] : lines.ends[start + head]][:60]
            fault = f"the FASTQ record {name.decode(errors='replace')!r} {fault}"
            raise malformed(
                "Correct or remove it", lines.file, int(lines.numbers[start + head]), fault
            )
        records.append([start + head, start + plus, start + end])
        head = end
    return records, start + head
