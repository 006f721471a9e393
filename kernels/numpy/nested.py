"""Nested steps, which the loop takes as one step: see kernels/ranges.py for their table."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from .. import ranges as column
from ..program import CLEAN, FORGED, PAIR_SHIFT, Family, Program, Step
from ..ranges import RANK_BITS, head_digits, leading_digits
from ..types import Bytes, Flags, Integers
from . import listed
from .families import scan_rule
from .integers import Numbers, from_digits, to_digits
from .step import pick, span
from .view import implied_symbols, numbers_in_view, viewed, write_windows

_NO_RANGE = np.iinfo(np.int64).max


def scan(program: Program, words: Bytes) -> Integers:
    """Give the place of each word's violation with the lowest range, or CLEAN."""
    places = np.full(len(words), _NO_RANGE)
    for step, keys, indices in zip(program.nested_steps, *_index(program)[:2], strict=True):
        found = scan_rule(step.rule, words)
        entries = np.searchsorted(keys, found, side="right") - 1
        ranks = found - keys[entries]
        size = (
            program.ranges[indices[entries], column.RANKS] if step.rule.family is Family.PAIR else 1
        )
        held = (entries >= 0) & (ranks < size)
        np.minimum(places, indices[entries] << RANK_BITS | ranks, out=places, where=held)
    return np.where(places == _NO_RANGE, CLEAN, places)


def apply(program: Program, words: Bytes, places: Integers) -> Bytes:
    """Take the step for each word's violation. Changes `words`."""
    q, (indices, ranks) = program.q, np.divmod(places, 1 << RANK_BITS)
    for step, rows, ranges in _by_kind(program, indices):
        rule, (tail, numbering) = step.rule, ranges[0, [column.TAIL, column.NUMBERING]].tolist()
        starts, firsts = ranges[:, column.START], ranges[:, column.CUT_FROM]
        if numbering >= 0:
            numbering = step.numberings[numbering]
            numbers = numbers_in_view(rule, numbering, words[rows], ranges[:, column.READ_FROM])
            ranks[rows] = numbers >> numbering.tail_bits
            tails = to_digits(numbers.astype(object) % q**tail, q, tail) if tail else 0
            words[rows[:, None], span(firsts, tail)[1]] = tails
        elif rule.family is Family.LISTED:
            ranks[rows] = listed.find(rule, words[rows][span(firsts, rule.window)])
        elif rule.family is Family.PERIODIC:
            symbols, excluded = words[rows, firsts], _excluded(step, words[rows], starts, q)
            ranks[rows] = np.where(_has_seed(step, ranges), symbols - (symbols > excluded), 0)
    ranges = program.ranges[indices]
    states = _moved(words, ranges, closing=True)
    heads = _heads(states, ranges[:, column.UNIT], q)
    heads = heads + ranges[:, column.HEAD] + ranks * ranges[:, column.ROOM]
    return _with_heads(states, ranges[:, column.UNIT], heads, q)


def claim(program: Program, states: Bytes) -> Integers:
    """Give the index of the range that holds each state, or -1."""
    lengths = np.where(states.any(axis=1), program.n - (states[:, ::-1] != 0).argmax(axis=1), 0)
    positions = np.maximum(lengths - head_digits(program.q), 0)
    keys = _sortable(positions, _heads(states, positions, program.q))
    return np.searchsorted(_index(program)[2], keys, side="right") - 1


def undo(program: Program, states: Bytes, indices: Integers) -> tuple[Bytes, Integers]:
    """Give the word that leads to each state, and its violation's place. Changes `states`."""
    n, q, table = program.n, program.q, program.ranges[indices]
    heads = _heads(states, table[:, column.UNIT], q) - table[:, column.HEAD]
    ranks, rests = np.divmod(heads, table[:, column.ROOM])
    states = _with_heads(states, table[:, column.UNIT], rests, q)
    # A room is rounded up, so it may hold more than the symbols after the cut can spell.
    sound = ~(states.astype(bool) & (np.arange(n) >= n - _removed(table)[:, None])).any(axis=1)
    words, places = _moved(states, table, closing=False), indices << RANK_BITS
    for step, rows, ranges in _by_kind(program, indices):
        own, (tail, numbering) = words[rows], ranges[0, [column.TAIL, column.NUMBERING]].tolist()
        if numbering >= 0:
            numbers: Numbers = ranks[rows]
            if tail:
                tails = from_digits(own[span(ranges[:, column.CUT_FROM], tail)], q)
                numbers = numbers.astype(object) * q**tail + tails
            read_from = ranges[:, column.READ_FROM]
            sound[rows] &= write_windows(
                step.rule, step.numberings[numbering], own, read_from, numbers
            )
        else:
            _write_implied(step, own, ranges, ranks[rows], q)
            places[rows] |= ranks[rows] * (step.rule.family is Family.PAIR)
        words[rows] = own
    return words, np.where(sound, places, FORGED)


