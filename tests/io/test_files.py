"""Sequence files as people save them."""

import bz2
import gzip
import lzma

import numpy as np
import pytest
from support.sequence_files import FILES, SEQUENCES, A, B, read

from batchcode.io.parse_log import ReadOptions
from batchcode.io.sequences import read_sequences
from batchcode.io.source import DataError, Stream
from batchcode.kernels.numba.pool import letters as compiled
from batchcode.kernels.numpy.pool import letters

HABITS = {
    "clean": str.encode,
    "lower case": lambda text: text.lower().encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "UTF-16 unmarked, little-endian": lambda text: text.encode("utf-16-le"),
    "blank lines": lambda text: ("\n \n" + text.replace("\n", "\n\n")).encode(),
    "spaces": lambda text: (" " + text.replace("\n", " \xa0\n  ")).encode(),
    "no last newline": lambda text: text[:-1].encode(),
    "gzip in two": lambda text: gzip.compress(text[:9].encode()) + gzip.compress(text[9:].encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "gzip of UTF-16": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.fixture(params=[1, 7, 1 << 20])
def any_block(request, monkeypatch):
    monkeypatch.setattr("batchcode.io.source.BLOCK_BYTES", request.param)


@pytest.mark.parametrize("kind", FILES)
def test_every_habit_gives_the_clean_result(kind, any_block):
    names = [""] * 3 if kind in ("lines", "commented", "one column") else ["a one", "b", "c"]
    for habit, save in HABITS.items():
        found = [record[1:] for record in read(save(FILES[kind]))]
        assert found == list(zip(names, SEQUENCES, strict=True)), habit


@pytest.mark.parametrize("habit", ["clean", "CRLF", "CR", "UTF-16"])
def test_line_numbers(habit, any_block):
    for kind, lines in [("wrapped", [2, 5, 9]), ("wrapped fastq", [1, 7, 11]), ("csv", [2, 3, 5])]:
        assert [record[0] for record in read(HABITS[habit](FILES[kind]))] == lines


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_short_texts_that_look_like_no_language_are_decoded(encoding):
    for name in ["\u20ac5", "Zo\xeb", "5 \xb5M", "a\u2013b", "charset=utf-16 \xe9"]:
        for text in [f">{name}\nAGCAGCCA\n", f"{name},5\u2019-AGCAGCCA-3\u2019"]:
            assert read(text.encode(encoding)) == [(1, name, "AGCAGCCA")], text


def test_a_record_that_spans_blocks_is_decoded_once(any_block):
    records = read((">Zo\xeb\nAC\nGT\n" * 3).encode("cp1252"))
    assert [record[1:] for record in records] == [("Zo\xeb", "ACGT")] * 3


def test_a_name_in_another_encoding_costs_no_sequence():
    sheet = "Name,Sequence\n\u914d\u5217\u3001,ACGTACGT\n".encode("shift_jis")
    assert [record[2] for record in read(sheet)] == ["ACGTACGT"]
    assert read("A\u200bC\u200bG\u200bT".encode()) == [(1, "", "ACGT")]


def test_records_with_no_letters(any_block):
    assert [r[2] for r in read(b">a\n>b\nAC\nGT\n>c")] == ["", "ACGT", ""]
    assert [r[2] for r in read(b"@a\n\n+\n\n@b\nAC\n+\nII\n")] == ["", "AC"]
    assert read(b"") == read(b"\n\n") == []


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            b"@a\nAC\n+\nII\n@b\nACGT\n+\nIII\n@c\nAC\n+\nII\n",
            r"name.txt, line 5: .*'@b' has 4 letters",
        ),
        (b"@a\nA C\n+\nIII\n", "line 1: .*has 2 letters"),
        (b"@a\nAC\n+\nII\n@b\nACGT\n", "line 5: .*cut short"),
        (b"@a\nAC\n@b\nAC\n+\nII\n", r"line 1: .*no '\+'"),
        (b"@a\nAC\n+\nII\nAC\n", "line 5: .*should start with '@'"),
        (b"ACGT\n>a\nACGT\n", "line 1: text comes before"),
        (b"left,right\nACGT,ACGT\n", "Give --column.*several columns"),
        (b"size,colour\n1,blue\n", "no column of sequences"),
        (gzip.compress(b"ACGT\n" * 99, mtime=0)[:-9], "cut short, in its gzip stream"),
        (gzip.compress(b"ACGT\n" * 99, mtime=0)[:-8] + bytes(8), "damaged gzip"),
        (b"PK\x03\x04", "damaged or locked zip"),
        (b"\xd0\xcf\x11\xe0\xa1", "Save it as .xlsx or CSV"),
        (b"\x7fELF\x02\x01\x01\0\0", "not a text file"),
        (b">Zo\xeb\0\n" + b"ACGT" * 30, "not a text file"),
        ("ACGT".encode("utf-32"), "not a text file in UTF-8, UTF-16 or Windows-1252"),
        ("ACGT".encode("utf-16")[:-1], "damaged utf-16"),
    ],
)
def test_malformed_files(data, message, any_block):
    with pytest.raises(DataError, match=message):
        read(data)


def test_a_first_row_of_ambiguous_bases_is_not_taken_for_headings():
    sheet = f"x,NNNNNRYNNN\ny,{A}\nz,{B}\n".encode()
    assert [record[2] for record in read(sheet)] == ["NNNNNRYNNN", A, B]


def test_choosing_a_column():
    sheet = b"left,right\nAAAA,CCCC\nGGGG,TTTT\n"
    for column in ("RIGHT", "2"):
        assert [record[2] for record in read(sheet, column)] == ["CCCC", "TTTT"]
    for column in ("middle", "3", "0"):
        with pytest.raises(DataError, match=f"no column {column}"):
            read(sheet, column)


@pytest.mark.parametrize("start", [b"", b">a\n", b"name,sequence\na,"])
def test_an_endless_line_is_refused_after_a_bounded_read(start):
    pieces = iter([start] if start else [])
    stream = Stream("endless", lambda count: next(pieces, None) or b"A" * count)
    with pytest.raises(DataError, match=r"endless, line \d: .*limit of 16 MiB"):
        list(read_sequences(stream, ReadOptions("ACGT")))
    assert stream.position < 40 << 20


@pytest.mark.parametrize("length", [0, 5, 64, 1000])
def test_both_line_finders(length):
    text = np.random.default_rng(length).integers(0, 256, length, np.uint8)
    for module in (letters, compiled):
        assert module.unusual(text).tolist() == [i for i, b in enumerate(text) if not 32 < b < 128]
