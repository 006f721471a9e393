"""Between an integer and a word, where paths are counted in columns."""

import numpy as np

from ..counts import START, Counts
from ..program import Program
from ..types import Bytes, Flags, Integers
from .integers import numbers_of, states_of
from .step import pick


def widths(counts: Counts, states: Integers, left: int | Integers) -> Integers:
    """Count the paths of `left` symbols after each symbol, without their exponent."""
    column = np.minimum(left, len(counts.columns) - 1)
    found = counts.columns[np.reshape(column, (-1, 1)), counts.moves[states]]
    return found * np.reshape(counts.units[left], (-1, 1))


def choose(sizes: Integers, values: Integers) -> tuple[Integers, Integers]:
    """Give the symbol whose share holds each value, or else the last, and that share's start."""
    ends = sizes.cumsum(axis=1)
    symbols = (ends[:, :-1] <= values[:, None]).sum(axis=1)
    return symbols, pick(ends - sizes, symbols)


def unrank(program: Program, counts: Counts, states: Bytes) -> Bytes:
    numbers, words = numbers_of(states, program.bits), np.empty_like(states)
    nodes = np.full(len(states), START)
    for position, left in enumerate(reversed(range(program.n))):
        exponent = int(counts.exponents[left])
        values = (numbers >> exponent).astype(np.int64)
        symbols, starts = choose(widths(counts, nodes, left), values)
        numbers -= starts.astype(object) << exponent
        words[:, position], nodes = symbols, counts.moves[nodes, symbols]
    return words


def rank(program: Program, counts: Counts, words: Bytes) -> tuple[Bytes, Flags]:
    """Give each word's integer, and whether the word is on a counted path at all."""
    numbers, nodes = np.zeros(len(words), object), np.full(len(words), START)
    # `room` is how many values can still lead here. Rounding down may leave none.
    room = np.full(len(words), counts.firsts[-1])
    for symbols, left in zip(words.T, reversed(range(program.n)), strict=True):
        exponent, sizes = int(counts.exponents[left]), widths(counts, nodes, left)
        starts = pick(sizes.cumsum(axis=1) - sizes, symbols)
        room = (room << counts.exponents[left + 1] - exponent) - starts
        room = room.clip(0, pick(sizes, symbols))
        numbers += starts.astype(object) << exponent
        nodes = counts.moves[nodes, symbols]
    return states_of(np.where(room > 0, numbers, 0), program), room > 0
