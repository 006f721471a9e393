"""Python whose meaning is easy to get wrong. It is compiled exactly, or refused by its line.

The compiler is tested without the comparison with Python, which would hide its faults.
"""

import numpy as np
import pytest
from support.random_functions import run_cell
from support.rows import every_row

import batchcode as bc
from batchcode.compiler import frontend
from batchcode.kernels.numpy.codegen import evaluate

PRELUDE = """\
import collections, enum, functools, heapq, itertools, operator
import numpy as np
IS_GC = np.array([False, True, True, False])
U8, I8 = np.array([0, 200, 9, 100], np.uint8), np.array([0, 100, -128, 7], np.int8)
SMALL, I64 = np.array([1, 5, 9, 2], np.uint8), np.array([0, 7, -3, 2])
SETS = [frozenset(each) for each in ([0], [1], [0, 1], [2])]
ROWS, SEEN = [[0], [1], [2], [3]], set()
Base = enum.IntEnum("Base", "A C G T", start=0)
Pair = collections.namedtuple("Pair", "first second")
PAIR = Pair(1, 2)
class BothStrands(set):
    def __contains__(self, w):
        return super().__contains__(w) or super().__contains__(tuple(3 - s for s in w[::-1]))
class Wild(int):
    def __eq__(self, other): return True
class Cyclic(list):
    def __getitem__(self, i): return super().__getitem__(i % len(self))
class Loose(Pair):
    def __eq__(self, other): return self[0] == other[0]
class Always:
    def __iter__(self): return iter([])
    def __contains__(self, w): return True
class Tally:
    count = 0
    def bump(self): self.count += 1
BANNED, WILD, CYCLIC = BothStrands({(2, 2, 3, 1)}), Wild(3), Cyclic([1, 0])
LOOSE, ALWAYS = Loose(1, 2), Always()
def logged(log, x):
    log.append(x)
    return x
def grow(lists):
    lists[0].append(1)
def fill(table):
    table[0] = 1
def above(bound):
    return lambda s: s > bound
def late(w):
    get = lambda: k
    if w[0]:
        k = 1
        return get
    k = 2
    return get
"""


def function_of(body):
    """A body's lines are parted by `|>`. The last is what it returns."""
    *lines, last = body.split(" |> ")
    text = "".join(f"    {line}\n" for line in [*lines, f"return {last}"])
    return run_cell(f"{PRELUDE}def f(w):\n{text}")["f"]


EXACT = [
    # Names for one list, and how often an expression runs.
    "a = [w[0]] |> b = a |> a *= 2 |> tuple(b) == w[:2]",
    "c, log = [0] * 4, [] |> c[logged(log, w[0])] += 1 |> len(log) + c[0] == 2",
    "a = [[w[0]], []] |> b = a[0] |> a[0] += [w[1]] |> sum(b) > 3",
    "a = [] |> if w[0]: grow((a,)) |> len(a) == 1",
    "a = [w[0]] |> a.extend(a[-1] + s for s in w[1:]) |> a[-1] > 7",
    "a = [w[0]] |> a.extend(a) |> sum(a) > 3",
    "log = [] |> d = {logged(log, 1): logged(log, w[0]), logged(log, 2): 0} |> log[1] == 3",
    # Generators stop early, and iterators follow their lists.
    "log = [] |> hit = 2 in (logged(log, s) for s in w) |> len(log) == 2",
    "log = [] |> a = [y for x in w if x for y in (logged(log, z) for z in w)] |> len(log) == 8",
    "a = list(w) |> for i, x in enumerate(a): a[i - 3] = x + 1 |> a[3] == 4",
    "a = list(w) |> for i, x in zip(range(3), a): a[i + 1] += x |> a[3] > 7",
    "a, t = list(w), 0 |> for x in reversed(a): a[0] = x; t += x |> t > 7",
    "a = [0, 0, 0] |> for i, x in enumerate(a): a[i - 2] = x + w[i] |> a[0] > 4",
    "a = [0, 0] |> m = map(abs, a) |> a[0] = -w[0] |> sum(m) == 2",
    "a = list(w) |> for i, (x, s) in enumerate(zip(a, w)): a[i - 3] = x + s |> a[3] > 7",
    "a = [] |> for i, x in enumerate(s + 1 for s in w): a.append(i * x) |> sum(a) > 15",
    "sum(i * s for i, s in zip(itertools.count(), w)) > 9",
    # A bool is not always 0 or 1.
    'str(w[0] == 1) == "True"',
    'str(not w[0]) + str(any(w[1:])) + str(+(w[1] > 0)) == "TrueTrue1"',
    '"%r" % (w[0],) == "2"',
    '"%s" % [w[0] > 1] == "[True]"',
    "(min(w) >= 0) is True and w[0] == 1",
    # NumPy's numbers, where they behave as Python's.
    "sum(IS_GC[s] for s in w) > 2",
    "IS_GC[w[0]] & (IS_GC[w[1]] ^ True) and not IS_GC[w[2]]",
    "sum(SMALL[s] for s in w) > 20",
    "(U8[w[0]] - U8[w[1]] if U8[w[0]] > U8[w[1]] else U8[w[1]] - U8[w[0]]) > 95",
    "int(U8[w[0]]) + int(U8[w[1]]) > 250",
    "w[1] and I64[w[0]] // w[1] == -1",
    "(1 << SMALL[w[0]] % 4) + 2 ** SMALL[w[1]] > 32",
    # Others.
    "SETS[w[0]] <= SETS[w[1]]",
    "SETS[w[0]] >= SETS[w[1]]",
    "w[0] == Base.G or w[1] in (Base.A, Base.T) and w[2:] == PAIR",
    "above(2)(w[0])",
    "max(w.count(s) for s in set(w)) > 2",
    "for s in set(w): |>     if w.count(s) > 2: return True |> False",
    "a = list(w[:3]) |> m = sorted(a)[1] |> a.append(m) |> sum(a) > 7",
]


