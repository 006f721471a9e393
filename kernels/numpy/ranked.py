"""Ranked steps: what a violation leaves of the word is numbered among the automaton's paths.

The symbols that a violation implies take no part in the number, but the automaton reads them too.
"""

from collections.abc import Iterator

import numpy as np

from .. import counts as run
from ..counts import START, Counts
from ..graphs.numberings import Numbering
from ..program import FORGED, PAIR_SHIFT, Family, Program, Rule, Step
from ..types import Bytes, Flags, Integers
from . import computed, listed
from .counts import choose, widths
from .integers import Numbers, numbers_of, states_of
from .step import pick, span
from .view import viewed


class _Pieces:
    """The pieces of each row's word: before its known symbols, between, and after its window."""

    def __init__(self, program: Program, step: Step, keys: Integers, runs: Integers) -> None:
        assert program.ranking is not None
        rule, self._n = step.rule, program.n
        self._free, self._ends = program.ranking.free, program.ranking.ends
        self.starts, self.others = np.divmod(keys, rule.keys(program.n))
        first = self.starts + (rule.view.shift if rule.view else 0)
        self.implied_from, self.implied_to = (
            np.clip(first + offset, 0, self._n) for offset in (rule.lead, rule.window)
        )
        self.known_from, self.known_to = runs[:, run.KNOWN_FROM], runs[:, run.KNOWN_TO]
        if rule.family is Family.COMPUTED:
            self.implied_from = self.known_to
        self._tails = runs[:, run.TAIL]
        self._nodes = [np.full(len(keys), START), np.full(len(keys), START)]

    def shares(self, position: int) -> Iterator[tuple[Integers, Integers, Numbers]]:
        """For the rows that are in a piece here: those rows, each symbol's width, the exponent."""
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


def _windows_read(
    step: Step, runs: Integers, words: Bytes
) -> Iterator[tuple[Integers, Numbering, Bytes]]:
    """For a computed rule: the rows that each numbering is for, and what it reads of them."""
    for index in np.unique(runs[:, run.NUMBERING]).tolist():
        rows, numbering = np.flatnonzero(runs[:, run.NUMBERING] == index), step.numberings[index]
        view = viewed(step.rule, words[rows])
        yield rows, numbering, view[span(runs[rows, run.READ_FROM], numbering.length)]


def _write_windows(step: Step, runs: Integers, numbers: Numbers, words: Bytes) -> Flags:
    """Write the word's part of each number's window. Gives those that have that number."""
    shift = step.rule.view.shift if step.rule.view else 0
    for rows, numbering, _ in _windows_read(step, runs, words):
        windows = computed.windows_of(numbering, numbers[rows])
        for offset, symbols in enumerate(windows.T):
            places = runs[rows, run.READ_FROM] + shift + offset
            inside = (places >= 0) & (places < words.shape[1])
            words[rows[inside], places[inside]] = symbols[inside]
    sound = np.zeros(len(words), bool)
    for rows, numbering, windows in _windows_read(step, runs, words):
        sound[rows] = computed.numbers_of(numbering, windows) == numbers[rows]
    return sound


def apply(program: Program, step: Step, words: Bytes, places: Integers) -> Bytes:
    assert step.runs is not None and program.ranking is not None
    rule, others, tails = step.rule, np.zeros_like(places), np.zeros(len(places), object)
    if rule.family is Family.PAIR:
        places, others = np.divmod(places, 1 << PAIR_SHIFT)
    elif rule.family is Family.LISTED:
        others = listed.find(rule, viewed(rule, words)[span(places, rule.window)])
    elif rule.family is Family.COMPUTED:
        runs = _runs_of(step, places * rule.keys(program.n))
        for rows, numbering, windows in _windows_read(step, runs, words):
            numbers = computed.checked_numbers(rule, numbering, windows).astype(object)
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
    """Each state's unit if it lies in this step's range, and otherwise -1."""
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
        sound = _write_windows(step, runs, pieces.others.astype(object) * scales + tails, words)
    for position in range(program.n):
        known = np.flatnonzero((pieces.known_from <= position) & (position < pieces.known_to))
        literals = runs[known, run.LITERAL] + position - pieces.known_from[known]
        words[known, position] = step.literals[literals]
        rows = np.flatnonzero((pieces.implied_from <= position) & (position < pieces.implied_to))
        if len(rows) and rule.family is not Family.COMPUTED:
            starts, others = pieces.starts[rows], pieces.others[rows]
            words[rows, position] = _implied(rule, words[rows], position, starts, others)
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


def _implied(rule: Rule, words: Bytes, position: int, starts: Integers, others: Integers) -> Bytes:
    """The symbol that each row's violation has at this position of the word."""
    view, position = viewed(rule, words), position - (rule.view.shift if rule.view else 0)
    offsets = position - starts
    if rule.family is Family.LISTED:
        return rule.table[others, offsets]
    if rule.family is Family.PERIODIC:
        return view[:, position - rule.period]
    if rule.family is Family.MIRRORED:
        return rule.table[0, pick(view, starts + rule.window - 1 - offsets)]
    sources = others + (rule.window - 1 - offsets if rule.reverse else offsets)
    return rule.table[offsets % len(rule.table), pick(view, sources)]
