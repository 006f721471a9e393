"""`RecordCode` against the plain reference: its messages, what it refuses, and its spec."""

import base64
import json
import pickle
import random
import tracemalloc

import numpy as np
import pytest
from host.arrays import DeviceArray
from host.foreign import Tensor
from host.nvrtc import compile_source
from oracles import naive, plain_records
from support.environment import ROOT, need_module, slow

import batchcode as bc
from batchcode import record_codec
from batchcode.kernels.cuda import records as cuda_records

DEFAULT = [bc.MaxRun(4), bc.Balance(0.4, 0.6)]
PRIMERS = "CTACACGACGCTCTTCCGAT", "GTCTGAACTCCAGTCACGTA"
PRINTABLE = "".join(map(chr, range(33, 127)))
CASES = {
    "uuid": (16, DEFAULT, {}),
    "strict": (1, [bc.MaxRun(3), bc.Balance(0.45, 0.55), bc.RepeatFree(12)], {}),
    "nested": (16, [bc.RepeatFree(5)], {}),
    "ternary": (4, [bc.MaxRun(1)], {"alphabet": 3}),
    "one vector": (64, [], {"check_bits": 64}),
    "one byte": (1, [], {"check_bits": 0}),
    "primers": (13, [bc.MaxRun(4)], {"flanks": PRIMERS}),
    "long flank": (5, [], {"flanks": ("", "ACGT" * 20), "check_bits": 64}),
    "roomy": (3, [bc.MaxRun(5)], {"n": 150, "check_bits": 7}),
    "binary": (9, [bc.MaxRun(9)], {"alphabet": 2}),
    "hex": (70, [], {"alphabet": 16}),
    "printable": (11, [], {"alphabet": PRINTABLE, "flanks": ("aZ", "{")}),
    "ragged": (20, DEFAULT, {"ragged": True}),
    "ragged, wide": (8, [], {"ragged": True, "check_bits": 64}),
    "ragged, no check": (5, [], {"ragged": True, "check_bits": 0, "n": 30}),
}
FIXED = [name for name in CASES if "ragged" not in name]
GOLDEN = [*map(json.loads, (ROOT / "tests/golden/records.jsonl").read_text().splitlines())]


def build(name, backend="numpy"):
    size, constraints, options = CASES[name]
    return bc.RecordCode(size, constraints, backend=backend, **options)


def some_records(code, count=40, seed=0):
    rng, size = random.Random(seed), code.size
    sizes = [rng.randint(0, size) if code.ragged else size for _ in range(count)]
    short = [b"", b"\0"] if code.ragged else []
    return [bytes(size), b"\xff" * size, *short, *map(rng.randbytes, sizes)]


def with_wrong_letters(code, strings):
    rng, letters, damaged = random.Random(1), code.code.to_strings(np.arange(code.code.q)), []
    for string in strings:
        place = rng.randrange(len(string))
        wrong = rng.choice(letters.replace(string[place], "") + " ")
        damaged.append(string[:place] + wrong + string[place + 1 :])
    return damaged


def matrix(rows):
    return np.array([[*(row.encode() if isinstance(row, str) else row)] for row in rows], np.uint8)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.lengthy(but=["uuid", "primers", "ragged"])
def test_strings_are_what_the_format_says(name, backend):
    code = build(name, backend)
    records, plain = some_records(code), plain_records.PlainRecords(code.to_json())
    strings = code.encode(records)
    assert [*map(plain.decode, strings)] == code.decode(strings) == records
    for string in strings[:6]:
        word = tuple(plain.symbols(string)[len(plain.flanks[0]) :][: code.n])
        assert naive.obeys(code.code.constraints, word, code.code.q, [*map(tuple, plain.flanks)])
    odd = [strings[0][:-1], strings[0] + strings[0][0], "", "é" + strings[0][1:]]
    received = [*odd, *with_wrong_letters(code, strings), *map(str.swapcase, strings)]
    expected = [*map(plain.decode, received)]
    decoded, ok = code.try_decode(received)
    assert decoded == expected and ok.tolist() == [each is not None for each in expected]


