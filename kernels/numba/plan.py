"""The flat program, with what only this back end needs: a table of slots, and how to scan."""

from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from ..flat import (
    LATE_FROM,
    NOTED,
    PARTNER,
    PITCH,
    RULES,
    SEARCH,
    SIEVE_STRIDE,
    STEPS,
    flatten,
    row_words,
)
from ..program import Family, Integers, Program, Rule
from . import slots
from .sieve import PIECE_BITS, SIEVE_LENGTH

_LONGEST_STRIDE = 16
_SYMBOLS_A_STRIDE = 320  # In longer rows, hashing is faster than the sieve.


def plan_for(program: Program) -> Integers:
    if program.trellis:
        plan = flatten(program, {SEARCH: np.zeros(slots.slot_count(program.trellis), np.int64)})
        slots.fill(plan, len(program.trellis.edges))
    else:
        plan = flatten(program, {})
    plan[LATE_FROM] = _late_from(program)
    orders = {RULES: program.rules, STEPS: tuple(step.rule for step in program.steps)}
    records = {
        rule: plan[plan[table] + number]
        for table, rules in orders.items()
        for number, rule in enumerate(rules)
    }
    for rule, record in records.items():
        plan[record + SIEVE_STRIDE] = _sieve_stride(program, rule)
        if rule.view and row_words(rule.view.length, program.bits) == 1:
            plan[record + PITCH] = 1  # Views of a joint lie side by side, eight to a vector.
    for first, second in _always_in_turn(*orders.values()):
        if _share_a_sieve(program, first, second) and not (
            plan[records[first] + NOTED] or plan[records[second] + PARTNER]
        ):
            plan[records[first] + PARTNER] = records[second] - records[first]
            plan[records[second] + NOTED] = 1
    return plan


def _late_from(program: Program) -> int:
    """Rows wait for the pairs, whose scan is dear. With none, they wait after the first step."""
    pairs = [step.rule.family is Family.PAIR for step in program.steps]
    return pairs.index(True) if any(pairs) else min(1, len(pairs))


def _always_in_turn(*orders: tuple[Rule, ...]) -> Iterator[tuple[Rule, Rule]]:
    """The pair rules of which the second is scanned only right after the first, in every order."""
    paired = [[rule for rule in order if rule.family is Family.PAIR] for order in orders]
    for pair in chain(*map(pairwise, paired)):
        if all(pair in pairwise(order) or not set(pair) & set(order) for order in paired):
            yield pair


def _sieve_stride(program: Program, rule: Rule) -> int:
    """How far apart the pieces to look for may be, or 0 where hashing alone does better."""
    if rule.family is not Family.PAIR or len(rule.table) > 1:
        return 0
    stride = min(rule.window - PIECE_BITS // program.bits + 1, _LONGEST_STRIDE)
    # A piece must also be rare: with unused codes, as for 5 symbols in 4 bits, it is not.
    rare = program.q <= 16 and 2 * program.q > 1 << program.bits
    short = rule.length(program.n) <= min(SIEVE_LENGTH, _SYMBOLS_A_STRIDE * stride)
    return stride if rare and short else 0


def _share_a_sieve(program: Program, first: Rule, second: Rule) -> bool:
    """Whether they are a plain repeat and a hairpin in the same symbols."""
    if not (_sieve_stride(program, first) and _sieve_stride(program, second)):
        return False
    repeat, hairpin = sorted((first, second), key=lambda rule: rule.reverse)
    same, mirror = np.arange(program.q), hairpin.table[0]
    return (
        (repeat.reverse, hairpin.reverse) == (False, True)
        and np.array_equal(repeat.table[0], same)
        and np.array_equal(mirror[mirror], same)
        and _view_of(first) == _view_of(second)
    )


def _view_of(rule: Rule) -> tuple[bytes, bytes, int, int] | None:
    view = rule.view
    return (view.before.tobytes(), view.after.tobytes(), view.begin, view.end) if view else None
