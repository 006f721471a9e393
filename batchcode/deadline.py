"""A limit on the time that planning may take, for advice and for untrusted specs.

A deadline never changes a plan: the planner either gives its usual answer or gives up.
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
    """The signal that planning has passed its deadline."""


@contextmanager
def limited(seconds: float) -> Iterator[None]:
    """Set a deadline for the block, in this thread's CPU time, which other work does not use up."""
    token = _deadline.set(min(_deadline.get(), time.thread_time() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


@contextmanager
def suspended() -> Iterator[None]:
    """Stop the deadline's clock for the block."""
    deadline, began = _deadline.get(), time.thread_time()
    _deadline.set(math.inf)
    try:
        yield
    finally:
        _deadline.set(deadline + time.thread_time() - began)


def left() -> float:
    """Give the seconds until the deadline."""
    return _deadline.get() - time.thread_time()


def check() -> None:
    """Raise DeadlineError if the deadline has passed. Every long loop of planning calls this."""
    if (deadline := _deadline.get()) != math.inf and time.thread_time() > deadline:
        raise DeadlineError


def each(items: Iterable[Item]) -> Iterator[Item]:
    for item in items:
        check()
        yield item
