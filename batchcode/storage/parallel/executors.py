"""A crew runs tasks. A task is a function of an item and a watch, and may leave arrays on a shelf.

Tasks and items can be pickled, and a task does no harm by running twice or by being cut short.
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
    """Ends a task whose result nobody waits for. Its watch raises it, when told of progress."""


class Executor(ABC):
    """If it is `remote`, its tasks run in other processes."""

    remote: bool

    @property
    @abstractmethod
    def hands(self) -> int:
        """How many tasks it can run at once."""

    @abstractmethod
    def spill(self) -> AbstractContextManager[SpillStore]:
        """An empty one that all tasks can reach. It is removed as the block ends."""

    @abstractmethod
    def results(
        self, task: Task[Item, Result], items: Iterable[Item], room: int | None = None
    ) -> Generator[Result]:
        """In any order. Closing this stops the tasks. One process has `room` for so many."""


class ThreadExecutor(Executor):
    remote = False

    def __init__(self, context: RunContext) -> None:
        self._watch = context

    @property
    def hands(self) -> int:
        return self._watch.threads

    @contextmanager
    def spill(self) -> Iterator[SpillStore]:
        with self._watch.temporary() as file:
            yield FileSpillStore(file)

    def results(
        self, task: Task[Item, Result], items: Iterable[Item], room: int | None = None
    ) -> Generator[Result]:
        """With room for fewer tasks than there are threads, each task has several."""
        at_once, ended = min(self.hands, room or self.hands), threading.Event()

        def poll(progress: object) -> None:
            if ended.is_set():
                raise TaskCancelledError

        context = RunContext(self.hands // at_once, self._watch.folder, reading=poll, doing=poll)
        try:
            yield from in_order(lambda item: task(item, context), items, at_once)
        finally:
            ended.set()
