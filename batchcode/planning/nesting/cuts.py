"""What a nested step cuts from the word at each start of a window, and how many ranks that has."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...errors import TooLargeError
from ...kernels.graphs.numberings import ACCEPT, MAX_WINDOW, REJECT, DecisionDiagram, Numbering
from ...kernels.numpy.families import FAMILIES
from ...kernels.program import Family, Rule
from ...kernels.types import Bytes, Integers
from ..joints import FREE, flank_symbols
from ..window_numbers import NEGLIGIBLE, readings

_MAX_SEEDS = 1 << 12  # The windows that are tried for a periodic or mirrored rule at one joint.


class Cut(NamedTuple):
    """The violations that begin at `start` in a rule's view: a range, but for its place.

    The fields are the columns that kernels/ranges.py describes. `first` and `end` bound the cut.
    """

    start: int
    first: int
    end: int
    ranks: int
    earlier: int = 0
    numbering: Numbering | None = None
    read_from: int = 0


def window_cuts(rule: Rule, n: int, q: int, onsets: bool) -> Iterator[Cut]:
    """Yield the cuts of a rule on single windows. Raises TooLargeError.

    With `onsets`, a computed rule's window is numbered together with the symbol before it.
    """
    shift = rule.shift
    if rule.family is Family.WEIGHT:
        diagram = _weight_diagram(rule.window, rule.low, rule.high, rule.table.tobytes())
        rule, onsets = replace(rule, numbering=diagram), True
    if rule.numbering:
        for start, read_from, numbering in readings(rule, n, onsets):
            first, end = max(read_from + shift, 0), min(start + shift + rule.window, n)
            yield Cut(start, first, end, numbering.entries, 0, numbering, read_from)
        return
    window, lead, is_periodic = rule.window, rule.lead, rule.family is Family.PERIODIC
    for start in range(rule.length(n) - window + 1):
        first, end = start + shift + lead, start + shift + window
        if start + shift >= 0 and end <= n:
            if is_periodic:  # The window before keeps no period, which rules out one symbol.
                yield Cut(start, first - 1, end, q - (start > 0))
            else:
                yield Cut(start, first, end, rule.keys(n))
        elif lead and q ** max(min(end, n) - max(first, 0), 0) >= NEGLIGIBLE:
            yield Cut(start, max(first, 0), min(end, n), 1)
        elif cut := _joint_cut(rule, n, q, start):
            yield cut


def _joint_cut(rule: Rule, n: int, q: int, start: int) -> Cut | None:
    """Number the windows at `start` that agree with the flanks and follow no violation."""
    assert rule.view is not None
    fixed, before = flank_symbols(rule.view)[max(start - 1, 0) : start + rule.window], min(start, 1)
    windows = rule.table if rule.family is Family.LISTED else _windows(rule, q, fixed[before:])
    windows = windows[((windows == fixed[before:]) | (fixed[before:] == FREE)).all(axis=1)]
    if before:
        symbols = np.arange(q) if fixed[0] == FREE else fixed[:1]
        column = np.repeat(symbols, len(windows)).astype(np.uint8)
        windows = np.column_stack([column, np.tile(windows, (len(symbols), 1))])
    if len(windows):
        windows = windows[FAMILIES[rule.family].scan(rule, windows) == before]
    if not len(windows):
        return None
    free = np.flatnonzero(fixed == FREE)
    if len(free) > MAX_WINDOW:
        raise TooLargeError
    read_from = start - before + int(free[0])
    first = read_from + rule.shift
    return Cut(
        start, first, first + len(free), len(windows), 0, _trie(windows[:, free], q), read_from
    )


def _windows(rule: Rule, q: int, fixed: Integers) -> Bytes:
    """List the periodic or mirrored windows whose first `rule.lead` symbols `fixed` allows."""
    offsets, images = np.arange(rule.window), np.tile(np.arange(q), (rule.window, 1))
    if rule.family is Family.PERIODIC:
        sources = offsets % rule.period
    else:
        sources, images[rule.lead :] = np.minimum(offsets, offsets[::-1]), rule.table[0]
    fits = (images == fixed[:, None]) | (fixed[:, None] == FREE)
    choices = [np.flatnonzero(fits[sources == seed].all(axis=0)) for seed in range(rule.lead)]
    if math.prod(map(len, choices)) > _MAX_SEEDS:
        raise TooLargeError
    seeds = np.array([*itertools.product(*choices)], np.int64).reshape(-1, rule.lead)
    return images[offsets, seeds[:, sources]].astype(np.uint8)


def _trie(strings: Bytes, q: int) -> DecisionDiagram:
    """Build the diagram that accepts just these rows."""
    layers, nodes = [], np.ones(len(strings), np.int64)
    for symbols in strings.T:
        successors = np.unique(nodes * q + symbols, return_inverse=True)[1] + 1
        layers.append(np.full((nodes.max() + 1, q), REJECT, np.int32))
        layers[-1][nodes, symbols], nodes = successors, successors
    layers[-1][layers[-1] != REJECT] = ACCEPT
    return DecisionDiagram(tuple(layers), (1,))


@lru_cache(maxsize=8)
def _weight_diagram(window: int, low: int, high: int, counted: bytes) -> DecisionDiagram:
    """Build the diagram of the windows of a bad weight. Node w + 1 stands for the weight w."""
    if window > MAX_WINDOW:
        raise TooLargeError
    gains, layers = np.frombuffer(counted, np.uint8), []
    for depth in range(window):
        weights = np.arange(depth + 1)[:, None] + gains
        nodes = weights + 1 if depth < window - 1 else (weights < low) | (weights > high)
        layers.append(np.pad(nodes, ((1, 0), (0, 0))).astype(np.int32))
    return DecisionDiagram(tuple(layers), (1,))
