"""Which files of a run are read together, going by a glance at the start of each."""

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
    """A file's first reads: their `molecules`, and the `longest` one's letters.

    A copy of the file has the same `first_name` and `start`, which is the first read's letters.
    If they are `has_qualities` with qualities or `uneven` in length, they are no list of oligos.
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
        uneven = bool((reads.lengths[:-1] != reads.lengths[0]).any())  # A glance may cut the last.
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
    ALONE = auto()  # It may still hold its own mates.
    INDEX = auto()
    MATES = auto()
    SAME_NAMES = auto()  # Their reads have the same names, and nothing else says that they pair.
    IN_ORDER = auto()  # The user or their overlaps say that they are mates, and their names do not.
    UNNAMED = auto()  # They are named as R1 and R2, and their reads have no names.


class Group(NamedTuple):
    """One file or two, by their places."""

    role: Role
    places: tuple[int, ...]


def grouped(
    probes: list[FileProbe], paired: bool, overlap: Callable[[int, int], bool]
) -> list[Group]:
    """Every file once, in the order given. If `paired`, the user says that all reads are in pairs.

    `overlap` says whether two files' reads do so in the order in which they stand.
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
        # If not in order, their names may yet meet, further on than a glance goes.
        named = [place for place in unpaired if len(probes[place].molecules)]
        for pair in _paired_by_name(named, probes):
            groups.append(Group(Role.IN_ORDER if overlap(*pair) else Role.MATES, pair))
        lists = [p for p in unpaired if p not in named and is_named_as_a_read(probes[p].file)]
        groups += [Group(Role.UNNAMED, pair) for pair in _paired_by_name(lists, probes)]
    done = {place for group in groups for place in group.places}
    groups += [Group(Role.ALONE, (place,)) for place in rest if place not in done]
    return sorted(groups, key=lambda group: min(group.places))


def _sharing_names(probes: list[FileProbe]) -> list[list[int]]:
    """The sets of files that have names in common."""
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
    """A family has several pairs where samples number their reads alike. Then hints decide."""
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
    """A copy that could not be compared beforehand is read beside its original, and then shows."""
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
