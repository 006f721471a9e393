"""`Avoid` as a constraint like any other: its steps, its spec, and what it refuses."""

import json
import pickle
import random
import re
from pathlib import Path

import numpy as np
import pytest
from oracles import naive
from support import own_constraints as own
from support.environment import need_module, python, seeds, slow
from support.format_2_cases import DEFAULT
from support.fuzzing import SCALE, altered
from support.random_functions import function_text, run_cell
from support.rows import assert_round_trip, random_rows

import batchcode as bc
from batchcode.compiler import diagrams, frontend
from batchcode.internals import Internals

TANDEM = own.tandem(5)


def dna(constraints, n=200, **options):
    return bc.Code(n, constraints, "ACGT", message_alphabet=2, **{"backend": "numpy"} | options)


def near(mismatches):
    return bc.Forbid.near(own.PRIMERS, mismatches, both_strands=True)


@pytest.mark.parametrize(
    ("make", "options", "k"),
    [
        (lambda: [TANDEM], {}, 399),
        (lambda: [own.hairpin(12, 4)], {}, 399),
        (lambda: [own.energy(20, 1900, 3500)], {}, 399),
        (lambda: [own.energy(20, 2000, 3350)], {}, 399),
        (lambda: [near(6)], {}, 399),
        (lambda: [*DEFAULT, near(6)], {"k": "max"}, 399),
        (lambda: [near(7)], {}, 399),
        (lambda: [*DEFAULT, near(7)], {}, 398),
        (lambda: [bc.MaxRun(3), near(7)], {}, 396),
        slow(lambda: [own.energy(50, 5500, 8000)], {}, 398),  # 2 ** 93 windows, which cost 0.66.
    ],
)
@pytest.mark.lengthy("<lambda>-options3-399", "<lambda>-options5-399", "<lambda>-options8-396")
def test_the_lengths_that_are_reached(make, options, k):
    code = dna(make(), **options)
    assert code.k == k
    messages = random_rows(300, k, 2)
    stepped = messages[np.argsort(-code.steps(messages))[:3]]
    assert_round_trip(code, stepped)


@pytest.mark.parametrize("function", [TANDEM, own.energy(20, 1900, 3500)], ids=["tandem", "energy"])
@pytest.mark.lengthy("tandem")
def test_first_violations_save_the_default_a_trellis(function, backend):
    code = dna([*DEFAULT, function], backend=backend)
    assert code.k == 398
    assert json.loads(code.to_json())["plan"]["methods"] == ["steps", "steps", "onsets"]
    messages = random_rows(300, code.k, 2)
    assert_round_trip(code, messages[np.argsort(-code.steps(messages))[:10]])


def repeat_with(shrink, expand, count=4**3):
    return bc.Avoid(6, lambda w: w[:3] == w[3:], shrink=shrink, expand=expand, count=count)


def number_of(w):
    return 16 * w[0] + 4 * w[1] + w[2]


