"""Unrolling an automaton over the word, and counting its paths."""

import numpy as np

from .. import deadline
from ..errors import TooLargeError
from ..kernels.counts import DEAD, START
from ..kernels.dfa import Dfa
from ..kernels.program import LAST_EXPONENT, MANTISSA_BITS, NODE_SHIFT, Trellis, symbol_bits
from ..kernels.types import Integers

MEMORY_LIMIT = 128 << 20
# Bits an edge, and the table size up to which that pays: longer edges mean fewer look-ups in a
# larger table.
_MAX_EDGES = 1 << 24
_STRIDES = ((6, 768 << 10), (4, 24 << 20), (1, MEMORY_LIMIT))


def build(automaton: Dfa, n: int, stride: int | None = None) -> Trellis:
    """The trellis, with the fastest stride unless one is given."""
    q = automaton.moves.shape[1]
    bits = symbol_bits(q)
    if len(automaton.moves) << bits > _MAX_EDGES:
        raise TooLargeError
    if q < 1 << bits:  # The codes that a packed symbol does not use lead nowhere.
        automaton = Dfa(np.pad(automaton.moves, ((0, 0), (0, (1 << bits) - q))), automaton.accepts)
    options = [(stride, MEMORY_LIMIT)] if stride else [(max(1, b // bits), m) for b, m in _STRIDES]
    for symbols, limit in options:
        if layers := _layers(automaton, n, symbols, limit):
            return _count(automaton, n, symbols, layers)
    raise TooLargeError


def most_words(trellis: Trellis, n: int) -> int:
    """An upper bound on the automaton's words, of which the trellis may round a few away."""
    if trellis.exponent <= 0:
        return trellis.paths
    # A node's mantissa is above 2 ** 26 and loses less than one to each edge.
    lost = 2 * -(-n // trellis.stride) * trellis.edges.shape[1]
    return trellis.paths + (trellis.paths * lost >> (MANTISSA_BITS - 2)) + 1


def _after(automaton: Dfa, states: Integers, symbols: int) -> Integers:
    """The state after each string of symbols; the column is the string's integer."""
    reached = states[:, None]
    for _ in range(symbols):
        width = reached.shape[1] * automaton.moves.shape[1]
        reached = automaton.moves[reached].transpose(0, 2, 1).reshape(len(states), width)
    return reached


def _layers(automaton: Dfa, n: int, stride: int, limit: int) -> list[Integers]:
    """The states reached at each edge's start and at the end; none if they pass the limit."""
    node_bytes = 8 * (automaton.moves.shape[1] ** stride + 1)
    layers, size, settled = [np.array([START])], 0, False
    for position in deadline.each(range(0, n, stride)):
        size += len(layers[-1]) * node_bytes
        if size > limit:
            return []
        if settled and position + stride <= n:
            layers.append(layers[-1])
            continue
        seen = np.zeros(len(automaton.moves), bool)
        seen[_after(automaton, layers[-1], min(stride, n - position))] = True
        seen[DEAD] = False
        layers.append(np.flatnonzero(seen))
        settled = np.array_equal(layers[-1], layers[-2])
    return layers


def _count(automaton: Dfa, n: int, stride: int, layers: list[Integers]) -> Trellis:
    """Count backwards. A node has `mantissa * 2 ** exponent` paths, rounded down."""
    firsts = np.cumsum([0, *map(len, layers[:-1])])
    edges = np.zeros((firsts[-1], automaton.moves.shape[1] ** stride + 1), np.int64)
    mantissas = np.where(automaton.accepts, 1 << -LAST_EXPONENT, 0)
    exponents = np.full(len(mantissas), LAST_EXPONENT)
    nodes = np.zeros(len(mantissas), np.int64)
    powers = 1 << np.arange(MANTISSA_BITS, MANTISSA_BITS + 9)
    for layer in deadline.each(reversed(range(len(layers) - 1))):
        states = layers[layer]
        reached = _after(automaton, states, min(stride, n - layer * stride))
        counts, scales = mantissas[reached], exponents[reached]
        top = scales.max(axis=1, initial=LAST_EXPONENT)
        totals = (counts >> np.minimum(top[:, None] - scales, 63)).sum(axis=1)
        exponent = top + np.searchsorted(powers, totals, side="right")
        shifts = np.minimum(exponent[:, None] - scales, 63)
        widths = counts >> shifts
        rows, used = edges[firsts[layer] : firsts[layer + 1]], reached.shape[1]
        np.cumsum(widths, axis=1, out=rows[:, 1 : used + 1])
        rows[:, used + 1 :] = rows[:, used : used + 1]
        rows[:, :used] |= np.where(
            widths, nodes[reached] << NODE_SHIFT | shifts << MANTISSA_BITS, 0
        )
        mantissas[states], exponents[states] = rows[:, -1], exponent
        nodes[states] = np.arange(firsts[layer], firsts[layer + 1])
    return Trellis(stride, int(exponents[START]), edges)
