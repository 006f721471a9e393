"""Finite automata that accept the words obeying a rule."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..kernels.counts import DEAD, START
from ..kernels.program import Bytes, Family, Flags, Integers, Rule
from . import patience

MAX_STATES = 1 << 19
_MAX_LISTED_SYMBOLS = 1 << 21


class TooLargeError(Exception):
    """An automaton or a trellis would pass its limit."""


@dataclass(frozen=True, eq=False)
class Automaton:
    """`moves[state, symbol]` is the next state. DEAD leads only to itself."""

    moves: Integers
    accepts: Flags


def automaton_for(rule: Rule, n: int, q: int) -> Automaton:
    """The exact automaton. Pairs have none of a useful size."""
    if rule.family is Family.WEIGHT and rule.window == n:
        weights = np.arange(min(rule.high, n) + 1)
        return counter(weights[:, None] + rule.table, weights >= rule.low, 0)
    if rule.family is Family.WEIGHT:
        binary = minimised(avoiding(_unbalanced(rule), 2))
        return Automaton(binary.moves[:, rule.table[0]], binary.accepts)
    return minimised(avoiding(bad_windows(rule, q), q))


def counter(values: Integers, accepts: Flags, first: int) -> Automaton:
    """A state for each value from 0, starting at `first`. A move out of range is fatal."""
    order = np.roll(np.arange(len(values)), -first)
    inside = (values >= 0) & (values < len(values))
    moves = np.where(inside, (values - first) % len(values) + START, DEAD)[order]
    return Automaton(np.pad(moves, ((1, 0), (0, 0))), np.pad(accepts[order], (1, 0)))


def product(a: Automaton, b: Automaton, limit: int = MAX_STATES) -> Automaton:
    """The words that both accept, over the pairs of states that can be reached.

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
        patience.check()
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
    return Automaton(np.concatenate(moves), a.accepts[states % size] & b.accepts[states // size])


def distinct(values: Integers) -> Integers:
    """`np.unique`, which on large arrays is several times slower than sorting."""
    ordered = np.sort(values)
    return ordered[np.diff(ordered, prepend=-1) != 0]


def minimised(automaton: Automaton) -> Automaton:
    """Merge the states that no continuation tells apart (Moore's refinement)."""
    classes, count = np.unique(automaton.accepts, return_inverse=True)[1], 0
    while count <= classes.max():
        patience.check()
        count = int(classes.max()) + 1
        signature = classes
        for column in automaton.moves.T:
            if int(signature.max()) * count >= 1 << 62:
                signature = np.unique(signature, return_inverse=True)[1]
            signature = signature * count + classes[column]
        classes = np.unique(signature, return_inverse=True)[1]
    # Number the classes by their first members, which keeps DEAD and START in place.
    members = np.sort(np.unique(classes, return_index=True)[1])
    number = np.argsort(classes[members])[classes]
    return Automaton(number[automaton.moves[members]], automaton.accepts[members])


def bad_windows(rule: Rule, q: int) -> Bytes:
    """Every window that violates a periodic, mirrored or listed rule."""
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
    """Every pattern of counted (1) and other (0) symbols that violates a weight rule."""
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


def avoiding(windows: Bytes, q: int, limit: int = MAX_STATES) -> Automaton:
    """The Aho-Corasick automaton of windows of one length, built a depth at a time."""
    # A state is a prefix of a window, and its fallback the longest proper suffix that is one too.
    moves = np.array([[DEAD] * q, [START] * q], np.int64)
    states, fallbacks = np.full(len(windows), START), np.full(len(windows), START)
    for depth, symbols in enumerate(patience.each(windows.T[:-1])):
        _, first, branch = np.unique(states * q + symbols, return_index=True, return_inverse=True)
        if (len(moves) + len(first)) * q > limit:
            raise TooLargeError
        fallbacks = moves[fallbacks, symbols] if depth else fallbacks
        moves[states, symbols] = states_after = len(moves) + branch
        # A new state moves like its fallback, until the next depth adds its own branches.
        moves = np.vstack([moves, moves[fallbacks[first]]])
        states = states_after
    moves[states, windows[:, -1]] = DEAD
    return Automaton(moves, np.arange(len(moves)) != DEAD)
