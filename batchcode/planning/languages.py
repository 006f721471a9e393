"""The automaton of several rules, between flanks. It may have millions of states."""

from collections.abc import Sequence

import numpy as np

from .. import deadline
from ..automata.minimal import canonical, merged, minimised
from ..errors import TooLargeError
from ..kernels.counts import DEAD, START
from ..kernels.dfa import Dfa
from ..kernels.program import Family, Rule
from ..kernels.types import Bytes, Flags
from .automata import avoiding, bad_windows, distinct, product, weight_counter
from .running_sum import RunningSum

# In units of four edges, like the limit of format 1's planner.
MAX_STATES = 3 << 20
_MAX_WINDOW, _MAX_SYMBOLS, _WORTH_MERGING = 24, 1 << 24, 50_000

# A rule, and the running sum that replaces it, if any.
Part = tuple[Rule, RunningSum | None]


def is_counter(part: Part, n: int) -> bool:
    """Tell whether a part's state is the weight of the whole word so far."""
    rule, running_sum = part
    return rule.family is Family.WEIGHT and rule.is_whole(n) and running_sum is None


def language(parts: Sequence[Part], n: int, q: int, factored: bool = False) -> Dfa:
    """Build an automaton for the words that obey every part. Raises TooLargeError.

    With `factored`, its states are the tuples of the parts' minimal automata. A pruned trellis
    needs that, since the nodes that it keeps depend on which states are merged.
    """
    automata = [_automaton(part, n, q) for part in parts]
    result = Dfa(np.array([[DEAD] * q, [START] * q]), np.array([False, True]))
    # The small ones come first, so that the largest is multiplied only once.
    for automaton in sorted(automata, key=lambda each: len(each.moves)):
        result = product(result, canonical(automaton) if factored else automaton, MAX_STATES)
        if not factored and len(result.moves) <= _WORTH_MERGING:
            result = merged(result)
    return result


def _automaton(part: Part, n: int, q: int) -> Dfa:
    (rule, running_sum), view = part, part[0].view
    if view and view.end - view.begin < n:
        return _one_end(rule.table[:, 0], q, last=view.begin > 0)
    if rule.machine:
        bare = rule.machine
    elif running_sum:
        bare = running_sum.automaton(rule, n)
    elif is_counter(part, n):
        bare = weight_counter(rule, n)
    elif rule.family is Family.WEIGHT:
        binary = _window(rule.window, rule.low, rule.high)
        bare = Dfa(binary.moves[:, rule.table[0]], binary.accepts)
    elif rule.family is Family.LISTED and rule.table.size <= _MAX_SYMBOLS and rule.window <= 1024:
        bare = minimised(avoiding(rule.table, q, 4 * MAX_STATES))
    else:
        bare = minimised(avoiding(bad_windows(rule, q), q))
    return between(bare, view.before, view.after) if view else bare


def between(automaton: Dfa, before: Bytes, after: Bytes) -> Dfa:
    """Give the automaton of the words that `automaton` accepts between `before` and `after`."""
    moves, first, last = automaton.moves, START, np.arange(len(automaton.moves))
    for symbol in before:
        first = moves[first, symbol]
    for symbol in after:
        last = moves[last, symbol]
    if first == DEAD:
        return Dfa(np.zeros_like(moves[:2]), np.zeros(2, bool))
    names = np.arange(len(moves))
    names[[START, first]] = first, START
    return Dfa(names[moves[names]], automaton.accepts[last][names])


def _one_end(banned: Bytes, q: int, last: bool) -> Dfa:
    """Build the automaton of the words whose first, or `last`, symbol is not banned."""
    bad, other = np.isin(np.arange(q), banned), START + 1
    if last:
        moves = [np.where(bad, other, START)] * 2
    else:
        moves = [np.where(bad, DEAD, other), np.full(q, other)]
    return Dfa(np.array([np.zeros(q, np.int64), *moves]), np.array([False, True, not last]))


def _window(window: int, low: int, high: int) -> Dfa:
    """Build the automaton of the bit strings with `low` to `high` ones in every window.

    A state is the last bits, after a leading one. Once they have `low` ones and `window - high`
    zeros, every window that covers them is sound, so older bits are forgotten.
    """
    if window > _MAX_WINDOW:
        raise TooLargeError
    number = np.zeros(1 << window, np.int32)
    number[1], frontier, moves, count = START, np.array([1]), [np.zeros((1, 2), np.int32)], 2
    while len(frontier):
        deadline.check()
        histories = (frontier[:, None] << 1 | np.arange(2)).reshape(-1)
        lengths = np.frexp(histories)[1].astype(np.int64) - 1
        ones = np.bitwise_count(histories).astype(np.int64) - 1
        alive: Flags = (ones <= high) & (lengths - ones <= window - low)
        rows = np.flatnonzero(alive)
        while len(rows):
            shorter = lengths[rows] - 1
            fewer = ones[rows] - (histories[rows] >> np.maximum(shorter, 0) & 1)
            spare = (shorter + 1 == window) | ((fewer >= low) & (shorter - fewer >= window - high))
            rows, shorter, fewer = (each[spare & (shorter >= 0)] for each in (rows, shorter, fewer))
            histories[rows] = histories[rows] & (1 << shorter) - 1 | 1 << shorter
            lengths[rows], ones[rows] = shorter, fewer
        histories[~alive] = DEAD
        frontier = distinct(histories[alive & (number[histories] == 0)])
        number[frontier] = count + np.arange(len(frontier))
        count += len(frontier)
        if count > MAX_STATES // 2:
            raise TooLargeError
        moves.append(number[histories].reshape(-1, 2))
    return Dfa(np.concatenate(moves, dtype=np.int64), np.arange(count) != DEAD)
