"""`check` exits 0 only if it checked all that it was given."""

import json
import os
from pathlib import Path

import pytest
from support.laboratory import DATA
from support.sequence_files import workbook, zipped

GOOD, BAD = "ACGTACGTCAGT", "ACGGAAAAAGCC"


def test_a_second_column_of_sequences(command):
    Path("plate").write_text(f"Name,Sequence,Barcode\na,{GOOD},{BAD}\n")
    status, output, _ = command("check plate")
    assert status == 1 and "NOT checked: column 3 ('Barcode') of plate" in output
    assert len(json.loads(command("check plate --format json")[1])["unchecked"]) == 1
    assert [command(f"check plate --column {number}")[0] for number in (2, 3)] == [0, 1]
    Path("plate").write_text("Name,Sequence,Note\n" + f"a,{GOOD},\n" * 300 + f"b,{GOOD},{BAD}\n")
    assert "NOT checked: column 3 ('Note')" in command("check plate")[1]


def test_a_sheet_that_lacks_the_column(command):
    one, notes = [["Insert"], [GOOD]], [["Made in", "May"]]
    Path("book").write_bytes(workbook(one=one, notes=notes))
    assert command("check book --column Insert")[0] == 0
    Path("book").write_bytes(workbook(one=one, two=[["Sequence"], [BAD]]))
    status, output, _ = command("check book --column Insert")
    assert status == 1 and "NOT checked: book [two]" in output


PAPERWORK = {
    "a.fasta": f">a\n{GOOD}\n".encode(),
    "README.txt": b"These came on Monday.\n",
    "photo.jpg": b"\xff\xd8\0" + DATA,
    "spec.json": b'{"format":2,"constraints":[],"flanks":["ACACACACACAAAAAAA",""]}',
}
EXTRAS = {
    "b.csv": "Name,Sequence\nb,{}\n",
    "deep/summary.txt": "{}\n",
    "b.gb": "LOCUS       b    12 bp\nORIGIN\n        1 {}\n//\n",
}


@pytest.mark.parametrize("name", EXTRAS)
@pytest.mark.parametrize("holder", ["folder", "zip"])
def test_every_file_with_sequences_is_checked(name, holder, command):
    for sequence, failing in [(GOOD, 0), (BAD, 1)]:
        files = PAPERWORK | {name: EXTRAS[name].format(sequence).encode()}
        Path("zip").write_bytes(zipped(files))
        for each, data in files.items():
            Path("folder", each).parent.mkdir(parents=True, exist_ok=True)
            Path("folder", each).write_bytes(data)
        status, output, _ = command(f"check {holder}")
        assert status == failing and output.startswith(f"{failing} of 2 sequences fail")
        assert f"{holder}: did NOT read README.txt, photo.jpg, spec.json, where" in output


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_what_cannot_be_read_in_a_folder_fails(command):
    Path("folder").mkdir()
    Path("folder/a.fasta").write_text(f">a\n{GOOD}\n")
    Path("folder/link").symlink_to("..")
    status, output, _ = command("check folder")
    assert status == 1 and "NOT checked: the linked folder link/" in output
    Path("folder/order.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(500))
    assert "order.xls is an old or encrypted workbook" in command("check folder")[2]


@pytest.mark.parametrize("line", ["lab/order.csv", "lab", "bare --code lab/order.csv.spec.json"])
@pytest.mark.parametrize("length", [199, 201])
def test_strands_must_have_their_specs_length(line, length, command):
    Path("file").write_bytes(DATA[:100])
    Path("lab").mkdir()
    command("encode file -o lab/order.csv --gc none")
    rows = Path("lab/order.csv").read_text().splitlines()
    Path("bare").write_text("\n".join(rows))
    assert command(f"check {line}")[0] == 0
    rows[2] = "strand_1," + ("AC" * 101)[:length]
    for name in ("lab/order.csv", "bare"):
        Path(name).write_text("\n".join(rows))
    status, output, _ = command(f"check {line} --format tsv")
    assert status == 1 and output.endswith(f"not 200 letters long\t{min(length, 200) + 1}\n")


def test_a_sheet_beside_a_fasta_file_keeps_its_spec(command):
    Path("file").write_bytes(DATA[:100])
    Path("lab").mkdir()
    command("encode file -o lab/order.csv --max-run 3")
    Path("lab/more.fasta").write_text(f">a\n{'AAAACCGT' * 25}\n")
    status, output, _ = command("check lab")
    assert status == 1 and output.startswith("1 of ") and "MaxRun(3)" in output


def test_a_failed_formula_fails(command):
    for text in (f"{GOOD}\n#REF!\n", f"Sequence,Name\n{GOOD},a\n#REF!,b\n"):
        Path("plate").write_text(text)
        assert command("check plate")[1].startswith("1 of 2")
