"""`encode --records` and `decode --records`."""

import gzip
import json
import random
import re
import subprocess
import tracemalloc
import uuid
from pathlib import Path

import pytest
from support.environment import COMMAND, python

import batchcode as bc

RECORDS = [random.Random(row).randbytes(16) for row in range(300)]
HEX = "".join(f"{record.hex()}\n" for record in RECORDS)
UUIDS = "".join(f"{uuid.UUID(bytes=record)}\n" for record in RECORDS)
TEXT = (
    "plain\n\n  spaces \t\n# no comment\nnaïve\u00a0café\n>\n" * 40 + "the longest line of all\n\n"
)
DEFAULT = [bc.Balance(0.4, 0.6), bc.MaxRun(4)]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr("batchcode.cli.record_lines.BLOCK_BYTES", 1001)
    monkeypatch.setattr("batchcode.cli.records.BATCH_LETTERS", 2000)


def encoded(command, content, flags="--records hex"):
    Path("in").write_bytes(content.encode() if isinstance(content, str) else content)
    status, _, said = command(f"encode {flags} in -o dna.txt --force")
    assert status == 0, said
    return Path("dna.txt").read_text().splitlines(), said


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (HEX, "--records hex"),
        (UUIDS, "--records hex --primers CTACACGACG:GTCTGAACTC --threads 1"),
        ("00\n\nff0a\n\n", "--records hex --ragged"),
        (TEXT, "--records text"),
        (TEXT, "--records text --size 40 -n 200 --max-run 5 --gc none"),
    ],
    ids=["hex", "uuid", "ragged", "text", "sized"],
)
def test_lines_come_back_as_they_were(content, flags, command, backend):
    strings, said = encoded(command, content, f"{flags} --backend {backend}")
    code, lines = (
        bc.RecordCode.from_json(Path("dna.txt.spec.json").read_text()),
        content.split("\n"),
    )
    convert = str.encode if "text" in flags else lambda line: bytes.fromhex(line.replace("-", ""))
    assert strings == code.encode([*map(convert, lines[:-1])])
    assert command(f"decode --records dna.txt -o back --backend {backend}")[0] == 0
    assert Path("back").read_text("utf-8") == content
    Path("dna.txt.spec.json").rename("spec.json")
    assert command("decode dna.txt --code spec.json --records")[:2] == (0, content)
    printed = said.partition("code: ")[2].partition("\n")[0]
    assert command(f"decode {printed} dna.txt")[:2] == (0, HEX if content == UUIDS else content)
    assert command(f"encode {flags.split(' -')[0]} in --code spec.json")[1].split() == strings


SAVED = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "no last ending": lambda text: text[:-1],
}
TYPED = {
    "capitals": str.upper,
    "blanks": lambda text: text.replace("\n", " \t\n").replace("a", " a").replace("b", "\u00a0b"),
    "blank lines at the end": lambda text: text + " \n" * 900,
    "some with dashes": lambda text: text[: 37 * 100] + text[37 * 100 :].replace("-", ""),
}


@pytest.mark.parametrize("name", SAVED | TYPED)
def test_files_as_people_save_them(name, command):
    strings = bc.RecordCode(16, DEFAULT).encode(RECORDS)
    assert encoded(command, (SAVED | TYPED)[name](UUIDS))[0] == strings
    if name in SAVED:
        clean = encoded(command, TEXT[:-1], "--records text")[0]
        assert encoded(command, SAVED[name](TEXT[:-1]), "--records text")[0] == clean


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (HEX + "00" * 15 + "\n", "", "give --ragged .* line 301: the record has 15 bytes"),
        (HEX, "--size 15 --ragged", "Raise --size.* line 1: .* at most 15"),
        (HEX + "\n" * 2000 + HEX, "", "line 301: it is blank"),
        ("\n" + HEX, "", "line 1: it is blank"),
        ("id\n" + HEX, "", "line 1: 'i' is not a hex digit"),
        (UUIDS + "abc\nabc\n", "", "line 301: it has an odd number"),
        (UUIDS + "0" * 7 + "-0" + "-0000" * 3 + "0" * 12, "", "line 301: its dashes"),
        (UUIDS + "00000000-0000-0000-0000-0000000000--\n", "", "line 301: its dashes"),
        (HEX + "00\r00\n", "", r"line 301: '\\r' is not"),
        ("\n", "", "has no records"),
        ("0" * 300_000, "", "line 1: the line is too long"),
        (gzip.compress(HEX.encode())[:-30], "", "cut short"),
    ],
    ids=range(12),
)
def test_bad_records_leave_nothing_written(content, flags, message, command):
    Path("in").write_bytes(content.encode() if isinstance(content, str) else content)
    status, _, said = command(f"encode --records hex in -o dna.txt {flags}")
    assert status == 1 and re.search(message, said), said
    assert [path.name for path in Path().iterdir()] == ["in"]


