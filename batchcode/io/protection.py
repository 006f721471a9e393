"""What outputs may not do: replace an input or another file, or be more readable than an input."""

import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import IO

from ..errors import InputError
from .listing import expanded


def _status(path: str, standard: IO[str]) -> os.stat_result | None:
    with suppress(OSError, ValueError):
        return os.fstat(standard.fileno()) if path == "-" else os.stat(path)
    return None


def is_stream(path: str) -> bool:
    """Tell whether a path is a pipe or a device, which can only be written in place."""
    if path == "-" or os.path.abspath(path).startswith(("/dev/stdout", "/dev/fd/")):
        return True
    status = _status(path, sys.stdout)
    return status is not None and not stat.S_ISREG(status.st_mode)


@dataclass(frozen=True)
class Protection:
    """The rules for the outputs that are derived from some input files and folders."""

    inputs: tuple[os.stat_result, ...] = ()
    force: bool = True

    def refuse_existing(self, path: str) -> None:
        status = None if self.force or is_stream(path) else _status(path, sys.stdout)
        if status and status.st_size:
            raise InputError(f"Name another output, or add --force to replace it. {path} exists")

    def permissions(self, group: int | None = None) -> int:
        """Return the widest mode for an output. Its `group`, if known, may narrow that."""
        allowed = 0o7777
        for status in self.inputs:
            if not status.st_mode & stat.S_IROTH:
                allowed &= ~stat.S_IRWXO
            # To an input, the members of another group may be anybody.
            readers = stat.S_IRGRP if group in (None, status.st_gid) else stat.S_IROTH
            if not status.st_mode & readers:
                allowed &= ~stat.S_IRWXG
        return allowed


current = ContextVar("protection", default=Protection())  # noqa: B039 (It is frozen.)


@contextmanager
def protecting(
    inputs: Iterable[str | None], outputs: Iterable[str | None], force: bool
) -> Iterator[None]:
    """Refuse these outputs now if they would replace a file, and protect all that the block opens.

    With `force`, any file may be replaced but an input. None stands for a path that was not given.
    """
    given, targets = [*filter(None, inputs)], [*filter(None, outputs)]
    paths = given + expanded(given)
    _refuse_same(paths, targets)
    statuses = filter(None, (_status(path, sys.stdin) for path in paths))
    stored = (s for s in statuses if stat.S_ISREG(s.st_mode) or stat.S_ISDIR(s.st_mode))
    protection = Protection(tuple(stored), force)
    for path in targets:
        protection.refuse_existing(path)
    token = current.set(protection)
    try:
        yield
    finally:
        current.reset(token)


def _refuse_same(inputs: list[str], outputs: list[str]) -> None:
    """Refuse an output that is also an input or another output, under any name."""
    seen = [(path, _status(path, sys.stdin)) for path in inputs]
    for path in outputs:
        ours = _status(path, sys.stdout)
        for other, theirs in seen:
            if ours and theirs:
                same = stat.S_ISREG(ours.st_mode) and os.path.samestat(ours, theirs)
            else:
                named = "-" not in (path, other)
                same = named and os.path.realpath(path) == os.path.realpath(other)
            if same:
                raise InputError(
                    f"Name another output. {other} and the output {path} are the same file"
                )
        seen.append((path, ours))
