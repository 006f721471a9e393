"""The Python that `Avoid` takes, what it says of the rest, and where a function may stand."""

import subprocess
import sys

import numpy as np
import pytest
from support.environment import python
from support.random_functions import run_cell
from support.rows import every_row

import batchcode as bc

PRELUDE = """\
import functools, itertools, math
import numpy as np
PAIRS = {(0, 3): 2, (3, 0): 2, (1, 2): 3, (2, 1): 3}
WEIGHTS = np.array([[1, 5, 2, 0], [3, 3, 1, 9], [0, 0, 7, 1], [4, 2, 2, 8]])
LIMITS = type("Limits", (), {"most": 3})
class Heavy:
    def __init__(self, bound): self.bound = bound
    def __call__(self, w): return self.weight(w) > self.bound
    def weight(self, w): return sum(w)
@functools.cache
def factorial(n):
    return 1 if n < 2 else n * factorial(n - 1)
def depth(w, at=0):
    return 0 if at == len(w) else (w[at] > 1) + depth(w, at + 1)
"""
TAKEN = [
    'f = lambda w: "GAT" in "".join("ACGT"[s] for s in w)',
    'f = lambda w: sum("ACGT"[s] in "GC" for s in w) > 3',
    "f = lambda w: sum(PAIRS.get((a, b), 0) for a, b in zip(w, reversed(w))) >= 8",
    "f = lambda w: (w[0], w[4]) in PAIRS and PAIRS[w[0], w[4]] == w[2]",
    "f = lambda w: sum(WEIGHTS[a, b] for a, b in itertools.pairwise(w)) > 20",
    "f = lambda w: w[1:3] in {(0, 1), (2, 2)} or list(w[:2]) == [3, 3]",
    "f = lambda w: max(map(w.count, range(4))) > LIMITS.most",
    "f = lambda w: len({w[i:i + 2] for i in range(4)}) < 3",
    'f = lambda w: len({"ACGT"[s] for s in w if s != w[0]}) == 2',
    "f = lambda w: len({w[i:i + 3] for i in range(3)}) < 3",
    "def f(w):\n seen = set()\n for s in w:\n  if s != 2:\n   seen.add(s)\n return len(seen) < 2",
    "f = lambda w: sum(w) in range(3, 6) and math.gcd(w[0], w[1]) == 1",
    "f = lambda w: all(a != b for a, b in itertools.combinations(w[:4], 2))",
    "f = lambda w: divmod(w[0] ** 3 + 2 ** w[1], 5) == (1, 4)",
    "f = lambda w: depth(w) == factorial(2)",
    "f = Heavy(11)",
    "f = functools.partial(lambda low, w, *, high: low < sum(w) < high, 2, high=5)",
    "def f(w):\n counts = [0] * 4\n for s in w:\n  counts[s] += 1\n return min(counts) > 0",
    "def f(w):\n i = 0\n while i < 4 and w[i] == w[0]:\n  i += 1\n return i > 2",
    "def f(w):\n for s in w:\n  if s == 1:\n   break\n else:\n  return True",
    "def f(w):\n a, *rest = w\n def same(s): return s == a\n return sum(map(same, rest)) > 2",
    "def f(w):\n last = None\n for s in w:\n  if last is not None and s > last + 2:\n   return 1\n"
    "  last = s\n return 0",
]


