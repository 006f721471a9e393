"""The interface of a column, and the column of a text that is already in memory."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ..arguments import brief
from ..errors import InputTypeError
from ..kernels.types import Bytes, Flags, Integers

NULL = -1


class Spans(NamedTuple):
    """Rows as places in a buffer. A null row has the length `NULL`."""

    data: Bytes
    starts: Integers
    lengths: Integers

    @classmethod
    def of_matrix(cls, rows: Bytes) -> "Spans":
        count, width = rows.shape
        data = np.ascontiguousarray(rows).reshape(-1)
        return cls(data, np.arange(count) * width, np.full(count, width))


class Decoded(NamedTuple):
    """Records as rows that are padded with zeros. `lengths` is None if they all fill their rows."""

    records: Bytes
    lengths: Integers | None
    ok: Flags


class Column(ABC):
    """A sequence of rows, each a string of letters or a record of bytes."""

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def spans(self, rows: slice) -> Spans:
        """Locate the bytes of some rows, which are copied only if they lie in no one buffer."""

    def batches(self, rows: slice, limit: int) -> Iterator[tuple[slice, Spans]]:
        """Locate some rows, at most `limit` at a time."""
        reuse_freed_memory()
        for start in range(rows.start, rows.stop, limit):
            batch = slice(start, min(start + limit, rows.stop))
            yield batch, self.spans(batch)

    def item(self, row: int) -> Any:
        """Give one row of strings, for an error message."""
        data, (start,), (length,) = self.spans(slice(row, row + 1))
        return None if length == NULL else bytes(data[start:][:length]).decode(errors="replace")


class SpanColumn(Column):
    """Rows that are already located, such as the lines of a file."""

    def __init__(self, spans: Spans) -> None:
        self._spans = spans

    def __len__(self) -> int:
        return len(self._spans.starts)

    def spans(self, rows: slice) -> Spans:
        data, starts, lengths = self._spans
        return Spans(data, starts[rows], lengths[rows])


@cache
def reuse_freed_memory() -> None:
    """Keep glibc from handing a batch's arrays back to the system, to fault them in again.

    Its threshold for that is twice the largest block that has been freed. These pages stay unused.
    """
    bytes(1 << 24)


def wrong_type(name: str, kind: type, found: str, is_text: bool) -> InputTypeError:
    """Make the error for a column that does not hold `kind`, which is `str` or `bytes`."""
    if kind is str:
        return InputTypeError(f"{name} must be strings, and {found}")
    remedy = (
        ": convert text with str.encode, hex digits with bytes.fromhex, or a UUID's text with "
        "uuid.UUID(text).bytes"
    )
    return InputTypeError(f"{name} must be bytes, and {found}{remedy * is_text}")


def wrong_item(name: str, kind: type, row: int, item: Any) -> InputTypeError:
    """Make the error for a row that is not of `kind`."""
    found = f"row {row} is {brief(item)}"
    if kind is bytes and isinstance(getattr(item, "bytes", None), bytes):
        found += ": pass each one's .bytes"
    return wrong_type(name, kind, found, isinstance(item, str))
