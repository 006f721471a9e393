"""Other processes compile beside the caller's, and end with its job."""

import os
import select
import subprocess
import sys
import threading
import time
from collections import deque
from functools import partial
from pathlib import Path

import pytest
from support.environment import ROOT, need, need_module, python

from batchcode.kernels.numba.toolkit import compile_workers

FOLDER = "batchcode.kernels.numba.toolkit.cache.folder"


@pytest.fixture
def started(monkeypatch):
    """The workers' processes."""
    from loky.backend.process import LokyProcess

    processes, start = [], LokyProcess.start
    monkeypatch.setattr(LokyProcess, "start", lambda self: start(self) or processes.append(self))
    monkeypatch.setattr(compile_workers, "MAX_WORKERS", 3)
    return processes


def is_running(process):
    return need_module("psutil").pid_exists(process.pid)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_a_task_that_has_begun_is_finished_and_nothing_is_left(started, tmp_path):
    path, threads = tmp_path / "who", threading.active_count()
    late = f"import os, time; time.sleep(0.3); open({str(path)!r}, 'w').write(str(os.getpid()))"
    tasks = deque([partial(exec, late)])
    with compile_workers.assisted(tasks, 5):
        wait_until(lambda: not tasks)
    (process,) = started
    assert path.read_text() and int(path.read_text()) != os.getpid()
    assert not is_running(process)
    wait_until(lambda: threading.active_count() == threads)


def test_an_interrupt_does_not_wait_for_a_task(started):
    tasks = deque([partial(time.sleep, 3600)])
    with pytest.raises(KeyboardInterrupt), compile_workers.assisted(tasks, 1):
        wait_until(lambda: not tasks)
        raise KeyboardInterrupt
    assert not is_running(started[0])


def test_a_task_that_fails_is_not_the_callers_concern(started, capfd):
    tasks = deque([partial(int, "no number")])
    with compile_workers.assisted(tasks, 1):
        wait_until(lambda: not tasks)
    assert not is_running(started[0]) and capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("sys.executable", "/usr/bin/uwsgi"),
        ("loky.ProcessPoolExecutor", None),
        (FOLDER, lambda: None),
    ],
)
def test_without_workers_the_caller_does_it_all(name, value, started, monkeypatch):
    monkeypatch.setattr(name, value)
    done = []
    compile_workers.share([partial(done.append, number) for number in range(3)], 4)
    assert done == [0, 1, 2] and not started


def test_a_worker_ends_when_its_caller_is_killed(tmp_path):
    need(hasattr(os, "mkfifo"), "named pipes")
    os.mkfifo(pipe := tmp_path / "pipe")
    task = f"import time; held = open({str(pipe)!r}, 'w'); time.sleep(100)"
    script = f"""
import collections, functools, time
from batchcode.kernels.numba.toolkit import compile_workers
with compile_workers.assisted(collections.deque([functools.partial(exec, {task!r})]), 1):
    time.sleep(100)"""
    with subprocess.Popen([sys.executable, "-c", script]) as caller, open(pipe) as held:
        caller.kill()
        assert select.select([held], [], [], 60)[0] and held.read() == ""


def test_workers_import_nothing_from_the_working_directory(tmp_path):
    for name in ("signal", "loky", "multiprocessing", "batchcode"):
        (tmp_path / f"{name}.py").write_text("open(__file__ + '.ran', 'w')")
    script = """
import collections, os, time
from batchcode.kernels.numba.toolkit import compile_workers
with compile_workers.assisted(tasks := collections.deque([os.getpid]), 1):
    while tasks: time.sleep(0.02)
os._exit(0)  # As the command does after an error."""
    command = [sys.executable, "-P", "-c", script]
    found = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=tmp_path, env=found, capture_output=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, b"") and not [*tmp_path.glob("*.ran")]


UNGUARDED = """
import numpy as np, batchcode as bc
from batchcode.kernels.numba import loop
from batchcode.kernels.numba.toolkit import compile_workers
from batchcode.storage.reads import consensus
print("started")

def leave_all(tasks, processes):
    left = compile_workers.deque(tasks)
    with compile_workers.assisted(left, processes):
        while left:
            __import__("time").sleep(0.05)

compile_workers.share = leave_all
code, messages = bc.Code(20, [bc.MaxRun(4)], 4, backend="numba"), np.zeros((3, 5), np.uint8)
words = code.encode_packed(messages, threads=2)
assert (code.decode_packed(words) == messages).all()
print([(len(k.stats.cache_hits), len(k.stats.cache_misses)) for k in (loop.encode, loop.decode)])
leave_all([consensus._search_once], 1)
code = bc.Code(60, [bc.MaxRun(4)], 4, message_alphabet=2)
strands = bc.write_pool(b"data", code, redundancy=0).sequences
bc.read_pool([s[:cut] + s[cut + 3 :] for s in strands for cut in (9, 29, 49)], code)
print(len(consensus.beam.search.stats.cache_hits), len(consensus.beam.search.stats.cache_misses))
"""


@pytest.mark.slow
def test_what_workers_compile_for_an_unguarded_script_is_what_it_loads(tmp_path):
    Path(script := tmp_path / "script.py").write_text(UNGUARDED)
    run = f"import runpy; runpy.run_path({str(script)!r}, run_name='__main__')"
    assert python(run, NUMBA_CACHE_DIR=str(tmp_path)) == "started\n[(1, 0), (1, 0)]\n1 0"


def test_one_thread_means_one_process(tmp_path):
    script = """
import numpy as np, batchcode as bc
from batchcode.kernels.numba import precompile, engine
def stop(*arguments): raise bc.BackendError("")
precompile.precompile, engine.addresses = lambda *arguments: print(arguments[-1]), stop
for threads in (1, 3):
    try: bc.Code(20, [bc.MaxRun(4)], 4, backend="numba").encode(np.zeros(19, int), threads=threads)
    except bc.BackendError: print("built")"""
    assert python(script, NUMBA_CACHE_DIR=str(tmp_path)).split() == ["built", "3", "built"]
