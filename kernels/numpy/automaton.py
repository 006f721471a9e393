"""Words that a finite automaton rejects. It has no step: the trellis enforces it."""

import numpy as np

from ..counts import DEAD, START
from ..dfa import MatchLocator
from ..program import CLEAN, Rule
from ..types import Bytes, Integers


def scan(rule: Rule, words: Bytes) -> Integers:
    assert rule.machine is not None
    states, lived = np.full(len(words), START), np.zeros(len(words), np.int64)
    for symbols in words.T:
        states = rule.machine.moves[states, symbols]
        lived += states != DEAD
    places = np.where(rule.machine.accepts[states], CLEAN, np.minimum(lived, words.shape[1] - 1))
    if rule.locator:
        places[places != CLEAN] = _first_match(rule.locator, words[places != CLEAN])
    return places


def _first_match(locator: MatchLocator, words: Bytes) -> Integers:
    """Find where each word's first match starts, by trying all starts side by side."""
    (count, n), machine = words.shape, locator.machine
    rows, starts = np.divmod(np.arange(count * (locator.flank + n)), locator.flank + n)
    states = locator.roots[np.minimum(starts, locator.flank + 1)]
    places, firsts = np.maximum(starts - locator.flank, 0), np.full(count, locator.flank + n)
    while len(rows):
        matched = (states == DEAD) | ((places == n) & ~machine.accepts[states])
        np.minimum.at(firsts, rows[matched], starts[matched])
        going = (states != START) & (places < n) & (starts < firsts[rows])
        rows, starts, states, places = (each[going] for each in (rows, starts, states, places))
        states, places = machine.moves[states, words[rows, places]], places + 1
    return firsts
