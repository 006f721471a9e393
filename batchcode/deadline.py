"""A limit on the time that planning may take, for advice and for specs that nobody vouched for.

It never changes a plan: the planner either gives its usual answer or gives up.
"""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
_deadline = ContextVar("deadline", default=math.inf)


class DeadlineError(Exception):
    """Planning has passed its limit."""


@contextmanager
def limited(seconds: float) -> Iterator[None]:
    """The seconds are this thread's processor time, so a busy machine does not use them up."""
    token = _deadline.set(min(_deadline.get(), time.thread_time() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


@contextmanager
def suspended() -> Iterator[None]:
    """Time that does not count."""
    deadline, began = _deadline.get(), time.thread_time()
    _deadline.set(math.inf)
    try:
        yield
    finally:
        _deadline.set(deadline + time.thread_time() - began)


def check() -> None:
    """Call this in any loop of planning that can be long."""
    if (deadline := _deadline.get()) != math.inf and time.thread_time() > deadline:
        raise DeadlineError


def each(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        check()
        yield item
