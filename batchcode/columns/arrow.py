"""Arrow columns, which kernels read and write in place. Importing this module imports pyarrow."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from ..kernels.types import Bytes, Flags, Integers
from .base import NULL, Column, Spans, reuse_freed_memory, wrong_type

_OFFSETS = {
    pa.binary(): np.int32,
    pa.string(): np.int32,
    pa.large_binary(): np.int64,
    pa.large_string(): np.int64,
}
_STRINGS = pa.string(), pa.large_string(), pa.string_view()
_BINARIES = pa.binary(), pa.large_binary(), pa.binary_view()
_MAX_PIECES = 3  # A batch that spans more chunks is copied, since each call has its own cost.


def imported(value: Any) -> Any:
    """Import any array or stream that offers Arrow's PyCapsule interface, without a copy."""
    if isinstance(value, pa.Array | pa.ChunkedArray):
        return value
    return pa.array(value) if hasattr(value, "__arrow_c_array__") else pa.chunked_array(value)


def is_flat(array: Any) -> bool:
    """Tell whether an array's rows are strings or binary values, in whatever encoding."""
    plain = _value_type(array.type)
    return plain in (*_STRINGS, *_BINARIES) or pa.types.is_fixed_size_binary(plain)


class ArrowColumn(Column):
    """A flat array or chunked array of `kind`, which is `str` or `bytes`."""

    def __init__(self, name: str, kind: type, array: Any) -> None:
        is_text = _value_type(array.type) in _STRINGS
        if is_text != (kind is str):
            raise wrong_type(name, kind, f"their Arrow type is {array.type}", is_text)
        self._array = array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])

    def __len__(self) -> int:
        return len(self._array)

    def spans(self, rows: slice) -> Spans:
        chunks = [chunk for chunk in self._array[rows].chunks if len(chunk)]
        if len(chunks) == 1:
            return _spans(chunks[0])
        return _spans(pa.concat_arrays([_large(chunk) for chunk in chunks]))

    def batches(self, rows: slice, limit: int) -> Iterator[tuple[slice, Spans]]:
        reuse_freed_memory()
        for start in range(rows.start, rows.stop, limit):
            batch = slice(start, min(start + limit, rows.stop))
            part = self._array[batch]
            if part.num_chunks > _MAX_PIECES:
                yield batch, self.spans(batch)
                continue
            for chunk in filter(len, part.chunks):
                yield slice(start, start := start + len(chunk)), _spans(chunk)


def string_array(letters: Bytes) -> Any:
    """View the rows of a matrix of ASCII letters as an array of large strings."""
    count, width = letters.shape
    offsets = np.arange(0, count * width + 1, width)
    return _array(pa.large_string(), count, None, offsets, letters)


def fixed_array(records: Bytes, ok: Flags) -> Any:
    """View the rows of a matrix as a binary array of fixed size, null where not `ok`."""
    return _array(pa.binary(records.shape[1]), len(records), ok, records)


def ragged_array(data: Bytes, lengths: Integers, ok: Flags) -> Any:
    """View joined records as a large binary array, null where not `ok`."""
    return _array(pa.large_binary(), len(lengths), ok, np.append(0, lengths.cumsum()), data)


def _array(kind: Any, count: int, ok: Flags | None, *arrays: np.ndarray) -> Any:
    valid = None if ok is None or ok.all() else pa.py_buffer(np.packbits(ok, bitorder="little"))
    return pa.Array.from_buffers(kind, count, [valid, *map(pa.py_buffer, arrays)])


def _value_type(kind: Any) -> Any:
    """Look through an extension type, such as Arrow's for UUIDs, and a dictionary."""
    kind = getattr(kind, "storage_type", kind)
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def _large(array: Any) -> Any:
    array = getattr(array, "storage", array)
    if pa.types.is_dictionary(array.type):
        return _large(array.dictionary).take(array.indices)
    return array.cast(pa.large_binary())


def _spans(array: Any) -> Spans:
    array, count = getattr(array, "storage", array), len(array)
    if pa.types.is_fixed_size_binary(array.type):
        width = array.type.byte_width
        rows = np.ndarray((count, width), np.uint8, array.buffers()[1], array.offset * width)
        spans = Spans.of_matrix(rows)
    else:
        array = array if array.type in _OFFSETS else _large(array)
        _, places, data = array.buffers()
        end = array.offset + count + 1
        offsets = np.frombuffer(places, _OFFSETS[array.type], end)[array.offset :]
        text = np.frombuffer(data or b"", np.uint8)[offsets[0] : offsets[-1]]
        starts = np.subtract(offsets, offsets[0], dtype=np.int64)
        spans = Spans(text, starts[:-1], starts[1:] - starts[:-1])
    if array.null_count:
        spans.lengths[array.is_null().to_numpy(zero_copy_only=False)] = NULL
    return spans
