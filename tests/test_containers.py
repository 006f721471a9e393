"""Each argument that takes words or sequences takes them from any container, as its owner means."""

import enum
from collections import UserString, deque
from types import MappingProxyType

import numpy as np
import pytest
from support.environment import need_module

import batchcode as bc

CODE = bc.Code(60, [bc.MaxRun(4)], "ACGT", message_alphabet=2, backend="numpy")
WORDS = ["AAAAAAAA", "GGCCGATC", "ACGTACGT"]


def seq(letters):
    return need_module("Bio.Seq").Seq(letters)


def record(letters):
    return need_module("Bio.SeqRecord").SeqRecord(seq(letters), id="dam")


def named(words):
    return {f"site {number}": word for number, word in enumerate(words)}


CONTAINERS = {
    "tuple": tuple,
    "generator": lambda words: (word for word in words),
    "dict": named,
    "dict keys": lambda words: dict.fromkeys(words).keys(),
    "mapping": lambda words: MappingProxyType(named(words)),
    "NumPy": np.array,
    "NumPy objects": lambda words: np.array(words, object),
    "NumPy strings": lambda words: np.array(words, np.dtypes.StringDType()),
    "Seqs": lambda words: [*map(seq, words)],
    "records": lambda words: map(record, words),
    "dict of records": lambda words: named(map(record, words)),
    "pandas Series": lambda words: need_module("pandas").Series(named(words)),
    "pandas categories": lambda words: need_module("pandas").Series(words, dtype="category"),
    "pandas frame": lambda words: need_module("pandas").DataFrame({"dna": words}),
    "polars Series": lambda words: need_module("polars").Series(words),
    "polars frame": lambda words: need_module("polars").DataFrame({"dna": words}),
    "Arrow array": lambda words: need_module("pyarrow").array(words),
    "Arrow chunks": lambda words: need_module("pyarrow").chunked_array([words[:1], words[1:]]),
    "Arrow table": lambda words: need_module("pyarrow").table({"dna": words}),
    "Arrow batch": lambda words: need_module("pyarrow").record_batch({"dna": words}),
}
SINGLES = {
    "Seq": seq,
    "MutableSeq": lambda letters: need_module("Bio.Seq").MutableSeq(letters),
    "SeqRecord": record,
    "UserString": UserString,
    "NumPy": np.str_,
    "enum": lambda letters: enum.Enum("Site", {"DAM": letters}, type=str).DAM,
}
USES = [
    lambda given: bc.audit(given, [bc.MaxRun(3)]),
    bc.Forbid,
    lambda given: bc.Forbid.near(given, 1),
    CODE.from_strings,
    lambda given: bc.read_pool(given, CODE),
]


@pytest.fixture(scope="module")
def strands():
    return bc.write_pool(b"some bytes", CODE).sequences


@pytest.mark.parametrize("name", CONTAINERS)
def test_several_sequences(name, strands):
    held = CONTAINERS[name]
    assert bc.audit(held(WORDS), [bc.MaxRun(3)]).ok.tolist() == [False, True, True]
    assert bc.Forbid(held(WORDS)) == bc.Forbid(WORDS)
    assert bc.Forbid.near(held(WORDS), 1) == bc.Forbid.near(WORDS, 1)
    assert CODE.to_strings(CODE.from_strings(held(WORDS))) == WORDS
    assert bc.read_pool(held(strands), CODE).data == b"some bytes"


@pytest.mark.parametrize("name", SINGLES)
def test_one_sequence(name):
    one = SINGLES[name]
    assert bc.Forbid(one("GGCC")).words == bc.Forbid.near(one("GGCC"), 1).words == ("GGCC",)
    assert bc.audit(one("CAAAAT"), [bc.MaxRun(3)]).violations.tolist() == [[1]]
    assert CODE.from_strings(one("GGCA")).tolist() == [2, 2, 1, 0]
    assert bc.MaxRun(3, one("GC")) == bc.MaxRun(3, "CG")
    assert bc.HairpinFree(9, complement=one("TGCA")).complement == "TGCA"
    assert bc.RepeatFree(2, [one("TGCA"), one("ACGT")]).mapping == ("TGCA", "ACGT")
    assert bc.Code(9, [], "ACGT", flanks=(one("GAT"), one("C"))).flanks == ("GAT", "C")


