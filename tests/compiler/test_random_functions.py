"""Generated functions against Python itself, on every window.

BATCHCODE_TEST_SEEDS sets how many there are.
"""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from oracles import plain_graphs
from support.environment import seeds
from support.random_functions import function_text, rare_test_text, run_cell
from support.rows import every_row, random_rows

import batchcode as bc
from batchcode.compiler import frontend
from batchcode.compiler.serialize import document_of
from batchcode.kernels.numpy.codegen import evaluate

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
        graph, faults, _ = frontend.compile_shrink(run_cell(text)["value"], window, q)
        windows = every_row(window, q)
        assert np.array_equal(evaluate(graph, [*windows.T])[0], expected), text
        assert not evaluate(faults, [*windows.T])[0].any(), text
        low, high = graph.ranges[graph.outputs[0]]
        assert low <= expected.min() and expected.max() <= high, text
        for row in (0, len(windows) // 3):
            assert plain_graphs.run(document_of(graph), windows[row].tolist()) == [expected[row]]


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_an_odd_function_behind_a_rare_prefix_is_right_or_is_refused_by_its_line(seed):
    """The compiler must see to that by itself, without the comparison with Python."""
    right = 0
    for each in range(12 * seed, 12 * seed + 12):
        (window, q), prefix = SHAPES[each % len(SHAPES)], 12
        names = run_cell(text := rare_test_text(each, prefix, window, q))
        windows = np.array([[*names["SITE"], *rest] for rest in every_row(window, q).tolist()])
        try:
            graph, faults, _ = frontend.compile_test(names["forbidden"], prefix + window, q)
        except bc.ConstructionError as error:
            assert ", line " in str(error), text
            continue
        flags, fails = (evaluate(part, [*windows.T])[0].tolist() for part in (graph, faults))
        for w, flag, failed in zip(windows.tolist(), flags, fails, strict=True):
            if failed:
                with pytest.raises((ArithmeticError, TypeError, ValueError)):
                    names["forbidden"](tuple(w))
            else:
                assert flag == names["forbidden"](tuple(w)), text
        right += 1
    assert right


@pytest.mark.parametrize("seed", SEEDS)
def test_each_back_end_finds_pythons_first_violation(seed, backend, monkeypatch):
    window, q, text, values = generated(1000 + seed)
    if seed % 3 == 2:  # As for a function that has too many gates.
        monkeypatch.setattr("batchcode.kernels.graphs.gates.MAX_GATES", 0)
    bound = int(np.quantile(values, 0.03))
    avoid = run_cell(f"{text}\nc = bc.Avoid({window}, lambda w: value(w) <= {bound}, {q})")["c"]
    for words in (every_row(window, q), random_rows(200, 150, q, seed)):
        numbers = sliding_window_view(words, window, axis=1) @ q ** np.arange(window)
        flags = values[numbers] <= bound
        found = bc.audit(words, [avoid], q, backend=backend).violations[:, 0]
        assert np.array_equal(found, np.where(flags.any(axis=1), flags.argmax(axis=1), -1)), text
