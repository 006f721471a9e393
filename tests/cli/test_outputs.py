"""No output replaces a file unasked, or is more readable than its input."""

import os
from pathlib import Path

import pytest
from support.environment import need_module
from support.laboratory import DATA, dna

import batchcode as bc
from batchcode.io.output import open_output
from batchcode.io.protection import protecting

ROWS = "--raw -n 12 --max-run 3"
WRITERS = [
    ("encode file -o old.fasta", "old.fasta"),
    ("encode file -o new.csv", "new.csv.spec.json"),
    ("encode file -o new.fasta", "new.fasta.spec.json"),
    (f"encode rows {ROWS} -o old.txt", "old.txt"),
    (f"encode rows {ROWS} -o new.npy", "new.npy.spec.json"),
    ("decode order.csv -o old", "old"),
    ("simulate order.csv -o old.fastq", "old.fastq"),
    ("plan -n 60 --save old.json", "old.json"),
    ("plan -n 20 --gc none --plot old.svg", "old.svg"),
    ("check order.csv --plot old.svg", "old.svg"),
    ("decode order.csv -o new --plot old.svg", "old.svg"),
]


def contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.fixture(autouse=True)
def files(command):
    Path("file").write_bytes(DATA[:200])
    Path("rows").write_text("A" * 11)
    assert command("encode file -o order.csv")[0] == 0


@pytest.mark.parametrize(("line", "name"), WRITERS)
def test_a_file_is_replaced_only_with_force(line, name, command):
    Path(name).write_text("precious")
    before = contents()
    status, output, said = command(line)
    assert (status, output, contents()) == (2, "", before)
    assert said.count("\n") == 1 and f"add --force to replace it. {name} exists" in said
    if "--plot" in line:
        need_module("matplotlib")
    assert command(f"{line} --force")[0] == 0 and Path(name).read_bytes() != b"precious"


def test_the_refusal_comes_before_the_work(command):
    assert "file exists" in command("encode missing -o file --repeat-free 3")[2]


def test_empty_files_and_devices_need_no_force(command):
    Path("empty").touch()
    assert command("decode order.csv -o empty")[0] == 0 and Path("empty").read_bytes() == DATA[:200]
    assert command(f"encode rows {ROWS} -o {os.devnull}")[0] == 0
    assert not os.path.exists(f"{os.devnull}.spec.json")


def test_a_file_that_appears_during_the_work_stays():
    with pytest.raises(bc.InputError, match="late exists"), protecting([], ["late"], force=False):  # noqa: SIM117
        with open_output("late") as file:
            file.write(b"ours")
            Path("late").write_text("theirs")
    assert Path("late").read_text() == "theirs" and not [*Path().glob(".*")]


@pytest.mark.parametrize(
    "line",
    [
        "encode file -o file",
        "plan --size file --save file",
        "plan --code order.csv --save order.csv.spec.json",
        "decode order.csv -o order.csv.spec.json",
        "decode order.csv --raw -o order.csv.spec.json",
        "decode . -o order.csv.spec.json",
        "encode order.csv.spec.json -o order.csv",
        "encode file --code order.csv.spec.json -o order.csv",
        "encode file --forbid-file rows -o rows",
        "simulate order.csv -o order.csv.spec.json",
    ],
)
def test_an_input_is_never_replaced(line, command):
    before = contents()
    assert command(f"{line} --force")[0] == 2 and contents() == before


def test_the_functions_replace_a_target_but_no_input():
    assert bc.read_pool("order.csv", target="rows").size == 200
    with pytest.raises(bc.InputError, match="same file"):
        bc.read_pool("order.csv", target="order.csv.spec.json")


def test_no_stale_spec_stays_beside_a_pool(command):
    command(f"encode rows {ROWS} -o out")
    assert command("encode file -o out --force")[0] == command("decode out -o copy")[0] == 0


@pytest.fixture
def usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


def mode(name):
    return Path(name).stat().st_mode & 0o777


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
@pytest.mark.parametrize("unnamed", [True, False])
@pytest.mark.parametrize(("given", "made"), [(0o600, 0o600), (0o440, 0o640), (0o777, 0o644)])
def test_an_output_is_no_more_readable_than_its_input(
    given, made, unnamed, command, usual_umask, monkeypatch
):
    if not unnamed:
        monkeypatch.setattr("batchcode.io.output._unnamed", lambda *arguments: None)
    Path("file").chmod(given)
    Path("replaced").write_text("old")
    for line in ("encode file -o a.csv", "simulate a.csv -o b", "decode b -o replaced --force"):
        assert command(line)[0] == 0
    bc.write_pool("file", dna(), "c")
    bc.read_pool("c", target="d")
    assert {*map(mode, ["a.csv", "a.csv.spec.json", "b", "replaced", "c", "d"])} == {made}


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_a_private_folder_and_another_group_count(command, usual_umask):
    Path("private").mkdir(0o700)
    Path("private/order.csv").write_bytes(Path("order.csv").read_bytes())
    assert command("decode private -o out")[0] == 0 and mode("out") == 0o600
    Path("file").chmod(0o640)
    try:
        os.chown("file", -1, next(g for g in [*os.getgroups(), 1, 2] if g != os.stat("out").st_gid))
    except OSError:
        pytest.skip("needs a second group")
    assert command("encode file -o pool")[0] == 0 and mode("pool") == 0o600
