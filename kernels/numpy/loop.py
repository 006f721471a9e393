"""The lockstep loops: scan, step the unfinished rows, set the finished ones aside, repeat."""

from collections.abc import Callable

import numpy as np

from ..program import CLEAN, PAIR_SHIFT, Family, Program, Step
from ..types import Bytes, Flags, Integers
from . import counts, nested, ranked, trellis
from .families import FAMILIES, scan_rule
from .rows import is_message
from .step import claim

# A step of the loop. None stands for all nested steps, which act as one.
LoopStep = Step | None


def encode(program: Program, states: Bytes, poll: Callable[[], None]) -> tuple[Bytes, Integers]:
    """Give the codeword that each state leads to, and the number of steps on the way."""
    codewords, steps = np.empty_like(states), np.zeros(len(states), np.int64)
    rows = np.arange(len(states))
    while True:
        poll()
        words = _unrank(program, states)
        stepped = []
        for step in _steps(program):
            places = _scan(program, step, words)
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
    """Give the state that each word came from, and whether that encodes to the word."""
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
        for index, step in enumerate(_steps(program)):
            witnesses = _claim(program, step, states)
            if (mine := witnesses >= 0).any():
                result = _undo(program, step, states[mine], witnesses[mine])
                undone.append((rows[mine], np.full(mine.sum(), index), *result))
        if not undone:
            return starts, ok
        rows, blamed, words, places = map(np.concatenate, zip(*undone, strict=True))


def scan(program: Program, words: Bytes) -> Integers:
    """Find where each owner is first violated in each word, or -1."""
    firsts = np.full((len(words), program.owners), CLEAN)
    for rule in program.rules:
        places = scan_rule(rule, words)
        starts = (places >> PAIR_SHIFT if rule.family is Family.PAIR else places) + rule.offset
        known = firsts[:, rule.owner]
        np.copyto(known, starts, where=(places != CLEAN) & ((known == CLEAN) | (starts < known)))
    return firsts


def _agrees(program: Program, words: Bytes, blamed: Integers, places: Integers) -> Flags:
    """Tell whether each word's first violation is of the blamed step, at the given place."""
    agreed = np.ones(len(words), bool)
    for index, step in enumerate(_steps(program)):
        if not (due := agreed & (blamed >= index)).any():
            break
        found = _scan(program, step, words if due.all() else words[due])
        agreed[due] = found == np.where(blamed[due] == index, places[due], CLEAN)
    return agreed


def _steps(program: Program) -> tuple[LoopStep, ...]:
    return (None, *program.unnested_steps) if program.nested_steps else program.steps


def _scan(program: Program, step: LoopStep, words: Bytes) -> Integers:
    return scan_rule(step.rule, words) if step else nested.scan(program, words)


def _apply(program: Program, step: LoopStep, words: Bytes, places: Integers) -> Bytes:
    if step is None:
        return nested.apply(program, words, places)
    if step.runs is not None:
        return ranked.apply(program, step, words, places)
    return FAMILIES[step.rule.family].apply(step, program.q, words, places)


def _claim(program: Program, step: LoopStep, states: Bytes) -> Integers:
    if step is None:
        return nested.claim(program, states)
    if step.runs is not None:
        return ranked.claim(program, step, states)
    return claim(step, program.q, states)


def _undo(
    program: Program, step: LoopStep, states: Bytes, claims: Integers
) -> tuple[Bytes, Integers]:
    if step is None:
        return nested.undo(program, states, claims)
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
