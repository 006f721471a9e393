"""The resources, options and callbacks of one job of writing or reading a pool."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO

from ..io.source import Stream
from . import options
from .options import Options


@dataclass(frozen=True)
class RunContext:
    """What a job may use, and where it reports. Either progress callback may raise, to cancel."""

    threads: int
    folder: str | None = None  # For temporary files.
    reading: Callable[[Stream], None] = lambda stream: None  # Progress through an input.
    doing: Callable[[str], None] = lambda text: None  # Any other progress.
    note: Callable[[str], None] = lambda text: None  # A remark that the user should keep.
    options: Options = field(default_factory=lambda: options.DEFAULT)

    def temporary(self) -> IO[bytes]:
        """Open a file that is removed when it is closed."""
        return tempfile.TemporaryFile(dir=self.folder)

    @property
    def block_threads(self) -> int:
        """The number of threads for the outer code's blocks."""
        return min(self.threads, self.options.block_threads)