def _write_implied(step: Step, words: Bytes, ranges: Integers, ranks: Integers, q: int) -> None:
    """Fill the cuts of violations that no numbering reads."""
    starts, firsts = ranges[:, column.START], ranges[:, column.CUT_FROM]
    if step.rule.family is Family.PERIODIC:
        rows = np.flatnonzero(seeded := _has_seed(step, ranges))
        words[rows, firsts[rows]] = (ranks + (ranks >= _excluded(step, words, starts, q)))[rows]
        firsts = firsts + seeded
    others, lengths = ranks + ranges[:, column.EARLIER], ranges[:, column.CUT_TO] - firsts
    for offset in range(lengths.max()):
        rows = np.flatnonzero(offset < lengths)
        positions = firsts[rows] + offset
        symbols = implied_symbols(step.rule, words[rows], positions, starts[rows], others[rows])
        words[rows, positions] = symbols


def _has_seed(step: Step, ranges: Integers) -> Flags:
    """Tell which periodic cuts begin with the period's last symbol, which the rank names."""
    return (
        ranges[:, column.CUT_FROM]
        == ranges[:, column.START] + step.rule.shift + step.rule.period - 1
    )


def _excluded(step: Step, words: Bytes, starts: Integers, q: int) -> Integers:
    """Give the symbol before each periodic window, or q where there is none."""
    return np.where(starts > 0, pick(viewed(step.rule, words), starts - 1).astype(np.int64), q)


def _by_kind(program: Program, indices: Integers) -> Iterator[tuple[Step, Integers, Integers]]:
    """Group the rows whose ranges have one step and numbering. Yield the step, rows and ranges."""
    ranges, steps = program.ranges[indices], program.nested_steps
    kinds = ranges[:, column.NUMBERING] * len(steps) + ranges[:, column.STEP]
    for kind in np.unique(kinds).tolist():
        rows = np.flatnonzero(kinds == kind)
        yield steps[kind % len(steps)], rows, ranges[rows]


def _removed(ranges: Integers) -> Integers:
    return ranges[:, column.CUT_TO] - ranges[:, column.CUT_FROM] - ranges[:, column.TAIL]


def _moved(words: Bytes, ranges: Integers, closing: bool) -> Bytes:
    """Close each row's cut and append zeros, or open it again. An opened cut has any symbols."""
    n, result, sizes = words.shape[1], words.copy(), _removed(ranges)
    narrow = np.min_scalar_type(n)
    edges = ranges[:, column.CUT_TO] - sizes * closing
    moves = np.arange(n, dtype=narrow) >= edges.astype(narrow)[:, None]
    for size in np.unique(sizes).tolist():
        padded = np.pad(words, ((0, 0), (0, size) if closing else (size, 0)))
        source = padded[:, size:] if closing else padded[:, :n]
        np.copyto(result, source, where=moves & (sizes == size)[:, None])
    return result


def _head_places(states: Bytes, units: Integers, q: int) -> tuple[Integers, Integers, Flags]:
    """Index each state's head. The flags tell the symbols that are inside the row."""
    rows, columns = span(units, head_digits(q))
    return rows, np.minimum(columns, states.shape[1] - 1), columns < states.shape[1]


def _heads(states: Bytes, units: Integers, q: int) -> Integers:
    rows, columns, inside = _head_places(states, units, q)
    return (states[rows, columns] * inside) @ q ** np.arange(head_digits(q))


def _with_heads(states: Bytes, units: Integers, heads: Integers, q: int) -> Bytes:
    rows, columns, inside = _head_places(states, units, q)
    digits = heads[:, None] // q ** np.arange(head_digits(q)) % q
    states[np.broadcast_to(rows, inside.shape)[inside], columns[inside]] = digits[inside]
    return states


def _sortable(positions: Integers, heads: Integers) -> np.ndarray:
    """Give byte strings that sort as the states with these leading digits do."""
    return np.column_stack([positions, heads]).astype(">u8").view("V16")[:, 0]


@lru_cache(maxsize=8)
def _index(program: Program) -> tuple[list[Integers], list[Integers], np.ndarray]:
    """Give each step's ranges by their first places and by their indices, and all ranges' keys."""
    ranges, places, indices = program.ranges, [], []
    for number, step in enumerate(program.nested_steps):
        own = np.flatnonzero(ranges[:, column.STEP] == number)
        own = own[np.argsort(ranges[own, column.START], kind="stable")]
        shift = PAIR_SHIFT if step.rule.family is Family.PAIR else 0
        places.append(ranges[own, column.START] << shift | ranges[own, column.EARLIER])
        indices.append(own)
    return places, indices, _sortable(*leading_digits(ranges, program.q, head_digits(program.q)))
