"""How a run's files are shared out among a cluster's tasks."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from ...io.pairing.groups import Role
from ...io.run_reader import FileGroup
from ...io.spans import Span, spans_of

MIN_BYTES, _MAX_BYTES = 16 << 20, 1 << 30  # Of the files that one task is to read.
# Parsing is about a fifth of the work, so more stripes than this gain little.
_MAX_STRIPES = 4


class Share(NamedTuple):
    """One of the `parts` of some lots, which are the `number`th to be shared out.

    With a `span`, a task parses only that. Without, it parses the lots whole, and works on one
    batch in `parts`. Such stripes serve for any format and compression.
    """

    number: int
    lots: list[FileGroup]
    part: int
    parts: int
    span: Span | None = None


def shares_of(lots: list[FileGroup], hands: int, may_cut: bool) -> Iterator[Share]:
    """Small files are read several to a task. One of over a hand's part is shared by several."""
    sizes = [sum(map(os.path.getsize, lot.paths)) for lot in lots]
    each = max(MIN_BYTES, sum(sizes) / hands)
    enough, held, size = max(MIN_BYTES, min(each / 4, _MAX_BYTES)), [], 0
    for number, lot in enumerate(lots):
        held.append(lot)
        size += sizes[number]
        if size < enough and number < len(lots) - 1:
            continue
        parts = max(1, round(size / each))
        is_one_file = held == [FileGroup(Role.ALONE, lot.paths[:1])]
        spans = spans_of(lot.paths[0], parts) if may_cut and is_one_file else []
        if len(spans) > 1:
            yield from (Share(number, held, i, len(spans), span) for i, span in enumerate(spans))
        else:
            yield from stripes_of(number, held, parts)
        held, size = [], 0


def stripes_of(number: int, lots: list[FileGroup], wanted: int) -> list[Share]:
    parts = min(wanted, _MAX_STRIPES)
    return [Share(number, lots, part, parts) for part in range(parts)]
