"""A small automaton that implies a weight rule whose exact one is too large."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from .. import deadline
from ..kernels.counts import DEAD, START
from ..kernels.dfa import Dfa
from ..kernels.program import Rule
from .automata import counter

MAX_SPAN = 127


@dataclass(frozen=True)
class RunningSum:
    """A sum that gains `up` for a counted symbol, loses `down` for another, and stays in 0..span.

    It starts at `start`, or else `span // 2`. Over any substring it moves by at most `span`, which
    holds the substring's share of counted symbols near `down / (up + down)`.
    """

    up: int
    down: int
    span: int
    start: int | None = None

    def implies(self, rule: Rule, n: int) -> bool:
        return rule.is_whole(n) or self.span <= _widest(rule, self.up, self.down)

    def automaton(self, rule: Rule, n: int) -> Dfa:
        sums, first = np.arange(self.span + 1), self.span // 2 if self.start is None else self.start
        after = sums[:, None] + np.where(rule.table, self.up, -self.down)
        accepts = np.ones(len(sums), bool)
        if rule.is_whole(n):
            # The last sum gives the word's weight: last - first = up * w - down * (n - w).
            scaled, scale = sums - first + self.down * n, self.up + self.down
            accepts = (rule.low * scale <= scaled) & (scaled <= rule.high * scale)
        elif rule.low == 0:
            after = np.maximum(after, 0)  # No bound on that side, so the sum rests there.
        elif rule.high == rule.window:
            after = np.minimum(after, self.span)
        return counter(after, accepts, first)


def best_running_sum(rule: Rule, n: int, limit: int) -> RunningSum | None:
    """Find the sum with a span up to `limit` that allows the most words, judged on a prefix."""
    shares = {Fraction(down, total) for total in range(2, 11) for down in range(1, total)}
    middle = Fraction(rule.low + rule.high, 2 * rule.window)
    shares |= {middle.limit_denominator(limit // 2 + 1)} - {Fraction(0), Fraction(1)}
    best, most = None, 0
    for share in deadline.each(sorted(shares)):
        if not rule.low <= share * rule.window <= rule.high:
            continue
        up, down = share.denominator - share.numerator, share.numerator
        span = limit if rule.is_whole(n) else min(limit, _widest(rule, up, down))
        candidate = RunningSum(up, down, span)
        if rule.view and not (candidate := _between_flanks(candidate, rule, n)).span:
            continue
        words = _prefixes(candidate.automaton(rule, n), min(n, 256))
        if words > most:
            best, most = candidate, words
    return best


def _between_flanks(candidate: RunningSum, rule: Rule, n: int) -> RunningSum:
    """Choose the start from which the left flank takes the sum nearest to its middle.

    The result has the span 0 if no start gets the sum through both flanks.
    """
    assert rule.view is not None
    moves, values = replace(candidate, start=0).automaton(rule, n).moves, candidate.span + 1
    left = right = np.arange(values) + START
    for symbol in rule.view.before:
        left = moves[left, symbol]
    for symbol in rule.view.after:
        right = moves[right, symbol]
    if (left == DEAD).all() or (right == DEAD).all():
        return replace(candidate, span=0)
    distances = np.where(left == DEAD, values, abs(left - START - candidate.span // 2))
    return replace(candidate, start=int(distances.argmin()))


def _widest(rule: Rule, up: int, down: int) -> int:
    """Give the widest span that is too narrow for a window to miss a bound."""
    moves = [MAX_SPAN + 1]
    if rule.low > 0:
        moves.append(down * rule.window - (up + down) * (rule.low - 1))
    if rule.high < rule.window:
        moves.append((up + down) * (rule.high + 1) - down * rule.window)
    return min(moves) - 1


def _prefixes(automaton: Dfa, length: int) -> int:
    columns, repeats = np.unique(automaton.moves, axis=1, return_counts=True)
    counts = (np.arange(len(columns)) != DEAD).astype(int).astype(object)
    for _ in range(length):
        counts = counts[columns] @ repeats.astype(object)
    return int(counts[START])
