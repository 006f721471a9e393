"""Each library's columns through `RecordCode`, `from_strings` and `audit`."""

import random
import uuid

import numpy as np
import pytest
from support.environment import need_module, python
from support.rows import on, random_rows

import batchcode as bc
from batchcode import record_codec

FIXED = bc.RecordCode(16, [bc.MaxRun(4)], backend="numpy")
RAGGED = bc.RecordCode(16, [bc.MaxRun(4)], ragged=True, backend="numpy")
RECORDS = [random.Random(row).randbytes(15) + bytes([row % 2]) for row in range(60)]
SHORT = [record[: row % 17] for row, record in enumerate(RECORDS)]
STRINGS = FIXED.encode(RECORDS)


@pytest.fixture
def pa(request):
    if request.node.get_closest_marker("gpu"):  # A machine with a GPU need not have the extras.
        return pytest.importorskip("pyarrow")
    return need_module("pyarrow")


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(record_codec, "BATCH_LETTERS", 2000)
    monkeypatch.setattr("batchcode.strings._BATCH_LETTERS", 500)
    monkeypatch.setattr("batchcode.strings._FEW_LETTERS", 0)


def using(backend, code):
    return bc.RecordCode.from_json(code.to_json(), backend=backend)


def arrow_forms(pa, values, kinds):
    """Whole, sliced, in a few chunks, in many, and as a dictionary."""
    for kind in kinds:
        whole = pa.array(values[-3:] + values + values[:2], kind)[3:-2]
        yield from (pa.array(values, kind), whole)
        yield pa.chunked_array([whole[:0], whole[:7], whole[7:7], whole[7:]])
        yield pa.chunked_array([whole[row : row + 1] for row in range(len(values))])
    yield pa.array(values).dictionary_encode()


@pytest.mark.parametrize("ragged", [False, True])
def test_arrow(ragged, backend, pa):
    code, records = (using(backend, RAGGED), SHORT) if ragged else (using(backend, FIXED), RECORDS)
    kinds = [pa.binary(), pa.large_binary(), pa.binary_view(), *[pa.binary(16)] * (not ragged)]
    strings = code.encode(records)
    for column in arrow_forms(pa, records, kinds):
        found = code.encode(column)
        assert isinstance(found, pa.ChunkedArray) == isinstance(column, pa.ChunkedArray)
        assert found.type == pa.large_string() and found.to_pylist() == strings
    strings[1:5], records = [None, "ACGT", "é" + strings[3][2:], "N" + strings[4][1:]], [*records]
    records[1:5] = [None] * 4
    for column in arrow_forms(pa, strings, [pa.string(), pa.large_string(), pa.string_view()]):
        found, ok = code.try_decode(column)
        found.validate(full=True)
        assert found.type == (pa.large_binary() if ragged else pa.binary(16))
        assert found.to_pylist() == records and np.flatnonzero(~ok).tolist() == [1, 2, 3, 4]


def test_other_arrow_columns(pa):
    class Capsule:
        def __arrow_c_array__(self, requested_schema=None):
            return pa.array(RECORDS).__arrow_c_array__()

    for given in Capsule(), pa.array(RECORDS, pa.uuid()), pa.table({"id": RECORDS}):
        assert FIXED.encode(given).to_pylist() == STRINGS
    hidden = pa.array(STRINGS).buffers()[1:]  # A null may hide a whole string.
    nulls = pa.Array.from_buffers(pa.string(), 8, [pa.py_buffer(b"\xfd"), *hidden])
    assert FIXED.try_decode(nulls)[0].to_pylist() == [RECORDS[0], None, *RECORDS[2:8]]
    assert FIXED.try_decode(pa.nulls(2))[0].to_pylist() == [None, None]
    for code in FIXED, RAGGED:
        assert len(code.decode(code.encode(pa.chunked_array([], pa.binary())))) == 0


@pytest.mark.release
def test_a_column_with_over_two_gigabytes_of_letters(pa, monkeypatch):
    monkeypatch.undo()
    code, rows = bc.RecordCode(500, [], backend="numba"), 1_100_000
    records = np.zeros((rows, 500), np.uint8)
    records[:, :4] = np.arange(rows, dtype="<u4")[:, None].view(np.uint8)
    column = pa.Array.from_buffers(pa.binary(500), rows, [None, pa.py_buffer(records)])
    strings = code.encode(column)
    assert strings.nbytes > 1 << 31 and strings[-1].as_py() == code.encode(column[-1].as_py())
    assert code.decode(strings).equals(column) and code.decode(strings[-3:]).equals(column[-3:])
    halves = [
        half.cast(pa.string())
        for half in map(pa.concat_arrays, ([strings[:600_000]], [strings[600_000:]]))
    ]
    del strings
    assert code.decode(pa.chunked_array(halves)).chunk(0).equals(column)


