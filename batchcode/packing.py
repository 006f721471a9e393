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
    """Pack rows of symbols into bytes, for `Code.encode_packed` and the other packed methods.

    Parameters
    ----------
    symbols : (..., length) array
        Whole numbers below the alphabet's size, of any integer, bool or float dtype.
    alphabet : int or str, default 2
        The alphabet's size, or its letters. A symbol takes the fewest of 1, 2, 4 or 8 bits.

    Returns
    -------
    (..., bytes) uint8 array
        Each row's symbols, lowest bits first, and zero bits up to a whole byte. A tensor gives one.

    Raises
    ------
    InputError
        A value is not a symbol of the alphabet.
    """
    array, size = as_array("symbols", symbols), Alphabet.of(alphabet).size
    source = Rows("symbols", array.shape[-1] if array.ndim else 1, size, False)
    return like(
        symbols, _convert(array, source, lambda rows: packing.pack(rows, symbol_bits(size)))
    )


def unpack(packed: ArrayLike, length: int, alphabet: int | str = 2) -> Bytes:
    """Unpack rows of bytes into a byte for each symbol. It undoes `pack`.

    Parameters
    ----------
    packed : (..., bytes) array
        Packed rows.
    length : int
        The symbols in a row.
    alphabet : int or str, default 2
        The alphabet's size, or its letters.

    Returns
    -------
    (..., length) uint8 array
        The symbols. A tensor gives one.

    Raises
    ------
    InputError
        The rows have the wrong width, a padding bit is set, or a symbol is out of range.
    """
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
