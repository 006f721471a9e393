"""What goes to a person: plain text, and progress."""

import codecs
import re
import sys
import time
from collections.abc import Iterable
from typing import Self

from ..io.output import scratch_folder
from ..io.source import Stream
from ..storage.context import RunContext

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")


def plain(text: str) -> str:
    """The text with control and direction characters spelt out, so that it cannot act."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def inert(text: str) -> str:
    """Plain text that a spreadsheet will not take for a formula either."""
    text = plain(text)
    return "'" + text if text.lstrip()[:1] in ("=", "+", "-", "@", '"') else text


def say(line: str) -> None:
    print(plain(line), file=sys.stderr)


def is_plain_text(chunks: Iterable[bytes]) -> bool:
    """Whether the bytes are UTF-8 with no control character that a terminal would act on."""
    try:
        return not any(map(_CONTROL.search, codecs.iterdecode(chunks, "utf-8")))
    except UnicodeError:
        return False


def print_table(rows: list[list[str]], right: tuple[int, ...] = ()) -> None:
    """Columns padded to one width. Those numbered in `right` are aligned that way."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.rjust(width) if index in right else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(cells).rstrip())


class Progress:
    """One line on standard error, if that is a terminal. It is wiped as the block ends."""

    def __init__(self, verb: str) -> None:
        self._verb, self._width = verb, 0
        self._began, self._due = time.monotonic(), 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.wipe()

    def wipe(self) -> None:
        if self._width:
            print("\r" + " " * self._width, end="\r", file=sys.stderr, flush=True)
        self._width = 0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def show(self, stream: Stream) -> None:
        share = f" ({min(1, stream.position / stream.size):.0%})" if stream.size else ""
        self.tell(f"{stream.position / 1e6:,.1f} MB{share}")

    def tell(self, state: str) -> None:
        if self.seconds < self._due or not sys.stderr.isatty():
            return
        line = f"{self._verb}: {state}".ljust(self._width)
        self._width, self._due = len(line), self.seconds + 0.2
        print("\r" + line, end="", file=sys.stderr, flush=True)

    def say(self, line: str) -> None:
        self.wipe()
        say(line)

    def context(self, threads: int, output: str) -> RunContext:
        return RunContext(threads, scratch_folder(output), self.show, self.tell, self.say)
