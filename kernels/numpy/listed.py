"""Windows from a list."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..program import GAMMA, Rule, Step
from ..types import Bytes, Flags, Integers
from .step import first, reopen, span, splice

_BATCH_SYMBOLS = 1 << 20
_HASHED_SYMBOLS = 32


def scan(rule: Rule, words: Bytes) -> Integers:
    hashes, _ = _index(rule)
    hits = hashes[_hash(words, rule.window, len(hashes))]
    rows, columns = np.nonzero(hits)
    windows, batch = sliding_window_view(words, rule.window, 1), _BATCH_SYMBOLS // rule.window + 1
    for start in range(0, len(rows), batch):
        suspects = rows[start : start + batch], columns[start : start + batch]
        found = windows[suspects]
        hits[suspects] = (rule.table[find(rule, found)] == found).all(axis=1)
    return first(hits)


def apply(step: Step, q: int, words: Bytes, places: Integers) -> Bytes:
    entries = find(step.rule, words[span(places, step.cut)])
    return splice(step, q, words, places, places * len(step.rule.table) + entries)


def undo(step: Step, q: int, states: Bytes, witnesses: Integers) -> tuple[Bytes, Integers]:
    places, entries = np.divmod(witnesses, len(step.rule.table))
    words = reopen(step, states, places)
    words[span(places, step.cut)] = step.rule.table[entries]
    return words, places


def find(rule: Rule, windows: Bytes) -> Integers:
    """Find the entry that each window equals, if it equals any."""
    return np.searchsorted(_index(rule)[1], _keys(windows)).clip(max=len(rule.table) - 1)


def _keys(windows: Bytes) -> np.ndarray:
    """Make byte strings that sort as the windows' integers do."""
    return windows[:, ::-1].copy().view(f"V{windows.shape[1]}")[:, 0]


def _hash(words: Bytes, window: int, size: int) -> np.ndarray:
    """Hash the start of each window to a number below `size`, a power of two."""
    count = words.shape[1] - window + 1
    hashes = np.zeros((len(words), count), np.uint32)
    for offset in range(min(window, _HASHED_SYMBOLS)):
        hashes += words[:, offset : offset + count]
        hashes *= GAMMA >> 32
    return hashes >> 33 - size.bit_length()


@lru_cache(maxsize=128)
def _index(rule: Rule) -> tuple[Flags, np.ndarray]:
    """Flag the hashes that the rule's entries have, and give the entries' keys."""
    hashes = np.zeros(1 << min(len(rule.table).bit_length() + 8, 23), bool)
    hashes[_hash(rule.table, rule.window, len(hashes))] = True
    return hashes, _keys(rule.table)
