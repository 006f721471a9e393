"""Sheets and lists: the column that is read, and what becomes of every line."""

import pytest
from support.sequence_files import read

from batchcode.io.notation import Notation
from batchcode.io.source import DataError

X, Y, Z = "ACGTACGTCAGT", "ACAAAAAAGTCA", "TTGACCATGCAA"


def sequences(text, **options):
    return [record[2] for record in read(text.encode(), **options)]


def notes(text, **options):
    found = []
    read(text.encode(), notes=found, **options)
    return "\n".join(found)


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("5'-ACGT-3'", "ACGT"),
        ("5\u2032 \u2013 ACG TAC \u2013 3\u2019", "ACGTAC"),
        ("3'-AACG-5'", "GCAA"),
        ("/5Phos/A*C*GT/3BHQ_1/", "ACGT"),
        ("/56-FAM/AC/ZEN/GT/3IABkFQ/", "ACGT"),
        ("CC/iMe-dC/CC/3ddC/", "CCCCCC"),
        ("AC/i2AmPr/GT", "ACNGT"),
        ("AC/ideoxyI/GT", "ACIGT"),
        ("[6FAM]ACGT[BHQ1]", "ACGT"),
        ("AC[A/G]T", "AC[A/G]T"),
        ("rArCmGmU+A+CdTdT", "ACGTACTT"),
        ("acgrACGT", "acgrACGT"),
        ("ACUUg u", "ACTTgt"),
        ("AC-GT", "AC-GT"),
    ],
)
def test_oligos_as_people_write_them(written, plain):
    assert Notation("ACGT").plain(written) == plain
    if " " not in written:
        for text in (f"{written}\n", f">a\n{written}\n", f"name,sequence\na,{written}\n"):
            assert sequences(text) == [plain.upper()]


def test_marks_belong_to_nucleic_acids():
    assert Notation("ACGU").plain("5'-ACGT") == "ACGU"
    assert Notation("AB*").plain("A*B") == "A*B"


@pytest.mark.parametrize(
    ("text", "expected", "said"),
    [
        (f"a,/5Phos/{Y}\nb,{X}\n", [Y, X], "read column 2; line 1: marks"),
        (f"a,{Y[:5]}XXXX{Y[5:]}\nb,{X}\n", [f"{Y[:5]}XXXX{Y[5:]}", X], "read column 2"),
        (f"seq1,{Y[:3]}??????\nseq2,{X}\n", [f"{Y[:3]}??????", X], "read column 2"),
        ("Name,Sequence,PAM\nx1,ACUUUUUUGCAG,AGG\n", ["ACTTTTTTGCAG"], "column 2 ('Sequence')"),
        (
            f"Name,Sequence,Barcode\nx,MKVLEE,{X}\n",
            ["MKVLEE"],
            "NOT read the sequences in column 3",
        ),
        (f"Name,Oligo 1,Other\na,{X},{Y}\n", [X], "NOT read the sequences in column 3 ('Other')"),
        (f"Oligo,Bases,5'-3'\nfirst,12,{X}\n", [X], "read column 3"),
        (f"SequenceName,S\u00e9quence (5' to 3')\n{Y},{X}\n", [X], "read column 2"),
        (f"Well,Name,Sequence\nA1,a,{X}\nA2,,\nA3\n", [X], "2 lines (3, 4): no sequence"),
        (
            f"Name,Sequence\noligo 1,\noligo 2,failed\noligo 3,{X}\n",
            ["FAILED", X],
            "line 2: no seq",
        ),
        (f"Sequence order,2026\nName,Oligo\na,{X}\n", [X], "line 1: title; line 2: headings"),
        (f"sep=;\nnom;brin\na;{X}\n", [X], "column 2 ('brin'); line 1: title; line 2: headings"),
        (f"name,seq\na,{X}\nname,seq\nb,{Y}\n", [X, Y], "2 lines (1, 3): headings"),
        (f"#name\tseq\n#1\t{X}\n# so far, so good\n#2\t{Y}\n", [X, Y], "line 3: comment"),
        ("A,C,G,T\nt,t,n,a\n", ["ACGT", "TTNA"], "a symbol from each cell"),
        ("Name,Sequence\na,C\n", ["C"], "column 2 ('Sequence')"),
        (f";{X}\n;{Y}\n", [X, Y], "read column 2"),
        (f">a,{X}\n>b,{Y}\n", [X, Y], "read column 2"),
        (f"| name | seq |\n|---|---|\n| a | {X} |\n", [X], "column 3 ('seq')"),
        (f"a {X}\nb {Y}\n", [X, Y], "a name and a sequence"),
        (f"a {X}\n", [X], "a name and a sequence"),
        (f"oligo1 5'- ACG TAC GT -3'\n{Y}\n#3 /5Phos/ {Z}\n", ["ACGTACGT", Y, Z], "a name and"),
        (f"first {X} 25nm STD\n{Y} second\n", [X, Y], "a name and"),
        (f"Name Sequence PAM\ng1 {X} AGG\n", [X], "column 2 ('Sequence')"),
        (f"My oligos, today\n{X}\n# half\n{Y}\n", [X, Y], "line 1: title; line 3: comment"),
        ("ACG TAC GT\nAAA CC\n", ["ACGTACGT", "AAACC"], "2 lines (1, 2): blanks"),
        ("my pool, v2\n>a\nACGAAA\nAAACGT\n", ["ACGAAAAAACGT"], "line 1: title"),
        ("@lab; pool|2\n>a\nACG\nT\n>b\n", ["ACGT", ""], "line 1: title; line 5: no sequence"),
        ("run 7, lane\t2\n@a\nACGT\n+\n>III\n", ["ACGT"], "line 1: title"),
    ],
)
def test_what_is_read_and_what_is_said(text, expected, said):
    assert sequences(text) == expected
    assert said in notes(text)


