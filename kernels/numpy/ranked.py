"""Ranked steps: what a violation leaves of the word is numbered among the automaton's paths.

The symbols that a violation implies take no part in the number, but the automaton reads them too.
"""

from collections.abc import Iterator

import numpy as np

from .. import counts as run
from ..counts import START, Counts
from ..graphs.numberings import Numbering
from ..program import FORGED, PAIR_SHIFT, Family, Program, Step
from ..types import Bytes, Flags, Integers
from . import listed
from .counts import choose, widths
from .integers import Numbers, numbers_of, states_of
from .step import pick, span
from .view import implied_symbols, numbers_in_view, viewed, write_windows


class _Pieces:
    """The pieces of each row's word: before its known symbols, between, and after its window."""

    def __init__(self, program: Program, step: Step, keys: Integers, runs: Integers) -> None:
        assert program.ranking is not None
        rule, self._n = step.rule, program.n
        self._free, self._ends = program.ranking.free, program.ranking.ends
        self.starts, self.others = np.divmod(keys, rule.keys(program.n))
        first = self.starts + rule.shift
        self.implied_from, self.implied_to = (
            np.clip(first + offset, 0, self._n) for offset in (rule.lead, rule.window)
        )
        self.known_from, self.known_to = runs[:, run.KNOWN_FROM], runs[:, run.KNOWN_TO]
        if rule.family is Family.COMPUTED:
            self.implied_from = self.known_to
        self._tails = runs[:, run.TAIL]
        self._nodes = [np.full(len(keys), START), np.full(len(keys), START)]

    def shares(self, position: int) -> Iterator[tuple[Integers, Integers, Numbers]]:
        """Yield the rows that are in a piece here, each symbol's width, and the exponent."""
        last, last_exponent = (top[self._n - self.implied_to] for top in self._ends.tops)
        middle, exponent = (top[self.implied_from - self.known_to] for top in self._free.tops)
        nothing = np.zeros_like(last)
        pieces: list[tuple[Counts, int, Integers, Integers, Integers, Integers]] = [
            (self._free, 0, nothing, self.known_from, middle * last, exponent + last_exponent),
            (self._free, 0, self.known_to, self.implied_from, last, last_exponent),
            (self._ends, 1, self.implied_to, nothing + self._n, nothing + 1, nothing),
        ]
        for counts, automaton, start, end, factor, shift in pieces:
            if len(rows := np.flatnonzero((start <= position) & (position < end))):
                left = end[rows] - position - 1
                sizes = widths(counts, self._nodes[automaton][rows], left) * factor[rows, None]
                yield (
                    rows,
                    sizes,
                    (counts.exponents[left] + (shift + self._tails)[rows]).astype(object),
                )

    def read(self, symbols: Bytes) -> None:
        for automaton, counts in enumerate((self._free, self._ends)):
            self._nodes[automaton] = counts.moves[self._nodes[automaton], symbols]


def _runs_of(step: Step, keys: Integers) -> Integers:
    assert step.runs is not None
    return step.runs[np.searchsorted(step.runs[:, run.KEY], keys, side="right") - 1]


def _by_numbering(step: Step, runs: Integers) -> Iterator[tuple[Integers, Numbering, Integers]]:
    """Yield a computed rule's numberings, each with its rows and where it reads their views."""
    for index in np.unique(runs[:, run.NUMBERING]).tolist():
        rows = np.flatnonzero(runs[:, run.NUMBERING] == index)
        yield rows, step.numberings[index], runs[rows, run.READ_FROM]


