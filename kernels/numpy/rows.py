"""Between messages and the states that the walk starts from."""

import numpy as np

from ..program import Bytes, Flags, Program


def embed(program: Program, messages: Bytes) -> Bytes:
    """Group bits into symbols, add the keystream and fill the word with zeros."""
    states = np.zeros((len(messages), program.n), np.uint8)
    symbols = states[:, : len(program.keystream)]
    for bit in range(program.group):
        part = messages[:, bit :: program.group]
        symbols[:, : part.shape[1]] |= part << bit if bit else part
    _whiten(symbols, program.keystream, program.q)
    return states


def extract(program: Program, states: Bytes) -> Bytes:
    symbols = states[:, : len(program.keystream)].copy()
    _whiten(symbols, program.keystream, program.q, inverse=True)
    if program.group == 1:
        return symbols
    messages = np.empty((len(states), program.k), np.uint8)
    for bit in range(program.group):
        part = messages[:, bit :: program.group]
        part[:] = symbols[:, : part.shape[1]] >> bit & 1
    return messages


def is_message(program: Program, states: Bytes) -> Flags:
    symbols, bits = divmod(program.k, program.group)
    if symbols == program.n:
        return np.ones(len(states), bool)
    return (states[:, symbols] >> bits == 0) & (states[:, symbols + 1 :] == 0).all(axis=1)


def _whiten(symbols: Bytes, keystream: Bytes, q: int, inverse: bool = False) -> None:
    if q & (q - 1) == 0:
        symbols ^= keystream
    else:
        symbols[:] = (symbols + keystream.astype(np.int16) * (-1 if inverse else 1)) % q
