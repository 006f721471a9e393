"""`check`, `plan`, `--raw`, `bench`, `info`, and the flags that they share."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from support.environment import need_module, python
from support.rows import random_rows

import batchcode as bc

OLIGOS = ">good\nACGTACGT\n>run\nCGAAAAACGC\n>both\nAAAAAAAT\n>unknown\nACGNACGT\n"
RAW = bc.Code(40, [bc.MaxRun(3)], 4)
RAW_FLAGS = "--raw -n 40 --max-run 3"


def test_check_prints_counts_and_places(command):
    Path("oligos").write_text(OLIGOS)
    status, table, _ = command("check oligos")
    rows = [line.split() for line in table.splitlines()]
    assert status == 1 and table.startswith("3 of 4 sequences fail")
    assert ["MaxRun(4)", "2", "50.0%"] in rows and ["oligos", "3", "run", "MaxRun(4)", "3"] in rows
    report = json.loads(command("check oligos --format json")[1])
    assert [entry["failing"] for entry in report["constraints"]] == [1, 2, 1]
    assert report["failures"][-1] == {
        "file": "oligos",
        "line": 7,
        "name": "unknown",
        "constraint": "letters outside ACGT",
        "position": 4,
    }
    lines = command("check oligos --format tsv")[1].splitlines()
    assert [line.split("\t") for line in lines[1:]] == [
        [*map(str, f.values())] for f in report["failures"]
    ]


def test_check_passes_and_needs_no_code(command):
    Path("oligos").write_text("ACGT\nGT\n" + "AC" * 40_000)
    assert command("check oligos --max-run 1 --gc 50:50")[0] == 0
    assert json.loads(command("check oligos --format json")[1])["failures"] == []
    assert "1 of 3" in command("check oligos --repeat-free 1")[1]


def test_the_library_audits_the_same():
    result = bc.audit(
        [*OLIGOS.lower().split()[1::2], "", "AÇ"], [bc.MaxRun(4), bc.Balance(0.4, 0.6)]
    )
    assert result.violations.tolist() == [[-1, -1], [2, -1], [0, 0]] + [[-1, -1]] * 3
    assert result.unknown.tolist() == [-1, -1, -1, 3, -1, 1] and result.counts.tolist() == [2, 1]
    assert result.ok.tolist() == [True, False, False, False, True, False]


@pytest.mark.parametrize("style", ["table", "json", "tsv"])
def test_names_stay_plain_text(style, command):
    Path("oligos").write_text(">=SUM(A1)\x1b[31m\tx\u202e\x9b\nAAAAAA\n", encoding="utf-8")
    _, output, _ = command(f"check oligos --max-run 4 --format {style}")
    name = json.loads(output)["failures"][0]["name"] if style == "json" else output
    assert r"'=SUM(A1)\x1b[31m\tx\u202e\x9b" in name
    assert "\x1b" not in command("check '\x1b[2Jmissing'")[2]


def test_a_malformed_record_leaves_no_half_report(command, tiny_buffers):
    Path("reads").write_text("@a\nAAAAAA\n+\nIIIIII\n" * 500 + "@b\nAC\n")
    status, output, messages = command("check reads --format json")
    assert (status, output) == (1, "") and "reads, line 2001" in messages


@pytest.mark.parametrize(
    ("flags", "constraint"),
    [
        ("--max-run 3:AT", bc.MaxRun(3, "AT")),
        ("--gc 45.5:55%", bc.Balance(0.455, 0.55)),
        ("--gc 20:80:50:AG", bc.Balance(0.2, 0.8, 50, "AG")),
        ("--forbid GAATTC,GGATCC", bc.Forbid(["GGATCC", "GAATTC"])),
        ("--min-weight 20:3", bc.MinWeight(20, 3)),
        ("--almost-balanced sqrt", bc.AlmostBalanced()),
        ("--almost-balanced 9", bc.AlmostBalanced(9)),
        ("--min-period 9:4", bc.MinPeriod(9, 4)),
        ("--no-palindrome 12:complement:exact", bc.NoPalindrome(12, True, True)),
        ("--repeat-free 12:TGCA", bc.RepeatFree(12, "TGCA")),
        ("--hairpin-free 12:relaxed:ACGT", bc.HairpinFree(12, False, "ACGT")),
    ],
)
def test_every_constraint_has_a_flag(flags, constraint, command):
    spec = command(f"plan {flags} --max-run none --gc none --one-strand --save -")[1]
    assert bc.Code.from_json(spec).constraints == (constraint,)


def test_motif_lists_and_specs_as_people_save_them(command):
    Path("motifs").write_bytes(gzip.compress("enzyme,site\r\nEcoRI,gaattc\r\n".encode("utf-16")))
    spec = command("plan --forbid-file motifs --save -")[1]
    assert spec == command("plan --forbid GAATTC --save -")[1]
    Path("spec").write_bytes(gzip.compress(f"\n {spec}".encode("utf-16")))
    assert command("plan --code spec --save -")[1] == spec
    Path("motifs").write_text("GAATTC\nGGXCC\n")
    assert "motifs, line 2: the motif 'GGXCC'" in command("plan --forbid-file motifs")[2]
    Path("spec").write_bytes(gzip.compress(b" " * (9 << 20)))
    assert "limit of 8 MiB" in command("plan --code spec")[2]


def test_plan(command):
    status, output, _ = command("plan --max-run 3 --gc none --repeat-free 14 --size 1KiB")
    for part in [
        "k = 396 bits",
        "any code: 396",
        "by trellis",
        "by steps",
        "1.365 net",
        "30 strands",
    ]:
        assert part in output
    assert status == 0 and output.splitlines()[-1].split() == ["RepeatFree(14)", "RepeatFree(8)"]


def test_plots(command):
    image = need_module("matplotlib") and need_module("matplotlib.image")
    Path("oligos").write_text(OLIGOS)
    assert command("check oligos --plot a.png")[0] == 1
    assert command("plan -n 40 --max-run 2 --gc none --repeat-free 9 --plot b.png")[0] == 0
    for name in ("a.png", "b.png"):
        red, green = image.imread(name)[..., :2].transpose(2, 0, 1)
        assert ((red > 0.6) & (green < 0.3)).any()  # The limits, and "no code".


def test_raw_rows_keep_their_order(command, tiny_buffers):
    messages = random_rows(300, RAW.k, 4)
    Path("m.txt").write_text("\n".join(RAW.to_strings(messages)) + "\n")
    np.save("f.npy", np.asfortranarray(messages, ">i4"))
    np.save("c.npy", messages)
    Path("z").write_bytes(gzip.compress(Path("c.npy").read_bytes()))
    for source in ("m.txt", "f.npy", "c.npy", "z"):
        assert command(f"encode {source} {RAW_FLAGS}")[1].split() == RAW.to_strings(
            RAW.encode(messages)
        )
    assert command(f"encode m.txt -o w.npy {RAW_FLAGS}")[0] == 0
    assert np.array_equal(np.load("w.npy"), RAW.encode(messages))
    assert command(f"decode w.npy {RAW_FLAGS}")[1] == Path("m.txt").read_text()


def test_raw_bits(command):
    code = bc.Code(40, RAW.constraints, 4, message_alphabet=2)
    Path("bits").write_text("01" * (code.k // 2) + "0" * (code.k % 2))
    word = command(f"encode bits --messages bits {RAW_FLAGS}")[1].strip()
    assert word == code.to_strings(code.encode(np.arange(code.k) % 2))


def test_raw_faults(command):
    message, word = "A" * RAW.k, RAW.to_strings(RAW.encode([0] * RAW.k))
    Path("words").write_text("\n".join([word, "A" * 40, word[1:], "N" + word[1:], word]))
    status, _, messages = command(f"decode words -o out {RAW_FLAGS}")
    assert status == 1 and "words, line 2: not a codeword" in messages and not Path("out").exists()
    status, output, messages = command(f"decode words --partial {RAW_FLAGS}")
    assert status == 1 and output.split() == [message, *["?" * RAW.k] * 3, message]
    assert "line 3: the row has 39 letters" in messages and "line 4: letter 1 is 'N'" in messages
    for array, fault in [
        (np.zeros((2, RAW.k)), "float64"),
        (np.full((2, RAW.k), 4), "row 0, column 0"),
    ]:
        np.save("bad.npy", array)
        assert fault in command(f"encode bad.npy {RAW_FLAGS}")[2]
    Path("bad.npy").write_bytes(Path("bad.npy").read_bytes()[:-1])
    assert "cut short" in command(f"encode bad.npy {RAW_FLAGS}")[2]


def test_bench_and_info(command):
    status, output, _ = command("bench --rows 200 --repeats 1 --json b.json")
    timings = json.loads(Path("b.json").read_text())["timings"]
    assert status == 0 and "numba" in output
    assert [timing["backend"] for timing in timings][:2] == ["numpy", "numba"]
    assert [line.split()[0] for line in command("info")[1].splitlines()[-3:]] == [
        "numpy",
        "numba",
        "cuda",
    ]


def test_bench_verifies(command, monkeypatch):
    def decode(self, words, messages, ok, *others):
        messages[:], ok[:] = 0, True
        return True

    monkeypatch.setattr("batchcode.kernels.numpy.engine.NumpyEngine.decode", decode)
    assert "wrong result" in command("bench --rows 9 --backend numpy")[2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required"),
        ("encode missing -o out", "missing: No such file"),
        ("decode missing -o out", "missing: No such file"),
        ("encode file -o nowhere/out", "nowhere/out: No such file"),
        ("encode . -o out", "Name a file"),
        ("encode file -o .", "Name a file"),
        ("encode file -o file", "same file"),
        ("decode link -o file", "same file"),
        ("plan --code file --save ./file", "same file"),
        ("encode file -o order.xls", "would hold FASTA"),
        ("encode file -o order.xlsx.gz", "would hold FASTA"),
        ("encode file -o pool.fasta.zst", "would hold FASTA"),
        ("encode file --raw -o rows.xlsx", "would hold rows of text"),
        ("simulate file -o reads.bam", "would hold FASTQ"),
        ("encode file --column 1", "Add --raw"),
        ("decode file --raw --pool 000000", "Leave --raw out"),
        ("plan --forbid GGTCTC --one-strand --both-strands", "not allowed with"),
        ("plan --gc 60:40", "lower first"),
        ("plan --gc 0.4:0.6", "as in 40:60"),
        ("plan --gc 40", "give LOW:HIGH"),
        ("plan --max-run x", "whole number"),
        ("plan --max 3", "unrecognized"),
        ("plan -n 70000", "65,536"),
        ("plan --size big", "10MB"),
        ("plan --repeat-free 3", "nearest setting"),
        ("plan --code file -n 9", "Leave the other"),
        ("plan --plot out.bmp", ".png"),
        ("check file --forbid AXA", "outside the alphabet"),
    ],
)
def test_usage_errors(line, message, command):
    Path("file").write_text("ACGT")
    Path("link").hardlink_to("file")
    status, _, messages = command(line)
    assert status == 2 and message in messages and messages.count("\n") == 1
    assert sorted(path.name for path in Path().iterdir()) == ["file", "link"]
    assert Path("file").read_text() == "ACGT"


@pytest.mark.parametrize("name", ["", "encode", "decode", "check", "plan", "bench", "info"])
def test_help_has_examples(name, command):
    status, output, _ = command(f"{name} --help")
    assert status == 0 and f"examples:\n  batchcode {name}" in output


@pytest.mark.slow
def test_compile_leaves_no_kernel_out():
    script = """
import importlib, pathlib, numba
from batchcode.cli.main import main
from batchcode.kernels import numba as ours
assert main(["info", "--compile"]) == 0
folder, idle, count = pathlib.Path(ours.__file__).parent, [], 0
for path in folder.rglob("[!_]*.py"):
    name = ".".join([ours.__name__, *path.relative_to(folder).with_suffix("").parts])
    for kernel in vars(importlib.import_module(name)).values():
        if isinstance(kernel, numba.core.dispatcher.Dispatcher) and kernel.stats.cache_path:
            count += 1
            idle += [] if kernel.signatures else [f"{name}.{kernel.__name__}"]
print(count > 50, idle)"""
    assert python(script).splitlines()[-1] == "True []"


def test_compile_needs_a_cache(command, monkeypatch):
    monkeypatch.setattr("batchcode.kernels.numba.toolkit.cache.folder", lambda: None)
    status, _, said = command("info --compile")
    assert status and "Set NUMBA_CACHE_DIR" in said
