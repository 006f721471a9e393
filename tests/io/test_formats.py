"""The containers that reads come in, whole and cut short; and order sheets."""

import bz2
import gzip
import json
import lzma
import random
import sys
from pathlib import Path

import pytest
from support.environment import need_module
from support.sequence_files import (
    BGZF_END,
    SAVERS,
    bam,
    bgzf,
    fastq,
    run_folder,
    sam,
    tarred,
    workbook,
    zstd,
)

DATA = random.Random(0).randbytes(3000)


@pytest.fixture
def strands(command):
    Path("file").write_bytes(DATA)
    return command("encode file --redundancy 0")[1].splitlines()[1::2]


@pytest.mark.parametrize("kind", SAVERS)
@pytest.mark.lengthy("bam", "xlsx")
def test_each_format_decodes_and_is_checked_whole(kind, strands, command, tiny_buffers):
    Path("reads").write_bytes(SAVERS[kind](strands))
    status, _, messages = command("decode reads -o out")
    assert status == 0 and Path("out").read_bytes() == DATA and "warning" not in messages
    assert command("check reads")[1].startswith(f"0 of {len(strands)} sequences fail")


def test_a_folder(strands, command):
    for name, data in run_folder(strands).items():
        Path("run", name).parent.mkdir(parents=True, exist_ok=True)
        Path("run", name).write_bytes(data)
    status, _, messages = command("decode run -o out")
    assert status == 0 and Path("out").read_bytes() == DATA
    assert "read 2 files; did NOT read __MACOSX/._a.fastq, sequencing_summary.txt" in messages
    assert "same file" in command("decode run -o run/fastq_fail/b.FQ")[2]
    assert "order of rows matters" in command("decode run --raw")[2]
    Path("empty").mkdir()
    assert "holds no file" in command("check empty")[2]


CUTS = {
    "record": lambda reads: fastq(reads)[:-150],
    "gzip": lambda reads: gzip.compress(fastq(reads))[:-40],
    "gzip of a list": lambda reads: gzip.compress("\n".join(reads).encode())[:-20],
    "xz": lambda reads: lzma.compress(fastq(reads))[:-50],
    "bzip2": lambda reads: bz2.compress(fastq(reads[:-9])) + bz2.compress(fastq(reads[-9:]))[:-30],
    "zstd": lambda reads: zstd(fastq(reads[:-9])) + zstd(fastq(reads[-9:]))[:-30],
    "bgzf": lambda reads: bgzf(fastq(reads))[:-30],
    "tar": lambda reads: tarred({"a.fq": fastq(reads)}).rstrip(b"\0")[:-150],
    "tar end": lambda reads: tarred({"a.fq": fastq(reads)}).rstrip(b"\0"),
    "tar in gzip": lambda reads: gzip.compress(tarred({"a.fq": fastq(reads)}))[:-90],
    "sam": lambda reads: sam(reads)[:-150],
    "bam record": lambda reads: bgzf(bam(reads)[:-50]) + BGZF_END,
    "bam block": lambda reads: bgzf(bam(reads))[:-30],
    "bam end": lambda reads: bgzf(bam(reads)),
}


@pytest.mark.parametrize("kind", CUTS)
def test_a_file_that_is_cut_short(kind, strands, command):
    Path("reads").write_bytes(CUTS[kind](strands[1:] + strands[1:30]))
    Path("more").write_text(strands[0])
    status, _, messages = command("decode reads more -o out")
    assert status == 0 and Path("out").read_bytes() == DATA
    assert "warning: reads" in messages and "cut short" in messages
    status, _, messages = command("decode reads -o less")
    assert status == 1 and "cut short" in messages and not Path("less").exists()
    status, output, messages = command("check reads")
    assert (status, output) == (1, "") and "cut short" in messages


def test_paired_and_aligned_bam(command):
    for flag, said in [(77, "1 of 1"), (16, "MaxRun(3, symbols='T')"), (256, "left out 1 further")]:
        Path("reads").write_bytes(
            bgzf(bam(["AAAATTTT" if flag == 77 else "AAAAGC"], flag)) + BGZF_END
        )
        status, output, messages = command("check reads --max-run 3:T")
        assert status == 1 and said in output + messages and "0 of 1" not in output