@pytest.mark.parametrize("name", FIXED)
@pytest.mark.lengthy(but=["primers"])
def test_arrays_on_a_gpu(name, device, monkeypatch):
    monkeypatch.setattr(record_codec, "DEVICE_LETTERS", 2000)
    code, reference = build(name, "cuda"), build(name)
    records = some_records(code)
    strings = reference.encode(records)
    letters = code.encode(device.xp.asarray(matrix(records)))
    assert isinstance(letters, device.xp.ndarray) and np.array_equal(letters.get(), matrix(strings))
    assert np.array_equal(code.decode(letters[::2]).get(), matrix(records[::2]))
    received = matrix([*with_wrong_letters(code, strings), *map(str.lower, strings)])
    found = code.try_decode(device.xp.asarray(received))
    for ours, expected in zip(found, reference.try_decode(received), strict=True):
        assert np.array_equal(ours.get(), expected)
    assert code.encode(records) == strings and code.decode(strings) == records


@pytest.mark.parametrize("architecture", ["75", slow("120")])
def test_the_cuda_source_compiles(architecture):
    need_module("cupy")
    log = compile_source(cuda_records.SOURCE, cuda_records.OPTIONS, architecture)
    assert all(name in log for name in cuda_records.KERNELS)


def test_wrong_arrays_on_a_gpu(host_device):
    code, rows = build("primers", "cuda"), np.zeros((3, 13), np.uint8)
    assert code.decode(code.encode(Tensor(rows[:0]))).shape == (0, 13)
    assert code.try_decode(DeviceArray(rows))[1].tolist() == [False] * 3
    with pytest.raises(bc.DecodeError, match="3 rows"):
        code.decode(DeviceArray(rows))
    for chosen, given, message in [
        (code, rows[:, 1:], "row 0 has 12 bytes"),
        (code, rows.astype(int), "2-D uint8"),
        (build("ragged", "cuda"), rows, "no place for the lengths"),
        (build("primers"), rows, "the array is on a GPU"),
    ]:
        with pytest.raises(bc.InputError, match=message):
            chosen.encode(DeviceArray(given))


def test_the_check_refuses_every_wrong_letter(backend):
    checked = build("uuid", backend)
    unchecked = bc.RecordCode(16, DEFAULT, check_bits=0, backend=backend)
    records, passed = some_records(checked, 3000), []
    for code in checked, unchecked:
        passed.append(code.try_decode(with_wrong_letters(code, code.encode(records)))[1].mean())
    assert passed[0] == 0 and passed[1] > 0.4


def test_only_one_message_stands_for_a_record(backend):
    """With no check, the padding, the length and the spare bits must still be as written."""
    code = bc.RecordCode(2, [], 2, n=19, ragged=True, check_bits=0, backend=backend)
    messages = [[number >> bit & 1 for bit in range(19)] for number in range(0, 1 << 19, 127)]
    records, ok = code.try_decode(strings := code.code.to_strings(code.code.encode(messages)))
    assert 400 < ok.sum() < 600
    assert code.encode([r for r in records if r is not None]) == np.array(strings)[ok].tolist()


@pytest.mark.parametrize("name", ["uuid", "ragged"])
def test_batches_and_threads(name, backend, monkeypatch):
    code, records = build(name, backend), some_records(build(name), 500)
    strings = code.encode(records)
    monkeypatch.setattr(record_codec, "BATCH_LETTERS", 3000)
    assert code.encode(records, threads=3) == strings and code.decode(strings, threads=3) == records
    records[300], records[499], strings[300], strings[499] = bytes(21), None, "ACGT", None
    with pytest.raises(bc.InputError, match="row 300 has 21 bytes"):
        code.encode(records, threads=3)
    with pytest.raises(bc.DecodeError) as caught:
        code.decode(strings, threads=3)
    assert caught.value.rows == [300, 499]


