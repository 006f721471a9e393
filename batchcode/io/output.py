"""Output that appears whole or not at all."""

import errno
import gzip
import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO, Any

from ..errors import InputError
from . import formats, protection
from .formats import FormatKind
from .protection import is_stream
from .source import widen_pipe

FULL_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
FASTA, FASTQ = (f.suffixes.split("|") for f in (formats.FASTA, formats.FASTQ))
# Any suffix of the table promises a format, except those of plain text, and .gz after text.
_SUFFIX = formats.suffix_pattern(*(kind for kind in FormatKind if kind is not FormatKind.LIST))
_PROMISE = re.compile(rf"(?!\.gz)({_SUFFIX})(\.gz)?\Z")


def refuse_misnamed(path: str, content: str, advice: str, *suffixes: str) -> None:
    """Refuse a name that promises another format than `content`, which has these suffixes."""
    if not (found := _PROMISE.search(path.lower())):
        return
    is_binary = found[1][1:] in (formats.XLSX.suffixes, formats.NPY.suffixes)
    if found[1][1:] not in suffixes or (found[2] and is_binary):
        raise InputError(
            f"End the output's name in {advice}. {path} would hold {content}, and not what "
            f"{found[0]} stands for"
        )


def scratch_folder(path: str) -> str | None:
    """Choose a folder for temporary files: beside the output, or None for the system's."""
    beside = os.path.dirname(os.path.realpath(path))
    return None if is_stream(path) or os.environ.get("TMPDIR") else beside


@contextmanager
def open_output(path: str) -> Iterator[IO[bytes]]:
    """Open a file that takes its name only if the block ends well. "-" is standard output.

    The enclosing `protecting` block decides what the file may replace, and who may read it.
    """
    if is_stream(path):
        sys.stdout.flush()
        target = sys.stdout.fileno() if path == "-" else path
        with open(target, "wb" if path == "-" else "ab", closefd=path != "-") as stream:
            widen_pipe(stream)
            yield stream
        return
    real = os.path.realpath(path)  # Write through a link, not over it.
    folder = os.path.dirname(real)
    temporary = os.path.join(folder, f".batchcode-{os.urandom(6).hex()}.tmp")
    if path.endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), path)
    if os.path.exists(real) and not os.access(real, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
    rules = protection.current.get()
    create = partial(os.open, mode=0o666 & rules.permissions())
    try:
        unnamed = _unnamed(folder, create)
        with (
            open(temporary, "xb", opener=create) if unnamed is None else open(unnamed, "wb") as file
        ):
            _restrict(file, real, rules)
            yield file
            file.flush()
            os.fsync(file.fileno())
            if unnamed is not None:
                # With a folder's descriptor given, Python asks the system to follow the link.
                os.link(
                    f"/proc/self/fd/{unnamed}", temporary, src_dir_fd=unnamed, follow_symlinks=True
                )
        rules.refuse_existing(path)  # It may have appeared meanwhile.
        os.replace(temporary, real)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(temporary)
        if isinstance(error, OSError) and error.filename == temporary:
            error.filename = path
        raise


@contextmanager
def open_text_output(path: str) -> Iterator[Any]:
    """Open an output as `open_output` does, through gzip if its name ends in .gz."""
    with open_output(path) as file:
        if not path.lower().endswith(".gz"):
            yield file
            return
        with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as packed:
            yield packed


def _restrict(temporary: IO[bytes], real: str, rules: protection.Protection) -> None:
    """Give a new file the permissions of the one that it replaces, as far as the rules allow."""
    status = os.fstat(temporary.fileno())
    mode = os.stat(real).st_mode if os.path.exists(real) else status.st_mode
    if (wanted := mode & rules.permissions(status.st_gid)) != stat.S_IMODE(status.st_mode):
        os.chmod(temporary.name, wanted)


def _unnamed(folder: str, create: Callable[[str, int], int]) -> int | None:
    """Open a file with no name, on Linux, so that even a killed process leaves nothing behind."""
    with suppress(AttributeError, OSError):
        if os.path.isdir("/proc/self/fd"):
            return create(folder, os.O_TMPFILE | os.O_WRONLY)
    return None
