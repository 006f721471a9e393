"""What the command tells a user before an order is paid for."""

import json
import os
import random
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support.environment import COMMAND, need_module, python

import batchcode as bc
from batchcode.alphabet import Alphabet
from batchcode.io.reads import batches
from batchcode.planning import witnesses

DATA = random.Random(0).randbytes(2000)


@pytest.fixture(autouse=True)
def file(command):
    Path("file").write_bytes(DATA)


def stated(messages):
    return re.search(r"^code: (.*)$", messages, re.MULTILINE)[1]


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "-n 150 --max-run 3:AT --gc 100/3:66.5::GA --forbid gaattc --forbid GGATCC -k 280",
        "--gc 20:80:50 --min-weight 20:3 --almost-balanced sqrt --min-period 9:4 --no-whiten",
        "--no-palindrome 12:complement --repeat-free 12:TGCA --hairpin-free 12:relaxed:ACGT",
        "--alphabet 5 --max-run 4",
        "--alphabet 01 --max-run 8 --almost-balanced 20.5",
        "--messages symbols",
        "--max-run none --gc none",
        "--max-run 6:A --gc 30:70::AG --forbid GGTCTC --one-strand",
        "--max-run none --max-run 3:G --forbid-regex GGTC+TC",
    ],
)
def test_the_flags_that_encode_states_give_the_same_pool(flags, command):
    _, pool, messages = command(f"encode file {flags}")
    assert messages.splitlines()[-1].startswith("Keep these flags")
    assert command(f"encode file {stated(messages)}")[1] == pool
    assert "--max-run" in stated(messages) and re.search("--gc|--almost", stated(messages))
    assert ("--forbid" in flags) == ("strand" in stated(messages))
    Path("pool").write_text(pool)
    _, again, messages = command("encode file --code pool")
    assert again == pool == command(f"encode file {stated(messages)}")[1]


def test_a_spec_is_stated_as_flags_only_if_they_name_it(command):
    code = bc.Code(99, [bc.MaxRun(4), bc.Balance(0.4, 0.6)], 4, message_alphabet=2)
    Path("spec").write_text(code.to_json())
    assert stated(command("encode file --code spec")[2]) == "-n 99 --max-run 4 --gc 40:60"
    plan = {"plan": {"methods": ["trellis", "steps"], "stride": 1}, "k": 190}
    Path("spec").write_text(json.dumps(json.loads(code.to_json()) | plan))
    assert stated(command("encode file --code spec")[2]) == "--code spec"


def test_a_long_list_of_motifs_is_stated_by_its_file(command):
    rng = random.Random(0)
    Path("motifs").write_text("\n".join("".join(rng.choices("ACGT", k=14)) for _ in range(300)))
    _, pool, messages = command("encode file --forbid-file motifs --forbid GAATTC")
    assert stated(messages) == (
        "-n 200 --gc 40:60 --max-run 4 --forbid GAATTC --both-strands --forbid-file motifs"
    )
    assert command(f"encode file {stated(messages)}")[1] == pool


@pytest.mark.parametrize("flags", ["--max-run 7", "--max-run 7 --alphabet ACGU"])
def test_check_takes_the_pools_own_spec(flags, command, tiny_buffers):
    lines = command(f"encode file {flags}")[1].splitlines()
    Path("pool").write_text("\n".join(lines))
    Path("shuffled").write_text("\n".join(lines[2:] + lines[:2]))
    Path("bare").write_text("\n".join(lines[1::2]))
    for line in ("pool", "shuffled", "bare --code shuffled"):
        status, output, _ = command(f"check {line}")
        assert status == 0 and output.startswith("0 of 56") and "MaxRun(7)" in output
    assert command("check pool --max-run 4")[0] == command("check bare")[0] == 1
    Path("plain").write_text("\n".join(lines[2:]))
    assert "has no description" in command("check bare --code plain")[2]
    Path("other").write_text(command("encode file")[1])
    assert "pools are mixed" in command("check pool other")[2]


@pytest.mark.lengthy
def test_plan_takes_a_files_size(command):
    assert command("plan --size file")[1] == command("plan --size 2kB")[1]


@pytest.mark.skipif(os.name != "posix", reason="needs a terminal")
@pytest.mark.parametrize(
    ("data", "status"), [(DATA, 2), (b"\x1b[2J", 2), ("h\u00e9\n".encode(), 0)]
)
@pytest.mark.lengthy(but=["h\\xc3\\xa9\\n-0"])
def test_binary_is_not_written_to_a_terminal(data, status, command):
    Path("file").write_bytes(data)
    command("encode file -o pool")
    ours, theirs = os.openpty()
    done = subprocess.run([*COMMAND, "decode", "pool"], stdout=theirs, stderr=subprocess.PIPE)
    os.write(theirs, b".")
    shown = os.read(ours, 100)
    os.close(ours), os.close(theirs)
    assert done.returncode == status and (b"Give -o FILE" in done.stderr) == bool(status)
    assert shown.rstrip(b".") == (b"" if status else data.replace(b"\n", b"\r\n"))


@pytest.mark.lengthy
def test_a_pause_for_compiling_says_so(tmp_path):
    script = """
import contextlib, sys
from batchcode.cli.main import main
with contextlib.redirect_stderr(sys.stdout):
    main("check reads --max-run 2 --backend numba".split())"""
    Path("reads").write_text("ACGT")
    first, second = (python(script, NUMBA_CACHE_DIR=str(tmp_path / "cache")) for _ in range(2))
    assert first.count("compiling kernels") == 1 and "compiling" not in second


