"""The module of each family of rules."""

from ..program import Family, Rule
from ..types import Bytes, Integers
from . import automaton, computed, listed, mirrored, pair, periodic, weight
from .view import viewed

FAMILIES = {
    Family.PERIODIC: periodic,
    Family.WEIGHT: weight,
    Family.MIRRORED: mirrored,
    Family.LISTED: listed,
    Family.PAIR: pair,
    Family.AUTOMATON: automaton,
    Family.COMPUTED: computed,
}


def scan_rule(rule: Rule, words: Bytes) -> Integers:
    """Give the place of each word's first violation of the rule, or CLEAN."""
    return FAMILIES[rule.family].scan(rule, viewed(rule, words))