def test_a_seq_is_a_read_and_no_path(strands):
    with pytest.raises(bc.DataError) as one:
        bc.read_pool(seq(strands[0]), CODE)
    with pytest.raises(bc.DataError) as listed:
        bc.read_pool(strands[:1], CODE)
    assert str(one.value) == str(listed.value)


def test_numpys_bytes_are_strings_but_no_words_of_a_constraint():
    given = np.array([b"GATC"])
    assert CODE.from_strings(given).tolist() == [[2, 0, 3, 1]] and USES[0](given).ok.all()
    for use in USES[1], USES[2], USES[4]:
        with pytest.raises(bc.InputError, match="b'GATC'"):
            use(given)


def test_names_are_not_motifs():
    assert bc.Forbid({"dam": "GATC"}).words == ("GATC",)
    assert bc.Forbid({"CAT": "GATC", "TAG": "ggtctc"}).words == ("GATC", "ggtctc")
    assert bc.Code(20, {"runs": bc.MaxRun(3)}) == bc.Code(20, [bc.MaxRun(3)])


REFUSED = {
    "pandas frame": (
        lambda: need_module("pandas").DataFrame({"name": WORDS, "dna": WORDS}),
        "pass one column",
    ),
    "polars frame": (
        lambda: need_module("polars").DataFrame({"name": WORDS, "dna": WORDS}),
        "pass one column",
    ),
    "lazy frame": (lambda: need_module("polars").LazyFrame({"dna": WORDS}), "pass one column"),
    "Arrow table": (
        lambda: need_module("pyarrow").table({"name": WORDS, "dna": WORDS}),
        "pass one column",
    ),
    "pandas gap": (lambda: need_module("pandas").Series([*WORDS, None]), "nan|None"),
    "polars gap": (lambda: need_module("polars").Series([*WORDS, None]), "None"),
    "Arrow gap": (lambda: need_module("pyarrow").array([*WORDS, None]), "None"),
    "Arrow gap in a dictionary": (
        lambda: need_module("pyarrow").chunked_array([[*WORDS, None]]).dictionary_encode(),
        "None",
    ),
    "undefined": (lambda: need_module("Bio.Seq").Seq(None, 8), "undefined"),
    "sequences to names": (lambda: {"GATC": "dam"}, "keys look like sequences"),
    "dict of columns": (lambda: {"dna": WORDS}, "AAAAAAAA"),
    "list of bytes": (lambda: [b"GATC"], "b'GATC'"),
    "masked": (lambda: np.ma.array(WORDS, mask=[0, 1, 0]), "masked entries"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_in_doubt_is_refused(name):
    make, message = REFUSED[name]
    for use in USES:
        with pytest.raises(bc.InputError, match=message):
            use(make())


@pytest.mark.parametrize(
    "make",
    [
        lambda: bc.Forbid(b""),
        lambda: bc.Forbid([{0, 1}]),
        lambda: bc.HairpinFree(9, complement={3, 2, 1, 0}),
        lambda: bc.RepeatFree(9, {0: 3, 1: 2, 2: 1, 3: 0}),
        lambda: bc.MaxRun(3, {"G": True, "C": False}),
        lambda: bc.Code(9, [], 4, flanks=({1, 2}, [])),
    ],
)
def test_a_word_has_an_order_and_is_no_mapping(make):
    with pytest.raises(bc.InputError, match="must be letters or a list of symbols"):
        make()


def test_states_in_a_column_are_its_values():
    pandas, moves = need_module("pandas"), [[0, 1], [1, 0]]
    odd = bc.Automaton(moves, [1])
    assert bc.Automaton(moves, pandas.DataFrame([1])) == odd
    assert bc.Automaton.explore(0, lambda s, bit: s ^ bit, pandas.Series([1]), 2) == odd


@pytest.mark.parametrize("held", [list, tuple, deque, np.ma.array])
def test_masked_rows(held):
    rows = np.ma.zeros((3, CODE.k), np.uint8)
    assert np.array_equal(CODE.encode(held([*rows])), CODE.encode(rows.data))
    rows[2, 5] = np.ma.masked
    for use in (CODE.encode, CODE.to_strings, bc.pack, bc.Forbid):
        with pytest.raises(bc.InputError, match="has masked entries"):
            use(held([*rows]))
    with pytest.raises(bc.InputError, match="has masked entries"):
        bc.audit(rows, [bc.MaxRun(3)])
