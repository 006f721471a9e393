"""Windows with a given period. A run has period 1."""

import numpy as np

from ..program import Rule, Step
from ..types import Bytes, Integers
from .step import first, pick, reopen, span, splice


def scan(rule: Rule, words: Bytes) -> Integers:
    # Rows are scanned as one long line, which is faster; windows that cross rows are ignored.
    rows, n = words.shape
    line = words.reshape(-1)
    repeats = line[rule.period :] == line[: -rule.period]
    length, covered = rule.window - rule.period, 1
    while covered < length:  # Each pass doubles the length that one flag covers.
        shift = min(covered, length - covered)
        repeats, covered = repeats[:-shift] & repeats[shift:], covered + shift
    return first(np.ndarray((rows, n - rule.window + 1), bool, repeats, strides=(n, 1)))


def apply(step: Step, q: int, words: Bytes, places: Integers) -> Bytes:
    starts = places + step.rule.period - 1
    symbols = pick(words, starts).astype(np.int64)
    later = q + (places - 1) * (q - 1) + symbols - (symbols > pick(words, places - 1))
    return splice(step, q, words, starts, np.where(places > 0, later, symbols))


def undo(step: Step, q: int, states: Bytes, witnesses: Integers) -> tuple[Bytes, Integers]:
    period = step.rule.period
    places, ranks = np.divmod(np.maximum(witnesses - 1, 0), q - 1)
    symbols = np.where(places > 0, ranks + (ranks >= pick(states, places - 1)), witnesses)
    words = reopen(step, states, places + period - 1)
    words[np.arange(len(words)), places + period - 1] = symbols
    seeds = words[span(places, period)]
    words[span(places, step.rule.window)] = seeds[:, np.arange(step.rule.window) % period]
    return words, places
