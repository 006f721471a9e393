"""The interface that each back end offers for a program."""

from collections.abc import Callable
from typing import Any, Protocol

from .program import Program


class StrayValueError(Exception):
    """The error of an engine that has met a symbol out of range, or a padding bit."""


class Engine(Protocol):
    """A back end bound to one program. Several threads may call it at once.

    Rows are valid, C-contiguous and at most `chunk_rows` a call: packed, or a byte a symbol.
    `poll` is called now and then, and raises to abandon the work.
    """

    program: Program
    chunk_rows: int

    def encode(
        self, source: Any, target: Any, steps: Any | None, packed: bool, poll: Callable[[], None]
    ) -> None:
        """Write codewords, and if asked the int64 number of steps that each took."""

    def decode(
        self, source: Any, target: Any, ok: Any, packed: bool, poll: Callable[[], None]
    ) -> bool:
        """Write messages and a bool a row, and give whether all are true. If not, write zeros."""

    def scan(self, source: Any, places: Any, packed: bool) -> None:
        """Write, as int32 (rows, owners), where each owner is first violated, or -1."""
