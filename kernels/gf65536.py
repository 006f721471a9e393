"""GF(2**16), in which a pool's parity is computed (see docs/format.md)."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .types import Flags, Integers

Elements = NDArray[np.uint16]
BITS, POLYNOMIAL = 16, 0x1100B
SIZE = 1 << BITS
ORDER = SIZE - 1
# What stands for the logarithm of zero. Added to any logarithm, it leads to a power that is zero.
ZERO_LOG = 2 * ORDER


class FieldTables(NamedTuple):
    """The field's powers and logarithms, and the evaluation point of each position in a block.

    The points are sums of a Cantor basis. So the polynomial that vanishes on the first `2**j`
    points has the value `points[i >> j]` at `points[i]`, and the derivative 1.
    """

    powers: Elements
    logs: NDArray[np.int32]
    points: Elements


@cache
def tables() -> FieldTables:
    cycle = [1]
    for _ in range(ORDER - 1):
        doubled = cycle[-1] << 1
        cycle.append(doubled ^ POLYNOMIAL if doubled >> BITS else doubled)
    powers = np.zeros(2 * ZERO_LOG + BITS, np.uint16)
    powers[:ORDER] = powers[ORDER:ZERO_LOG] = cycle
    logs = np.full(SIZE, ZERO_LOG, np.int32)
    logs[powers[:ORDER]] = np.arange(ORDER)
    square_plus_self = powers[2 * logs] ^ np.arange(SIZE)
    points, element = np.array([0, 1], np.uint16), 1
    while len(points) < SIZE:
        element = int((square_plus_self == element).argmax())
        points = np.concatenate([points, points ^ element])
    return FieldTables(powers, logs, points)


def times(values: np.ndarray, logs: np.ndarray | int) -> Elements:
    """Multiply the values by the elements that have these logarithms."""
    field = tables()
    return field.powers.take(field.logs.take(values) + logs)


def scales(known: Flags) -> Integers:
    """Give logarithms of the polynomial L that vanishes at the positions which are not known.

    At those positions they are of 1 / L'. A product over `points[i] - points[e]`, which is
    `points[i ^ e]`, is a convolution of logarithms, and the Walsh-Hadamard transform gives that.
    """
    size = len(known)
    spectrum = _hadamard(~known) * _spectrum_of_logs(size) % ORDER
    logs = _hadamard(spectrum) * (SIZE // size) % ORDER  # SIZE is 1 modulo ORDER.
    return np.where(known, logs, -logs % ORDER)


@cache
def _spectrum_of_logs(size: int) -> Integers:
    field = tables()
    return _hadamard(field.logs[field.points[:size]] % ORDER) % ORDER


def _hadamard(values: np.ndarray) -> Integers:
    result, spare, half = values.astype(np.int64), np.empty(len(values), np.int64), len(values) // 2
    for _ in range(half.bit_length()):
        np.add(result[::2], result[1::2], out=spare[:half])
        np.subtract(result[::2], result[1::2], out=spare[half:])
        result, spare = spare, result
    return result
