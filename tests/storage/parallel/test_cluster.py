"""Reading a pool on a Dask cluster, which has two worker processes and listens on loopback."""

import bz2
import gzip
import importlib
import os
import signal
import socket
import subprocess
import tarfile
import time
from functools import partial
from pathlib import Path

import pytest
from support.environment import COMMAND, need, need_module, slow
from support.laboratory import (
    ADAPTERS,
    DATA,
    NANOPORE,
    PRIMERS,
    dna,
    fastq,
    flipped,
    reads_of,
    strands_of,
)

import batchcode as bc
from batchcode.storage.context import RunContext
from batchcode.storage.parallel import cluster

CODE = dna()
READS = reads_of(strands_of(CODE, 10), 10, NANOPORE)
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None}
LOOPBACK["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}


def local_cluster(workers, folder):
    options = {"n_workers": workers, "threads_per_worker": 1, "local_directory": folder}
    return need_module("distributed").LocalCluster(**options, **LOOPBACK)


@pytest.fixture(scope="module")
def shared_client(tmp_path_factory):
    with (
        local_cluster(2, tmp_path_factory.mktemp("dask")) as workers,
        need_module("distributed").Client(workers, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def client(shared_client, small_buckets, tmp_path, monkeypatch, tune):
    """Each test is in a folder of its own, which is not the workers'."""
    shared_client.wait_for_workers(2)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TMPDIR", raising=False)
    tune(min_task_bytes=1000)
    yield shared_client
    assert not [*tmp_path.glob(".batchcode*")]


def busy(client):
    return any(client.run(lambda dask_worker: dask_worker.state.executing_count).values())


def until(condition, seconds=60):
    due = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < due
        time.sleep(0.05)


def write_a_run():
    """Single reads, pairs, their indices and paperwork."""
    Path("run").mkdir()
    Path("run/a.fastq.gz").write_bytes(gzip.compress(fastq(READS[:300], mark="a").encode()))
    Path("run/b.fasta").write_text("; a remark\n" + "".join(f">b\n{r}\n" for r in READS[300:600]))
    Path("run/c_R1.fastq").write_text(fastq([read[:110] for read in READS[600:]]))
    Path("run/c_R2.fastq").write_text(fastq([flipped(read)[:110] for read in READS[600:]]))
    Path("run/c_I1.fastq").write_text(fastq(["ACGTACGT"] * len(READS[600:])))
    Path("run/report.html").write_text("")


def test_the_workers_read_and_reconstruct_the_same_file(client):
    write_a_run()
    here = bc.read_pool("run", CODE)
    before = len(client.cluster.scheduler.transition_log)
    there = bc.read_pool("run", CODE, scheduler=client)
    assert there.data == here.data == DATA and there.reads == here.reads
    assert [n for n in there.notes if n.startswith(("run/", "pairs"))] == [
        n for n in here.notes if n.startswith(("run/", "pairs"))
    ]
    assert any("did NOT read report.html" in note for note in there.notes)
    keys = {entry[0][0] for entry in [*client.cluster.scheduler.transition_log][before:]}
    assert {key.split("-")[1] for key in keys} == {
        "readtask",
        "sampletask",
        "spillsampletask",
        "reconstructtask",
    }
    assert client.status == "running"


def test_the_command_shares_one_large_file_among_the_workers(client, command):
    exact = bc.write_pool(DATA, CODE).sequences
    Path("reads").write_text("\n".join(exact * 600))
    status, _, said = command(f"decode reads -n 150 -o out --scheduler {client.scheduler.address}")
    assert status == 0 and Path("out").read_bytes() == DATA
    assert f"run: {600 * len(exact):,} reads, all matched" in said


def tasks_that_read(client, work):
    before = len(client.cluster.scheduler.transition_log)
    result, log = work(), [*client.cluster.scheduler.transition_log][before:]
    return result, len({entry[0] for entry in log if "-readtask-" in entry[0][0]})


EXACT = strands_of(CODE, 10) * 3
HALVES = [half for read in EXACT for half in (read[:110], flipped(read)[:110])]
PLAIN_FILES = {
    "whole": (fastq(EXACT), 2),
    "crlf": (fastq(EXACT).replace("\n", "\r\n"), 2),
    "empty reads": (fastq([*EXACT[:9], "", *EXACT[9:], *[""] * 5]) + "\n# the end\n", 2),
    "cut short": (fastq(EXACT)[:-30], 4),
    "mates": (
        "".join(f"@p{i // 2}/{i % 2 + 1}\n{r}\n+\n{'I' * 110}\n" for i, r in enumerate(HALVES)),
        4,
    ),
}


@pytest.mark.parametrize("name", PLAIN_FILES)
def test_a_plain_fastq_is_read_in_spans_as_it_is_read_whole(name, client):
    text, expected = PLAIN_FILES[name]
    Path("a.fastq").write_bytes(text.encode())
    here = bc.read_pool("a.fastq", CODE)
    there, tasks = tasks_that_read(client, lambda: bc.read_pool("a.fastq", CODE, scheduler=client))
    assert (there.data, there.reads, there.notes) == (DATA, here.reads, here.notes)
    assert tasks == expected


def test_a_fault_in_a_later_span_has_its_line_in_the_file(client):
    Path("a.fastq").write_text(fastq(READS) + "ACGT\n" + fastq(READS[:9], mark="b"))
    with pytest.raises(bc.DataError, match=rf"a.fastq, line {4 * len(READS) + 1}:"):
        bc.read_pool("a.fastq", CODE, scheduler=client)


def test_what_only_this_process_can_read_is_still_reconstructed_there(client):
    Path("reads.txt").write_text("\n".join(READS))
    with tarfile.open("run.tar", "w") as archive:
        archive.add("reads.txt")
    report = bc.read_pool("run.tar", CODE, scheduler=client)
    assert report.data == DATA and "read on this machine" in " ".join(report.notes)
    assert bc.read_pool(READS, CODE, scheduler=client).data == DATA


def test_fragments_and_a_lost_spec(client):
    Path("halves").write_text(
        "\n".join(r[:100] for r in reads_of(strands_of(CODE, 15), 20, (0.003, 0, 0)))
    )
    assert bc.read_pool("halves", CODE, scheduler=client).data == DATA
    Path("reads").write_text("\n".join(strands_of(CODE, 10) * 3))
    report = bc.read_pool("reads", scheduler=client)
    assert report.data == DATA and "No code was given" in report.notes[0]


def test_a_fault_in_a_file_is_told_as_it_is_here(client):
    Path("a.fastq").write_text(fastq(READS))
    Path("b.fastq").write_text(
        fastq(READS[:900], mark="b") + "ACGT\n" + fastq(READS[900:], mark="c")
    )
    with pytest.raises(bc.DataError, match=r"Correct or remove it. b.fastq, line 3601"):
        bc.read_pool(["a.fastq", "b.fastq"], CODE, scheduler=client)


@pytest.mark.parametrize("stage", [slow("reading, 1 of"), "reconstructing"])
def test_a_lost_worker_costs_only_time(stage, client, command, monkeypatch):
    workers, kill = (
        [*client.run(os.getpid).values()],
        signal.SIGTERM if os.name == "nt" else signal.SIGKILL,
    )

    def tell(progress, state):
        if state.startswith(stage) and len(workers) == 2:
            os.kill(workers.pop(), kill)

    write_a_run()
    monkeypatch.setattr("batchcode.cli.terminal.Progress.tell", tell)
    assert command(f"decode run -n 150 -o out --scheduler {client.scheduler.address}")[0] == 0
    assert len(workers) == 1 and Path("out").read_bytes() == DATA


@pytest.mark.parametrize(
    ("name", "status"), [("SIGINT", 130), slow("SIGTERM", 143), slow("SIGKILL", -9)]
)
@pytest.mark.lengthy
@pytest.mark.exhaustive("SIGTERM-143")
def test_a_real_interrupt_stops_the_workers_and_leaves_nothing(name, status, client):
    """These reads would take the workers many minutes."""
    need(os.name == "posix", "signals")
    Path("reads.bz2").write_bytes(
        bz2.compress(("\n".join(READS[:6]) + "\n").encode() * 900) * 20_000
    )
    line = f"decode reads.bz2 -n 150 -o out --scheduler {client.scheduler.address}"
    with subprocess.Popen([*COMMAND, *line.split()], start_new_session=True) as process:
        try:
            until(lambda: busy(client) and [*Path().glob(".batchcode*/*/*")], 120)
            os.killpg(process.pid, getattr(signal, name))  # As a terminal does.
            assert process.wait(30) == status
        finally:
            process.kill()
    until(lambda: not busy(client) and os.listdir() == ["reads.bz2"], 30)


def test_storage_that_a_worker_lacks_is_named(client, monkeypatch):
    """/proc/self is another folder in each process."""
    need(os.path.isdir("/proc/self/cwd"), "Linux's /proc")
    Path("reads").write_text("\n".join(READS))
    with monkeypatch.context() as patch:
        patch.setenv("TMPDIR", "/proc/self/cwd")
        with pytest.raises(bc.BackendError, match=r"storage that every worker has.*/proc/self/cwd"):
            bc.read_pool("reads", CODE, scheduler=client)
    Path("link").symlink_to("/proc/self/cwd/reads")
    with pytest.raises(bc.BackendError, match=r"Put the reads on storage.*cannot reach .*link"):
        bc.read_pool("link", CODE, scheduler=client)


def test_another_version_on_a_worker_is_refused(client, monkeypatch):
    monkeypatch.setattr(bc, "__version__", "0.1")
    with pytest.raises(bc.BackendError, match=r"Install batchcode 0\.1 on every worker"):
        bc.read_pool(READS, CODE, scheduler=client)


def test_a_scheduler_without_batchcode_is_told_to_get_it(client, command, monkeypatch):
    """The scheduler is in this process. So the tasks are made to need a module that it lacks."""

    class Missing:
        def __reduce__(self):
            return importlib.import_module, ("batchcode_is_not_here",)

    Path("reads").write_text("\n".join(READS))
    monkeypatch.setattr(cluster, "_RemoteTask", lambda *fields: partial(print, Missing()))
    status, _, said = command(f"decode reads -n 150 -o out --scheduler {client.scheduler.address}")
    assert status == 2 and "error: Install this version of batchcode on the scheduler" in said
    assert "The scheduler could not load a task: No module named" in said


def test_a_worker_without_batchcode_is_named_before_it_gets_a_task(client, monkeypatch):
    monkeypatch.setattr(cluster, "_PACKAGE", "batchcode_is_not_here")
    with pytest.raises(bc.BackendError, match=r"Install this .* The worker tcp.* No module named"):
        bc.read_pool(READS, CODE, scheduler=client)


def test_the_workers_leave_out_the_order_a_copy_and_a_pool_with_other_primers(client):
    code = dna(flanks=PRIMERS)
    theirs = [s[20:-20].join(ADAPTERS)[14:-13] for s in strands_of(code, 10, DATA[::-1])]
    run = fastq(reads_of(strands_of(code, 10) + theirs, 7, (0.002, 0, 0)))
    Path("run").mkdir(), Path("run/a.fq").write_text(run), Path("run/b.fq").write_text(run)
    bc.write_pool(DATA, code, "run/order.fasta", redundancy=10)
    here, there = (bc.read_pool("run", code, scheduler=each) for each in (None, client))
    assert there.data == DATA and there.reads == here.reads == run.count("\n+\n")
    for part in ("order.fasta: NOT used", "b.fq: NOT used", "which has other primers"):
        assert part in " ".join(there.notes)


@pytest.mark.parametrize("listens", [False, slow(True)])
def test_an_address_that_does_not_answer(listens, command, tune):
    need_module("distributed")
    tune(connect_seconds=0.5)
    Path("reads").write_text("\n".join(READS))
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listens:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        status, _, said = command(f"decode reads -n 150 -o out --scheduler {address}")
    assert status == 2 and f"No Dask scheduler answered at {address}" in said
    assert os.listdir() == ["reads"]


def test_what_is_no_scheduler():
    need_module("distributed")
    for wrong in ("", "tcp://127.0.0.1", "nonsense://127.0.0.1:1", "127.0.0.1:port"):
        with pytest.raises(bc.InputError, match="tcp://HOST:8786"):
            bc.read_pool(READS, CODE, scheduler=wrong)
    with pytest.raises(TypeError, match="a Dask client or an address, not 8786"):
        bc.read_pool(READS, CODE, scheduler=8786)


@pytest.mark.slow
def test_a_cluster_with_no_worker_says_so_and_one_that_ends_is_an_error(tmp_path, tune):
    tune(idle_seconds=0.1)
    with local_cluster(0, tmp_path) as empty:
        notes = []
        context = RunContext(
            1, str(tmp_path), note=lambda text: (notes.append(text), empty.close())
        )
        with (
            pytest.raises(bc.BackendError, match="Its tasks were cut off"),
            cluster.connected(empty.scheduler_address, context) as executor,
        ):
            next(executor.results(max, [1]))
    assert notes == ["The scheduler has no worker: waiting for one"]
