"""Files to pools and back, from Python. The command's `encode` and `decode` are made of these."""

import io
import os
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from ..arguments import boolean, brief, integer
from ..code import Code
from ..errors import InputTypeError
from ..io.inputs import InputSource
from ..io.output import open_output, scratch_folder
from ..io.protection import protecting
from ..io.source import Stream, open_stream
from ..runtime.threads import cores
from .context import RunContext
from .pool import defaults
from .pool.format import StrandCodec, pool_name
from .pool.layout import percentage
from .pool.writing.parity import write_with_parity
from .pool.writing.plain import write_plain
from .pool.writing.targets import ListTarget, open_target, pool_files
from .restore import specs, summary
from .restore.opening import Request
from .restore.pipeline import restored

Path = str | os.PathLike[str]


@dataclass(frozen=True)
class PoolReport:
    """The result of `write_pool` or `read_pool`.

    Attributes
    ----------
    size : int
        The file's length in bytes.
    strands : int
        The strands that were written, or the different ones that were found.
    spare : int
        How many more strands each block of the outer code could lose.
    missing : int
        How many more strands a file that was read with `partial` needs.
    reads : int
        The reads that were used. A merged pair counts once.
    notes : tuple of str
        The lines that `batchcode decode` would print about the run.
    sequences : list of str or None
        The strands with their flanks, from `write_pool` without a `target`.
    data : bytes or None
        The file, from `read_pool` without a `target`.
    """

    size: int
    strands: int
    spare: int = 0
    missing: int = 0
    reads: int = 0
    notes: tuple[str, ...] = ()
    sequences: list[str] | None = field(default=None, repr=False)
    data: bytes | None = field(default=None, repr=False)


def write_pool(
    data: bytes | Path,
    code: Code,
    target: Path | None = None,
    *,
    redundancy: float | str | None = None,
    threads: int | None = None,
) -> PoolReport:
    """Encode a file as a pool of strands.

    Parameters
    ----------
    data : bytes-like or path
        The file's bytes, or its path.
    code : Code
        The code that every strand obeys. Its messages must hold at least 62 bits.
    target : path, optional
        Where to write FASTA, or an order sheet if the name ends in .csv, .tsv or .xlsx. An
        existing file is replaced. A sheet's spec is saved beside it.
    redundancy : float or str, optional
        The percentage of strands that may be lost, from 0 to 90. The default is 15. One between
        0 and 1 must be text, such as "0.5%".
    threads : int, optional
        The default is one for each core, up to 16.

    Returns
    -------
    PoolReport
        Without a `target`, its `sequences` are the strands.

    Raises
    ------
    InputError
        If an argument is invalid, `target` is the input, or the strands are too short.
    DataError
        If the file changes as it is read, or is too large for a workbook or for format 1.
    OSError
        If a file cannot be read or written.
    """
    if not isinstance(data, bytes | bytearray | memoryview):
        data = _path("data", data, "bytes or a path")
    path = None if target is None else _path("target", target)
    inputs, outputs = [data] if isinstance(data, str) else [], pool_files(path) if path else []
    with protecting(inputs, outputs, force=True):
        return write(data, _code(code), path, percentage(redundancy), _context(threads, path))[0]


def read_pool(
    reads: Path | bytes | Iterable[Path],
    code: Code | None = None,
    target: Path | None = None,
    *,
    paired: bool | None = None,
    partial: bool = False,
    pool: str | None = None,
    threads: int | None = None,
    scheduler: Any = None,
) -> PoolReport:
    """Restore a file from its pool, or from the reads that sequencing gave back.

    Each stage and round is logged at the level INFO, under the logger "batchcode".

    Parameters
    ----------
    reads : path, iterable of paths, iterable of sequences, or bytes
        Files, folders or archives of reads; the sequences themselves; or one file's bytes.
    code : Code, optional
        The pool's code. By default it is taken from the pool's description, or else is the
        command's default code or an ordinary one that fits the reads.
    target : path, optional
        Where to write the file. An existing file is replaced.
    paired : bool, optional
        Whether the files are R1 and R2, or one is interleaved. By default this is detected.
    partial : bool, default False
        Whether to give a file that lacks strands. Lost bytes are zeros, and the notes list them.
    pool : str, optional
        The name of the pool to restore, where several are mixed.
    threads : int, optional
        The default is one for each core, up to 16.
    scheduler : distributed.Client or str, optional
        A Dask cluster, or its scheduler's address, whose workers read and reconstruct.

    Returns
    -------
    PoolReport
        Without a `target`, its `data` is the file.

    Raises
    ------
    DataError
        If the file cannot be restored and verified. The message says what would help.
    InputError
        If an argument is invalid, or `target` is one of the inputs.
    BackendError
        If the cluster, or a back end that the code names, cannot be used.
    OSError
        If a file cannot be read or written.
    """
    source, path = InputSource.of(reads), None if target is None else _path("target", target)
    constraints = [defaults.CONTENT, defaults.RUNS]
    request = Request(
        source,
        None if code is None else _code(code),
        default=lambda: Code(defaults.LENGTH, constraints, defaults.ALPHABET, message_alphabet=2),
        backend="auto" if code is None else code.backend,
        paired=None if paired is None else boolean("paired", paired),
        pool=None if pool is None else pool_name(pool),
        partial=boolean("partial", partial),
        scheduler=scheduler,
    )
    notes: list[str] = []
    context = replace(_context(threads, path), note=notes.append)
    with (
        protecting([*source.paths, *specs.paths_beside(source.paths)], [path], force=True),
        open_output(path) if path else io.BytesIO() as output,
        restored(request, context) as (file, stats),
    ):
        output.writelines(file.chunks())
        notes += (f"missing: strand {name}, {where}" for name, where in file.gaps())
        data = output.getvalue() if isinstance(output, io.BytesIO) else None
    notes += summary.lines(stats)
    lost, spare = file.margin or (0, 0)
    counts = file.size, file.found, max(0, spare - lost), file.missing
    return PoolReport(*counts, stats.reads.total, tuple(notes), data=data)


def write(
    data: Any,
    code: Code,
    path: str | None,
    redundancy: Fraction,
    context: RunContext,
    opool: str | None = None,
) -> tuple[PoolReport, str]:
    """Write a pool from arguments that have been checked. Gives the report and the pool's name."""
    codec, listed = StrandCodec(code), ListTarget()
    with (
        open_stream(data) if isinstance(data, str) else nullcontext(Stream.of(data)) as source,
        open_target(path, code.to_json(), opool) if path else nullcontext(listed) as target,
    ):
        if not redundancy:
            name, count, spare = write_plain(codec, source, target, context)
        else:
            name, count, spare = write_with_parity(codec, source, target, redundancy, context)
    sequences = None if path else listed.sequences
    return PoolReport(source.position, count, spare, sequences=sequences), str(name)


def _path(name: str, value: Any, wanted: str = "a path") -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise InputTypeError(f"{name} must be {wanted}, not {brief(value)}")
    return os.fsdecode(value)


def _code(code: Any) -> Code:
    if not isinstance(code, Code):
        raise InputTypeError(f"code must be a Code, not {brief(code)}")
    return code


def _context(threads: int | None, target: str | None) -> RunContext:
    count = min(cores(), 16) if threads is None else integer("threads", threads, 1, 4096)
    return RunContext(count, scratch_folder(target) if target else None)
