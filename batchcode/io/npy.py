"""NumPy's .npy files, a batch of rows at a time."""

from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from ..kernels.types import Bytes
from . import source
from .source import DataError, Stream, as_data_error

MAGIC = b"\x93NUMPY"
_HEADER_BYTES = 128


def read_rows(stream: Stream, width: int) -> Iterator[np.ndarray]:
    file: Any = stream
    with as_data_error(f"Save it again. {stream.name} is a damaged .npy file"):
        is_version_1 = npy.read_magic(file)[0] == 1
        if not is_version_1 and int.from_bytes(stream.peek(4), "little") > 1 << 16:
            raise ValueError("its header is too long")
        read_header = npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0
        shape, by_column, dtype = read_header(file)
    if dtype.kind not in "biu" or len(shape) not in (1, 2) or shape[-1] != width or shape[0] < 0:
        raise DataError(
            f"Give integers of the shape (rows, {width}). {stream.name} holds {dtype} {shape}"
        )
    rows, size = shape[0] if len(shape) == 2 else 1, width * dtype.itemsize
    batch, columns = source.BLOCK_BYTES // size + 1, None
    short = DataError(f"Save it again. {stream.name} is cut short: it should hold {rows:,} rows")
    if by_column and rows > 1:
        if stream.size is None or stream.name == "standard input":
            raise DataError(
                f"Save numpy.ascontiguousarray of it. {stream.name} is in Fortran order, "
                "which cannot be streamed"
            )
        if stream.position + rows * size > stream.size:
            raise short
        columns = np.memmap(stream.name, dtype, "r", stream.position, (rows, width), "F")
    for start in range(0, rows, batch):
        wanted = min(batch, rows - start) * size
        if columns is not None:
            yield np.array(columns[start : start + batch])
        elif len(data := stream.read(wanted)) == wanted:
            yield np.frombuffer(data, dtype).reshape(-1, width)
        else:
            raise short
    if columns is None and stream.peek(1):
        raise DataError(f"Save one array a file. {stream.name} has data after its array")
    stream.finish()


class RowWriter:
    """A writer of uint8 rows whose number is not known at first. `finish` corrects the header."""

    def __init__(self, file: IO[bytes], width: int) -> None:
        self._file, self._width, self._rows = file, width, 0
        self._write_header()

    def write(self, rows: Bytes) -> None:
        self._file.write(rows.tobytes())
        self._rows += len(rows)

    def finish(self) -> None:
        self._file.seek(0)
        self._write_header()

    def _write_header(self) -> None:
        fields = {"descr": "|u1", "fortran_order": False, "shape": (self._rows, self._width)}
        text = repr(fields).ljust(_HEADER_BYTES - 11).encode() + b"\n"
        self._file.write(npy.magic(1, 0) + len(text).to_bytes(2, "little") + text)
