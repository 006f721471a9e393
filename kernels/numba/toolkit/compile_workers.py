"""Worker processes that fill the kernel cache, since numba compiles one function at a time.

loky's workers do not import the caller's script, which therefore needs no guard. They only save
time: whatever they fail to put in the cache, the caller compiles as usual.
"""

import gc
import os
import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import Pipe
from pathlib import Path
from threading import Lock, Thread
from typing import Any

from . import cache

Task = Callable[[], object]

MAX_WORKERS = 3  # Each loads numba anew, and with more the longest kernel sets the pace.
# A child must not import from the working directory. Nor need loky's resource tracker warn of the
# semaphores that it removes after a caller that was killed, or that exited at once.
_CHILD_SETTINGS = {"PYTHONSAFEPATH": "1", "PYTHONWARNINGS": "ignore"}
_OBJECTS_TO_COLLECT = 1_000_000  # Compiling makes many small objects, and most of them live on.


@contextmanager
def assisted(tasks: deque[Task], workers: int) -> Iterator[None]:
    """Have workers take tasks from the right while the block runs.

    At its end they finish the tasks that they have begun, unless it raised, and drop the rest.
    """
    # Where Python is embedded, its executable is the application.
    is_python = Path(sys.executable or "").name.lower().startswith("python")
    count = min(workers, len(tasks), MAX_WORKERS) if is_python and cache.folder() else 0
    with ExitStack() as stack:
        locks = []
        with suppress(Exception):  # As in a daemon, or at a limit on processes or semaphores.
            for _ in range(count):
                locks.append(stack.enter_context(_worker(tasks)))
        yield
        tasks.clear()
        for busy in locks:
            with busy:
                pass


def share(tasks: list[Task], processes: int) -> None:
    """Run all tasks on up to `processes` processes. This is one, and starts from the left."""
    left = deque(tasks)
    with assisted(left, min(processes, len(tasks)) - 1):
        while task := _take(left.popleft):
            task()


def _take(pop: Callable[[], Task]) -> Task | None:
    with suppress(IndexError):
        return pop()
    return None


@contextmanager
def _worker(tasks: deque[Task]) -> Iterator[Lock]:
    """Start a worker, and yield a lock that is held while it runs a task."""
    from loky import ProcessPoolExecutor
    from loky.backend import get_context

    def feed(folder: Future[Path | None]) -> None:
        with suppress(Exception):  # The task failed or the worker has ended.
            while folder.result() == cache.folder():
                with busy:
                    if not (task := _take(tasks.pop)):
                        return
                    pool.submit(task).result()

    (theirs, ours), busy = Pipe(duplex=False), Lock()
    with theirs, ours, ExitStack() as stack:
        for name, value in _CHILD_SETTINGS.items():  # A tracker takes no environment of its own.
            os.putenv(name, value)
        try:
            options = {"initializer": _detach, "initargs": (theirs,), "env": _CHILD_SETTINGS}
            pool = ProcessPoolExecutor(1, context=get_context("loky"), **options)
            stack.callback(pool.shutdown, kill_workers=True)
            # A task is handed out only once the worker has started, and has the same cache.
            feeder = Thread(target=feed, args=(pool.submit(cache.folder),))
        finally:
            for name in _CHILD_SETTINGS:
                os.putenv(name, os.environ.get(name, ""))
        feeder.start()
        yield busy
    feeder.join()


def _detach(caller: Any) -> None:
    """Silence a worker, and end it if the caller is killed, which closes this connection."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            caller.recv()
        os._exit(0)

    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    Thread(target=watch, daemon=True).start()
    gc.set_threshold(_OBJECTS_TO_COLLECT)