def apply(program: Program, step: Step, words: Bytes, places: Integers) -> Bytes:
    assert step.runs is not None and program.ranking is not None
    rule, others, tails = step.rule, np.zeros_like(places), np.zeros(len(places), object)
    if rule.family is Family.PAIR:
        places, others = np.divmod(places, 1 << PAIR_SHIFT)
    elif rule.family is Family.LISTED:
        others = listed.find(rule, viewed(rule, words)[span(places, rule.window)])
    elif rule.family is Family.COMPUTED:
        runs = _runs_of(step, places * rule.keys(program.n))
        for rows, numbering, firsts in _by_numbering(step, runs):
            numbers = numbers_in_view(rule, numbering, words[rows], firsts).astype(object)
            others[rows], tails[rows] = (
                numbers >> numbering.tail_bits,
                numbers % (1 << numbering.tail_bits),
            )
    keys = places * rule.keys(program.n) + others
    runs = _runs_of(step, keys)
    heads = runs[:, run.HEAD] + (keys - runs[:, run.KEY]) * runs[:, run.ROOM]
    numbers = (heads.astype(object) << program.ranking.exponent) + tails
    pieces = _Pieces(program, step, keys, runs)
    for position, symbols in enumerate(words.T):
        for rows, sizes, exponents in pieces.shares(position):
            starts = pick(sizes.cumsum(axis=1) - sizes, symbols[rows])
            numbers[rows] += starts.astype(object) << exponents
        pieces.read(symbols)
    return states_of(numbers, program)


def claim(program: Program, step: Step, states: Bytes) -> Integers:
    """Give each state's unit if it lies in this step's range, and otherwise -1."""
    assert step.runs is not None and program.ranking is not None
    first, last = step.runs[0], step.runs[-1]
    heads = (numbers_of(states, program.bits) >> program.ranking.exponent).astype(np.int64)
    end = last[run.HEAD] + last[run.KEYS] * last[run.ROOM]
    return np.where((heads >= first[run.HEAD]) & (heads < end), heads, -1)


def undo(program: Program, step: Step, states: Bytes, heads: Integers) -> tuple[Bytes, Integers]:
    assert step.runs is not None and program.ranking is not None
    runs = step.runs[np.searchsorted(step.runs[:, run.HEAD], heads, side="right") - 1]
    index, spare = np.divmod(heads - runs[:, run.HEAD], runs[:, run.ROOM])
    first = (heads - spare).astype(object) << program.ranking.exponent
    numbers, rule = numbers_of(states, program.bits) - first, step.rule
    pieces, words = _Pieces(program, step, runs[:, run.KEY] + index, runs), np.zeros_like(states)
    sound: Flags = np.ones(len(states), bool)
    if rule.family is Family.COMPUTED:
        scales = 1 << runs[:, run.TAIL].astype(object)
        tails, numbers = numbers % scales, numbers - numbers % scales
        windows = pieces.others.astype(object) * scales + tails
        for rows, numbering, firsts in _by_numbering(step, runs):
            own = words[rows]
            sound[rows] = write_windows(rule, numbering, own, firsts, windows[rows])
            words[rows] = own
    for position in range(program.n):
        known = np.flatnonzero((pieces.known_from <= position) & (position < pieces.known_to))
        literals = runs[known, run.LITERAL] + position - pieces.known_from[known]
        words[known, position] = step.literals[literals]
        rows = np.flatnonzero((pieces.implied_from <= position) & (position < pieces.implied_to))
        if len(rows) and rule.family is not Family.COMPUTED:
            starts, others = pieces.starts[rows], pieces.others[rows]
            positions = np.full(len(rows), position)
            words[rows, position] = implied_symbols(rule, words[rows], positions, starts, others)
        for rows, sizes, exponents in pieces.shares(position):
            values = np.minimum(numbers[rows] >> exponents, 1 << 62).astype(np.int64)
            symbols, starts = choose(sizes, values)
            sound[rows] &= values - starts < pick(sizes, symbols)
            numbers[rows] -= starts.astype(object) << exponents
            words[rows, position] = symbols
        pieces.read(words[:, position])
    places = pieces.starts
    places = places << PAIR_SHIFT | pieces.others if rule.family is Family.PAIR else places
    return words, np.where(sound & (numbers == 0), places, FORGED)