@pytest.mark.parametrize("flags", ["--records hex", "--records text"])
def test_damage_and_partial(flags, command):
    strings, lines = encoded(command, UUIDS, f"{flags} --flanks ACG:T")[0], UUIDS.splitlines()
    strings[5], strings[6] = strings[5].lower(), f"5'-{strings[6]}-3'"
    strings[200] = (
        strings[200][:40] + "ACGTA"["ACGT".index(strings[200][40]) + 1] + strings[200][41:]
    )
    strings[201:204] = strings[201][1:], "T" + strings[202][1:], "ACGN" + strings[203][4:]
    Path("dna.txt").write_text("\n".join(strings))
    status, _, said = command("decode --records dna.txt -o back")
    assert status == 1 and "--partial" in said and "line 201: it fails its check" in said
    assert not Path("back").exists()
    status, _, said = command("decode --records dna.txt -o back --partial")
    lines[200:204] = ["?" * 36] * 4
    assert status == 1 and Path("back").read_text().splitlines() == lines and "4 failed" in said
    for fault in "row 201, ", "the row has", "letter 1 is not that of the flanks", "4 is 'N'":
        assert fault in said


def test_check_and_plan_take_the_spec_of_records(command):
    strings = encoded(command, HEX, "--records hex --max-run 3 --flanks ACG:T")[0]
    assert command("check dna.txt")[0] == 0
    assert "MaxRun(3)" in command("plan --code dna.txt.spec.json")[1]
    Path("dna.txt").write_text(strings[0][:9] + "AAAA" + strings[0][13:])
    status, printed, _ = command("check dna.txt")
    assert status == 1 and "1 of 1" in printed


def test_no_string_of_the_code(command):
    encoded(command, HEX)
    status, _, said = command("decode --records dna.txt --size 15")
    assert status == 1 and "--partial" not in said and "line 1: the row has 81 letters" in said
    Path("dna.txt").write_text("")
    status, _, said = command("decode --records dna.txt -o back")
    assert status == 1 and "has no strings" in said and not Path("back").exists()


def test_strings_in_other_formats_and_records_in_another(command):
    strings = encoded(command, "ab\nc\n", "--records text")[0]
    Path("dna.fa").write_text("".join(f">{row}\n{each}\n" for row, each in enumerate(strings)))
    line = "decode --records hex dna.fa dna.txt --code dna.txt.spec.json"
    assert command(line)[:2] == (0, "6162\n63\n" * 2)
    assert command("decode --records dna.txt dna.txt")[:2] == (0, "ab\nc\n" * 2)
    encoded(command, "610a\n")
    assert "Give --records hex" in command("decode --records text dna.txt")[2]
    encoded(command, b"\x1b[2J\n", "--records text")
    spec = json.loads(Path("dna.txt.spec.json").read_text())
    assert spec["notes"] == {"lines": "text"} and spec["records"]["size"] == 4


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("encode --records hex in -o dna.txt", "add --force"),
        ("encode --records hex in -o in --force", "same file"),
        ("encode --records hex in -o out.fasta", "End the output's name in .txt"),
        ("encode --records hex in --raw", "Leave --raw out"),
        ("encode --records hex in --redundancy 0", "Leave --redundancy out"),
        ("encode --records hex in -k max", "Leave -k out"),
        ("encode --records hex in -n 70", "Set -n to 8"),
        ("encode --records hex in --alphabet 40", "no letters"),
        ("encode --records hex in --code dna.txt.spec.json -n 90", "Leave the other code flags"),
        ("encode in --size 16", "Add --records"),
        ("decode dna.txt", "Give --records"),
        ("decode dna.txt --code dna.txt.spec.json", "Give --records"),
        ("encode in --code dna.txt.spec.json", "Give --records"),
        ("decode --raw dna.txt", "Give --records"),
        ("decode --records in", "No spec of records"),
        ("decode --records dna.txt --max-run 3", "Add --size"),
    ],
)
def test_wrong_flags(line, message, command):
    encoded(command, HEX)
    status, printed, said = command(line)
    assert (status, printed) == (2, "") and message in said


@pytest.mark.lengthy
def test_pipes(tmp_path):
    def run(line, given):
        arguments = [*COMMAND, *line.split()]
        return subprocess.run(arguments, input=given, capture_output=True, check=True).stdout

    strings = run("encode --records text -", TEXT.encode())
    assert run("decode --records text --size 23 -", strings) == TEXT.encode()


@pytest.mark.lengthy
def test_memory_does_not_grow_with_the_file(command, monkeypatch):
    monkeypatch.setattr("batchcode.cli.record_lines.BLOCK_BYTES", 50_000)
    monkeypatch.setattr("batchcode.cli.records.BATCH_LETTERS", 100_000)
    monkeypatch.setattr("batchcode.io.source.BLOCK_BYTES", 100_000)
    peaks = []
    for copies in 1, 100, 400:
        Path("in").write_text(UUIDS * copies)
        tracemalloc.start()
        for line in "encode --records hex in -o dna.txt", "decode --records dna.txt -o back":
            assert command(f"{line} --force --backend numba --threads 1")[0] == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


@pytest.mark.lengthy
def test_compiling_ahead_leaves_no_kernel_of_records_out():
    script = """
from batchcode.cli import warmup
from batchcode.kernels.numba.pool import hexadecimal as h, letters as l, records as r
warmup._run_records()
kernels = h._read, h._write, l._read, l._write, l._match, r._wrap, r._unwrap, r._concatenate
print({len(kernel.overloads) for kernel in kernels})"""
    assert python(script) == "{1}"
