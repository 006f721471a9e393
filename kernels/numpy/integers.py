"""States as Python's integers, in arrays of objects. That suits work that is rare or large."""

import numpy as np

from ..program import Program, packed_bytes
from ..types import Bytes
from .packing import pack, unpack

Numbers = np.ndarray  # Of Python's integers.


def numbers_of(states: Bytes, bits: int) -> Numbers:
    rows = pack(states, bits)
    return np.array([int.from_bytes(row.tobytes(), "little") for row in rows] or [], object)


def states_of(numbers: Numbers, program: Program) -> Bytes:
    width = packed_bytes(program.n, program.q)
    data = b"".join(number.to_bytes(width, "little") for number in numbers)
    rows = np.frombuffer(data, np.uint8).reshape(-1, width)
    return np.ascontiguousarray(unpack(rows, program.bits, program.n))


def from_digits(digits: Bytes, radix: int) -> Numbers:
    """Give the number that each row spells, least significant digit first."""
    numbers, size = np.zeros(len(digits), object), _group(radix)
    for start in reversed(range(0, digits.shape[1], size)):
        group = digits[:, start : start + size]
        numbers = numbers * radix**size + (group @ radix ** np.arange(group.shape[1])).astype(
            object
        )
    return numbers


def to_digits(numbers: Numbers, radix: int, length: int) -> Bytes:
    digits, size = np.empty((len(numbers), length), np.uint8), _group(radix)
    for start in range(0, length, size):
        values, group = (numbers % radix**size).astype(np.int64), digits[:, start : start + size]
        group[:] = values[:, None] // radix ** np.arange(group.shape[1]) % radix
        numbers = numbers // radix**size
    return digits


def _group(radix: int) -> int:
    return 62 // (radix - 1).bit_length()
