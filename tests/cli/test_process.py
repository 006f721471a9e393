"""The command as a process: pipes, terminals, signals and a full disk."""

import os
import random
import re
import signal
import subprocess
from contextlib import redirect_stderr
from pathlib import Path

import pytest
from support.environment import COMMAND, need_module, python

from batchcode.cli import terminal
from batchcode.io import output
from batchcode.io.source import Stream

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX processes")
DATA = random.Random(0).randbytes(100_000)


def run(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *arguments], **{"capture_output": True, "timeout": 120} | options
    )


def test_pipes():
    pool = run("encode", "-", "-o", "-", input=DATA)
    assert pool.stderr.startswith(b"encoded 100,000 bytes") and pool.stderr.count(b"\n") == 5
    assert run("decode", "-", input=pool.stdout).stdout == DATA
    cut = run("decode", "-", input=pool.stdout[:-100_000])
    assert (cut.returncode, cut.stdout) == (1, b"")


def test_a_closed_pipe_is_quiet(tmp_path):
    (tmp_path / "file").write_bytes(DATA)
    for arguments in (["encode", tmp_path / "file"], ["plan"]):
        reading, writing = os.pipe()
        os.close(reading)
        done = run(*arguments, stdout=writing, stderr=subprocess.PIPE, capture_output=False)
        os.close(writing)
        assert (done.returncode, done.stderr) == (141, b"")


def test_progress_goes_to_a_terminal_and_is_erased(monkeypatch):
    import termios

    monkeypatch.setattr(terminal, "_QUIET_SECONDS", -1)
    monkeypatch.setitem(terminal._BAR, "mininterval", 0)
    stream = Stream.of(bytes(4000))
    stream.read(1000)
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, 80))
    with open(theirs, "w") as tty, redirect_stderr(tty):
        with terminal.Progress("reading") as progress:
            progress.show(stream)
            progress.tell("3 strands")
        terminal.say("done")
        tty.flush()
        shown = b""
        while b"done" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert re.match(rb"\rreading:  25%.*1.00k/4.00k.*\rreading: 3 strands *\r +\rdone", shown)


def test_plain_files_need_none_of_the_plumbing_libraries(tmp_path):
    (tmp_path / "a.csv").write_text("Name,Sequence\na,ACGTACGT\n", "utf-8-sig")
    script = f"""if True:
        import sys
        sys.modules.update(isal=None, tqdm=None, charset_normalizer=None)
        from batchcode.cli.main import main
        sys.exit(main(["check", {str(tmp_path / "a.csv")!r}]))"""
    assert python(script).startswith("0 of 1 sequence")


@pytest.mark.parametrize(("number", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
@pytest.mark.lengthy(but=["SIGKILL--9"])
def test_a_signal_mid_write_leaves_the_old_file(number, status, tmp_path):
    target = tmp_path / "pool"
    target.write_text("old")
    command = [
        *COMMAND,
        "encode",
        "-",
        "-o",
        target,
        "--backend=numpy",
        "--threads=2",
        "--max-run=7",
        "--gc=none",
        "--redundancy=0",
        "--force",
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdin.write(bytes(21 << 20))  # More than it reads ahead, so some is written by now.
        process.send_signal(getattr(signal, number))
        assert process.wait(60) == status and b"Traceback" not in process.stderr.read()
    assert target.read_text() == "old"
    assert os.listdir(tmp_path) == ["pool"] or (
        number == "SIGKILL" and not hasattr(os, "O_TMPFILE")
    )


@pytest.mark.parametrize("name", ["encode", "decode"])
@pytest.mark.lengthy("decode")
def test_a_full_disk_leaves_the_old_file(name, tmp_path):
    import resource

    target, given = (
        tmp_path / "out",
        DATA if name == "encode" else run("encode", "-", input=DATA).stdout,
    )
    target.write_text("old")
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))  # noqa: E731
    done = run(name, "-", "-o", target, "--force", input=given, preexec_fn=limit)
    assert (
        done.returncode == 1
        and b"Free some space" in done.stderr
        and b"Traceback" not in done.stderr
    )
    assert os.listdir(tmp_path) == ["out"] and target.read_text() == "old"


@pytest.mark.parametrize("limit", ["openpyxl's file", "the workbook"])
def test_a_full_disk_during_a_workbook_leaves_nothing(limit, tmp_path):
    import resource

    need_module("openpyxl")
    # A workbook's fixed parts make it larger than the text of a few rows.
    data, size = (DATA, 50_000) if limit == "openpyxl's file" else (b"", 3000)
    done = run(
        *("encode", "-", "--redundancy=0", "-o", tmp_path / "order.xlsx"),
        input=data,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
        env=os.environ | {"TMPDIR": str(tmp_path)},
    )
    assert done.returncode == 1 and done.stderr.startswith(b"batchcode: error: Free some space")
    assert done.stderr.count(b"\n") == 1 and not os.listdir(tmp_path)


def test_appending_to_the_input_is_refused(tmp_path):
    (tmp_path / "file").write_bytes(DATA)
    with open(tmp_path / "file", "ab") as same:
        done = run("encode", tmp_path / "file", stdout=same, capture_output=False)
    assert done.returncode == 2 and (tmp_path / "file").read_bytes() == DATA


@pytest.mark.parametrize("unnamed", [True, False])
def test_output_keeps_links_and_modes(unnamed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if not unnamed:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    Path("real").touch(0o640)
    Path("link").symlink_to("real")
    with output.open_output("link") as file:
        file.write(b"new")
    with pytest.raises(KeyboardInterrupt), output.open_output("link") as file:
        file.write(b"newer")
        raise KeyboardInterrupt
    assert Path("link").is_symlink() and Path("real").read_text() == "new"
    assert Path("real").stat().st_mode & 0o777 == 0o640 and sorted(os.listdir()) == ["link", "real"]
