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
from .molecules import LONGEST_INDEX, Naming, holds_own_mates


@dataclass(frozen=True)
class FileProbe:
    """A file's first reads: their `molecules`, and the `longest` one's letters.

    A copy of the file has the same `first_name` and `start`, which is the first read's letters.
    If they are `graded` with qualities or `uneven` in length, they are no list of oligos.
    """

    file: str
    longest: int = 0
    first_name: str = ""
    start: bytes = b""
    graded: bool = False
    uneven: bool = False
    molecules: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    ends: frozenset[str] = frozenset()
    interleaved: bool = False

    @classmethod
    def of(cls, file: str, reads: Reads | None) -> Self:
        if reads is None:
            return cls(file)
        naming, graded = Naming.of(reads), reads.qualities is not None
        first = "".join(reads.name(0).split()[:1]), reads.sequence(0)[:1000]
        uneven = bool((reads.lengths[:-1] != reads.lengths[0]).any())  # A glance may cut the last.
        glance = cls(file, int(reads.lengths.max()), *first, graded, uneven)
        # Pools and lists of oligos number their records alike, and have no qualities.
        if reads.name_spans is None or not (graded or naming.ends or is_named_as_a_read(file)):
            return glance
        molecules = np.unique(naming.molecules(reads))
        interleaved = len(molecules) < len(reads) and holds_own_mates(reads)
        return replace(glance, molecules=molecules, ends=naming.ends, interleaved=interleaved)


class Role(Enum):
    ALONE = auto()  # It may still hold its own mates.
    INDEX = auto()
    MATES = auto()
    NAMESAKES = auto()  # Their reads have the same names, and nothing else says that they pair.
    IN_ORDER = auto()  # The user or their overlaps say that they are mates, and their names do not.
    UNNAMED = auto()  # They are named as R1 and R2, and their reads have no names.


class Group(NamedTuple):
    """One file or two, by their places."""

    role: Role
    places: tuple[int, ...]


def grouped(
    glances: list[FileProbe], told: bool, overlap: Callable[[int, int], bool]
) -> list[Group]:
    """Every file once, in the order given. If `told`, the user says that all reads are in pairs.

    `overlap` says whether two files' reads do so in the order in which they stand.
    """
    groups = [group for family in _families(glances) for group in _within(family, glances, told)]
    done = {place for group in groups for place in group.places}
    rest = [place for place in range(len(glances)) if place not in done]
    unpaired = [p for p in rest if glances[p].longest and not glances[p].interleaved]
    if told:
        groups += _as_told(unpaired, glances)
    else:
        # If not in order, their names may yet meet, further on than a glance goes.
        named = [place for place in unpaired if len(glances[place].molecules)]
        for pair in _hinted(named, glances):
            groups.append(Group(Role.IN_ORDER if overlap(*pair) else Role.MATES, pair))
        lists = [p for p in unpaired if p not in named and is_named_as_a_read(glances[p].file)]
        groups += [Group(Role.UNNAMED, pair) for pair in _hinted(lists, glances)]
    done = {place for group in groups for place in group.places}
    groups += [Group(Role.ALONE, (place,)) for place in rest if place not in done]
    return sorted(groups, key=lambda group: min(group.places))


def _families(glances: list[FileProbe]) -> list[list[int]]:
    """The sets of files that have names in common."""
    molecules = np.concatenate([glance.molecules for glance in glances])
    owners = np.arange(len(glances)).repeat([len(glance.molecules) for glance in glances])
    order = np.argsort(molecules, kind="stable")
    shared = np.flatnonzero(np.diff(molecules[order]) == 0)
    labels = np.arange(len(glances))
    for one, other in {*zip(owners[order[shared]], owners[order[shared + 1]], strict=True)}:
        labels[labels == labels[other]] = labels[one]
    families = defaultdict(list)
    for place, label in enumerate(labels.tolist()):
        families[label].append(place)
    return [family for family in families.values() if len(family) > 1]


def _within(family: list[int], glances: list[FileProbe], told: bool) -> list[Group]:
    """A family has several pairs where samples number their reads alike. Then hints decide."""
    longest = max(glances[place].longest for place in family)
    indices = [p for p in family if glances[p].longest <= min(LONGEST_INDEX, longest // 2)]
    if len(family) == 2 and (told or _hinted(family, glances)):
        indices = []
    rest = [place for place in family if place not in indices and not glances[place].interleaved]
    groups = [Group(Role.MATES, pair) for pair in _hinted(rest, glances)]
    rest = [place for place in rest if not any(place in group.places for group in groups)]
    while rest:
        first = rest.pop(0)
        fitting = (place for place in rest if told or _may_pair(glances[first], glances[place]))
        if (second := next(fitting, None)) is not None:
            rest.remove(second)
            ends = glances[first].ends, glances[second].ends
            sure = told or (all(ends) and ends[0] != ends[1])
            groups.append(Group(Role.MATES if sure else Role.NAMESAKES, (first, second)))
    return groups + [Group(Role.INDEX, (place,)) for place in indices]


def _may_pair(one: FileProbe, other: FileProbe) -> bool:
    """A copy that could not be compared beforehand is read beside its original, and then shows."""
    return one.start == other.start or not one.ends & other.ends


def _hinted(places: list[int], glances: list[FileProbe]) -> list[tuple[int, int]]:
    files = [glances[place].file for place in places]
    return [(places[first], places[second]) for first, second in named_alike(files)]


def _as_told(places: list[int], glances: list[FileProbe]) -> list[Group]:
    if len(glances) == 1:
        return [Group(Role.IN_ORDER, (place,)) for place in places]
    if len(places) % 2:
        files = ", ".join(glances[place].file for place in places[:8])
        raise InputError(
            "Give each R1 file and then its R2, or one interleaved file. These cannot all be in "
            f"pairs: {files}"
        )
    pairs = _hinted(places, glances)
    if 2 * len(pairs) < len(places):
        pairs = [*zip(places[::2], places[1::2], strict=True)]
    return [Group(Role.IN_ORDER, pair) for pair in pairs]
