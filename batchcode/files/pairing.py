"""Paired files: which they are, and reading them side by side."""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import tee

from ..errors import InputError
from .reads import Reads

# The number in a file's name that tells R1 from R2.
_FIRST = re.compile(r"(?i)(?:(?<![a-z])(?:r|read)_?|[._-])(1)(?=[._-]|\Z)")
_COMPRESSED = re.compile(r"\.(gz|bz2|xz|zst)\Z")
_MATE_MARK = re.compile(r"[/._][12]\Z")


def grouped(files: list[str], paired: bool | None) -> list[tuple[str, ...]]:
    """The files, with those that may be pairs together: by their names, or else as told."""
    if paired is False:
        return [(file,) for file in files]
    groups: list[tuple[str, ...]] = []
    by_plain_name = {_COMPRESSED.sub("", file): file for file in files}
    mates = {file: mate for file in files if (mate := _mate_of(file, by_plain_name))}
    seconds = set(mates.values())
    for file in files:
        if file not in seconds:
            groups.append((file, mates[file]) if file in mates else (file,))
    if not paired or len(files) == 1 or all(len(group) == 2 for group in groups):
        return groups
    if len(files) % 2:
        raise InputError(
            f"Give each R1 file and then its R2, or one interleaved file. {len(files)} files "
            "cannot all be in pairs"
        )
    return list(zip(files[::2], files[1::2], strict=True))


def _mate_of(file: str, by_plain_name: dict[str, str]) -> str | None:
    start = len(file) - len(os.path.basename(file))
    others = (f"{file[: m.start(1)]}2{file[m.end(1) :]}" for m in _FIRST.finditer(file, start))
    found = (by_plain_name.get(_COMPRESSED.sub("", other)) for other in others)
    return next(filter(None, found), None)


def are_mates(one: str, other: str) -> bool:
    """Whether two reads' names are those of one molecule."""
    first, second = ((name.split() or [""])[0] for name in (one, other))
    marked = first[:-1] == second[:-1] and (first[-1:], second[-1:]) == ("1", "2")
    return bool(first) and (first == second or (marked and bool(_MATE_MARK.search(first))))


def side_by_side(
    firsts: Iterator[Reads], seconds: Iterator[Reads], note: Callable[[str], None]
) -> Iterator[Reads]:
    """The first reads, with the second as their mates. Any that are left over come alone."""
    one, other = next(firsts, None), next(seconds, None)
    while one is not None and other is not None:
        count = min(len(one), len(other))
        yield replace(one.some(slice(count)), mates=other.some(slice(count)))
        one = one.some(slice(count, None)) if count < len(one) else next(firsts, None)
        other = other.some(slice(count, None)) if count < len(other) else next(seconds, None)
    for rest, batches in [(one, firsts), (other, seconds)]:
        if rest is not None:
            note(f"warning: {rest.file} has more reads than mates. The rest were read alone")
            yield rest
            yield from batches


def interleaved(batches: Iterator[Reads], note: Callable[[str], None]) -> Iterator[Reads]:
    """For a file in which each read is followed by its mate."""

    def every_other(source: Iterator[Reads], skip: int) -> Iterator[Reads]:
        for reads in source:
            if len(reads) > skip:
                yield reads.some(slice(skip, None, 2))
            skip = (skip - len(reads)) % 2

    firsts, seconds = tee(batches)
    return side_by_side(every_other(firsts, 0), every_other(seconds, 1), note)
