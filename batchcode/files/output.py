"""Output that appears whole or not at all."""

import errno
import gzip
import os
import secrets
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from ..errors import InputError
from .listing import chosen_in
from .source import widen_pipe

FULL_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def _status(path: str, standard: IO[str]) -> os.stat_result | None:
    with suppress(OSError, ValueError):
        return os.fstat(standard.fileno()) if path == "-" else os.stat(path)
    return None


def refuse_same(inputs: Iterable[str | None], outputs: Iterable[str | None]) -> None:
    """Refuse an output that is also an input or another output, under any name."""
    paths = [*filter(None, inputs)]
    folders = [path for path in paths if path != "-" and os.path.isdir(path)]
    paths += (os.path.join(folder, name) for folder in folders for name in chosen_in(folder))
    seen = [(path, _status(path, sys.stdin)) for path in paths]
    for path in filter(None, outputs):
        ours = _status(path, sys.stdout)
        for other, theirs in seen:
            if ours and theirs:
                same = stat.S_ISREG(ours.st_mode) and os.path.samestat(ours, theirs)
            else:
                same = "-" not in (path, other) and os.path.realpath(path) == os.path.realpath(
                    other
                )
            if same:
                raise InputError(
                    f"Name another output. {other} and the output {path} are the same file"
                )
        seen.append((path, ours))


def is_stream(path: str) -> bool:
    """Whether the path is a pipe or a device, which can only be written to as it is."""
    if path == "-" or os.path.abspath(path).startswith(("/dev/stdout", "/dev/fd/")):
        return True
    status = _status(path, sys.stdout)
    return status is not None and not stat.S_ISREG(status.st_mode)


def scratch_folder(path: str) -> str | None:
    """Where temporary files go: TMPDIR if set, or beside the output, whose disk has room."""
    beside = os.path.dirname(os.path.realpath(path))
    return None if is_stream(path) or os.environ.get("TMPDIR") else beside


@contextmanager
def open_output(path: str) -> Iterator[IO[bytes]]:
    """A file that takes its name only if the block ends well. "-" is standard output."""
    if is_stream(path):
        sys.stdout.flush()
        target = sys.stdout.fileno() if path == "-" else path
        with open(target, "wb" if path == "-" else "ab", closefd=path != "-") as stream:
            widen_pipe(stream)
            yield stream
        return
    real = os.path.realpath(path)  # Write through a link, not over it.
    folder = os.path.dirname(real)
    draft = os.path.join(folder, f".batchcode-{secrets.token_hex(6)}.tmp")
    if path.endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), path)
    if os.path.exists(real) and not os.access(real, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
    try:
        unnamed = _unnamed(folder)
        with open(draft if unnamed is None else unnamed, "xb" if unnamed is None else "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
            if unnamed is not None:
                # With a folder's descriptor given, Python asks the system to follow the link.
                os.link(f"/proc/self/fd/{unnamed}", draft, src_dir_fd=unnamed, follow_symlinks=True)
        with suppress(FileNotFoundError):
            os.chmod(draft, stat.S_IMODE(os.stat(real).st_mode))
        os.replace(draft, real)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(draft)
        if isinstance(error, OSError) and error.filename == draft:
            error.filename = path
        raise


@contextmanager
def open_text_output(path: str) -> Iterator[Any]:
    """`open_output`, through gzip if the name ends in .gz."""
    with open_output(path) as file:
        if not path.lower().endswith(".gz"):
            yield file
            return
        with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as packed:
            yield packed


def _unnamed(folder: str) -> int | None:
    """On Linux, a file with no name yet, so that even a killed process leaves nothing behind."""
    with suppress(AttributeError, OSError):
        if os.path.isdir("/proc/self/fd"):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
    return None