def test_a_formula_without_its_result_is_no_empty_well(command):
    Path("a").write_bytes(workbook(order=[["Name", "Sequence"], ["a", "ACGT"], ["b", "=B2&B2"]]))
    assert "line 3: a formula's result" in command("check a")[2]


def test_on_windows_bam_is_not_met_with_an_extra_that_brings_nothing(strands, command, monkeypatch):
    Path("reads").write_bytes(SAVERS["bam"](strands))
    monkeypatch.setitem(sys.modules, "pysam", None)
    monkeypatch.setattr("platform.system", lambda: "Windows")
    status, _, messages = command("check reads")
    assert status == 2 and "Have the basecaller write FASTQ" in messages


@pytest.mark.parametrize(
    ("kind", "modules"),
    [
        ("bam", ["pysam"]),
        ("xlsx", ["openpyxl"]),
        ("zstd", ["backports.zstd", "compression.zstd"]),
        ("gzip", ["isal"]),
    ],
)
def test_a_missing_extra_is_named(kind, modules, strands, command, monkeypatch):
    Path("reads").write_bytes(SAVERS[kind](strands))
    for module in modules:
        monkeypatch.setitem(sys.modules, module, None)
    status, _, messages = command("check reads")
    assert status == 2 and f"Install batchcode with the extra '{kind}'" in messages


@pytest.mark.parametrize("name", ["order.csv", "order.TSV", "order.csv.gz", "order.xlsx"])
@pytest.mark.parametrize("flags", ["-n 152 --max-run 3 --gc none", "--alphabet 5 --max-run 4"])
def test_an_order_sheet(name, flags, command, tiny_buffers):
    openpyxl = need_module("openpyxl") if name.endswith("xlsx") else None
    Path("file").write_bytes(DATA)
    strands = command(f"encode file {flags}")[1].splitlines()[1::2]
    assert f"{name}.spec.json" in command(f"encode file -o {name} {flags}")[2]
    if openpyxl:
        rows = [list(row) for row in openpyxl.load_workbook(name).active.values]
    else:
        with (gzip.open if name.endswith("gz") else open)(name, "rt") as file:
            rows = [line.replace("\t", ",").strip().split(",") for line in file]
    assert rows[:2] == [["Name", "Sequence"], ["strand_0", strands[0]]]
    assert [row[1] for row in rows[1:]] == strands and len({row[0] for row in rows}) == len(rows)
    assert command(f"decode {name} -o out")[0] == 0 and Path("out").read_bytes() == DATA
    assert (
        f"the pool's own code: {flags.replace('--a', '-n 200 --a')}" in command(f"check {name}")[1]
    )
    spec = json.loads(command(f"plan --code {name} --save -")[1])
    assert spec == json.loads(Path(f"{name}.spec.json").read_text())


@pytest.mark.parametrize("name", ["order.csv", "order.xlsx"])
def test_a_sheet_for_opools(name, command):
    openpyxl = need_module("openpyxl")
    Path("file").write_bytes(DATA)
    strands = command("encode file")[1].splitlines()[1::2]
    assert command(f"encode file -o {name} --opools 'Photo 1'")[0] == 0
    if name.endswith("xlsx"):
        rows = [list(row) for row in openpyxl.load_workbook(name).active.values]
    else:
        rows = [line.split(",") for line in Path(name).read_text().splitlines()]
    assert rows == [["Pool name", "Sequence"], *(["Photo 1", strand] for strand in strands)]
    assert command(f"decode {name} -o out")[0] == 0 and Path("out").read_bytes() == DATA
    for flags in ("-o a.fasta --opools a", "-o a.csv --opools =1", "-o a.csv --opools a,b"):
        assert command(f"encode file {flags}")[0] == 2 and not [*Path().glob("a.*")]


def test_a_sheet_that_fails_leaves_no_spec(command, monkeypatch):
    need_module("openpyxl")
    monkeypatch.setattr("batchcode.storage.pool.writing.targets._WORKBOOK_ROWS", 20)
    Path("file").write_bytes(DATA)
    assert "Write a .csv file" in command("encode file -o order.xlsx")[2]
    assert [path.name for path in Path().iterdir()] == ["file"]