def window_of(number):
    return [number // 16, number // 4 % 4, number % 4] * 2


WRONG_PAIRS = {
    "loses one": (lambda w: number_of(w) - (w[:3] == (2, 0, 3)), window_of, 64, "undo each other"),
    "no symbol": (number_of, lambda i: [4 * (i == 35) + s for s in window_of(i)], 64, "undo each"),
    "too high": (lambda w: number_of(w) + 99 * (w[:3] == (2, 0, 3)), window_of, 64, "0 to 63"),
    "negative": (lambda w: number_of(w) - 99 * (w[:3] == (2, 0, 3)), window_of, 64, "0 to 63"),
}


@pytest.mark.parametrize("name", WRONG_PAIRS)
@pytest.mark.parametrize(("run", "method"), [(30, "steps"), (2, "ranked")])
def test_a_wrong_pair_names_its_window_and_gives_no_wrong_data(name, run, method, backend):
    *pair, message = WRONG_PAIRS[name]
    code = dna([bc.MaxRun(run), repeat_with(*pair)], 24, backend=backend)
    assert json.loads(code.to_json())["plan"]["methods"][1] == method
    messages, spot = random_rows(3000, code.k, 2), re.escape("window (2, 0, 3, 2, 0, 3)")
    for call in (code.encode, code.steps):
        with pytest.raises(bc.ConstructionError, match=f"{spot}.*{message}"):
            call(messages)
    words = random_rows(5000, 24, 4)
    decoded, ok = code.try_decode(words)
    assert ok.any() and np.array_equal(code.encode(decoded[ok]), words[ok])


def test_a_wrong_pair_leaves_no_pool(command):
    Path("file").write_bytes(random.Random(0).randbytes(20_000))
    Path("spec").write_text(dna([repeat_with(*WRONG_PAIRS["loses one"][:3])], 40).to_json())
    status, _, said = command("encode file -o pool.fasta --code spec")
    assert status and "(2, 0, 3, 2, 0, 3)" in said and "Traceback" not in said
    assert sorted(path.name for path in Path().iterdir()) == ["file", "spec"]


def packed(w):
    return sum(symbol << 2 * i for i, symbol in enumerate(w))


@pytest.mark.parametrize(
    ("window", "forbidden", "total"),
    [
        (40, lambda w: len(set(w)) <= 2, 6 * 2**40 - 8),
        (14, lambda w: len({w[i : i + 2] for i in range(13)}) == 1, 4),
        (12, lambda w: packed(w) % 1009 == 0, 4**12 // 1009 + 1),
        (12, lambda w: w.count(w[-1]) >= 11, 4 * (1 + 11 * 3)),
    ],
    ids=["letters", "pairs", "remainder", "last"],
)
@pytest.mark.lengthy(but=["letters"])
def test_a_function_that_reads_its_window_late_needs_no_pair(window, forbidden, total):
    code = dna([own.avoid(window, forbidden)], 60)
    assert Internals(code).program.rules[0].numbering.total == total
    assert_round_trip(code, random_rows(300, code.k, 2))


@pytest.mark.parametrize("seed", seeds(8))
@pytest.mark.lengthy("0", "1", "4")
def test_trying_every_window_gives_the_same_diagram_for_random_functions(seed, monkeypatch):
    monkeypatch.setattr(diagrams, "_BATCH", 30)
    window, q = [(5, 4), (8, 2), (5, 3), (3, 7)][seed % 4]
    text = f"{function_text(seed, window, q)}\nf = lambda w: value(w) % 3 == 1"
    graph = frontend.compile_test(run_cell(text)["f"], window, q).graph
    read, tried = diagrams.diagram_of(graph), diagrams.diagram_by_enumeration(graph)
    assert read.roots == tried.roots, text
    assert [each.tolist() for each in read.layers] == [each.tolist() for each in tried.layers], text


def test_a_diagram_that_is_too_large_asks_for_a_pair():
    with pytest.raises(bc.ConstructionError, match="Give shrink, expand and count"):
        bc.Avoid(28, naive.FUNCTIONS[own.hairpin(12, 4)])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: bc.Avoid(65, any), "at most 64"),
        (lambda: bc.Avoid(0, any), "at least 1"),
        (lambda: bc.Avoid(4, "GATC"), "must be a function"),
        (lambda: bc.Avoid(4, any, shrink=sum), "all three or none"),
        (lambda: repeat_with(number_of, window_of, 4**6 + 1), "count must be at most 4,?096"),
        (lambda: repeat_with(number_of, lambda i: [i % 4] * 5), "returns 5 symbols"),
        (lambda: bc.Code(30, [TANDEM]), "give it alphabet=2"),
        (lambda: bc.Code(30, [TANDEM], "TGCA"), "give it alphabet='TGCA'"),
    ],
)
def test_wrong_arguments(make, message):
    with pytest.raises(bc.InputError, match=message):
        make()


def test_a_function_that_forbids_everything():
    with pytest.raises(bc.InfeasibleError):
        dna([bc.Avoid(3, lambda w: sum(w) < 10)], 20)


def test_the_spec_and_a_pickle_serve_where_the_function_is_not():
    code = dna([*DEFAULT, TANDEM, own.hairpin(6, 3)], 60)
    words = code.encode(messages := random_rows(50, code.k, 2))
    script = f"""
import pickle, batchcode as bc
for code in bc.Code.from_json({code.to_json()!r}), pickle.loads({pickle.dumps(code)!r}):
    print(code.decode({words.tolist()}).tolist())"""
    assert python(script).splitlines() == [str(messages.tolist())] * 2
    assert pickle.loads(pickle.dumps(TANDEM)) == TANDEM != own.tandem(4)
    assert eval(repr(code.constraints[-1]), vars(bc)) == code.constraints[-1]


