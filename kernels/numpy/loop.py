"""The lockstep loops: scan, step the unfinished rows, set the finished ones aside, repeat."""

from collections.abc import Callable

import numpy as np

from ..program import CLEAN, PAIR_SHIFT, Bytes, Family, Flags, Integers, Program
from . import listed, mirrored, pair, periodic, trellis, weight
from .rows import is_message
from .step import claim

_FAMILIES = {
    Family.PERIODIC: periodic,
    Family.WEIGHT: weight,
    Family.MIRRORED: mirrored,
    Family.LISTED: listed,
    Family.PAIR: pair,
}


def encode(program: Program, states: Bytes, poll: Callable[[], None]) -> tuple[Bytes, Integers]:
    """The codeword that each state leads to, and the number of steps on the way."""
    codewords, steps = np.empty_like(states), np.zeros(len(states), np.int64)
    rows = np.arange(len(states))
    while True:
        poll()
        words = trellis.unrank(program.trellis, program.bits, states) if program.trellis else states
        stepped = []
        for step in program.steps:
            family = _FAMILIES[step.rule.family]
            places = family.scan(step.rule, words)
            if (hit := places != CLEAN).any():
                stepped.append((rows[hit], family.apply(step, program.q, words[hit], places[hit])))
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
        if program.trellis and len(rows):
            states, counted = trellis.rank(program.trellis, program.bits, states)
            rows, states = rows[counted], states[counted]
        done = is_message(program, states)
        starts[rows[done]], ok[rows[done]] = states[done], True
        rows, states, undone = rows[~done], states[~done], []
        for index, step in enumerate(program.steps):
            witnesses = claim(step, program.q, states)
            if (mine := witnesses >= 0).any():
                result = _FAMILIES[step.rule.family].undo(
                    step, program.q, states[mine], witnesses[mine]
                )
                undone.append((rows[mine], np.full(mine.sum(), index), *result))
        if not undone:
            return starts, ok
        rows, blamed, words, places = map(np.concatenate, zip(*undone, strict=True))


def scan(program: Program, words: Bytes) -> Integers:
    """Where each owner is first violated in each word, or -1."""
    firsts = np.full((len(words), program.owners), CLEAN)
    for rule in program.rules:
        places = _FAMILIES[rule.family].scan(rule, words)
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
        found = _FAMILIES[step.rule.family].scan(step.rule, words if due.all() else words[due])
        agreed[due] = found == np.where(blamed[due] == index, places[due], CLEAN)
    return agreed