def test_a_wrapped_fastq_with_a_bar_in_its_header():
    lines = ["ACGTACGTAC"] * 300
    text = "\n".join(["@gi|5|ref", *lines, "+", *["I" * 10] * 300])
    assert sequences(text) == ["".join(lines)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"Name,Forward,Reverse\na,{X},{Y}\n", r"--column.*2 \('Forward'\) and column 3"),
        (f"a,{X},{Y}\n", "--column.*column 2 and column 3"),
        (f"Seq index,Other\n1,{X}\n", "--column.*several"),
        (f"{X} {Y}\n{Y} {Z}\n", "--column.*line 1"),
        (f"primer A {X}\n", "--column.*line 1"),
        (f"o1 {X}\no2 ACG TAX GTA\n", "line 2: it is not clear"),
        (f"Name,Sequence\na,{X}\nb, c,{Y}\n", "line 3: column 3 holds a sequence"),
        (f"Name,Sequence,Note\na,{X},\nb,{Z},\nc,,{Y}\n", "line 4: column 3 holds a sequence"),
        (f"Name,Sequence\na,{X}\nb;{Y}\n", "line 3: column 1 holds a sequence"),
        (f"a,{X}\n" * 300 + f"b,{X},{Y}\n", "line 301: column 3 holds a sequence"),
        (f'Name,Sequence\n"a,{X}\nb,{Y}\nc",{Z}\n', "line 2: a quote"),
    ],
)
def test_doubt_is_an_error(text, message):
    with pytest.raises(DataError, match=message):
        sequences(text)


def test_a_column_of_a_list():
    text = f"{X} {Y}\n{Y} {Z}\n"
    assert [sequences(text, column=number) for number in "12"] == [[X, Y], [Y, Z]]
    assert sequences("my rows\nACG TAC\n", column="My rows") == ["ACGTAC"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"name,sequence\na,{X}\nb,\nc,{Y}\n", "line 3: the row has no sequence"),
        (f"a,failed\nb,{X}\n", "line 1: it may be a title or a row"),
        (f"a,\nb,{X}\n", "line 1: it may be a title or a row"),
        (f"failed\n{X}\n", "line 1: it may be a title or a row"),
    ],
)
def test_raw_rows_are_never_dropped(text, message):
    assert sequences(text)
    with pytest.raises(DataError, match=message):
        sequences(text, width=12)


def test_raw_rows_are_known_by_their_length():
    assert sequences(f"A {X[1:]}\n", width=12) == sequences(f"ACGT,{X}\n", width=12) == [X]
    assert sequences(f"An order\nid,message\n1,{X}\n", width=12) == [X]
    assert sequences("0 1 1 0\n", letters="01", width=4) == ["0110"]
    assert sequences("#>;,\n>#,;\n", letters="#>;,", width=4) == ["#>;,", ">#,;"]