def test_working_memory_does_not_grow_with_the_rows():
    code, spare = build("uuid", "numba"), []
    for rows in 1, 100_000, 400_000:
        records = np.zeros((rows, 16), np.uint8)
        tracemalloc.start()
        spare.append(-code.encode(records, threads=1).nbytes + tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert spare[2] < 1.1 * spare[1]


@pytest.mark.parametrize(
    ("constraints", "options"),
    [
        (DEFAULT, {}),
        ([bc.MaxRun(1)], {"ragged": True}),
        ([bc.Balance(0.5, 0.5)], {"alphabet": 2, "check_bits": 3}),
        ([bc.Balance(0.3, 0.3)], {}),
        ([bc.Forbid(["C", "G"]), bc.MaxRun(2)], {}),
        ([bc.MaxRun(3)], {"alphabet": 3, "flanks": ("000", "")}),
    ],
)
def test_no_shorter_word_holds_the_records(constraints, options):
    code = bc.RecordCode(5, constraints, **options)
    bits = 40 + code.check_bits + 3 * code.ragged
    inner = {"alphabet": code.code.alphabet, "flanks": code.code.flanks, "message_alphabet": 2}
    assert code.code == bc.Code(code.n, constraints, k="fast", **inner) and code.code.k >= bits
    assert eval(repr(bc.Code(code.n, constraints, k="fast", **inner)), vars(bc)) == code.code
    for n in range(code.n - 4, code.n):
        try:
            assert bc.Code(n, constraints, k="fast", **inner).k < bits
        except bc.InfeasibleError:
            assert isinstance(constraints[0], bc.Balance)


@pytest.mark.parametrize(
    ("size", "constraints", "options", "error", "message"),
    [
        (0, [], {}, bc.InputError, "size .* at least 1"),
        (4, [], {"check_bits": 65}, bc.InputError, "at most 64"),
        (4, [], {"ragged": 1}, bc.InputError, "True or False"),
        (4, [], {"alphabet": 40}, bc.InputError, "no letters"),
        (4, [], {"backend": "gpu"}, bc.InputError, "'cuda'"),
        (4, [], {"n": 31}, bc.InfeasibleError, "hold 62 bits, and these records need 64: .* to 32"),
        slow(4, [bc.Forbid(["C", "G", "AT"])], {}, bc.InfeasibleError, "over 65,536 letters$"),
        (16_381, [], {}, bc.InfeasibleError, "over 65,536 letters: split them"),
        (4, [bc.Forbid([*"ACGT"])], {}, bc.InfeasibleError, "no code can exist"),
    ],
)
def test_bad_arguments(size, constraints, options, error, message):
    with pytest.raises(error, match=message):
        bc.RecordCode(size, constraints, **options)


@pytest.mark.parametrize("name", ["uuid", "printable", "ragged, wide", "roomy"])
def test_spec_pickle_and_repr(name):
    code = build(name)
    strings = code.encode(some_records(code))
    copies = [pickle.loads(pickle.dumps(code)), bc.RecordCode.from_json(code.to_json().encode())]
    assert len({code, *copies, eval(repr(code), vars(bc))}) == 1 and code != build("hex")
    assert [copy.code.backend for copy in copies] == ["numpy", "auto"]
    assert copies[0].encode(some_records(code)) == strings
    assert json.loads(code.to_json())["code"] == json.loads(code.code.to_json())


def test_bad_specs():
    code = build("uuid")
    for old, new, message in [
        ('{"format":4,"records"', '{"format":5,"records"', "upgrade batchcode"),
        ('"size":16', '"size":17', "at least 168 message bits"),
        ('"size":16', '"size":"16"', "whole number"),
        ('"ragged"', '"jagged"', "keys"),
        ('"code"', '"inner"', "keys"),
        ('"whiten":true,', "", "lacks the key 'whiten'"),
        ("}}}", "}}", "not JSON"),
    ]:
        assert old in code.to_json()
        with pytest.raises(bc.InputError, match=message):
            bc.RecordCode.from_json(code.to_json().replace(old, new))
    with pytest.raises(bc.InputError, match=r"use Code\.from_json"):
        bc.RecordCode.from_json(code.code.to_json())
    with pytest.raises(bc.InputError, match=r"use RecordCode\.from_json"):
        bc.Code.from_json(code.to_json())


@pytest.mark.parametrize("case", GOLDEN, ids=[case["name"] for case in GOLDEN])
@pytest.mark.lengthy(but=["uuid", "primers", "ragged"])
def test_golden_vectors(case, backend):
    code, plain = bc.RecordCode.from_json(case["spec"], backend=backend), case["spec"]
    records, strings = [*map(bytes.fromhex, case["valid"])], [*case["valid"].values()]
    assert code.encode(records) == strings and code.decode(strings) == records
    assert not code.try_decode(case["invalid"])[1].any()
    expected = records + [None] * len(case["invalid"])
    assert [*map(plain_records.PlainRecords(plain).decode, strings + case["invalid"])] == expected
    assert pickle.loads(base64.b64decode(case["pickle"])) == code


def test_calls_give_the_specs_that_they_gave():
    assert {case["name"]: case["spec"] for case in GOLDEN} == {n: build(n).to_json() for n in CASES}
