"""Cutting a plain FASTQ file into spans of whole records, which are parsed apart."""

import os
import re
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from . import fastx
from .inputs import Inputs
from .lines import blocks
from .parse_log import ParseLog
from .reads import Reads
from .sequences import tidied
from .source import Stream

_LOOK_BYTES = 1 << 20
# A line of qualities may start with '@', but then no '+' stands two lines on.
_RECORDS = re.compile(rb"^(@[ -~\t]*\r?\n[A-Za-z]+\r?\n\+[ -~\t]*\r?\n[!-~]+\r?\n){2}", re.M)


class Span(NamedTuple):
    path: str
    start: int
    stop: int


def spans_of(path: str, count: int) -> list[Span]:
    """Cut a file into up to `count` even spans, or none unless it starts as four-line FASTQ."""
    size, starts = os.path.getsize(path), {0}
    with open(path, "rb") as file:
        if not _RECORDS.match(file.read(_LOOK_BYTES)):
            return []
        for number in range(1, count):
            place = file.seek(number * size // count)
            if found := _RECORDS.search(file.read(_LOOK_BYTES), 1):
                starts.add(place + found.start())
    return [Span(path, *ends) for ends in pairwise([*sorted(starts), size])]


def read_span(span: Span, inputs: Inputs, log: ParseLog) -> Iterator[Reads]:
    """Parse one span. Lines are numbered from its start, both in the log and in errors."""
    options, parse = inputs.reading, partial(fastx.fastq, log=log)
    with open(os.path.join(options.base, span.path), "rb") as file:

        def read(count: int) -> bytes:
            return file.read(min(count, span.stop - file.tell()))

        def parsed() -> Iterator[Reads]:
            log.length = (yield from blocks(Stream(span.path, read), parse, 1, options)) - 1

        file.seek(span.start)
        for reads in tidied(parsed(), options, log):
            yield reads
            inputs.show_progress()
