"""A word between its flanks, as a rule sees it, and the symbols of a violation in that view."""

import numpy as np

from ..graphs.numberings import Numbering
from ..program import Family, Rule
from ..types import Bytes, Flags, Integers
from . import computed
from .integers import Numbers
from .step import pick, span


def viewed(rule: Rule, words: Bytes) -> Bytes:
    """Give each word as the rule scans it."""
    if (view := rule.view) is None:
        return words
    before, after = (np.broadcast_to(f, (len(words), len(f))) for f in (view.before, view.after))
    return np.ascontiguousarray(np.hstack([before, words[:, view.begin : view.end], after]))


def implied_symbols(
    rule: Rule, words: Bytes, positions: Integers, starts: Integers, others: Integers
) -> Bytes:
    """Give the symbol that each row's violation has at a position of the word.

    `starts` are the violations' in the view, and `others` their entries or earlier starts.
    """
    view, positions = viewed(rule, words), positions - rule.shift
    offsets = positions - starts
    if rule.family is Family.LISTED:
        return rule.table[others, offsets]
    if rule.family is Family.PERIODIC:
        return pick(view, positions - rule.period)
    if rule.family is Family.MIRRORED:
        return rule.table[0, pick(view, starts + rule.window - 1 - offsets)]
    sources = others + (rule.window - 1 - offsets if rule.reverse else offsets)
    return rule.table[offsets % len(rule.table), pick(view, sources)]


def numbers_in_view(rule: Rule, numbering: Numbering, words: Bytes, firsts: Integers) -> Numbers:
    """Number the forbidden window that each row's view has from its first position on."""
    windows = viewed(rule, words)[span(firsts, numbering.length)]
    return computed.checked_numbers(rule, numbering, windows)


def write_windows(
    rule: Rule, numbering: Numbering, words: Bytes, firsts: Integers, numbers: Numbers
) -> Flags:
    """Write the word's part of each number's window. Tell the rows that then have that number."""
    for offset, symbols in enumerate(computed.windows_of(numbering, numbers).T):
        places = firsts + rule.shift + offset
        rows = np.flatnonzero((places >= 0) & (places < words.shape[1]))
        words[rows, places[rows]] = symbols[rows]
    windows = viewed(rule, words)[span(firsts, numbering.length)]
    return computed.numbers_of(numbering, windows) == numbers
