"""Windows whose weight is out of bounds, ranked by a range coder (see docs/format.md)."""

import numpy as np

from ..program import FORGED, WIDTH_LIMIT, Rule, Step
from ..types import Bytes, Flags, Integers
from .step import first, reopen, span, splice, translated

# The coder works at most this many digits below the units' place.
_FRACTION = WIDTH_LIMIT.bit_length()


def scan(rule: Rule, words: Bytes) -> Integers:
    counted = translated(rule.table[0], words)
    if rule.window == words.shape[1]:
        weights = counted.sum(axis=1, dtype=np.int32, keepdims=True)
    else:
        totals = counted.cumsum(axis=1, dtype=np.int32)
        weights = totals[:, rule.window - 1 :].copy()
        weights[:, 1:] -= totals[:, : -rule.window]
    return first((weights < rule.low) | (weights > rule.high))


def apply(step: Step, q: int, words: Bytes, places: Integers) -> Bytes:
    rule, rows = step.rule, np.arange(len(words))
    windows = words[span(places, rule.window)].T
    kinds, (sizes, members) = rule.table[0].astype(np.int64)[windows], _kinds(rule)
    ranks = np.zeros(q, np.int64)
    for kind in (0, 1):
        ranks[members[kind, : sizes[kind]]] = np.arange(sizes[kind])
    left = kinds.sum(axis=0)
    under, over = step.width(rule.low - 1), step.width(rule.high + 1)
    later = step.bounds[-1] + (places - 1) * (under + over) + np.where(left > rule.high, under, 0)
    witnesses = np.where(places > 0, later, step.bounds[left])
    widths, depths = np.diff(step.bounds)[left], np.zeros(len(words), np.int64)
    # sums[d] gathers what is added d digits below the witness; carries wait until the end.
    sums = np.zeros((step.digits + _FRACTION, len(words)), np.int64)
    for offset, (symbols, kind) in enumerate(zip(windows, kinds, strict=True)):
        while (narrow := widths <= WIDTH_LIMIT // q).any():
            widths, depths = np.where(narrow, widths * q, widths), depths + narrow
        split = widths * (rule.window - offset - left) // (rule.window - offset)
        widths = np.where(kind, widths - split, split) // sizes[kind]
        sums[depths, rows] += split * kind + widths * ranks[symbols]
        left = left - kind
    carry = np.zeros(len(words), np.int64)
    for depth in range(len(sums) - 1, step.digits, -1):  # Round the fraction up.
        carry = (sums[depth] + carry + q - 1) // q
    for depth in range(step.digits, 0, -1):
        carry, sums[depth] = np.divmod(sums[depth] + carry, q)
    states = splice(step, q, words, places, witnesses + sums[0] + carry)
    kept = words.shape[1] - step.cut
    states[:, kept : kept + step.digits] = sums[step.digits : 0 : -1].T
    return states


def undo(step: Step, q: int, states: Bytes, witnesses: Integers) -> tuple[Bytes, Integers]:
    rule, rows, kept = step.rule, np.arange(len(states)), states.shape[1] - step.cut
    places, left, values = _read_witnesses(step, witnesses)
    digits = np.zeros((step.digits + _FRACTION, len(states)), np.uint8)
    digits[: step.digits] = states[:, kept : kept + step.digits].T[::-1]
    sizes, members = _kinds(rule)
    widths, depths = np.diff(step.bounds)[left], np.zeros(len(states), np.int64)
    windows, sound = np.zeros((rule.window, len(states)), np.uint8), np.ones(len(states), bool)
    for offset in range(rule.window):
        while (narrow := widths <= WIDTH_LIMIT // q).any():
            values = np.where(narrow, values * q + digits[depths, rows], values)
            widths, depths = np.where(narrow, widths * q, widths), depths + narrow
        split = widths * (rule.window - offset - left) // (rule.window - offset)
        kind = (values >= split).astype(np.int64)
        widths = np.where(kind, widths - split, split) // sizes[kind]
        ranks, values = np.divmod(values - split * kind, widths)
        sound &= ranks < sizes[kind]
        windows[offset], left = members[kind, ranks % sizes[kind]], left - kind
    sound &= _least(values, depths, digits, step.digits, q)
    words = reopen(step, states, places)
    words[span(places, rule.window)] = windows.T
    return words, np.where(sound, places, FORGED)


def _kinds(rule: Rule) -> tuple[Integers, Integers]:
    """Count the symbols that are not counted and that are, and list each kind in a row."""
    counted = rule.table[0]
    members = [np.argsort(counted != kind, kind="stable") for kind in (0, 1)]
    return np.bincount(counted), np.array(members)


def _read_witnesses(step: Step, witnesses: Integers) -> tuple[Integers, Integers, Integers]:
    """Give each window's position, its weight, and the witness's offset among that weight's."""
    rule = step.rule
    under, over = step.width(rule.low - 1), step.width(rule.high + 1)
    leading = witnesses < step.bounds[-1]
    weights = np.searchsorted(step.bounds, witnesses, side="right") - 1
    places, offsets = np.divmod(witnesses - step.bounds[-1], under + over)
    heavy = offsets >= under
    return (
        np.where(leading, 0, places + 1),
        np.where(leading, weights, np.where(heavy, rule.high + 1, rule.low - 1)),
        np.where(leading, witnesses - step.bounds[weights], offsets - np.where(heavy, under, 0)),
    )


def _least(values: Integers, depths: Integers, digits: Bytes, count: int, q: int) -> Flags:
    """Tell whether the number read is the least whole one in its interval, as the encoder's is."""
    unread = ((digits != 0) & (np.arange(len(digits))[:, None] >= depths)).any(axis=0)
    return (values < q ** np.maximum(depths - count, 0)) & ~unread
