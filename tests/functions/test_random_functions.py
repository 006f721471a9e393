"""Generated functions against Python itself, on every window.

BATCHCODE_TEST_SEEDS sets how many there are.
"""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from oracles import plain_graphs
from support.environment import seeds
from support.random_functions import function_text, run_cell
from support.rows import every_row, random_rows

import batchcode as bc
from batchcode.functions import compiler
from batchcode.functions.documents import document_of
from batchcode.kernels.numpy.rendering import evaluate

SEEDS = seeds(8)
SHAPES = [(4, 4), (7, 2), (5, 3), (3, 7)]


def generated(seed):
    """Its window, alphabet and text, and its value for each of `every_row`."""
    window, q = SHAPES[seed % len(SHAPES)]
    text = function_text(seed, window, q)
    value = run_cell(text)["value"]
    return window, q, text, np.array([value(tuple(w)) for w in every_row(window, q).tolist()])


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.lengthy(but=["3"])
def test_the_graph_gives_pythons_values(seed):
    for each in range(8 * seed, 8 * seed + 8):
        window, q, text, expected = generated(each)
        graph, faults = compiler.compile_shrink(run_cell(text)["value"], window, q)
        windows = every_row(window, q)
        assert np.array_equal(evaluate(graph, [*windows.T])[0], expected), text
        assert not evaluate(faults, [*windows.T])[0].any(), text
        low, high = graph.ranges[graph.outputs[0]]
        assert low <= expected.min() and expected.max() <= high, text
        for row in (0, len(windows) // 3):
            assert plain_graphs.run(document_of(graph), windows[row].tolist()) == [expected[row]]


@pytest.mark.parametrize("seed", SEEDS)
def test_each_back_end_finds_pythons_first_violation(seed, backend, monkeypatch):
    window, q, text, values = generated(1000 + seed)
    if seed % 3 == 2:  # As for a function that has too many gates.
        monkeypatch.setattr("batchcode.kernels.graphs.gates.MOST_GATES", 0)
    bound = int(np.quantile(values, 0.03))
    avoid = run_cell(f"{text}\nc = bc.Avoid({window}, lambda w: value(w) <= {bound}, {q})")["c"]
    for words in (every_row(window, q), random_rows(200, 150, q, seed)):
        numbers = sliding_window_view(words, window, axis=1) @ q ** np.arange(window)
        flags = values[numbers] <= bound
        found = bc.audit(words, [avoid], q, backend=backend).violations[:, 0]
        assert np.array_equal(found, np.where(flags.any(axis=1), flags.argmax(axis=1), -1)), text
