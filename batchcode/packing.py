"""Packing and unpacking rows, for users of the packed fast path."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .alphabet import Alphabet
from .arguments import integer
from .kernels.numpy import packing
from .kernels.program import symbol_bits
from .kernels.types import Bytes
from .runtime.arrays import Rows, as_array
from .runtime.tensors import like


def pack(symbols: ArrayLike, alphabet: int | str = 2) -> Bytes:
    """(rows, length) symbols as uint8 rows with 1, 2, 4 or 8 bits a symbol, lowest bits first."""
    array, size = as_array("symbols", symbols), Alphabet.of(alphabet).size
    source = Rows("symbols", array.shape[-1] if array.ndim else 1, size, False)
    return like(
        symbols, _convert(array, source, lambda rows: packing.pack(rows, symbol_bits(size)))
    )


def unpack(packed: ArrayLike, length: int, alphabet: int | str = 2) -> Bytes:
    """Packed rows of `length` symbols as a (rows, length) uint8 array."""
    size, length = Alphabet.of(alphabet).size, integer("length", length, 0)
    array, source = as_array("packed", packed), Rows("packed", length, size, True)
    symbols = _convert(array, source, lambda rows: packing.unpack(rows, symbol_bits(size), length))
    return like(packed, symbols)


def _convert(array: np.ndarray, source: Rows, convert: Callable[[Bytes], Bytes]) -> Bytes:
    source.check_form(array, stacked=True)
    rows = array.reshape(math.prod(array.shape[:-1]), source.width)
    source.check_values(rows)
    width = Rows("", source.length, source.size, not source.packed).width
    result, batch = np.empty((len(rows), width), np.uint8), (1 << 18) // (source.length + 1) + 1
    for start in range(0, len(rows), batch):
        part = np.ascontiguousarray(rows[start : start + batch], np.uint8)
        result[start : start + batch] = convert(part)
    return result.reshape(*array.shape[:-1], width)
