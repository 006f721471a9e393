"""Each library's columns: how one is read, and how results become a column of the same kind."""

import sys
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np

from ..containers import as_text, is_table, items_of, only_column, unmasked
from ..kernels.types import Bytes
from ..runtime import backends, tensors
from .base import Column, Decoded
from .lists import ListColumn, record_list, record_objects, string_list
from .matrices import MatrixColumn


class ListSource:
    """The source of a column: here, a list or any other container of Python objects."""

    def __init__(self, name: str, value: Any) -> None:
        self.name, self.value = name, value

    def column(self, kind: type) -> Column:
        """Read the rows, which must be of `kind`: `str` or `bytes`."""
        items = self.value if type(self.value) is list else items_of(self.name, self.value)
        return ListColumn(self.name, kind, items)

    def strings(self, letters: Bytes) -> Any:
        """Make the same library's column of a matrix of letters."""
        return string_list(letters)

    def records(self, decoded: Decoded, backend: str) -> Any:
        """Make the same library's column of records."""
        return record_list(decoded)

    def per_row(self, values: np.ndarray) -> Any:
        """Give an array that has a value for each row."""
        return values


class ScalarSource(ListSource):
    """One string or one record."""

    def strings(self, letters: Bytes) -> Any:
        return letters.tobytes().decode()

    def records(self, decoded: Decoded, backend: str) -> Any:
        return record_list(decoded)[0]

    def per_row(self, values: np.ndarray) -> Any:
        return values[0]


class NumpySource(ListSource):
    """A NumPy array."""

    def column(self, kind: type) -> Column:
        array = np.atleast_1d(np.asarray(unmasked(self.name, self.value)))
        if array.dtype.kind in "OT":
            return super().column(kind)
        return MatrixColumn(self.name, kind, array)

    def strings(self, letters: Bytes) -> Any:
        return letters.view(f"S{letters.shape[1]}")[:, 0]

    def records(self, decoded: Decoded, backend: str) -> Any:
        return decoded.records if decoded.lengths is None else record_objects(decoded)


class TensorSource(ListSource):
    """A PyTorch or JAX array that is not on a GPU. Its strings are rows of letters."""

    def column(self, kind: type) -> Column:
        return MatrixColumn(self.name, kind, tensors.to_numpy(self.value))

    def strings(self, letters: Bytes) -> Any:
        return tensors.like(self.value, letters)

    def records(self, decoded: Decoded, backend: str) -> Any:
        return tensors.like(self.value, decoded.records)


class ArrowSource(ListSource):
    """An Arrow array or chunked array, or what offers one through the PyCapsule interface."""

    def column(self, kind: type) -> Column:
        array = _arrow().imported(self.value)
        if _arrow().is_flat(array):
            return _arrow().ArrowColumn(self.name, kind, array)
        return ListColumn(self.name, kind, array.to_pylist())

    def strings(self, letters: Bytes) -> Any:
        return self.exported(_arrow().string_array(letters))

    def records(self, decoded: Decoded, backend: str) -> Any:
        records, lengths, ok = decoded
        if lengths is None:
            return self.exported(_arrow().fixed_array(records, ok))
        data = backends.text_kernel(backend, "records.concatenate", records, lengths)
        return self.exported(_arrow().ragged_array(data, lengths, ok))

    def exported(self, array: Any) -> Any:
        """Convert an Arrow array to the kind of column that was given."""
        whole = hasattr(self.value, "__arrow_c_array__")
        return array if whole else _arrow().pa.chunked_array([array])


class PolarsSource(ArrowSource):
    """A polars Series, whose name is kept."""

    def exported(self, array: Any) -> Any:
        return _series_like(self.value, array)


class PandasSource(ArrowSource):
    """A pandas Series, whose index and name are kept. An `ArrowDtype` gives an `ArrowDtype`."""

    def column(self, kind: type) -> Column:
        if getattr(self.value.dtype, "storage", None) == "pyarrow":
            return ArrowSource(self.name, _arrow().pa.array(self.value)).column(kind)
        return ListColumn(self.name, kind, self.value.tolist())

    def records(self, decoded: Decoded, backend: str) -> Any:
        if self._has_arrow_dtype:
            return super().records(decoded, backend)
        return _series_like(self.value, record_objects(decoded))

    def exported(self, array: Any) -> Any:
        mapper = sys.modules["pandas"].ArrowDtype if self._has_arrow_dtype else None
        return _series_like(self.value, array.to_pandas(types_mapper=mapper).array)

    @property
    def _has_arrow_dtype(self) -> bool:
        return isinstance(self.value.dtype, sys.modules["pandas"].ArrowDtype)


class ObjectSeriesSource(ListSource):
    """A Series where pyarrow is not installed, which goes through a list."""

    def column(self, kind: type) -> Column:
        return ListColumn(self.name, kind, self.value.to_list())

    def strings(self, letters: Bytes) -> Any:
        return _series_like(self.value, string_list(letters))

    def records(self, decoded: Decoded, backend: str) -> Any:
        return _series_like(self.value, record_list(decoded))


def source_of(name: str, value: Any) -> ListSource:
    """Find the library that a column is from. A table stands for its one column."""
    if type(value) is list:
        return ListSource(name, value)
    if isinstance(value := as_text(name, value), str | bytes | bytearray | memoryview):
        return ScalarSource(name, [value])
    if isinstance(value, np.ndarray):
        return NumpySource(name, value)
    if tensors.is_tensor(value):
        return TensorSource(name, value)
    if is_table(value):
        return source_of(name, only_column(name, value))
    for library, source in ("pandas", PandasSource), ("polars", PolarsSource):
        if isinstance(value, getattr(sys.modules.get(library), "Series", ())):
            return (source if _arrow() else ObjectSeriesSource)(name, value)
    offers_arrow = hasattr(value, "__arrow_c_array__") or hasattr(value, "__arrow_c_stream__")
    return (ArrowSource if offers_arrow and _arrow() else ListSource)(name, value)


def _series_like(series: Any, values: Any) -> Any:
    if hasattr(series, "index"):
        return sys.modules["pandas"].Series(values, series.index, name=series.name, copy=False)
    return sys.modules["polars"].Series(series.name, values)


@cache
def _arrow() -> Any:
    """Import the module that needs pyarrow. If that is not installed, give None."""
    if not find_spec("pyarrow"):
        return None
    from . import arrow

    return arrow
