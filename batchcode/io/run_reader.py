"""Reading all files of a sequencing run, with mates paired up and duplicate files left out."""

import os
import stat
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from ..errors import InputError
from . import listing
from .copies import copies_among
from .inputs import Inputs, InputSource
from .members import Member
from .pairing.by_order import overlap_in_order
from .pairing.groups import FileProbe, Group, Role, grouped
from .pairing.hints import named_alike
from .pairing.matching import Matcher
from .pairing.molecules import Naming, holds_own_mates
from .parse_log import ReadOptions
from .reads import Reads, batches
from .sequences import read_sequences
from .source import CutShortError, DataError, Stream

_PROBE_BYTES = 1 << 17


class FileGroup(NamedTuple):
    """One file on disk, or two that are read together. It can be read apart from all others."""

    role: Role
    paths: tuple[str, ...]


class RunReader:
    """A reader of a run's files. `paired` is True or False if the user has said so.

    `copies` maps each file that is left out to the one that has its reads.
    """

    def __init__(self, inputs: Inputs, paired: bool | None) -> None:
        self._inputs, self._paired, self._note = inputs, paired, inputs.notes.append
        self.copies: dict[str, str] = {}

    def reads(self, source: InputSource) -> Generator[Reads]:
        members = self._inputs.members
        if source.content is not None:
            with ExitStack() as stack:
                yield from self._of_members(members.in_stream(Stream.of(source.content), stack))
        elif not source.paths:
            records = ((line, "", text) for line, text in enumerate(source.sequences, 1))
            found = batches("the sequences", records)
            yield from self._own_mates("the sequences", found, by_order=bool(self._paired))
        for files in self._opened_together(
            [f for path in source.paths for f in members.files(path)]
        ):
            with ExitStack() as stack:
                found_members: list[Member] = []
                for file in files:
                    with self._cut_as_warning():
                        found_members += members.in_file(file, stack)
                yield from self._of_members(found_members)

    def file_groups(self, source: InputSource) -> list[FileGroup] | None:
        """Group the files, or return None unless all are on disk and none is an archive."""
        members = self._inputs.members
        files = [file for path in source.paths for file in members.files(path)]
        if not files or not all(map(members.is_plain, files)):
            return None
        groups = self._groups([*map(members.of_plain, files)])
        return [FileGroup(role, tuple(files[place] for place in places)) for role, places in groups]

    def of_groups(self, groups: list[FileGroup]) -> Generator[Reads]:
        for role, paths in groups:
            yield from self._of_group(role, *map(self._inputs.members.of_plain, paths))

    def _opened_together(self, files: list[str]) -> list[list[str]]:
        """Split files into sets to open at once. One program may fill named pipes in turn."""
        pairs = named_alike(files) if self._paired is None else []
        hinted = {files[place] for pair in pairs for place in pair}
        apart = [f for f in files if _is_named_pipe(f) and not self._paired and f not in hinted]
        together = [file for file in files if file not in apart]
        return [*filter(None, [together]), *([file] for file in apart)]

    def _of_members(self, members: list[Member]) -> Iterator[Reads]:
        for role, places in self._groups(members):
            yield from self._of_group(role, *(members[place] for place in places))

    def _groups(self, members: list[Member]) -> list[Group]:
        """Put every member in one group, except for copies of other members."""
        unread = sorted(self._inputs.members.unread)
        if not members or not (len(members) > 1 or self._paired or unread):
            return [Group(Role.ALONE, (place,)) for place in range(len(members))]
        probes = [*map(self._probe, members)]
        if not any(probe.has_qualities or probe.uneven for probe in probes):
            listing.refuse_hidden_reads(unread)
        copies = copies_among(
            {place: probes[place] for place, member in enumerate(members) if not member.once},
            lambda place: self._read_quietly(members[place]),
        )
        self.copies |= {members[copy].name: members[of].name for copy, of in copies.items()}
        if self._paired is False:
            groups = [Group(Role.ALONE, (place,)) for place in range(len(members))]
        else:
            blanked = [FileProbe("") if p in copies else probe for p, probe in enumerate(probes)]
            groups = self._paired_up(members, blanked)
        return [group for group in groups if group.places[0] not in copies]

    def _paired_up(self, members: list[Member], probes: list[FileProbe]) -> list[Group]:
        def overlap(*places: int) -> bool:
            contents = (content for place in places for content in members[place].opened())
            one, other = (self._first_reads(each) for each in contents if isinstance(each, Stream))
            return bool(one and other and overlap_in_order(one, other))

        try:
            return grouped(probes, bool(self._paired), overlap)
        except InputError:
            for copy, original in self.copies.items():
                cause = f"{copy} is a copy of {original}, and the run is to be paired"
                raise DataError(f"Get its second reads again. {cause}") from None
            raise

    def _of_group(self, role: Role, first: Member, second: Member | None = None) -> Iterator[Reads]:
        if role is Role.INDEX:
            self._note(f"{first.name}: NOT read, as it has other reads' indices or UMIs")
        elif second:
            yield from self._mates(first, second, role)
        else:
            yield from self._own_mates(first.name, self._read(first), role is Role.IN_ORDER)

    def _mates(self, first: Member, second: Member, role: Role) -> Iterator[Reads]:
        files = f"{first.name} and {second.name}"
        matcher = Matcher(
            by_names=role in (Role.MATES, Role.SAME_NAMES), sure=role in (Role.MATES, Role.IN_ORDER)
        )
        yield from matcher.of_two(self._read(first), self._read(second))
        matcher.tell(files, self._note)
        if not matcher.pairs:
            remedy = "If they are pairs, add --paired"
            self._note(f"{files}: read apart, as their reads' names differ. {remedy}")

    def _own_mates(self, file: str, found: Iterator[Reads], by_order: bool) -> Iterator[Reads]:
        first = [*islice(found, 1)]
        found = chain(first, found)
        by_names = any(map(holds_own_mates, first))
        if self._paired is False or not (by_names or by_order):
            yield from found
            return
        sure = bool(self._paired) or any(map(_declares_pairs, first))
        matcher = Matcher(by_names, sure)
        yield from matcher.of_one(found)
        matcher.tell(file, self._note)

    def _read(self, member: Member) -> Iterator[Reads]:
        with self._cut_as_warning():
            yield from self._inputs.of_contents(member.opened())

    @contextmanager
    def _cut_as_warning(self) -> Iterator[None]:
        """Turn truncation into a warning. The file's hash shows whether enough is left."""
        try:
            yield
        except CutShortError as cut:
            self._note(f"warning: {cut.what}. All before the {cut.place} was read")

    def _probe(self, member: Member) -> FileProbe:
        """Sample a member's first reads. An error is left for the full reading to raise."""
        probe = FileProbe(member.name)
        with suppress(DataError):
            for content in member.opened():
                probe = FileProbe(member.name, longest=1)  # It holds something, if nothing shows.
                if isinstance(content, Stream):
                    probe = FileProbe.of(member.name, self._first_reads(content))
        return probe

    def _first_reads(self, stream: Stream) -> Reads | None:
        """Parse the start of a stream without consuming it."""
        start = Stream.of(stream.peek(_PROBE_BYTES))
        return next(read_sequences(start, replace(self._quiet, backend="numpy")), None)

    def _read_quietly(self, member: Member) -> Iterator[Reads]:
        with suppress(CutShortError):
            for content in member.opened():
                for reads in read_sequences(content, self._quiet):
                    yield reads
                    self._inputs.show_progress()

    @property
    def _quiet(self) -> ReadOptions:
        return replace(self._inputs.reading, note=lambda text: None, threads=1)


def _declares_pairs(reads: Reads) -> bool:
    return reads.flagged is not None or len(Naming.of(reads).ends) > 1


def _is_named_pipe(path: str) -> bool:
    if path == "-" or path.startswith(("/dev/", "/proc/")):
        return False
    return stat.S_ISFIFO(os.stat(path).st_mode)
