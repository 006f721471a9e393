"""Between messages and the states that the walk starts from."""

import numpy as np

from ..program import Program
from ..types import Bytes, Flags
from .integers import from_digits, numbers_of, states_of, to_digits


def embed(program: Program, messages: Bytes) -> Bytes:
    """Group bits into symbols, add the keystream and fill the word with zeros."""
    states = np.zeros((len(messages), program.n), np.uint8)
    symbols = states[:, : len(program.keystream)]
    for bit in range(program.group):
        part = messages[:, bit :: program.group]
        symbols[:, : part.shape[1]] |= part << bit if bit else part
    _whiten(symbols, program)
    return states_of(from_digits(symbols, program.q), program) if program.converted else states


def extract(program: Program, states: Bytes) -> Bytes:
    if program.converted:
        symbols = to_digits(numbers_of(states, program.bits), program.q, len(program.keystream))
    else:
        symbols = states[:, : len(program.keystream)].copy()
    _whiten(symbols, program, inverse=True)
    if program.group == 1:
        return symbols[:, : program.k]
    messages = np.empty((len(states), program.k), np.uint8)
    for bit in range(program.group):
        part = messages[:, bit :: program.group]
        part[:] = symbols[:, : part.shape[1]] >> bit & 1
    return messages


def is_message(program: Program, states: Bytes) -> Flags:
    if program.converted:
        numbers, (first, end) = numbers_of(states, program.bits), program.message_states
        return ((first <= numbers) & (numbers < end)).astype(bool)
    symbols, bits = divmod(program.k, program.group)
    if symbols == program.n:
        return np.ones(len(states), bool)
    unused = states[:, symbols:].copy()
    unused[:, : len(program.keystream) - symbols] ^= program.keystream[symbols:]
    return (unused[:, 0] >> bits == 0) & ~unused[:, 1:].any(axis=1)


def _whiten(symbols: Bytes, program: Program, inverse: bool = False) -> None:
    keystream, q = program.keystream, program.q
    if program.plain or q & (q - 1) == 0:
        symbols ^= keystream
    else:
        symbols[:] = (symbols + keystream.astype(np.int16) * (-1 if inverse else 1)) % q