@pytest.mark.parametrize("text", TAKEN)
def test_what_is_taken_means_what_it_does_in_python(text):
    function, windows = run_cell(PRELUDE + text)["f"], every_row(5, 4)
    expected = [bool(function(tuple(w))) for w in windows.tolist()]
    found = bc.audit(windows, [bc.Avoid(5, function)], backend="numpy").violations[:, 0] == 0
    assert found.tolist() == expected and 0 < sum(expected) < len(expected)


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("return sum(w) / len(w) > 2", r"Scale the numbers to integers.*10 \* a > 6 \* b"),
        ("return sum([1.0, 1.44, 1.28, 0.88][s] for s in w) > 9", r"round\(100 \* x\)"),
        ("return sum(w) > 7.5", "Scale the numbers"),
        ("return math.sqrt(w[0]) > 1", "Scale the numbers"),
        ('return w[0] == "A"', "A symbol is a number"),
        ('return w[0] in "GC"', "A symbol is a number"),
        ("return w[:2] == [0, 1]", "a tuple never equals a list"),
        ("return any(w[: w[0]])", "Loop over all places"),
        ("return sum(range(w[0])) > 2", "Loop over all places"),
        ("return np.sum(w) > 2", "numpy.sum cannot be given values that depend on the window"),
        ("return sorted(w)[4] > 2", "1,048,576 cases"),
        ("return max(w, key=abs) > 2", "A key is not taken"),
        ("return (t := sum(w)) > 2", "on a line of its own"),
        ("return sum(s << 61 for s in w) > 2", r"2 \*\* 62"),
        ("return w[10] > 2", "IndexError"),
        ("return missing(w)", "missing"),
        ("print(w)", "cannot print"),
        ("import math", "Import outside"),
        ("global PAIRS", "must not keep anything"),
        ("PAIRS[0] = w[0]", "that the function has made"),
        ("while True: pass", "not sure to end"),
        ("return f(w)", "too deep"),
    ],
)
def test_what_is_not_taken_is_quoted_with_a_remedy(line, remedy):
    function = run_cell(f"{PRELUDE}def f(w):\n    {line}\n")["f"]
    with pytest.raises(bc.ConstructionError, match=remedy) as caught:
        bc.Avoid(10, function)
    assert f"line {PRELUDE.count(chr(10)) + 2}:\n    {line}\n" in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def f(w):\n sum(w) > 3", "never returns a value"),
        ("f = lambda w: w[:2]", "Return True or False"),
        ("f = lambda w: 60 // (sum(w) - 30) > 2", r"ZeroDivisionError.*\(3, 3, 3, 3, 3, 3, 3,"),
        ("f = lambda w: [0, 1, 1][w[9]]", "IndexError.*on the window"),
        ("f = lambda w, other: True", "other"),
        ("T = np.array([0, 200, 9, 100], np.uint8)\nf = lambda w: T[w[0]] + T[w[1]] > 250", "wrap"),
        ("import random\nf = lambda w: w[0] > random.randrange(4)", "on its argument alone"),
    ],
)
@pytest.mark.filterwarnings("ignore:overflow")
def test_a_function_that_is_not_a_test_of_its_window(text, message):
    with pytest.raises(bc.ConstructionError, match=message):
        bc.Avoid(10, run_cell(PRELUDE + text)["f"])


def test_a_mistranslation_is_caught_though_few_windows_show_it(monkeypatch):
    monkeypatch.setattr("batchcode.compiler.operators.Operators._less", lambda s, a, b: 0)
    with pytest.raises(bc.ConstructionError, match="its compiled form gives"):
        bc.Avoid(40, lambda w: sum(w) > 110)


def forbidden_by(constraint):
    windows = every_row(constraint.window, 4)
    return windows[bc.audit(windows, [constraint], backend="numpy").violations[:, 0] == 0].tolist()


def test_lambdas_on_one_line_and_in_a_loop_are_told_apart():
    pair = bc.Avoid(1, lambda w: w[0] == 1), bc.Avoid(1, lambda w: w[0] == 2)
    looped = [bc.Avoid(1, lambda w, s=s: w[0] == s) for s in (0, 3)]
    nested = bc.Avoid(1, (lambda s: lambda w: w[0] > s)(2))
    assert [*map(forbidden_by, (*pair, *looped, nested))] == [[[1]], [[2]], [[0]], [[3]], [[3]]]


def test_a_table_is_read_when_the_constraint_is_made():
    table = [0, 1, 0, 0]
    before = bc.Avoid(1, lambda w: table[w[0]])
    table[1:3] = 0, 1
    assert forbidden_by(before) == [[1]] and before != bc.Avoid(1, lambda w: table[w[0]])


def test_on_the_command_line():
    script = "import batchcode as bc\nprint(bc.Avoid(20, lambda w: w[:3] == w[17:]))"
    assert python(script).startswith("Avoid(20, ")


def test_without_its_text_a_short_window_is_tried_on_every_case():
    function = eval("lambda w: w[0] == 3 > 2 + w[1]")
    assert forbidden_by(bc.Avoid(2, function)) == [[3, 0]]
    with pytest.raises(bc.ConstructionError, match=r"kept no text.*Put it in a file"):
        bc.Avoid(20, function)


@pytest.mark.parametrize(
    ("old", "new"), [("57", "58"), ("max", "min"), (" or ", " and "), (" in ", " not in ")]
)
@pytest.mark.lengthy(but=["max-min"])
def test_a_file_that_has_changed_since_it_was_run(old, new, tmp_path):
    (tmp_path / "script.py").write_text(
        "import batchcode as bc, pathlib\n"
        "f = lambda w: sum(w) > 57 or max(w) in (0,)\n"
        "file = pathlib.Path(__file__)\n"
        f"file.write_text(file.read_text().replace({old!r}, {new!r}, 1))\n"
        "bc.Avoid(20, f)\n"
    )
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert "no longer has the text" in done.stderr


def test_the_order_of_a_sum_does_not_matter():
    weights = np.random.default_rng(0).integers(0, 200, (4, 4)).tolist()
    forwards = bc.Avoid(20, lambda w: sum(weights[w[i]][w[i + 1]] for i in range(19)) > 2900)
    backwards = bc.Avoid(20, lambda w: sum(weights[w[-i - 2]][w[-i - 1]] for i in range(19)) > 2900)
    codes = [bc.Code(60, [each], "ACGT", backend="numpy") for each in (forwards, backwards)]
    assert codes[0].summary() == codes[1].summary()
