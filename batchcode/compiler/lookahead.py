"""Drawing all of a generator's items at once, for `zip`, `enumerate` and the like.

Python draws each item when it is needed. The order of a graph's nodes is part of its spec, and
has a generator's nodes before those of the loop that takes its items. The two orders give the same
values unless something that the generator reads is changed in between, and that is refused.
"""

from collections.abc import Iterator
from typing import Any

from .modelled import parts_of
from .trace import Reads, Trace
from .values import UnsupportedError


def drawn_ahead(trace: Trace, items: Iterator[Any]) -> tuple[list[Any], Iterator[Any]]:
    """List a generator's items, and give an iterator over them that raises once they are stale."""
    with trace.looking_ahead() as reads:
        listed = [*items]
    values = [read() for read in reads.values()]
    lists = {id(part) for part in parts_of(values) if trace.is_own(part)}
    return listed, _checked(trace, listed, reads, values, lists, len(trace.changed))


def _checked(
    trace: Trace, items: list[Any], reads: Reads, values: list[Any], lists: set[int], since: int
) -> Iterator[Any]:
    for place in range(len(items) + 1):
        rebound = any(read() is not old for read, old in zip(reads.values(), values, strict=True))
        if rebound or not lists.isdisjoint(trace.changed[since:]):
            raise UnsupportedError(
                "A variable or list that a generator reads is changed while zip, enumerate or the "
                "like goes through that generator. Make it a list first"
            )
        since = len(trace.changed)
        for key, read in reads.items():
            trace.note_read(key, read)
        yield from items[place : place + 1]
