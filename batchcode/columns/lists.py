"""Columns that are lists of Python objects."""

import math
import sys
from contextlib import suppress
from typing import Any

import numpy as np

from ..containers import as_text
from ..kernels.types import Bytes
from .base import NULL, Column, Decoded, Spans, wrong_item

_BYTES: Any = bytes, bytearray, memoryview, np.void
_BATCH_BYTES = 1 << 18  # The objects that are made on the way stay in the cache.


class ListColumn(Column):
    """A list of `kind`, which is `str` or `bytes`."""

    def __init__(self, name: str, kind: type, items: list[Any]) -> None:
        self._name, self._kind, self._items = name, kind, items

    def __len__(self) -> int:
        return len(self._items)

    def item(self, row: int) -> Any:
        return as_text(self._name, self._items[row])

    def spans(self, rows: slice) -> Spans:
        items = self._items[rows]
        with suppress(TypeError):  # Only then does each item need a look.
            spans = self._joined(items)
            if spans.starts[-1] + spans.lengths[-1] == len(spans.data):
                return spans
        items = [self._plain(row) for row in range(rows.start, rows.stop)]
        spans = self._joined([item or self._kind() for item in items])
        spans.lengths[[item is None for item in items]] = NULL
        return spans

    def _joined(self, items: list[Any]) -> Spans:
        joined = self._kind().join(items)
        lengths = np.fromiter(map(len, items), np.int64, len(items))
        if self._kind is bytes or joined.isascii():
            data = np.frombuffer(joined if self._kind is bytes else joined.encode(), np.uint8)
        else:
            data = narrowed(np.frombuffer(joined.encode("utf-32-le", "surrogatepass"), "<u4"))
        return Spans(data, lengths.cumsum() - lengths, lengths)

    def _plain(self, row: int) -> str | bytes | None:
        item = self.item(row)
        if self._kind is str and isinstance(item, str):
            return item
        if self._kind is bytes and isinstance(item, _BYTES):
            return bytes(item)
        if _is_null(item):
            return None
        raise wrong_item(self._name, self._kind, row, item)


def narrowed(code_points: np.ndarray) -> Bytes:
    """Make a byte of each character. One outside ASCII stays outside it."""
    return np.minimum(code_points, 255).astype(np.uint8)


def string_list(letters: Bytes) -> list[str]:
    """List the rows of a matrix of ASCII letters."""
    strings: list[str] = []
    batch = _BATCH_BYTES // (letters.shape[1] + 1) + 1
    for start in range(0, len(letters), batch):
        strings += map(bytes.decode, _bytes_list(letters[start : start + batch]))
    return strings


def record_list(decoded: Decoded) -> list[bytes | None]:
    """List the records, with None for each that was refused."""
    records: list[Any] = _bytes_list(decoded.records)
    if decoded.lengths is not None:
        records = [r[:n] for r, n in zip(records, decoded.lengths.tolist(), strict=True)]
    for row in np.flatnonzero(~decoded.ok).tolist():
        records[row] = None
    return records


def record_objects(decoded: Decoded) -> np.ndarray:
    """Give the `record_list` as an array of objects."""
    return np.fromiter(record_list(decoded), object, len(decoded.ok))


def _bytes_list(rows: Bytes) -> list[bytes]:
    return np.ndarray(len(rows), f"V{rows.shape[1]}", rows).tolist()


def _is_null(item: Any) -> bool:
    missing = getattr(sys.modules.get("pandas"), "NA", None)
    return item is None or item is missing or (isinstance(item, float) and math.isnan(item))
