"""Which files of a run are read together, going by the first reads of each."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple, Self

import numpy as np

from ...errors import InputError
from ...kernels.types import Integers
from ..reads import Reads
from .hints import is_named_as_a_read, named_alike
from .molecules import MAX_INDEX_LETTERS, Naming, holds_own_mates


@dataclass(frozen=True)
class FileProbe:
    """A summary of a file's first reads: their names' hashes and the `longest` one's length.

    A copy of the file has the same `first_name` and `start`, which is the first read's letters.
    Reads that have qualities, or are `uneven` in length, are no list of oligos.
    """

    file: str
    longest: int = 0
    first_name: str = ""
    start: bytes = b""
    has_qualities: bool = False
    uneven: bool = False
    molecules: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    ends: frozenset[str] = frozenset()
    interleaved: bool = False

    @classmethod
    def of(cls, file: str, reads: Reads | None) -> Self:
        if reads is None:
            return cls(file)
        naming, has_qualities = Naming.of(reads), reads.qualities is not None
        first = "".join(reads.name(0).split()[:1]), reads.sequence(0)[:1000]
        uneven = bool((reads.lengths[:-1] != reads.lengths[0]).any())  # A probe may cut the last.
        probe = cls(file, int(reads.lengths.max()), *first, has_qualities, uneven)
        # Pools and lists of oligos number their records alike, and have no qualities.
        if reads.name_spans is None or not (
            has_qualities or naming.ends or is_named_as_a_read(file)
        ):
            return probe
        molecules = np.unique(naming.molecules(reads))
        interleaved = len(molecules) < len(reads) and holds_own_mates(reads)
        return replace(probe, molecules=molecules, ends=naming.ends, interleaved=interleaved)


class Role(Enum):
    ALONE = auto()  # A single file, which may be interleaved.
    INDEX = auto()
    MATES = auto()
    SAME_NAMES = auto()  # The reads have the same names, and nothing else says that they pair.
    IN_ORDER = auto()  # Mates by the user's word or by their overlaps, and not by their names.
    UNNAMED = auto()  # Files named R1 and R2, whose reads have no names.


class Group(NamedTuple):
    """One file or two that are read together, by their indices."""

    role: Role
    places: tuple[int, ...]


def grouped(
    probes: list[FileProbe], paired: bool, overlap: Callable[[int, int], bool]
) -> list[Group]:
    """Put every file in one group, in the order given. With `paired`, all reads have mates.

    `overlap` tells whether the reads of two files overlap, each with the one opposite.
    """
    groups = [
        group
        for related in _sharing_names(probes)
        for group in _groups_within(related, probes, paired)
    ]
    done = {place for group in groups for place in group.places}
    rest = [place for place in range(len(probes)) if place not in done]
    unpaired = [p for p in rest if probes[p].longest and not probes[p].interleaved]
    if paired:
        groups += _all_paired(unpaired, probes)
    else:
        # If not in order, their names may yet meet, further on than a probe reads.
        named = [place for place in unpaired if len(probes[place].molecules)]
        for pair in _paired_by_name(named, probes):
            groups.append(Group(Role.IN_ORDER if overlap(*pair) else Role.MATES, pair))
        lists = [p for p in unpaired if p not in named and is_named_as_a_read(probes[p].file)]
        groups += [Group(Role.UNNAMED, pair) for pair in _paired_by_name(lists, probes)]
    done = {place for group in groups for place in group.places}
    groups += [Group(Role.ALONE, (place,)) for place in rest if place not in done]
    return sorted(groups, key=lambda group: min(group.places))


def _sharing_names(probes: list[FileProbe]) -> list[list[int]]:
    """Find the connected sets of files that have read names in common."""
    molecules = np.concatenate([probe.molecules for probe in probes])
    owners = np.arange(len(probes)).repeat([len(probe.molecules) for probe in probes])
    order = np.argsort(molecules, kind="stable")
    shared = np.flatnonzero(np.diff(molecules[order]) == 0)
    labels = np.arange(len(probes))
    for one, other in {*zip(owners[order[shared]], owners[order[shared + 1]], strict=True)}:
        labels[labels == labels[other]] = labels[one]
    components = defaultdict(list)
    for place, label in enumerate(labels.tolist()):
        components[label].append(place)
    return [related for related in components.values() if len(related) > 1]


def _groups_within(related: list[int], probes: list[FileProbe], paired: bool) -> list[Group]:
    """Pair up files that share read names. If several pairs do, the files' names decide."""
    longest = max(probes[place].longest for place in related)
    indices = [p for p in related if probes[p].longest <= min(MAX_INDEX_LETTERS, longest // 2)]
    if len(related) == 2 and (paired or _paired_by_name(related, probes)):
        indices = []
    rest = [place for place in related if place not in indices and not probes[place].interleaved]
    groups = [Group(Role.MATES, pair) for pair in _paired_by_name(rest, probes)]
    rest = [place for place in rest if not any(place in group.places for group in groups)]
    while rest:
        first = rest.pop(0)
        fitting = (place for place in rest if paired or _may_pair(probes[first], probes[place]))
        if (second := next(fitting, None)) is not None:
            rest.remove(second)
            ends = probes[first].ends, probes[second].ends
            sure = paired or (all(ends) and ends[0] != ends[1])
            groups.append(Group(Role.MATES if sure else Role.SAME_NAMES, (first, second)))
    return groups + [Group(Role.INDEX, (place,)) for place in indices]


def _may_pair(one: FileProbe, other: FileProbe) -> bool:
    """Tell whether two files may be mates. A piped copy pairs up too, and is found out later."""
    return one.start == other.start or not one.ends & other.ends


def _paired_by_name(places: list[int], probes: list[FileProbe]) -> list[tuple[int, int]]:
    files = [probes[place].file for place in places]
    return [(places[first], places[second]) for first, second in named_alike(files)]


def _all_paired(places: list[int], probes: list[FileProbe]) -> list[Group]:
    if len(probes) == 1:
        return [Group(Role.IN_ORDER, (place,)) for place in places]
    if len(places) % 2:
        files = ", ".join(probes[place].file for place in places[:8])
        raise InputError(
            "Give each R1 file and then its R2, or one interleaved file. These cannot all be in "
            f"pairs: {files}"
        )
    pairs = _paired_by_name(places, probes)
    if 2 * len(pairs) < len(places):
        pairs = [*zip(places[::2], places[1::2], strict=True)]
    return [Group(Role.IN_ORDER, pair) for pair in pairs]