def test_the_picture_shows_windows_and_single_letters():
    need_module("matplotlib")
    from batchcode.cli.histograms import Histograms

    constraints = (bc.Balance(0.25, 0.75, 4), bc.MaxRun(2, "G"), bc.Balance(0, 0.4, None, "A"))
    texts = ["ACGTACGT", "AAAAGGGC", "ATTTGCCA"]
    (reads,) = batches("", [(1, "", text) for text in texts])
    audit, picture = bc.audit(texts, constraints), Histograms("a.png", Alphabet.of(4), constraints)
    picture.add(reads, audit.violations, audit.unknown < 0)
    assert [(panel.title, dict(panel.bars)) for panel in picture.panels] == [
        ("Share of C and G, worst window of 4", {(50, False): 1, (100, True): 1, (0, True): 1}),
        ("Share of A", {(25, False): 2, (50, True): 1}),
        ("Longest run of G", {(1, False): 2, (3, True): 1}),
    ]


def test_errors_give_the_remedy_and_what_was_seen(command):
    Path("reads").write_text("\n".join(command("encode file -n 152")[1].splitlines()[1::2]))
    messages = command("decode reads -o out -n 140")[2]
    assert messages.startswith("batchcode: error: Give the pool's") and "-n 152" in messages
    assert "most reads have 152 letters" in messages


@pytest.mark.lengthy
def test_a_refusal_speaks_in_flags_and_blames_only_the_culprit(command):
    others = "--max-run 300 --hairpin-free 30 --gc 10:90"
    status, _, messages = command(f"plan --repeat-free 5 {others}")
    assert status == 2 and messages.startswith("batchcode: error: Use --repeat-free 6 in place of")
    assert not re.search("max-run|hairpin|gc|trellis|spare|cost|RepeatFree", messages)
    with pytest.raises(bc.InfeasibleError) as caught:
        bc.Code(200, [bc.RepeatFree(5), bc.MaxRun(300), bc.HairpinFree(30)], 4)
    assert not re.search("MaxRun|Hairpin", str(caught.value))


def described(constraints):
    spec = json.loads(bc.Code(65_536, [], 4, k=131_070, message_alphabet=2).to_json())
    spec |= {"constraints": constraints}
    spec["plan"]["methods"] = ["steps"] * len(constraints)
    return f">0 batchcode={json.dumps(spec, separators=(',', ':'))}\n{'ACGT' * 50}\n"


LONG_PERIODS = [{"type": "MinPeriod", "window": 60_000, "period": 30_000}]
LONG_WINDOWS = [
    {"type": "Balance", "low": 0.4, "high": 0.6, "window": 60_000 + i} for i in range(250)
]


@pytest.mark.slow
@pytest.mark.parametrize("constraints", [LONG_PERIODS, LONG_WINDOWS], ids=["period", "many"])
@pytest.mark.exhaustive
def test_a_description_with_long_windows_opens(constraints, command, monkeypatch):
    monkeypatch.setattr("batchcode.storage.restore.specs.DESCRIPTION_SECONDS", 600)
    Path("pool").write_text(described(constraints))
    assert "65,536 letters, and most reads have 200" in command("decode pool -o out")[2]


def test_planning_gives_up_unless_the_user_names_the_spec(command, monkeypatch):
    for name in ("storage.restore.specs.DESCRIPTION", "cli.plan._PLAN", "cli.plan._TABLE"):
        monkeypatch.setattr(f"batchcode.{name}_SECONDS", -1)
    command("encode file -o pool --max-run 5")
    status, _, messages = command("decode pool -o out")
    assert status == 1 and "name it with --code" in messages
    assert command("decode pool -o out --code pool")[0] == 0
    assert "seconds to plan" in command("plan --max-run 5")[2]
    assert "(it takes too long to find)" in command("plan --code pool")[1]


@pytest.mark.parametrize(("q", "low", "high"), [(2, 0.47, 0.53), (4, 0.2, 0.5), (3, 0.7, 1)])
def test_the_quick_widths_are_the_formats(q, low, high):
    (rule,) = bc.Balance(low, high)._rules(1500, Alphabet.of(q))
    step, counted, sizes = witnesses.step_for(rule, 1500, q), int(rule.table.sum()), [1]
    for weight in range(1500):
        sizes.append(sizes[-1] * (1500 - weight) // (weight + 1))
    sizes = [size * counted**w * (q - counted) ** (1500 - w) for w, size in enumerate(sizes)]
    widths = [-(-size * 513 // (512 * q**step.digits)) for size in sizes]
    widths[rule.low : rule.high + 1] = [0] * (rule.high + 1 - rule.low)
    assert np.diff(step.bounds).tolist() == widths


def test_a_description_that_no_pool_can_have_is_the_datas_fault(command):
    spec = bc.Code(60, [bc.MaxRun(3)], "ACGT", k=18, message_alphabet=2).to_json()
    Path("pool").write_text(f">0 batchcode={spec}\n{'ACGT' * 15}\n")
    status, _, said = command("decode pool -o out")
    assert status == 1 and "Give the code flags" in said and "holds 18 bits" in said
    assert command("decode pool -o out -n 60 --max-run 3 -k 18")[0] == 2