@pytest.mark.lengthy
def test_a_dask_array():
    code = dna([TANDEM, bc.Forbid.near(["GATTACA"], 1)], 40)
    messages = random_rows(300, code.k, 2)
    words = code.encode(need_module("dask.array").from_array(messages, (100, -1)))
    assert np.array_equal(words.compute(), code.encode(messages))
    assert np.array_equal(code.decode(words).compute(), messages)


def test_from_a_spec_to_reads_and_back(command):
    Path("file").write_bytes(data := random.Random(0).randbytes(2000))
    Path("spec").write_text(dna([*DEFAULT, TANDEM], 150).to_json())
    assert command("encode file -o pool.fasta --redundancy 15 --code spec")[0] == 0
    assert command("check pool.fasta")[0] == 0
    assert command("simulate pool.fasta -o reads.fastq --preset nanopore --dropout 5")[0] == 0
    assert command("decode reads.fastq -o copy --code spec")[0] == 0
    assert Path("copy").read_bytes() == data

    Path("bad").write_text("GT" + "ACGTC" * 2 + "GA")
    status, output, _ = command("check bad --code spec --format json")
    assert status == 1 and 2 + 1 in [each["position"] for each in json.loads(output)["failures"]]


INPUTS, FLAG = [["input", 0], ["input", 1]], ["equal", 0, 1]
HUGE = ["constant", 2**61]


@pytest.mark.parametrize(
    ("nodes", "tables", "message"),
    [
        ([["equal", 0, 2]], [], "an earlier node"),
        ([["equal", 0, -1]], [], "an earlier node"),
        ([["equal", 0]], [], "takes 2 numbers"),
        ([["input", 2], FLAG], [], "an input"),
        ([['0; system("x")', 0, 1]], [], "a known operation"),
        ([["constant", "1); asm(x"], FLAG], [], "whole number"),
        ([["constant", 1.0], FLAG], [], "whole number"),
        ([["lookup", 0, 0]], [[0, 1, "x", 0]], "whole number"),
        ([["lookup", 0, 0]], [[0, 1, 0]], "outside the table"),
        ([["lookup", 0, 1]], [[0, 1, 0, 0]], "a table"),
        ([["subtract", 0, 1], ["lookup", 2, 0]], [[0] * 9], "outside the table"),
        ([["divide", 0, 1], FLAG], [], "divisor"),
        ([["select", 0, 1, 1], FLAG], [], "flag"),
        ([HUGE, ["add", 2, 2], FLAG], [], r"2 \*\* 62"),
        ([["add", 0, 1]], [], "must be 0 or 1"),
        ([FLAG] * 20_000, [], "20,000 nodes"),
        ([FLAG], [[0] * (2**18 + 1)], "entries in all"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_every_node_of_a_spec_is_checked(nodes, tables, message):
    spec = json.loads(dna([bc.Avoid(2, lambda w: w[0] == w[1] == 3)], 9).to_json())
    graph = {"nodes": INPUTS + nodes, "tables": tables, "outputs": [len(nodes) + 1]}
    spec["constraints"][0]["forbidden"] = graph
    with pytest.raises(bc.InputError, match=message):
        bc.Code.from_json(json.dumps(spec))


@pytest.mark.lengthy
def test_a_damaged_spec_is_refused_or_is_a_sound_code():
    rng = random.Random(0)
    constraints = [own.square(3, 4), own.energy(4, 250, 640), bc.Forbid.near(["GATTACA"], 1)]
    spec, opened = dna(constraints, 16, flanks=("GAT", "C")).to_json(), 0
    for _ in range(300 * SCALE):
        try:
            code = bc.Code.from_json(altered(spec, rng), backend="numpy")
            words = code.encode(messages := random_rows(20, code.k, code.message_alphabet))
        except bc.BatchcodeError:
            continue
        assert code.check(words).all() and np.array_equal(code.decode(words), messages)
        opened += 1
    assert opened
