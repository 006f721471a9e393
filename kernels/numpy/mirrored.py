"""Windows that equal their own reverse, or reverse complement."""

import numpy as np

from ..program import Rule, Step
from ..types import Bytes, Integers
from .step import first, reopen, span, splice, translated


def scan(rule: Rule, words: Bytes) -> Integers:
    count, images = words.shape[1] - rule.window + 1, translated(rule.table[0], words)
    hits = np.ones((len(words), count), bool)
    for left in reversed(range((rule.window + 1) // 2)):  # From the centre outwards.
        right = rule.window - 1 - left
        hits &= images[:, left : left + count] == words[:, right : right + count]
        if not hits.any():
            break
    return first(hits)


def apply(step: Step, q: int, words: Bytes, places: Integers) -> Bytes:
    return splice(step, q, words, places + step.rule.window - step.cut, places)


def undo(step: Step, q: int, states: Bytes, witnesses: Integers) -> tuple[Bytes, Integers]:
    starts = witnesses + step.rule.window - step.cut
    words = reopen(step, states, starts)
    words[span(starts, step.cut)] = step.rule.table[0][words[span(witnesses, step.cut)][:, ::-1]]
    return words, witnesses
