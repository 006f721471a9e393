"""Output for a person: harmless text, tables and progress."""

import codecs
import re
import sys
import threading
import time
from collections.abc import Iterable
from typing import Any, Self

from ..io.output import scratch_folder
from ..io.source import Stream
from ..storage.context import RunContext

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
_QUIET_SECONDS = 0.2  # A shorter job shows no bar, and does not import tqdm.
_BAR: dict[str, Any] = {
    "unit": "B",
    "unit_scale": True,
    "leave": False,
    "miniters": 0,
    "mininterval": 0.2,
}


def plain(text: str) -> str:
    """Escape control and direction characters, so that a terminal does not act on them."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def inert(text: str) -> str:
    """Escape text as `plain` does, and keep a spreadsheet from taking it for a formula."""
    text = plain(text)
    return "'" + text if text.lstrip()[:1] in ("=", "+", "-", "@", '"') else text


def say(line: str) -> None:
    print(plain(line), file=sys.stderr)


def is_plain_text(chunks: Iterable[bytes]) -> bool:
    """Tell whether bytes are UTF-8 with no control character that a terminal would act on."""
    try:
        return not any(map(_CONTROL.search, codecs.iterdecode(chunks, "utf-8")))
    except UnicodeError:
        return False


def print_table(rows: list[list[str]], right: tuple[int, ...] = ()) -> None:
    """Print aligned columns. Those whose indices are in `right` are aligned to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (
            cell.rjust(width) if index in right else cell.ljust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        print("  ".join(cells).rstrip())


class Progress:
    """A tqdm bar on standard error, if that is a terminal. It is erased as the block ends."""

    def __init__(self, verb: str) -> None:
        self._verb, self._began = verb, time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.wipe()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def show(self, stream: Stream) -> None:
        """Show how much of a stream has been read."""
        self._update(stream.position, desc=self._verb, total=stream.size, bar_format=None)

    def tell(self, state: str) -> None:
        """Show a line of text in place of the bar."""
        self._update(0, desc=f"{self._verb}: {state}", bar_format="{desc}")

    def _update(self, done: int, **look: Any) -> None:
        if self._bar is not None:
            vars(self._bar).update(look)
            self._bar.update(done - self._bar.n)
        elif self.seconds > _QUIET_SECONDS and sys.stderr.isatty():
            from tqdm import tqdm

            # Its own lock is a semaphore, which `os._exit` would leak with a warning.
            tqdm.set_lock(threading.RLock())
            tqdm.monitor_interval = 0
            self._bar = tqdm(**look, **_BAR, initial=done)

    def wipe(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None

    def say(self, line: str) -> None:
        self.wipe()
        say(line)

    def context(self, threads: int, output: str) -> RunContext:
        return RunContext(threads, scratch_folder(output), self.show, self.tell, self.say)
