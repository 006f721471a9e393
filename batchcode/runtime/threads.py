"""Running chunks of rows on threads. No thread outlives its call, so forking is safe."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from . import backends

MIN_SHARE = 8  # Chunks are cut to no less than their limit divided by this.

Poll = Callable[[], None]
Item = TypeVar("Item")
Result = TypeVar("Result")


class _AbandonedError(Exception):
    """Another thread failed, or the caller was interrupted."""


_locks: dict[tuple[str, int], threading.Lock] = {}


def process_lock(name: str) -> threading.Lock:
    """Return this process's lock of a name. One that a fork had copied might be held for ever."""
    return _locks.setdefault((name, os.getpid()), threading.Lock())


def no_poll() -> None:
    """Do nothing, as the `Poll` of work that only an interrupt stops."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_chunks(work: Callable[[slice, Poll], None], rows: int, limit: int, threads: int) -> None:
    """Call `work` on slices of at most `limit` rows. The calling thread is one of the workers."""
    # Several chunks a thread even out the load, while they stay large enough to be worth one.
    size = (
        limit if threads == 1 else min(limit, max(limit // MIN_SHARE, -(-rows // (4 * threads)), 1))
    )
    if 0 < rows <= size:
        return work(slice(0, rows), no_poll)
    starts, lock = iter(range(0, rows, size)), threading.Lock()
    errors: list[BaseException] = []

    def poll() -> None:
        if errors:
            raise _AbandonedError

    def worker() -> None:
        try:
            while not errors:
                with lock:
                    start = next(starts, None)
                if start is None:
                    return
                work(slice(start, min(start + size, rows)), poll)
        except BaseException as error:
            errors.append(error)

    helpers = [threading.Thread(target=worker) for _ in range(min(threads, -(-rows // size)) - 1)]
    try:
        for helper in helpers:
            helper.start()
        worker()
        for helper in helpers:
            helper.join()
    except BaseException as error:  # An interrupt while starting or waiting.
        errors.append(error)
        for helper in filter(threading.Thread.is_alive, helpers):
            helper.join()
    if errors:
        raise errors[0]


def in_order(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Map `work` over items on threads. One more thread draws the items, a few ahead.

    They all use the caller's GPU.
    """
    if threads == 1:
        yield from map(work, items)
        return
    source, follow = iter(items), backends.device_follower()
    drawer, workers = (ThreadPoolExecutor(count, initializer=follow) for count in (1, threads))

    def start_next() -> Future[Result] | None:
        return next((workers.submit(work, item) for item in source), None)

    pending = deque(drawer.submit(start_next) for _ in range(threads + 2))
    try:
        while (started := pending.popleft().result()) is not None:
            yield started.result()
            pending.append(drawer.submit(start_next))
    finally:
        for pool in (drawer, workers):
            pool.shutdown(wait=False, cancel_futures=True)
