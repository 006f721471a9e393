"""How a run's files are split among a cluster's tasks."""

import os
from collections.abc import Iterator
from typing import NamedTuple

from ...io.pairing.groups import Role
from ...io.run_reader import FileGroup
from ...io.spans import Span, spans_of
from ..options import Options


class InputSplit(NamedTuple):
    """One task's input: one of the `parts` of some groups of files, which share a `number`.

    With a `span`, a task parses only that range of bytes. Without, it parses the files whole, and
    works on one batch in `parts`. Such stripes serve for any format and compression.
    """

    number: int
    groups: list[FileGroup]
    part: int
    parts: int
    span: Span | None = None


def splits_of(
    groups: list[FileGroup], workers: int, may_cut: bool, options: Options
) -> Iterator[InputSplit]:
    """Put several small files in one split, and divide a file that is over one worker's share."""
    sizes = [sum(map(os.path.getsize, group.paths)) for group in groups]
    each = max(options.min_task_bytes, sum(sizes) / workers)
    enough, held, size = max(options.min_task_bytes, min(each / 4, options.max_task_bytes)), [], 0
    for number, group in enumerate(groups):
        held.append(group)
        size += sizes[number]
        if size < enough and number < len(groups) - 1:
            continue
        parts = max(1, round(size / each))
        is_one_file = held == [FileGroup(Role.ALONE, group.paths[:1])]
        spans = spans_of(group.paths[0], parts) if may_cut and is_one_file else []
        if len(spans) > 1:
            yield from (InputSplit(number, held, i, len(spans), s) for i, s in enumerate(spans))
        else:
            yield from stripes_of(number, held, parts, options)
        held, size = [], 0


def stripes_of(n: int, groups: list[FileGroup], wanted: int, options: Options) -> list[InputSplit]:
    """Give the stripes of the split numbered `n`."""
    parts = min(wanted, options.max_stripes)
    return [InputSplit(n, groups, part, parts) for part in range(parts)]
