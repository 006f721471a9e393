"""Windows that a function picks out."""

from functools import reduce

import numpy as np

from ..graphs.graph import Graph
from ..graphs.numberings import ACCEPT, BrokenPairError, DecisionDiagram, Numbering, OwnPair
from ..program import FORGED, Rule, Step
from ..types import Bytes, Flags, Integers
from .codegen import evaluate
from .integers import Numbers, from_digits, to_digits
from .step import first, pick, reopen, span, splice


def forbids(graph: Graph, words: Bytes) -> Flags:
    """Flag each window of each word that the graph forbids."""
    count = words.shape[1] - graph.inputs + 1
    symbols = [words[:, offset : offset + count] for offset in range(graph.inputs)]
    return reduce(np.bitwise_or, evaluate(graph, symbols)) != 0


def scan(rule: Rule, words: Bytes) -> Integers:
    assert rule.graph is not None
    return first(forbids(rule.graph, words))


def apply(step: Step, q: int, words: Bytes, places: Integers) -> Bytes:
    (numbering,), kept = step.numberings, words.shape[1] - step.cut
    numbers = checked_numbers(step.rule, numbering, words[span(places, step.cut)])
    entries = (numbers >> numbering.tail_bits).astype(np.int64)
    states = splice(step, q, words, places, places * numbering.entries + entries)
    if step.digits:
        tails = numbers.astype(object) % (1 << numbering.tail_bits)
        states[:, kept : kept + step.digits] = to_digits(tails, q, step.digits)
    return states


def undo(step: Step, q: int, states: Bytes, witnesses: Integers) -> tuple[Bytes, Integers]:
    (numbering,), kept = step.numberings, states.shape[1] - step.cut
    places, numbers = np.divmod(witnesses, numbering.entries)
    if step.digits:
        tails = from_digits(states[:, kept : kept + step.digits], q)
        numbers = numbers.astype(object) << numbering.tail_bits | tails
    words, windows = reopen(step, states, places), windows_of(numbering, numbers)
    words[span(places, step.cut)] = windows
    return words, np.where(numbers_of(numbering, windows) == numbers, places, FORGED)


def checked_numbers(rule: Rule, numbering: Numbering, windows: Bytes) -> Numbers:
    """Number windows that the rule forbids. Raises BrokenPairError if an own pair fails."""
    numbers = numbers_of(numbering, windows)
    for window in windows[numbers < 0][:1]:
        raise BrokenPairError(rule.owner, tuple(window.tolist()))
    return numbers


def numbers_of(numbering: Numbering, windows: Bytes) -> Numbers:
    """Give each window's number, or -1 if it has none."""
    if isinstance(numbering, OwnPair):
        numbers = evaluate(numbering.shrink, [*windows.T])[0].astype(np.int64)
        inside = (numbers >= 0) & (numbers < numbering.total)
        again = _expanded(numbering, np.where(inside, numbers, 0))
        return np.where(inside & (again == windows).all(axis=1), numbers, -1)
    numbers, start = np.full(len(windows), -1, _kind(numbering)), 0
    for root in numbering.roots:
        rows = np.flatnonzero(numbers < 0)
        nodes, ranks = np.full(len(rows), root), np.full(len(rows), start, numbers.dtype)
        for depth, layer in enumerate(numbering.layers):
            symbols = windows[rows, depth]
            sizes = numbering.counts[depth + 1][layer[nodes]].astype(numbers.dtype, copy=False)
            ranks += pick(sizes.cumsum(axis=1) - sizes, symbols)
            nodes = layer[nodes, symbols]
        numbers[rows[nodes == ACCEPT]] = ranks[nodes == ACCEPT]
        start += int(numbering.counts[0][root])
    return numbers


def windows_of(numbering: Numbering, numbers: Numbers) -> Bytes:
    """Give each number's window. A number that is no window's gives some window all the same."""
    numbers = np.where(numbers < numbering.total, numbers, 0).astype(_kind(numbering))
    if isinstance(numbering, OwnPair):
        return _expanded(numbering, numbers).clip(0, numbering.shrink.size - 1).astype(np.uint8)
    windows = np.empty((len(numbers), numbering.length), np.uint8)
    choices = np.broadcast_to(numbering.roots, (len(numbers), len(numbering.roots)))
    for depth, counts in enumerate(numbering.counts):
        sizes = counts[choices].astype(numbers.dtype)
        ends = sizes.cumsum(axis=1)
        chosen = (ends <= numbers[:, None]).sum(axis=1)
        numbers = numbers - pick(ends - sizes, chosen)
        if depth:
            windows[:, depth - 1] = chosen
        if depth < numbering.length:
            choices = numbering.layers[depth][pick(choices, chosen)]
    return windows


def _expanded(pair: OwnPair, numbers: Integers) -> Integers:
    return np.stack(evaluate(pair.expand, [numbers]), axis=1, dtype=np.int64)


def _kind(numbering: DecisionDiagram | OwnPair) -> type:
    large = isinstance(numbering, DecisionDiagram) and numbering.counts[0].dtype == object
    return object if large or numbering.total >= 1 << 62 else np.int64
