"""Ranked steps: each violation gets room for all the words that could surround it.

What a violation leaves of the word is up to three pieces. They obey the trellis's rules too, so
they are numbered among the paths of its automaton, and not among all strings.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import deadline
from ..kernels import counts as run
from ..kernels.counts import Ranking
from ..kernels.graphs.numberings import Numbering
from ..kernels.program import GAMMA, Family, Rule, Step
from ..kernels.types import Bytes, Integers
from .flanks import Guards
from .joints import choices_in, joints_at
from .window_numbers import readings

# States are handed out in units that leave a state at most this many bits.
_HEAD_BITS = 60
_SPARSE_BITS = 12  # With under one state in 2 ** this taken, the rooms start far above those.


def unit_exponent(states: int) -> int:
    return max(0, states.bit_length() - _HEAD_BITS)


@dataclass(frozen=True, eq=False)
class Sized:
    """The runs of a rule's ranked step, before their rooms are placed."""

    rule: Rule
    runs: Integers
    literals: Bytes
    numberings: tuple[Numbering, ...] = ()

    @cached_property
    def units(self) -> int:
        """What they take in all."""
        return int((self.runs[:, run.KEYS].astype(object) * self.runs[:, run.ROOM]).sum())


def sized(rule: Rule, n: int, q: int, ranking: Ranking, guards: Guards, onsets: bool) -> Sized:
    """Work out the runs of a rule's ranked step, and their rooms. Raises TooLargeError."""
    if rule.family is Family.COMPUTED:
        return _computed(rule, n, ranking, onsets)
    view, keys = rule.view, rule.keys(n)
    shift, last = rule.shift, rule.length(n) - rule.window
    starts = np.arange(rule.first_start, last + 1)
    inside = (starts + shift >= 0) & (starts + shift + rule.window <= n)
    # Inside the word, every entry is possible, and so is every earlier start.
    counts = starts[inside] - rule.gap + 1 if rule.family is Family.PAIR else keys
    blocks, literals = [_runs(starts[inside] * keys, counts, 0, 0, 0)], [np.zeros(0, np.uint8)]
    choices = choices_in(view, n, q, guards) if view else np.zeros((0, q), bool)
    for start in deadline.each(starts[~inside].tolist()):
        if view is None or start + shift + rule.window <= 0:
            continue
        for others, known, symbols in joints_at(rule, view, start, choices):
            first, taken = known + shift, sum(map(len, literals))
            blocks.append(_runs(start * keys + others, 1, first, first + len(symbols), taken))
            literals.append(symbols)
    runs = np.concatenate(blocks)
    runs = runs[np.argsort(runs[:, run.KEY], kind="stable")]
    implied = runs[:, run.KEY] // keys + shift + np.array([[rule.lead], [rule.window]])
    implied_from, implied_to = implied.clip(0, n)
    unknown = runs[:, run.KNOWN_FROM] == runs[:, run.KNOWN_TO]
    runs[unknown, run.KNOWN_FROM] = runs[unknown, run.KNOWN_TO] = implied_from[unknown]
    runs[:, run.ROOM] = _rooms(ranking, runs, implied_from, n - implied_to)
    return Sized(rule, runs[runs[:, run.ROOM] > 0], np.concatenate(literals))


def _computed(rule: Rule, n: int, ranking: Ranking, onsets: bool) -> Sized:
    """Size a computed rule: a run for each start, with a key for each entry of its numbering."""
    shift, found = rule.shift, list(readings(rule, n, onsets))
    numberings = {
        each: number for number, each in enumerate(dict.fromkeys(r.numbering for r in found))
    }
    starts = np.array([reading.start for reading in found], np.int64)
    runs = _runs(starts * rule.keys(n), 0, 0, 0, 0)
    for row, (_, first, numbering) in zip(runs, found, strict=True):
        row[run.KEYS], row[run.TAIL] = numbering.entries, numbering.tail_bits
        row[run.NUMBERING], row[run.READ_FROM] = numberings[numbering], first
    implied_from = (runs[:, run.READ_FROM] + shift).clip(0)
    runs[:, run.KNOWN_FROM] = runs[:, run.KNOWN_TO] = implied_from
    runs[:, run.ROOM] = _rooms(
        ranking, runs, implied_from, (n - starts - shift - rule.window).clip(0)
    )
    return Sized(rule, runs[runs[:, run.ROOM] > 0], np.zeros(0, np.uint8), tuple(numberings))


def _runs(keys: Integers, *fields: Integers | int) -> Integers:
    runs = np.zeros((len(keys), run.RUN_FIELDS), np.int64)
    columns = run.KEY, run.KEYS, run.KNOWN_FROM, run.KNOWN_TO, run.LITERAL
    for column, values in zip(columns, (keys, *fields), strict=True):
        runs[:, column] = values
    return runs


def _rooms(ranking: Ranking, runs: Integers, implied_from: Integers, last: Integers) -> Integers:
    """Count the units that each run's pieces need, or 2 ** 62 for any more than that.

    `last` is the length of the last piece.
    """
    free, ends = ranking.free, ranking.ends
    first, middle = runs[:, run.KNOWN_FROM], implied_from - runs[:, run.KNOWN_TO]
    mantissas = free.firsts[first] * free.tops[0][middle] * ends.tops[0][last]
    shifts = free.exponents[first] + free.tops[1][middle] + ends.tops[1][last] - ranking.exponent
    shifts += runs[:, run.TAIL]
    fits = np.frexp(mantissas)[1] + shifts < 62
    rounded = -(-mantissas >> np.clip(-shifts, 0, 62)) << np.clip(shifts, 0, 62)
    return np.where(fits | (mantissas == 0), rounded, 1 << 62)


def _first_unit(taken: int, states: int, units: int) -> int:
    """Choose where the rooms start: just above what is taken, unless that is next to nothing.

    The lowest states are the words that start with a run, and the first room is for those words.
    If it began close to 0, its step would only add a little to a state, again and again.
    """
    exponent = unit_exponent(states)
    first = -(-taken >> exponent)
    if taken << _SPARSE_BITS >= states:
        return first
    return max(first, ((states >> exponent) - units) * GAMMA >> 64)


def placed(rules: Sequence[Sized], taken: int, states: int) -> list[Step]:
    """Lay the steps' rooms side by side, above the first `taken` of the states."""
    steps, first_unit = [], _first_unit(taken, states, sum(each.units for each in rules))
    for each in rules:
        runs = each.runs.copy()
        sizes = runs[:, run.KEYS] * runs[:, run.ROOM]
        runs[:, run.HEAD] = first_unit + sizes.cumsum() - sizes
        first_unit += each.units
        count = int(runs[:, run.KEYS].sum())
        steps.append(
            Step(each.rule, 0, count, runs=runs, literals=each.literals, numberings=each.numberings)
        )
    return steps
