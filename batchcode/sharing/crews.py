"""A crew runs tasks. A task is a function of an item and a watch, and may leave arrays on a shelf.

Tasks and items can be pickled, and a task does no harm by running twice or by being cut short.
"""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

from ..running.threads import in_order
from ..watch import Watch
from .shelves import FileShelf, Shelf

Item = TypeVar("Item")
Result = TypeVar("Result")
Task = Callable[[Item, Watch], Result]


class UnwantedError(Exception):
    """Ends a task whose result nobody waits for. Its watch raises it, when told of progress."""


class Crew(ABC):
    """If it is `remote`, its tasks run in other processes."""

    remote: bool

    @property
    @abstractmethod
    def hands(self) -> int:
        """How many tasks it can run at once."""

    @abstractmethod
    def shelf(self) -> AbstractContextManager[Shelf]:
        """An empty one that all tasks can reach. It is removed as the block ends."""

    @abstractmethod
    def results(
        self, task: Task[Item, Result], items: Iterable[Item], room: int | None = None
    ) -> Generator[Result]:
        """In any order. Closing this stops the tasks. One process has `room` for so many."""


class Threads(Crew):
    remote = False

    def __init__(self, watch: Watch) -> None:
        self._watch = watch

    @property
    def hands(self) -> int:
        return self._watch.threads

    @contextmanager
    def shelf(self) -> Iterator[Shelf]:
        with self._watch.temporary() as file:
            yield FileShelf(file)

    def results(
        self, task: Task[Item, Result], items: Iterable[Item], room: int | None = None
    ) -> Generator[Result]:
        """With room for fewer tasks than there are threads, each task has several."""
        at_once, ended = min(self.hands, room or self.hands), threading.Event()

        def poll(progress: object) -> None:
            if ended.is_set():
                raise UnwantedError

        watch = Watch(self.hands // at_once, self._watch.folder, reading=poll, doing=poll)
        try:
            yield from in_order(lambda item: task(item, watch), items, at_once)
        finally:
            ended.set()
