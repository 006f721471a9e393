"""Raw rows have no check, so their spec is kept and no row may shift."""

import io
from pathlib import Path

import numpy as np
import pytest
from support.rows import random_rows
from support.sequence_files import workbook

import batchcode as bc

CODE = bc.Code(40, [bc.MaxRun(3)], 4)
FLAGS = "--raw -n 40 --max-run 3"
SYMBOLS = random_rows(200, CODE.k, 4)
ROWS, WORDS = CODE.to_strings(SYMBOLS), CODE.to_strings(CODE.encode(SYMBOLS))


@pytest.fixture
def encode(command):
    def run(content):
        Path("rows").write_bytes(content if isinstance(content, bytes) else content.encode())
        status, output, said = command(f"encode rows {FLAGS}")
        return output.split() if status == 0 else said

    return run


@pytest.mark.parametrize("name", ["words.txt", "words.txt.gz", "words.npy"])
def test_decode_and_check_use_the_spec(name, command):
    Path("rows").write_text("\n".join(ROWS))
    flags = f"{FLAGS} --flanks AC:GT"
    assert f"{name}.spec.json" in command(f"encode rows -o {name} {flags} --no-whiten")[2]
    for line in ("--raw", f"{flags} --no-whiten", f"--raw --code {name}"):
        assert command(f"decode {name} {line}")[1].split() == ROWS
    status, output, said = command(f"decode {name} {flags}")
    assert (
        (status, output) == (2, "") and f"{name}.spec.json says" in said and "--no-whiten" in said
    )
    status, output, _ = command(f"check {name}")
    assert status == 0 and output.startswith("0 of 200") and "MaxRun(3)" in output


def test_check_finds_a_bad_row_of_an_array(command):
    Path("rows").write_text("\n".join(ROWS))
    command(f"encode rows -o words.npy {FLAGS}")
    words = np.load("words.npy")
    words[6, :5] = 1
    np.save("words.npy", words)
    status, output, _ = command("check words.npy --format tsv")
    assert status == 1 and output.splitlines()[1:] == ["words.npy\t7\t\tMaxRun(3)\t1"]


def test_rows_that_fail_leave_no_spec(command):
    Path("rows").write_text("ACGT")
    assert command(f"encode rows -o words {FLAGS}")[0] == 1
    assert [path.name for path in Path().iterdir()] == ["rows"]


STYLES = {"list": "{}", "named": "x1 {}", "sheet": "x1,{}", "quoted": '"{}"'}


@pytest.mark.parametrize("style", STYLES)
def test_a_blank_line_between_rows_is_an_error(style, encode, tiny_buffers):
    lines = [*map(STYLES[style].format, ROWS)]
    assert encode("\n".join(["", " ", *lines[:9], "# half", *lines[9:], "", "", ""])) == WORDS
    for place in (1, *range(88, 104), 199):  # A block ends among these.
        said = encode("\r\n".join([*lines[:place], "," * (style == "sheet"), *lines[place:]]))
        assert f"line {place + 1}: it is blank and stands between rows" in said


def test_a_blank_row_of_a_workbook_and_of_codewords(encode, command):
    assert "line 2: it is blank" in encode(workbook(rows=[[ROWS[0]], [], [ROWS[1]]]))
    assert encode(f">a\n{ROWS[0]}\n\n>b\n{ROWS[1]}\n") == WORDS[:2]  # Records cannot shift so.
    Path("words").write_text(f"{WORDS[0]}\n\n{WORDS[1]}\n")
    assert "line 2: it is blank" in command(f"decode words --partial {FLAGS}")[2]


@pytest.mark.parametrize("value", ["#N/A", "#DIV/0!", "#NAME?"])
@pytest.mark.parametrize("place", [0, 1])
def test_a_failed_formula_is_no_comment(value, place, encode):
    cells = [",".join(row) for row in ROWS[:3]]
    for lines in (ROWS[:3], [f"{row},x" for row in ROWS[:3]], cells):
        lines[place] = value + lines[place][len(lines[place].split(",")[0]) :]
        assert f"line {place + 1}" in encode("\n".join(lines))


def saved(delimiter, header="", form="%d"):
    np.savetxt(text := io.StringIO(), SYMBOLS, form, delimiter, header=header, comments="")
    return text.getvalue()


TABLES = {
    "letters": lambda: "\n".join(",".join(row) for row in ROWS),
    "trailing commas": lambda: "\n".join(";".join(row.lower()) + ";;" for row in ROWS),
    "numbers": lambda: saved("\t"),
    "floats": lambda: saved(",", form="%.18e"),
    "numbered columns": lambda: saved(",", ",".join(map(str, range(CODE.k)))),
    "named columns": lambda: saved(",", "# mine\n" + ",".join(f"V{c}" for c in range(CODE.k))),
    "workbook": lambda: workbook(rows=SYMBOLS.tolist()),
}


@pytest.mark.parametrize("kind", TABLES)
def test_a_table_with_a_symbol_in_each_cell(kind, encode):
    assert encode(TABLES[kind]()) == WORDS


def test_a_faulty_table_of_symbols(encode):
    first, second = (",".join(row) for row in ROWS[:2])
    assert "line 2: column 1 has ''" in encode(f"{first}\n{second[1:]}\n")
    assert "line 2: the row has 38 letters" in encode(f"{first}\n{second[2:]}\n")
    assert "line 1: letter 1 is 'N'" in encode(f"N{first[1:]}\n{second}\n")
    assert "line 1: it may be a title or a row" in encode(f"failed\n{second}\n")
    assert "line 1" in encode(f"{'?,' * 38}?\n{second}\n")
