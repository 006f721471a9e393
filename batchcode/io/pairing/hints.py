"""The pairs that files' names suggest."""

import os
import re

from ..formats import FormatKind, suffix_pattern

# The number that tells R1 from R2. A bare one may as well number samples, and so comes second.
_FIRST_READ = re.compile(r"(?i)(?<![a-z])(?:r|read)_?(1)(?=[._-]|\Z)")
_BARE_FIRST = re.compile(r"[._-](1)(?=[._-]|\Z)")
_ANY_READ = re.compile(r"(?i)(?<![a-z])(?:[ri]|read)_?[1-4](?=[._-]|\Z)")
_COMPRESSED = re.compile(suffix_pattern(FormatKind.COMPRESSION) + r"\Z")


def named_alike(files: list[str]) -> list[tuple[int, int]]:
    """Pair up the indices of files named R1 and R2, or _1 and _2. No index comes twice."""
    places = {_COMPRESSED.sub("", file): place for place, file in enumerate(files)}
    pairs: list[tuple[int, int]] = []
    used: set[int] = set()
    for mark in (_FIRST_READ, _BARE_FIRST):
        for place, file in enumerate(files):
            if place in used or (mark is _BARE_FIRST and is_named_as_a_read(file)):
                continue
            found = (places.get(_COMPRESSED.sub("", name)) for name in _seconds(file, mark))
            if free := [mate for mate in found if mate is not None and mate not in used]:
                pairs.append((place, free[-1]))
                used.update(pairs[-1])
    return pairs


def is_named_as_a_read(file: str) -> bool:
    """Tell whether a file's name has R1, I2 or the like."""
    return bool(_ANY_READ.search(os.path.basename(file)))


def _seconds(file: str, mark: re.Pattern[str]) -> list[str]:
    start = len(file) - len(os.path.basename(file))
    return [f"{file[: m.start(1)]}2{file[m.end(1) :]}" for m in mark.finditer(file, start)]