@pytest.mark.parametrize(("code", "records"), [(FIXED, RECORDS), (RAGGED, SHORT)])
def test_series_keep_their_name_and_index(code, records, pa):
    pd, pl = need_module("pandas"), need_module("polars")
    for dtype in object, pd.ArrowDtype(pa.binary()):
        given = pd.Series(records, range(100, 40, -1), dtype, "id")[2::2]
        strings = code.encode(given)
        assert strings.tolist() == code.encode(records)[2::2]
        for back in code.decode(strings), code.decode(strings.astype(object).to_frame()):
            assert back.to_dict() == given.to_dict() and back.name == "id"
        assert isinstance(code.decode(strings).dtype, pd.ArrowDtype) == (dtype is not object)
        strings.iloc[1] = None
        assert code.try_decode(strings)[0].isna().tolist() == [False, True] + [False] * 27
    given = pl.concat([pl.Series("id", records[:9]), pl.Series("id", records[9:])])[1:]
    strings = code.encode(given)
    assert strings.dtype == pl.String and strings.to_list() == code.encode(records[1:])
    assert code.decode(strings).equals(given, check_dtypes=True, check_names=True)
    assert code.try_decode(strings.scatter(1, None))[0].to_list()[:2] == [records[1], None]


@pytest.mark.lengthy
def test_all_but_arrow_works_without_pyarrow():
    need_module("pandas"), need_module("polars")
    script = """
import sys; sys.modules["pyarrow"] = None
import batchcode as bc, numpy as np, pandas as pd, polars as pl
code = bc.RecordCode(2, [])
for given in [b"ab"], np.ones((1, 2), "u1"), pd.Series([b"ab"], [7]), pl.Series("id", [b"ab"]):
    strings = code.encode(given)
    print(repr(code.decode(strings)) == repr(given), bc.audit(strings, []).ok[0], end=" ")"""
    assert python(script).split() == ["True"] * 8


@pytest.mark.lengthy
def test_dask_partitions(pa):
    pd, dd = need_module("pandas"), need_module("dask.dataframe")
    given = pd.Series(RECORDS, dtype=pd.ArrowDtype(pa.binary(16)), name="id")
    meta = "id", pd.ArrowDtype(pa.large_string())
    strings = dd.from_pandas(given, npartitions=4).map_partitions(FIXED.encode, meta=meta)
    assert strings.compute().tolist() == STRINGS
    assert strings.map_partitions(FIXED.decode, meta=given[:0]).compute().equals(given)


def test_numpy(backend):
    code, rows = using(backend, FIXED), np.frombuffer(b"".join(RECORDS), np.uint8).reshape(-1, 16)
    spaced = np.repeat(rows, 2, axis=0)
    for given in (
        *(rows, spaced[::2], np.asfortranarray(rows), np.array(RECORDS, object)),
        *(spaced.view("V16")[::2, 0], rows.view("u8,u8")[:, 0]),
    ):
        strings = code.encode(given)
        assert strings.dtype == f"S{code.n}" and strings.astype(str).tolist() == STRINGS
    for dtype in "S", "S99", "U", ">U99", "T", object:
        assert np.array_equal(code.decode(np.array(STRINGS, dtype)[::-1]), rows[::-1])
    assert np.array_equal(code.decode(strings[:, None].view(np.uint8)), rows)
    found, ok = code.try_decode(
        np.array([STRINGS[0], chr(ord(STRINGS[1][0]) + 256) + STRINGS[1][1:]])
    )
    assert ok.tolist() == [True, False] and found.tobytes() == RECORDS[0] + bytes(16)
    assert RAGGED.decode(RAGGED.encode(np.array(SHORT, object))).tolist() == SHORT
    assert code.decode(code.encode(rows[:0])).shape == (0, 16)


def test_lists_and_single_records():
    wide = memoryview(RECORDS[2]).cast("Q")
    assert FIXED.encode((bytearray(RECORDS[0]), np.void(RECORDS[1]), wide)) == STRINGS[:3]
    assert FIXED.encode(iter(RECORDS)) == STRINGS and FIXED.decode(FIXED.encode([])) == []
    assert FIXED.encode(RECORDS[0]) == STRINGS[0] and FIXED.decode(STRINGS[0]) == RECORDS[0]
    assert FIXED.try_decode("ACGT") == (None, False) and RAGGED.decode(RAGGED.encode(b"")) == b""
    assert FIXED.try_decode([None, float("nan"), STRINGS[0]])[0] == [None, None, RECORDS[0]]


