"""A sequencing run as it was delivered: all its files, with the mates brought together."""

import os
import stat
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from .inputs import Inputs, Source
from .members import Member
from .pairing.groups import Glance, Group, Role, grouped
from .pairing.hints import named_alike
from .pairing.matching import Matcher
from .pairing.molecules import Naming, holds_own_mates
from .reads import Reads, batches
from .sequences import read_sequences
from .source import CutShortError, DataError, Stream

_GLANCE_BYTES = 1 << 17


class Lot(NamedTuple):
    """One file on disk, or two that are read together. It can be read apart from all others."""

    role: Role
    paths: tuple[str, ...]


class Delivery:
    """`paired` is True or False if the user has said so."""

    def __init__(self, inputs: Inputs, paired: bool | None) -> None:
        self._inputs, self._paired, self._note = inputs, paired, inputs.notes.append

    def reads(self, source: Source) -> Generator[Reads]:
        members = self._inputs.members
        if source.content is not None:
            with ExitStack() as stack:
                yield from self._of_members(members.in_stream(Stream.of(source.content), stack))
        elif not source.paths:
            records = ((line, "", text) for line, text in enumerate(source.sequences, 1))
            found = batches("the sequences", records)
            yield from self._own_mates("the sequences", found, by_order=bool(self._paired))
        for files in self._sittings([f for path in source.paths for f in members.files(path)]):
            with ExitStack() as stack:
                found_members: list[Member] = []
                for file in files:
                    with self._forgiving():
                        found_members += members.in_file(file, stack)
                yield from self._of_members(found_members)

    def lots(self, source: Source) -> list[Lot] | None:
        """None unless all are files on disk, and none of them an archive."""
        members = self._inputs.members
        files = [file for path in source.paths for file in members.files(path)]
        if not files or not all(map(members.is_plain, files)):
            return None
        groups = self._groups([*map(members.of_plain, files)])
        return [Lot(role, tuple(files[place] for place in places)) for role, places in groups]

    def of_lots(self, lots: list[Lot]) -> Generator[Reads]:
        for role, paths in lots:
            yield from self._of_group(role, *map(self._inputs.members.of_plain, paths))

    def _sittings(self, files: list[str]) -> list[list[str]]:
        """The files that are open together. One program may fill named pipes one after another."""
        if self._paired is False:
            return [[file] for file in files]
        hinted = {files[place] for pair in named_alike(files) for place in pair}
        apart = [f for f in files if _is_named_pipe(f) and not self._paired and f not in hinted]
        together = [file for file in files if file not in apart]
        return [*filter(None, [together]), *([file] for file in apart)]

    def _of_members(self, members: list[Member]) -> Iterator[Reads]:
        for role, places in self._groups(members):
            yield from self._of_group(role, *(members[place] for place in places))

    def _groups(self, members: list[Member]) -> list[Group]:
        if self._paired is not False and (len(members) > 1 or (members and self._paired)):
            return grouped([*map(self._glance, members)], told=bool(self._paired))
        return [Group(Role.ALONE, (place,)) for place in range(len(members))]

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
            by_names=role in (Role.MATES, Role.NAMESAKES), sure=role in (Role.MATES, Role.IN_ORDER)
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
        sure = bool(self._paired) or any(map(_says_so, first))
        matcher = Matcher(by_names, sure)
        yield from matcher.of_one(found)
        matcher.tell(file, self._note)

    def _read(self, member: Member) -> Iterator[Reads]:
        with self._forgiving():
            yield from self._inputs.of_contents(member.opened())

    @contextmanager
    def _forgiving(self) -> Iterator[None]:
        """A cut is only a warning, since the file's hash shows whether what is left is enough."""
        try:
            yield
        except CutShortError as cut:
            self._note(f"warning: {cut.what}. All before the {cut.place} was read")

    def _glance(self, member: Member) -> Glance:
        """A fault is passed over here, since reading the file meets it again."""
        reading = replace(self._inputs.reading, note=lambda text: None, threads=1, backend="numpy")
        glance = Glance(member.name)
        with suppress(DataError):
            for content in member.opened():
                glance = Glance(member.name, longest=1)  # It holds something, if nothing shows.
                if isinstance(content, Stream):
                    start = Stream.of(content.peek(_GLANCE_BYTES))
                    glance = Glance.of(member.name, next(read_sequences(start, reading), None))
        return glance


def _says_so(reads: Reads) -> bool:
    return reads.flagged is not None or len(Naming.of(reads).ends) > 1


def _is_named_pipe(path: str) -> bool:
    if path == "-" or path.startswith(("/dev/", "/proc/")):
        return False
    return stat.S_ISFIFO(os.stat(path).st_mode)
