"""Compiling kernels in other processes, while this one compiles its own.

numba compiles one function at a time in a process. An assistant is a fresh interpreter that runs
tasks which fill the cache. It never imports the caller's script, so that needs no guard. Nothing
depends on it: what it has not put in the cache, the caller compiles as usual.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from . import cache

# It must be possible to pickle one.
Task = Callable[[], object]

MAX_ASSISTANTS = 3  # Each loads numba anew, and with more the longest kernel sets the pace.
_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import serve; serve()"
)
_DONE = b"done\n"


@contextmanager
def assisted(tasks: deque[Task], assistants: int) -> Iterator[None]:
    """During the block, up to so many assistants take tasks from the right. They end with it.

    A task that one has begun is waited for, unless the block raises. The others are dropped.
    """
    count = min(assistants, len(tasks), MAX_ASSISTANTS) if can_assist() else 0
    with ExitStack() as ending:
        started = []
        with suppress(OSError, RuntimeError):  # No more processes or threads are allowed.
            for _ in range(count):
                started.append(ending.enter_context(_assistant(tasks)))
        yield
        tasks.clear()
        for busy in started:
            busy.acquire()
            busy.release()


def share(tasks: list[Task], processes: int) -> None:
    """Run all tasks, on so many processes with this one, which starts from the left."""
    left = deque(tasks)
    with assisted(left, min(processes, len(tasks)) - 1):
        while task := _take(left.popleft):
            task()


def can_assist() -> bool:
    """Where Python is frozen or embedded, its executable is the application."""
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    return is_python and not getattr(sys, "frozen", False) and cache.folder() is not None


def _take(pop: Callable[[], Task]) -> Task | None:
    with suppress(IndexError):
        return pop()
    return None


@contextmanager
def _assistant(tasks: deque[Task]) -> Iterator[threading.Lock]:
    """Gives a lock that is held while it works on a task."""
    command, pipe = [sys.executable, "-P", "-c", _START], subprocess.PIPE
    process = subprocess.Popen(command, 0, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    busy = threading.Lock()
    feeder = threading.Thread(target=_feed, args=(process, tasks, busy))
    with process:
        try:
            feeder.start()
            yield busy
        finally:
            process.kill()
            if feeder.is_alive():
                feeder.join()


def _feed(process: "subprocess.Popen[bytes]", tasks: deque[Task], busy: threading.Lock) -> None:
    assert process.stdin and process.stdout
    with suppress(OSError):  # It has ended.
        pickle.dump(sys.path, process.stdin)
        going = process.stdout.readline() == _greeting()
        while going:
            with busy:
                if not (task := _take(tasks.pop)):
                    return
                pickle.dump(task, process.stdin)
                going = process.stdout.readline() == _DONE


def _greeting() -> bytes:
    """An assistant is of use only if it has the same cache."""
    return f"{cache.folder()!a}\n".encode()


def serve() -> None:
    """An assistant's life. If the caller is killed, the end of its pipe ends it at once."""
    tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    os.write(sys.stdout.fileno(), _greeting())
    while True:
        tasks.get()()
        os.write(sys.stdout.fileno(), _DONE)