REFUSED = {
    "null": (lambda pa: [*RECORDS, None], "row 60 is null"),
    "Arrow null": (lambda pa: pa.array([*RECORDS, None], pa.binary(16))[1:], "row 59 is null"),
    "short": (lambda pa: pa.chunked_array([RECORDS, [b"a"]]), "row 60 has 1 byte, .* ragged=True"),
    "narrow": (lambda pa: np.zeros((2, 15), np.uint8), "row 0 has 15 bytes"),
    "text": (lambda pa: [*RECORDS, "00" * 16], "row 60 is '0.*bytes.fromhex"),
    "Arrow text": (lambda pa: pa.array(STRINGS), "Arrow type is string: .*str.encode"),
    "UUID": (lambda pa: [uuid.UUID(int=1)], r"row 0 is UUID.*\.bytes"),
    "numbers": (lambda pa: pa.array([1, 2]), "row 0 is 1"),
    "integers": (lambda pa: np.zeros((2, 16), int), "2-D uint8"),
    "S": (lambda pa: np.array(RECORDS), r"drops trailing zero bytes.*view\('V16'\)"),
    "masked": (lambda pa: np.ma.masked_all((2, 16), np.uint8), "masked"),
    "table": (lambda pa: pa.table({"a": RECORDS, "b": RECORDS}), "pass one column"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_no_record_is_refused(name, pa):
    make, message = REFUSED[name]
    with pytest.raises(bc.InputError, match=message):
        FIXED.encode(make(pa))


def test_records_are_no_strings(pa):
    for given in RECORDS, pa.array(RECORDS), np.array(RECORDS).view("V16"):
        with pytest.raises(bc.InputError, match="the strings must be strings"):
            FIXED.try_decode(given)


def test_each_remedy_that_an_error_names_works(pa):
    code, pd = FIXED.code, need_module("pandas")
    for given in (
        [b"a" * 16] * 60,
        pd.Series(RECORDS),
        pa.array(RECORDS),
        np.array(RECORDS).view("V16"),
    ):
        for method in code.encode, code.encode_packed:
            with pytest.raises(bc.InputError, match=r"for records of bytes, use RecordCode$"):
                method(given)
        assert len(FIXED.encode(given)) == 60
    for given in STRINGS, pd.Series(STRINGS), pa.array(STRINGS), np.array(STRINGS, "S"):
        with pytest.raises(bc.InputError, match="with from_strings and pack"):
            code.decode_packed(given)
        assert code.try_decode_packed(bc.pack(code.from_strings(given), 4))[1].all()
    with pytest.raises(bc.InputError, match=r"not <U\d+$"):  # `from_strings` gives no bits.
        code.encode(["01" * 80])
    rows = pd.Series([[0] * code.k] * 2)
    with pytest.raises(bc.InputError, match=r"numpy\.stack"):
        code.encode(rows)
    assert code.encode(np.stack(rows)).shape == (2, code.n)


@pytest.mark.parametrize("alphabet", [2, "ACGT", "ACGTacgt", 16, 36, "?~@`[{"])
def test_strings_and_symbols(alphabet, backend, pa):
    for n in 1, 63, 130:
        code = on(backend, bc.Code(n, [], alphabet))
        rows, letters = random_rows(40, n, code.q), code.to_strings(np.arange(code.q))
        strings = ["".join(letters[symbol] for symbol in row) for row in rows]
        assert code.to_strings(rows) == strings
        assert code.to_strings(rows.reshape(2, 20, n)) == [strings[:20], strings[20:]]
        for given in strings, np.array(strings, "S"), pa.chunked_array([strings[:9], strings[9:]]):
            assert np.array_equal(code.from_strings(given), rows)
        for wrong in "é", "\x01", "\x10", "_":
            damaged = [*strings, strings[0][:-1] + wrong]
            for given in damaged, np.array(damaged), pa.array(damaged):
                with pytest.raises(bc.InputError, match=f"row 40, column {n - 1} has"):
                    code.from_strings(given)
                assert bc.audit(given, [], alphabet, backend=backend).unknown[39:].tolist() == [
                    -1,
                    n - 1,
                ]


def test_audit_of_lengths_that_change_late(backend, pa):
    strings = ["ACGT" * 9] * 200 + ["CAAAAT", "", "ACNT", "ACGT" * 8 + "GGGG", "ccccc"]
    for given in strings, np.array(strings, "S"), pa.chunked_array([strings[:99], strings[99:]]):
        result = bc.audit(given, [bc.MaxRun(3)], backend=backend)
        assert result.violations[:, 0].tolist() == [-1] * 200 + [1, -1, -1, 32, 0]
        assert result.unknown.tolist() == [-1] * 202 + [2, -1, -1]
