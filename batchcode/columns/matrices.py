"""Columns that are NumPy arrays with rows of one width."""

from typing import Any

import numpy as np

from ..errors import InputError, InputTypeError
from .base import Column, Spans, wrong_type
from .lists import narrowed


class MatrixColumn(Column):
    """A 2-D uint8 array, or a 1-D one of strings (dtype S or U) or of records (dtype V)."""

    def __init__(self, name: str, kind: type, array: np.ndarray) -> None:
        dtype = array.dtype
        if dtype.kind not in "SUV":
            check_matrix(name, array)
        elif dtype.kind == "S" and kind is bytes:
            raise InputTypeError(
                f"{name} have the dtype {dtype}, which drops trailing zero bytes. If every record "
                f"has {dtype.itemsize} bytes, pass .view('V{dtype.itemsize}')"
            )
        elif (dtype.kind == "V") != (kind is bytes) or dtype.hasobject:
            raise wrong_type(name, kind, f"their dtype is {dtype}", dtype.kind == "U")
        elif array.ndim != 1:
            raise InputError(f"{name} must be 1-D, not of shape {array.shape}: pass .ravel()")
        self._array = array

    def __len__(self) -> int:
        return len(self._array)

    def item(self, row: int) -> Any:
        return str(self._array[row]) if self._array.dtype.kind == "U" else super().item(row)

    def spans(self, rows: slice) -> Spans:
        part = self._array[rows]
        if part.ndim == 2:
            return Spans.of_matrix(part)
        wide = part.dtype.kind == "U"
        part = np.ascontiguousarray(part, part.dtype.newbyteorder("=") if wide else None)
        data = narrowed(part.view(np.uint32)) if wide else part.view(np.uint8)
        spans = Spans.of_matrix(data.reshape(len(part), -1))
        return spans if part.dtype.kind == "V" else spans._replace(lengths=np.strings.str_len(part))


def check_matrix(name: str, array: Any) -> None:
    """Refuse an array of numbers, on the host or a GPU, unless it is a matrix of bytes."""
    if array.dtype != np.uint8 or array.ndim != 2:
        raise InputTypeError(
            f"{name} in an array of numbers must be 2-D uint8, with a row for each, not "
            f"{array.dtype} of shape {tuple(array.shape)}"
        )
