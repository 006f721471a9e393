"""Checking the arrays that users pass, wherever they live."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arguments import brief
from ..containers import unmasked
from ..errors import InputError, InputTypeError
from ..kernels.program import packed_bytes, symbol_bits
from . import tensors

_CHECK_BYTES = 1 << 19  # A batch stays in the cache for its later passes.
_DEVICE_CHECK_BYTES = 1 << 27  # There, each check is a wait.
_FEW_ROWS = 1024


@dataclass(frozen=True)
class Rows:
    """The form of an array's rows: `length` symbols below `size`, packed or a byte each.

    `lettered` says that the symbols are those that a code's `from_strings` gives.
    """

    name: str
    length: int
    size: int
    packed: bool
    lettered: bool = True

    @cached_property
    def width(self) -> int:
        return packed_bytes(self.length, self.size) if self.packed else self.length

    def check_form(self, array: Any, stacked: bool = False) -> None:
        """Refuse a wrong dtype or shape. `stacked` rows may have several leading dimensions."""
        if array.dtype.kind not in "biuf" and array.size:
            raise InputTypeError(
                f"{self.name} must have an integer, bool or float dtype, not {array.dtype}"
                f"{self._remedy(array)}"
            )
        if not array.ndim or array.shape[-1] != self.width or (array.ndim > 2 and not stacked):
            unit = f"bytes, which pack {self.length} symbols" if self.packed else "symbols"
            shapes = f"(rows, {self.width}) or ({self.width},)"
            raise InputError(
                f"{self.name} must have the shape {f'(..., {self.width})' if stacked else shapes}, "
                f"not {tuple(array.shape)}: give rows of {self.width} {unit}"
            )

    def _remedy(self, array: Any) -> str:
        """Say what to do with an array that does not hold numbers, going by its first item."""
        item = array.flat[0] if isinstance(array, np.ndarray) else None
        is_spelt = isinstance(item, np.bytes_) and item.isalnum()
        if isinstance(item, bytes | bytearray | memoryview | np.void) and not is_spelt:
            return ": for records of bytes, use RecordCode"
        if (is_spelt or isinstance(item, str)) and self.lettered:
            return f": convert letters with from_strings{' and pack' * self.packed}"
        if isinstance(item, list | np.ndarray):
            return ": make one array of the rows with numpy.stack"
        return ": convert it with .astype(int)" if isinstance(item, int | np.integer) else ""

    def are_plainly_valid(self, rows: np.ndarray) -> bool:
        """Tell quickly if a few packed rows are valid. False leaves it to `check_values`."""
        if len(rows) > _FEW_ROWS or rows.dtype != np.uint8 or not self._valid_ends:
            return False
        return not rows[:, -1].tobytes().translate(None, self._valid_ends)

    @cached_property
    def _valid_ends(self) -> bytes:
        """The valid values of a row's last byte, or none unless its other bytes take any."""
        bits = symbol_bits(self.size)
        if not self.packed or self.size < 1 << bits or not self.length:
            return b""
        return bytes(range(1 << (self.length * bits % 8 or 8)))

    def check_values(self, rows: Any, first_row: int = 0) -> None:
        """Refuse a symbol out of range or a stray padding bit. Rows count from `first_row`."""
        limit = _CHECK_BYTES if isinstance(rows, np.ndarray) else _DEVICE_CHECK_BYTES
        batch = max(1, limit // max(1, self.width * rows.dtype.itemsize))
        for start in range(0, len(rows) if self.width else 0, batch):
            part = rows[start : start + batch]
            self._check_range(part, first_row + start)
            if self.packed:
                self._check_packing(part.astype(np.uint8, copy=False), first_row + start)

    def _check_range(self, rows: Any, first_row: int) -> None:
        limit, kind = 256 if self.packed else self.size, rows.dtype.kind
        if kind == "b" or (limit == 256 and rows.dtype == np.uint8):
            return
        if kind == "f":
            with np.errstate(invalid="ignore"):  # What a NaN casts to does not equal it.
                whole = rows.astype(np.uint8)
            if int(whole.max()) < limit and not (whole != rows).any():
                return
            wrong = (whole != rows) | (whole > limit - 1)
        elif int(rows.max()) >= limit or (kind == "i" and int(rows.min()) < 0):
            wrong = (rows < 0) | (rows > min(limit - 1, np.iinfo(rows.dtype).max))
        else:
            return
        row, column = _first(wrong)
        raise InputError(
            f"{self.name} has {rows[row, column].tolist()} at row {first_row + row}, column "
            f"{column}: {'bytes' if self.packed else 'symbols'} must be "
            f"{'whole numbers ' * (kind == 'f')}from 0 to {limit - 1}"
        )

    def _check_packing(self, rows: Any, first_row: int) -> None:
        bits = symbol_bits(self.size)
        used = self.length * bits % 8
        # CuPy reduces a strided array on one block of threads, so there it is copied first.
        lasts = rows[:, -1] if isinstance(rows, np.ndarray) or not used else rows[:, -1].copy()
        if used and int(lasts.max()) >> used:
            row, _ = _first(rows[:, -1:] >> used != 0)
            raise InputError(
                f"{self.name} has bits set after the last symbol at row {first_row + row}, column "
                f"{self.width - 1}: clear that byte's top {8 - used} bits, which are padding"
            )
        for shift in range(0, 8, bits) if self.size < 1 << bits else ():
            symbols = rows >> shift & (1 << bits) - 1
            if int(symbols.max()) >= self.size:
                row, byte = _first(symbols >= self.size)
                raise InputError(
                    f"{self.name} has the symbol {int(symbols[row, byte])} at row "
                    f"{first_row + row}, column {(8 * byte + shift) // bits} (in byte {byte}): "
                    f"symbols must be from 0 to {self.size - 1}"
                )


def as_array(name: str, value: Any) -> np.ndarray:
    """Convert a user's value to a NumPy array. Refuse masked entries and uneven rows."""
    if isinstance(value, bytes):
        return np.frombuffer(value, np.uint8)
    unmasked(name, value)
    try:
        array = tensors.to_numpy(value)
    except (ValueError, TypeError, np.ma.MaskError):
        raise InputError(
            f"{name} must be an array, or rows of one length, not {brief(value)}"
        ) from None
    # A list of `bytes` stays one, so that its error names a remedy for that.
    return array.astype(object) if array.dtype.kind == "S" and array is not value else array


def _first(mask: Any) -> tuple[int, int]:
    return divmod(int(mask.argmax()), mask.shape[1])
