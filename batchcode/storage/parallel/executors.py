"""Executors run tasks: functions of an item and a `RunContext`, which may spill arrays to disk.

Tasks and items must pickle, and a task must be safe to run twice or to cancel.
"""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

from ...runtime.threads import in_order
from ..context import RunContext
from .spill import FileSpillStore, SpillStore

Item = TypeVar("Item")
Result = TypeVar("Result")
Task = Callable[[Item, RunContext], Result]


class TaskCancelledError(Exception):
    """The error that a task's progress callbacks raise once its result is no longer wanted."""


class Executor(ABC):
    """A runner of tasks. Those of a `remote` one run in other processes."""

    remote: bool

    @property
    @abstractmethod
    def workers(self) -> int:
        """The number of tasks that can run at once."""

    @abstractmethod
    def spill(self) -> AbstractContextManager[SpillStore]:
        """Open an empty spill store that all tasks can reach, for the length of a `with` block."""

    @abstractmethod
    def results(
        self, task: Task[Item, Result], items: Iterable[Item], room: int | None = None
    ) -> Generator[Result]:
        """Yield the task's result for each item, in any order. Closing cancels the rest.

        `room` is the most tasks that fit in one process's memory at once.
        """


class ThreadExecutor(Executor):
    """An executor on threads. With `room` for fewer tasks than threads, each task gets several."""

    remote = False

    def __init__(self, context: RunContext) -> None:
        self._context = context

    @property
    def workers(self) -> int:
        return self._context.threads

    @contextmanager
    def spill(self) -> Iterator[SpillStore]:
        with self._context.temporary() as file:
            yield FileSpillStore(file, self._context.options.spill_bytes)

    def results(
        self, task: Task[Item, Result], items: Iterable[Item], room: int | None = None
    ) -> Generator[Result]:
        at_once, ended = min(self.workers, room or self.workers), threading.Event()

        def poll(progress: object) -> None:
            if ended.is_set():
                raise TaskCancelledError

        folder, options = self._context.folder, self._context.options
        context = RunContext(self.workers // at_once, folder, poll, poll, options=options)
        try:
            yield from in_order(lambda item: task(item, context), items, at_once)
        finally:
            ended.set()