@pytest.mark.parametrize("body", EXACT)
def test_it_means_what_it_does_in_python(body):
    function, windows = function_of(body), every_row(4, 4)
    with np.errstate(all="ignore"):
        expected = [bool(function(tuple(w))) for w in windows.tolist()]
    graph, faults, _ = frontend.compile_test(function, 4, 4)
    assert evaluate(graph, [*windows.T])[0].tolist() == expected and len(set(expected)) == 2
    assert not evaluate(faults, [*windows.T])[0].any()


REFUSED = {
    "is not taken, since its operators": [
        "w in BANNED",
        "w in ALWAYS",
        "w[0] == WILD",
        "w[:2] in [(1, WILD)]",
        "w[0] + WILD > 3",
        "CYCLIC[w[0]]",
        "w[:2] == LOOSE",
    ],
    "for NumPy's bool": [
        "not (~IS_GC[w[0]] or ~IS_GC[w[1]])",
        "IS_GC[w[0]] + IS_GC[w[1]] == 2",
        "(I64[w[0]] > 1) + (w[1] > 1) == 2",
    ],
    "would wrap around": [
        "U8[w[0]] + U8[w[1]] > 250",
        "sum(U8[s] for s in w) > 250",
        "SMALL[w[0]] - SMALL[w[1]] < 0",
        "SMALL[w[0]] << 5 > 250",
        "-SMALL[w[0]] < 0",
        "abs(I8[w[0]]) > 100",
        "I8[w[0]] * 2 > 100",
        "w[0] + U8[1] + 54 > 255",
        "SMALL[w[0]] % 300 > 2",
    ],
    "where Python would raise": ["I64[w[0]] // w[1] == 0", "I64[w[0]] >> w[1] - 1 == 0"],
    "whether a number is a bool": ['str(w[0] or w[1] > 1) == "1"'],
    "order of a set": [
        "for s in set(w): return s == 1 |> False",
        "t = 0 |> for s in {*w}: t = 4 * t + s |> t == 6",
        "for x in (s + 1 for s in set(w)): return x == 2 |> False",
    ],
    "a generator reads is changed": [
        "t = 0 |> for i, x in enumerate(s + t for s in w): t += x |> t > 20",
        "a = list(w) |> for i, x in enumerate(s + 1 for s in a): a[i - 3] = x |> a[3] == 4",
        "t = 0 |> for x in zip(y for y, _ in zip((s + t for s in w), w)): t += x[0] |> t > 20",
    ],
    "cannot change a list": [
        "log = [] |> a = list(zip(w[:1], (logged(log, s) for s in w))) |> len(log) == w[0]"
    ],
    "left out items": [
        "a, t = [1], 0 |> for i, x in enumerate(a): |>     t += i "
        "|>     if w[i] and i < 2: a.append(0) |> t == 1"
    ],
    "in place": [
        "a = {1} |> b = a |> a |= {2} |> w[0] in b",
        "a = np.zeros(4, int) |> b = a |> a += 1 |> b[w[0]] == w[1]",
    ],
    "changes what it is given": [
        "a = [] |> if w[0]: heapq.heappush(a, 1) |> len(a) == 1",
        "a = [0] |> if w[0]: operator.setitem(a, 0, 1) |> a[0]",
        "a = [] |> if w[0]: list.append(a, 1) |> len(a) == 1",
        "d = {0: 0} |> if w[0]: fill(d) |> d[0]",
        "a = np.zeros(2, int) |> if w[0]: a.fill(1) |> a[0]",
    ],
    "is not taken here": [
        "ROWS[w[0]].append(1) |> w[0]",
        "SEEN.add(w[0]) |> w[0]",
        "a = [0, 1] |> if w[0]: a.reverse() |> a[0]",
    ],
    "that the function has made": [
        "a = [[0], [1]] |> row = a[w[0] % 2] |> a[0].append(1) |> len(row) == 2",
        "a = [0, 1] |> kept = filter(None, a) |> a[0] = w[0] |> sum(kept) == 2",
    ],
    "cannot be given values": ["a = [w[0]] |> operator.iadd(a, [1]) |> len(a) == w[1]"],
    "cannot be made here": ["t = Tally() |> if w[0]: t.bump() |> t.count"],
    "Write == in place of is": ["a, b = [0], [1] |> (a if w[0] else b) is a"],
    "in doubt": ["late(w)() == 1"],
    "A symbol is a number": [
        'sum({"G": 1}.get(s, 0) for s in w) > 2 or w[0] == w[1]',
        '{"GG": 1}.get(w[:2], 0) or w[0] == w[1]',
        'collections.Counter("GC")[w[0]] or w[0] == w[1]',
    ],
}


