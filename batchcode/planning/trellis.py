"""Unrolling an automaton over the word, and counting its paths."""

from dataclasses import dataclass

import numpy as np

from .. import deadline
from ..errors import TooLargeError
from ..kernels.counts import DEAD, START
from ..kernels.dfa import Dfa
from ..kernels.program import LAST_EXPONENT, MANTISSA_BITS, NODE_SHIFT, Trellis, symbol_bits
from ..kernels.types import Integers

MEMORY_LIMIT = 128 << 20
_MAX_EDGES = 1 << 24
# Bits an edge, and the table size up to which that pays: longer edges mean fewer look-ups in a
# larger table.
_STRIDES = ((6, 768 << 10), (4, 24 << 20), (1, MEMORY_LIMIT))
_BIT_LENGTHS = np.array([value.bit_length() for value in range(257)], np.int32)


@dataclass(frozen=True, eq=False)
class PrunedTrellis(Trellis):
    """A trellis with at most `beam` nodes at each position. With all, it would have `all_paths`."""

    beam: int
    all_paths: int


class PathCounts:
    """The paths of each state from one position on: `mantissa * 2 ** exponent`, rounded down.

    They start at the word's end, and each `step_back` moves them by an edge.
    """

    def __init__(self, automaton: Dfa) -> None:
        self.mantissas = np.where(automaton.accepts, 1 << -LAST_EXPONENT, 0).astype(np.int32)
        self.exponents = np.full(len(self.mantissas), LAST_EXPONENT, np.int32)

    def step_back(self, states: Integers | slice, reached: Integers) -> tuple[np.ndarray, ...]:
        """Count `states` from their successors, and give each edge's width and shift.

        `reached` and the results have a row for each edge, and a column for each state.
        """
        deadline.check()
        widths = self.mantissas.take(reached, mode="wrap")  # That mode is the fastest.
        shifts = self.exponents.take(reached, mode="wrap")
        top = shifts.max(axis=0)
        np.subtract(top, shifts, out=shifts)
        widths >>= shifts  # NumPy gives 0 for a shift past the width.
        totals = widths.sum(axis=0, dtype=np.int32 if len(widths) <= 8 else np.int64)
        carry = _BIT_LENGTHS.take(totals >> MANTISSA_BITS, mode="wrap")
        widths >>= carry
        shifts += carry
        self.mantissas[states] = widths.sum(axis=0, dtype=np.int32)
        self.exponents[states] = top + carry
        return widths, shifts

    def keep_only(self, states: Integers) -> None:
        """Leave all other states with no paths."""
        for values, none in ((self.mantissas, 0), (self.exponents, LAST_EXPONENT)):
            kept = values[states]
            values[:] = none
            values[states] = kept


def build(automaton: Dfa, n: int, stride: int | None = None) -> Trellis:
    """Build the trellis, with the fastest stride unless one is given. Raises TooLargeError."""
    return count(automaton, n, *unrolled(automaton, n, stride))


def unrolled(automaton: Dfa, n: int, stride: int | None) -> tuple[int, list[Integers]]:
    """Give a trellis's stride, and the states at each edge's start. Raises TooLargeError."""
    bits = symbol_bits(automaton.moves.shape[1])
    if len(automaton.moves) << bits > _MAX_EDGES:
        raise TooLargeError
    options = [(stride, MEMORY_LIMIT)] if stride else [(max(1, b // bits), m) for b, m in _STRIDES]
    for symbols, limit in options:
        if layers := _layers(automaton, n, symbols, limit):
            return symbols, layers
    raise TooLargeError


def node_bytes(q: int, stride: int) -> int:
    return 8 * ((1 << stride * symbol_bits(q)) + 1)


def max_words(trellis: Trellis, n: int) -> int:
    """Bound the automaton's words from above. The trellis may have rounded or pruned some away."""
    paths = trellis.paths
    if isinstance(trellis, PrunedTrellis):
        paths = trellis.all_paths
    if not paths or (trellis.exponent <= 0 and paths == trellis.paths):
        return paths
    # A node's mantissa is above 2 ** 26 and loses less than one to each edge.
    lost = 2 * -(-n // trellis.stride) * trellis.edges.shape[1]
    return paths + (paths * lost >> (MANTISSA_BITS - 2)) + 1


def successors(automaton: Dfa, states: Integers, symbols: int) -> Integers:
    """Give the state after each string of symbols: a row for each string, in order of value."""
    reached = states[None]
    for _ in range(symbols):
        rows = len(reached) * automaton.moves.shape[1]
        reached = (
            automaton.moves.take(reached, axis=0).transpose(2, 0, 1).reshape(rows, len(states))
        )
    return reached


def live_states(automaton: Dfa, reached: Integers) -> Integers:
    """List the different states in `reached` but DEAD, in ascending order."""
    seen = np.zeros(len(automaton.moves), bool)
    seen[reached] = True
    seen[DEAD] = False
    return np.flatnonzero(seen)


def _layers(automaton: Dfa, n: int, stride: int, limit: int) -> list[Integers]:
    """List the states reached at each edge's start. There are none if they pass `limit` bytes."""
    layers, nodes, settled = [np.array([START])], 1, False
    max_nodes = limit // node_bytes(automaton.moves.shape[1], stride)
    for _ in deadline.each(range(stride, n, stride)):
        last = layers[-1]
        layers.append(
            last if settled else live_states(automaton, successors(automaton, last, stride))
        )
        settled = settled or np.array_equal(layers[-1], last)
        nodes += len(layers[-1])
        if nodes > max_nodes:
            return []
    return layers


def count(
    automaton: Dfa, n: int, stride: int, layers: list[Integers], pruned: bool = False
) -> Trellis:
    """Count the paths backwards, through the states that `layers` has for each edge's start.

    Unless they are `pruned`, each layer must have all the successors of the one before.
    """
    q = automaton.moves.shape[1]
    unused = (1 << symbol_bits(q)) - q  # The codes that a packed symbol does not use lead nowhere.
    automaton = Dfa(np.pad(automaton.moves, ((0, 0), (0, unused))), automaton.accepts)
    firsts = np.cumsum([0, *map(len, layers)])
    edges = np.zeros((firsts[-1], (q + unused) ** stride + 1), np.int64)
    paths, nodes = PathCounts(automaton), np.zeros(len(automaton.moves), np.int64)
    for layer, states in reversed([*enumerate(layers)]):
        reached = successors(automaton, states, min(stride, n - layer * stride))
        widths, shifts = paths.step_back(states, reached)
        rows, used = edges[firsts[layer] : firsts[layer + 1]], len(reached)
        np.cumsum(widths.T, axis=1, out=rows[:, 1 : used + 1])
        rows[:, used + 1 :] = rows[:, used : used + 1]
        targets = nodes[reached] << NODE_SHIFT | shifts.astype(np.int64) << MANTISSA_BITS
        rows[:, :used] |= np.where(widths, targets, 0).T
        nodes[states] = np.arange(firsts[layer], firsts[layer + 1])
        if pruned:
            paths.keep_only(states)
    return Trellis(stride, int(paths.exponents[START]), edges)
