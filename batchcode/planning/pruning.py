"""A trellis that keeps only the likeliest nodes, for an automaton whose states never recur.

Under a budget, the counts of one position's states lie thousands of bits apart, so a column with
one exponent rounds most of them to 0. But nearly all words stay in a narrow band of states. A beam
search finds that band: it follows the share of all words that passes through each node.
"""

import math
from collections.abc import Iterator
from copy import deepcopy

import numpy as np

from ..errors import TooLargeError
from ..kernels.counts import START
from ..kernels.dfa import Dfa
from ..kernels.program import MANTISSA_BITS, symbol_bits
from ..kernels.types import Integers
from . import trellis
from .trellis import MEMORY_LIMIT, PathCounts, PrunedTrellis, live_states, node_bytes, successors

# The whole trellis is counted once, but never stored. These bound its edges in a layer, and in all.
_MAX_LAYER_EDGES, _MAX_EDGES = 1 << 22, 1 << 34
_SHARE_BITS = 32


def widest(n: int, q: int) -> tuple[int, int]:
    """Choose the stride with the fewest bytes a symbol, and the widest beam that fits in memory."""
    stride = 2 if symbol_bits(q) == 1 else 1
    return stride, max(1, _max_beam(n, q, stride))


def _max_beam(n: int, q: int, stride: int) -> int:
    return MEMORY_LIMIT // (node_bytes(q, stride) * -(-n // stride))


def can_count(automaton: Dfa, n: int, stride: int) -> bool:
    """Tell whether the whole trellis is small enough to count in about a minute."""
    edges = len(automaton.moves) * automaton.moves.shape[1] ** stride
    return edges <= _MAX_LAYER_EDGES and edges * -(-n // stride) <= _MAX_EDGES


def build(automaton: Dfa, n: int, stride: int, beam: int) -> PrunedTrellis:
    """Build the trellis with at most `beam` nodes at each position. Raises TooLargeError."""
    if not can_count(automaton, n, stride) or beam > _max_beam(n, automaton.moves.shape[1], stride):
        raise TooLargeError
    sizes = [min(stride, n - position) for position in range(0, n, stride)]
    length = math.isqrt(len(sizes))
    segments = [sizes[first : first + length] for first in range(0, len(sizes), length)]
    checkpoints = [*_checkpoints(automaton, segments)]
    whole = checkpoints.pop()
    layers, shares = [np.array([START])], np.array([1 << _SHARE_BITS - 1])
    for segment in segments:
        for states, reached, widths in _edges(automaton, layers[-1], segment, checkpoints.pop()):
            columns = np.searchsorted(states, layers[-1])
            kept, shares = _followed(shares, reached[:, columns], widths[:, columns], beam)
            layers.append(kept)
    counted = trellis.count(automaton, n, stride, layers[:-1], pruned=True)
    exponent = int(whole.exponents[START]) + MANTISSA_BITS
    all_paths = int(whole.mantissas[START]) << exponent >> MANTISSA_BITS
    return PrunedTrellis(stride, counted.exponent, counted.edges, beam, all_paths)


def _checkpoints(automaton: Dfa, segments: list[list[int]]) -> Iterator[PathCounts]:
    """Yield the counts of all states at each segment's end, last first, and then at the start."""
    paths, every = PathCounts(automaton), np.arange(len(automaton.moves))
    sizes = {segments[0][0], segments[-1][-1]}
    reached = {size: np.ascontiguousarray(successors(automaton, every, size)) for size in sizes}
    for segment in reversed(segments):
        yield deepcopy(paths)
        for size in reversed(segment):
            paths.step_back(slice(None), reached[size])
    yield paths


def _edges(
    automaton: Dfa, states: Integers, segment: list[int], paths: PathCounts
) -> list[tuple[Integers, Integers, Integers]]:
    """List a segment's layers from `states` on: the states, their successors and the edges' widths.

    `paths` are the counts at the segment's end.
    """
    layers = []
    for size in segment:
        layers.append((states, reached := successors(automaton, states, size)))
        states = live_states(automaton, reached)
    return [(*layer, paths.step_back(*layer)[0]) for layer in reversed(layers)][::-1]


def _followed(
    shares: Integers, reached: Integers, widths: Integers, beam: int
) -> tuple[Integers, Integers]:
    """Pass the nodes' shares along their edges, and give the states that stay, with theirs."""
    parts = shares * widths // np.maximum(widths.sum(axis=0), 1)
    totals = np.bincount(reached.ravel(), parts.ravel())  # Floats add such integers exactly.
    states = np.flatnonzero(totals)
    if len(states) > beam:  # Ties go together, so the states' numbers do not matter.
        states = states[totals[states] > np.partition(totals[states], -beam - 1)[-beam - 1]]
    shares = totals[states].astype(np.int64)
    return states, shares << _SHARE_BITS - int(shares.sum()).bit_length()
