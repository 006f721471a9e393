"""Violations that reach into a flank: which are possible, and what they say about the word.

Such a violation is a set of equalities between positions, of which those in a flank are fixed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import deadline
from ..kernels.program import Family, Rule, View
from ..kernels.types import Bytes, Flags, Integers
from .flanks import Guards

FREE = -1


class Joint(NamedTuple):
    """Possible violations at one start: their entries, or for pairs their earlier starts.

    In each, the word has `literals` at its place in `known`. Those stand before the window's own
    implied symbols.
    """

    others: Integers
    known: Integers
    literals: Bytes = np.zeros(0, np.uint8)


def flank_symbols(view: View) -> Integers:
    """Give the symbols of a view that are the flanks', with FREE for the word's."""
    return np.concatenate([view.before, np.full(view.end - view.begin, FREE), view.after])


def choices_in(view: View, n: int, q: int, guards: Guards) -> Flags:
    """Flag the symbols that can stand at each position of the view."""
    word = np.ones((n, q), bool)
    word[0, list(guards.first)] = word[-1, list(guards.last)] = False
    before, after = (flank[:, None] == np.arange(q) for flank in (view.before, view.after))
    return np.concatenate([before, word[view.begin : view.end], after])


def joints_at(rule: Rule, view: View, start: int, choices: Flags) -> Iterator[Joint]:
    """Yield the possible violations at a start in the view whose window reaches into a flank."""
    fixed, q = flank_symbols(view), choices.shape[1]
    window = fixed[start : start + rule.window]
    if rule.family is Family.LISTED:
        entries = np.flatnonzero((rule.table[:, window >= 0] == window[window >= 0]).all(axis=1))
        yield Joint(entries, np.zeros_like(entries))
    elif rule.family is Family.PAIR:
        yield from _pairs(rule, view, fixed, choices, start)
    else:
        later = np.arange(rule.lead, rule.window)
        if rule.family is Family.PERIODIC:
            earlier, table = later - rule.period, np.arange(q)
        else:
            later = np.arange(rule.window // 2, rule.window)  # An odd centre is its own image.
            earlier, table = rule.window - 1 - later, rule.table[0]
        maps = np.broadcast_to(table, (len(later), q))
        if solved := _solve(
            fixed, choices, start + earlier, start + later, maps, start + rule.lead
        ):
            yield Joint(np.zeros(1, np.int64), np.array([solved[0]]), solved[1])


def _pairs(rule: Rule, view: View, fixed: Integers, choices: Flags, start: int) -> Iterator[Joint]:
    size, offsets = rule.window, np.arange(rule.window)
    sources, maps = offsets[:: -1 if rule.reverse else 1], rule.table[offsets % len(rule.table)]
    word = range(len(view.before), len(fixed) - len(view.after))
    earlier = np.arange(max(0, start - rule.gap + 1))
    if start >= word.stop:  # Both windows may not be the flanks' own.
        earlier = earlier[(earlier + size > word.start) & (earlier < word.stop)]
    # A window inside the word that overlaps nothing, and is at neither end, is like any other such.
    alike = (earlier > word.start) & (earlier + size <= min(start, word.stop - 1))
    groups = [earlier[alike], *earlier[~alike, None]]
    for group in deadline.each(group for group in groups if len(group)):
        if solved := _solve(fixed, choices, group[0] + sources, start + offsets, maps, start):
            yield Joint(group, solved[0] + group - group[0], solved[1])


def _solve(
    fixed: Integers,
    choices: Flags,
    sources: Integers,
    targets: Integers,
    maps: np.ndarray,
    limit: int,
) -> tuple[int, Bytes] | None:
    """Give the start and symbols of the longest known run before `limit`, or None for a clash.

    The equalities are `symbol[targets[i]] == maps[i, symbol[sources[i]]]`.
    """
    both, rows = (fixed[sources] >= 0) & (fixed[targets] >= 0), np.arange(len(maps))
    if (maps[rows[both], fixed[sources[both]]] != fixed[targets[both]]).any():
        return None
    places, numbers = np.unique([sources, targets], return_inverse=True)
    (sources, targets), allowed = numbers.reshape(2, -1), choices[places]
    while True:
        before, images = allowed.sum(), np.zeros(maps.shape, bool)
        allowed[sources] &= allowed[targets[:, None], maps]
        images[np.nonzero(allowed[sources])[0], maps[allowed[sources]]] = True
        allowed[targets] &= images
        if not allowed.any(axis=1).all():
            return None
        if allowed.sum() == before:
            break
    known = np.flatnonzero((allowed.sum(axis=1) == 1) & (fixed[places] == FREE) & (places < limit))
    run = max(np.split(known, np.flatnonzero(np.diff(places[known]) != 1) + 1), key=len)
    return int(places[run[0]]) if len(run) else 0, allowed[run].argmax(axis=1).astype(np.uint8)
