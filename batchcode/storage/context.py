"""What a long job may use, and whom it tells of its progress."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO

from ..io.source import Stream
from . import options
from .options import Options


@dataclass(frozen=True)
class RunContext:
    """`folder` takes temporary files. `note` is for what the user should hear afterwards."""

    threads: int
    folder: str | None = None
    reading: Callable[[Stream], None] = field(default=lambda stream: None)
    doing: Callable[[str], None] = field(default=lambda text: None)
    note: Callable[[str], None] = field(default=lambda text: None)
    options: Options = field(default_factory=lambda: options.DEFAULT)

    def temporary(self) -> IO[bytes]:
        """A file that goes as it is closed."""
        return tempfile.TemporaryFile(dir=self.folder)

    @property
    def block_threads(self) -> int:
        """Each thread that works on a block holds some tens of megabytes."""
        return min(self.threads, 4)
