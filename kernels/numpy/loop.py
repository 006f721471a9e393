"""The lockstep loops: scan, step the unfinished rows, set the finished ones aside, repeat."""

from collections.abc import Callable

import numpy as np

from ..program import CLEAN, PAIR_SHIFT, Family, Program, Rule, Step
from ..types import Bytes, Flags, Integers
from . import automaton, computed, counts, listed, mirrored, pair, periodic, ranked, trellis, weight
from .rows import is_message
from .step import claim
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


def encode(program: Program, states: Bytes, poll: Callable[[], None]) -> tuple[Bytes, Integers]:
    """The codeword that each state leads to, and the number of steps on the way."""
    codewords, steps = np.empty_like(states), np.zeros(len(states), np.int64)
    rows = np.arange(len(states))
    while True:
        poll()
        words = _unrank(program, states)
        stepped = []
        for step in program.steps:
            places = _scan(step.rule, words)
            if (hit := places != CLEAN).any():
                stepped.append((rows[hit], _apply(program, step, words[hit], places[hit])))
                rows, words = rows[~hit], words[~hit]
                if not len(rows):
                    break
        codewords[rows] = words
        if not stepped:
            return codewords, steps
        rows, states = map(np.concatenate, zip(*stepped, strict=True))
        steps[rows] += 1


def decode(program: Program, words: Bytes, poll: Callable[[], None]) -> tuple[Bytes, Flags]:
    """The start that each word came from, and whether the encoder does lead from it to the word."""
    starts, ok = np.zeros_like(words), np.zeros(len(words), bool)
    rows = np.arange(len(words))
    # What the encoder must find in each word: at first nothing, then the step just undone.
    blamed, places = np.full(len(rows), len(program.steps)), np.full(len(rows), CLEAN)
    while True:
        poll()
        agreed = _agrees(program, words, blamed, places)
        rows, states = (rows, words) if agreed.all() else (rows[agreed], words[agreed])
        if program.walked and len(rows):
            states, counted = _rank(program, states)
            rows, states = rows[counted], states[counted]
        done = is_message(program, states)
        starts[rows[done]], ok[rows[done]] = states[done], True
        rows, states, undone = rows[~done], states[~done], []
        for index, step in enumerate(program.steps):
            witnesses = _claim(program, step, states)
            if (mine := witnesses >= 0).any():
                result = _undo(program, step, states[mine], witnesses[mine])
                undone.append((rows[mine], np.full(mine.sum(), index), *result))
        if not undone:
            return starts, ok
        rows, blamed, words, places = map(np.concatenate, zip(*undone, strict=True))


def scan(program: Program, words: Bytes) -> Integers:
    """Where each owner is first violated in each word, or -1."""
    firsts = np.full((len(words), program.owners), CLEAN)
    for rule in program.rules:
        places = _scan(rule, words)
        starts = (places >> PAIR_SHIFT if rule.family is Family.PAIR else places) + rule.offset
        known = firsts[:, rule.owner]
        np.copyto(known, starts, where=(places != CLEAN) & ((known == CLEAN) | (starts < known)))
    return firsts


def _agrees(program: Program, words: Bytes, blamed: Integers, places: Integers) -> Flags:
    """Whether each word's first violation is of the blamed step, at the given place."""
    agreed = np.ones(len(words), bool)
    for index, step in enumerate(program.steps):
        if not (due := agreed & (blamed >= index)).any():
            break
        found = _scan(step.rule, words if due.all() else words[due])
        agreed[due] = found == np.where(blamed[due] == index, places[due], CLEAN)
    return agreed


def _scan(rule: Rule, words: Bytes) -> Integers:
    return FAMILIES[rule.family].scan(rule, viewed(rule, words))


def _apply(program: Program, step: Step, words: Bytes, places: Integers) -> Bytes:
    if step.runs is not None:
        return ranked.apply(program, step, words, places)
    return FAMILIES[step.rule.family].apply(step, program.q, words, places)


def _claim(program: Program, step: Step, states: Bytes) -> Integers:
    if step.runs is not None:
        return ranked.claim(program, step, states)
    return claim(step, program.q, states)


def _undo(program: Program, step: Step, states: Bytes, claims: Integers) -> tuple[Bytes, Integers]:
    if step.runs is not None:
        return ranked.undo(program, step, states, claims)
    return FAMILIES[step.rule.family].undo(step, program.q, states, claims)


def _unrank(program: Program, states: Bytes) -> Bytes:
    if program.counts:
        return counts.unrank(program, program.counts, states)
    return trellis.unrank(program.trellis, program.bits, states) if program.trellis else states


def _rank(program: Program, words: Bytes) -> tuple[Bytes, Flags]:
    if program.trellis:
        return trellis.rank(program.trellis, program.bits, words)
    assert program.counts is not None
    return counts.rank(program, program.counts, words)
