"""Finite automata that accept the words obeying a rule."""

import math
from itertools import combinations

import numpy as np

from .. import deadline
from ..automata.minimal import minimised
from ..errors import TooLargeError
from ..kernels.counts import DEAD, START
from ..kernels.dfa import Dfa
from ..kernels.graphs.numberings import DecisionDiagram
from ..kernels.numpy.computed import windows_of
from ..kernels.program import Family, Rule
from ..kernels.types import Bytes, Flags, Integers

MAX_STATES = 1 << 19
_MAX_LISTED_SYMBOLS = 1 << 21


def automaton_for(rule: Rule, n: int, q: int) -> Dfa:
    """Build a rule's automaton within format 1's limits. Raises TooLargeError, as for any pair."""
    if rule.family is Family.WEIGHT and rule.window == n:
        return weight_counter(rule, n)
    if rule.family is Family.WEIGHT:
        binary = minimised(avoiding(_unbalanced(rule), 2))
        return Dfa(binary.moves[:, rule.table[0]], binary.accepts)
    return minimised(avoiding(bad_windows(rule, q), q))


def weight_counter(rule: Rule, n: int) -> Dfa:
    """Build the automaton of a whole word's weight, whose state is the weight so far."""
    weights = np.arange(min(rule.high, n) + 1)
    return counter(weights[:, None] + rule.table, weights >= rule.low, 0)


def counter(values: Integers, accepts: Flags, first: int) -> Dfa:
    """Build a counter that starts at `first`, and goes to `values[state, symbol]` or else dies."""
    order = np.roll(np.arange(len(values)), -first)
    inside = (values >= 0) & (values < len(values))
    moves = np.where(inside, (values - first) % len(values) + START, DEAD)[order]
    return Dfa(np.pad(moves, ((1, 0), (0, 0))), np.pad(accepts[order], (1, 0)))


def product(a: Dfa, b: Dfa, limit: int = MAX_STATES) -> Dfa:
    """Build the product automaton, over the reachable pairs of states. Raises TooLargeError.

    Pairs are numbered by their state in `b` first. If that is the larger automaton, a state's
    successors then lie close together, which spares the caches.
    """
    size = len(a.moves)
    if len(b.moves) * size > 64 * limit:
        raise TooLargeError
    number = np.zeros(len(b.moves) * size, np.int32)
    frontier = np.array([START * size + START])
    number[frontier] = START
    pairs, moves, count = [np.array([DEAD]), frontier], [np.zeros_like(a.moves[:1])], 2
    while len(frontier):
        deadline.check()
        left, right = a.moves.take(frontier % size, axis=0), b.moves.take(frontier // size, axis=0)
        reached = np.where((left == DEAD) | (right == DEAD), DEAD, right * size + left)
        frontier = distinct(reached[(number[reached] == 0) & (reached != DEAD)])
        number[frontier] = count + np.arange(len(frontier))
        count += len(frontier)
        if count * reached.shape[1] > 4 * limit:
            raise TooLargeError
        pairs.append(frontier)
        moves.append(number[reached].astype(np.int64))
    states = np.concatenate(pairs)
    return Dfa(np.concatenate(moves), a.accepts[states % size] & b.accepts[states // size])


def distinct(values: Integers) -> Integers:
    """Do what `np.unique` does, by a sort, which is several times faster on large arrays."""
    ordered = np.sort(values)
    is_first = np.ones(len(ordered), bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    return ordered[is_first]


def can_list(rule: Rule) -> bool:
    """Tell whether a computed rule's forbidden windows are known, and few enough to list."""
    numbering = rule.numbering
    return (
        isinstance(numbering, DecisionDiagram)
        and numbering.total * rule.window <= _MAX_LISTED_SYMBOLS
    )


def bad_windows(rule: Rule, q: int) -> Bytes:
    """List every window that violates a periodic, mirrored, listed or computed rule."""
    if rule.numbering:
        if not can_list(rule):
            raise TooLargeError
        return windows_of(rule.numbering, np.arange(rule.numbering.total))
    if rule.family is Family.LISTED:
        _check_list(len(rule.table), rule.window)
        return rule.table
    if rule.family is Family.PAIR:
        raise TooLargeError
    free = rule.period or (rule.window + 1) // 2
    _check_list(q ** min(free, 32), rule.window)
    seeds = (np.arange(q**free)[:, None] // q ** np.arange(free) % q).astype(np.uint8)
    if rule.family is Family.PERIODIC:
        return seeds[:, np.arange(rule.window) % free]
    windows = np.hstack([seeds[:, : rule.window // 2], rule.table[0][seeds[:, ::-1]]])
    return windows[(windows == rule.table[0][windows[:, ::-1]]).all(axis=1)]


def _unbalanced(rule: Rule) -> Bytes:
    """List every pattern of counted (1) and other (0) symbols that violates a weight rule."""
    weights = [w for w in range(rule.window + 1) if not rule.low <= w <= rule.high]
    total = 0
    for weight in weights:
        total += math.comb(rule.window, weight)
        _check_list(total, rule.window)
    windows = np.zeros((total, rule.window), np.uint8)
    patterns = (ones for w in weights for ones in combinations(range(rule.window), w))
    for window, ones in zip(windows, patterns, strict=True):
        window[list(ones)] = 1
    return windows


def _check_list(count: int, length: int) -> None:
    if count * length > _MAX_LISTED_SYMBOLS or length > 1024:
        raise TooLargeError


def avoiding(windows: Bytes, q: int, limit: int = MAX_STATES) -> Dfa:
    """Build the Aho-Corasick automaton that avoids windows of one length, a depth at a time."""
    # A state is a prefix of a window, and its fallback the longest proper suffix that is one too.
    moves = np.array([[DEAD] * q, [START] * q], np.int64)
    states, fallbacks = np.full(len(windows), START), np.full(len(windows), START)
    for depth, symbols in enumerate(deadline.each(windows.T[:-1])):
        _, first, branch = np.unique(states * q + symbols, return_index=True, return_inverse=True)
        if (len(moves) + len(first)) * q > limit:
            raise TooLargeError
        fallbacks = moves[fallbacks, symbols] if depth else fallbacks
        moves[states, symbols] = states_after = len(moves) + branch
        # A new state moves like its fallback, until the next depth adds its own branches.
        moves = np.vstack([moves, moves[fallbacks[first]]])
        states = states_after
    moves[states, windows[:, -1]] = DEAD
    return Dfa(moves, np.arange(len(moves)) != DEAD)