@pytest.mark.parametrize(
    ("message", "body"), [(message, body) for message in REFUSED for body in REFUSED[message]]
)
def test_it_is_refused_by_its_line(message, body):
    with pytest.raises(bc.ConstructionError, match=rf"(?s), line \d+:\n.*{message}"):
        frontend.compile_test(function_of(body), 4, 4)


def test_a_set_of_a_long_window_may_be_summed_or_searched():
    body = "max(set(w)) + sum(ROWS[s][0] for s in set(w)) + any(s == 1 for s in set(w)) == 3"
    assert frontend.compile_test(function_of(body), 30, 4).graph.inputs == 30


def test_a_rare_window_of_a_list_with_two_names_is_forbidden():
    body = "a = [w[6]] |> b = a |> a *= 2 |> w[:6] == (2, 0, 0, 3, 3, 1) and tuple(b) == w[6:]"
    found = bc.audit(["GAATTCGG", "GAATTCGA"], [bc.Avoid(8, function_of(body))], backend="numpy")
    assert found.ok.tolist() == [False, True]


def test_a_wrap_in_one_window_of_very_many_is_found():
    function = function_of("t = sum(SMALL[s] for s in w) + 4 |> t < 40")
    with pytest.raises(bc.ConstructionError, match=r"\+ 4\nOn the window \((2, ){27}2\) NumPy's"):
        bc.Avoid(28, function)
    assert bc.Avoid(27, function).window == 27


@pytest.mark.parametrize(
    ("window", "body"),
    [
        (8, "sum(s << 2 * i for i, s in enumerate(w)) == 12345 + miss(0)"),
        (8, "w[0] == w[1] or [0, 1][sum(s << 2 * i for i, s in enumerate(w)) == 777] * miss(1)"),
        (30, "w[0] == w[1] or w[:20] == (1, 2, 0, 3) * 5 and w[20] == 1 and miss(1)"),
        (30, "w[0] == w[1] or all(s == 2 - i % 2 for i, s in enumerate(w[:24])) and miss(1)"),
        (30, "if sum(w) == 86 and w[0] != w[1]: return miss(1) |> w[0] == w[1]"),
        (30, "if w[:15] == w[15:]: return w[0] == w[1] or miss(1) |> w[0] == w[1]"),
        (30, "rare = w[1:21] == (3, 0) * 10 |> w[0] == w[1] or rare * (w[25] == 1) * miss(1)"),
    ],
)
def test_the_comparison_sees_a_rare_miss(window, body):
    """`miss` stands for a mistranslation: it gives 0 as the function is compiled, and then 1."""
    function, compiling = function_of(body), [True]
    function.__globals__["miss"] = lambda _: 0 if compiling else 1
    with pytest.MonkeyPatch.context() as patch:
        compile_test = frontend.compile_test
        patch.setattr(
            frontend, "compile_test", lambda *args: (compile_test(*args), compiling.clear())[0]
        )
        with pytest.raises(bc.ConstructionError, match="its compiled form gives"):
            bc.Avoid(window, function)
