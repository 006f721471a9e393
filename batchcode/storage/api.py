"""Files to pools and back, from Python. The command's `encode` and `decode` are made of these."""

import io
import os
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from ..arguments import boolean, brief, exact, integer
from ..code import Code
from ..errors import InputError, InputTypeError
from ..io.inputs import InputSource
from ..io.output import open_output, scratch_folder
from ..io.protection import protecting
from ..io.source import Stream, open_stream
from ..runtime.threads import cores
from .context import RunContext
from .pool import defaults
from .pool.format import TAG_BITS, StrandCodec
from .pool.layout import MAX_REDUNDANCY
from .pool.writing.parity import write_with_parity
from .pool.writing.plain import write_plain
from .pool.writing.targets import Listed, open_target, pool_files
from .restore import specs, summary
from .restore.opening import Request
from .restore.pipeline import restored

Path = str | os.PathLike[str]


@dataclass(frozen=True)
class PoolReport:
    """What `write_pool` or `read_pool` did.

    `size` is the file's bytes, and `strands` counts those written, or the different ones found.
    `spare` is how many strands each block could still lose. `missing` is how many more a partly
    read file needs. `sequences` and `data` hold the result, unless it went to a file.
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
    """Turn bytes, or the file at a path, into strands.

    `target` is FASTA, or an order sheet if it ends in .csv, .tsv or .xlsx. Without one, the strands
    are in the report. `redundancy` is the percentage of strands that may be lost, from 0 to 90, and
    15 unless it is given. One between 0 and 1 must be written as text, such as "0.5%".
    """
    if not isinstance(data, bytes | bytearray | memoryview):
        data = _path("data", data, "bytes or a path")
    path = None if target is None else _path("target", target)
    inputs, outputs = [data] if isinstance(data, str) else [], pool_files(path) if path else []
    with protecting(inputs, outputs, force=True):
        return write(data, _code(code), path, percentage(redundancy), _watch(threads, path))[0]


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

    `reads` is a path, a list of paths, a list of sequences, or the bytes of a file. `code` may be
    left out if they describe theirs, or if it is the command's default. Without a `target`, the
    file is in the report. If it cannot be restored and verified, `DataError` is raised; or with
    `partial`, lost bytes are zeros and the notes list them. `paired` says whether the files are R1
    and R2, which is otherwise recognised. `pool` names one of several that are mixed. With a
    `scheduler`, which is a Dask client or an address, its workers read and mend.
    """
    source, path = InputSource.of(reads), None if target is None else _path("target", target)
    request = Request(
        source,
        None if code is None else _code(code),
        default=lambda: Code(
            defaults.LENGTH,
            [defaults.CONTENT, defaults.RUNS],
            defaults.ALPHABET,
            message_alphabet=2,
        ),
        backend="auto" if code is None else code.backend,
        paired=None if paired is None else boolean("paired", paired),
        pool=None if pool is None else pool_name(pool),
        partial=boolean("partial", partial),
        scheduler=scheduler,
    )
    notes: list[str] = []
    context = replace(_watch(threads, path), note=notes.append)
    with (
        protecting([*source.paths, *specs.paths_beside(source.paths)], [path], force=True),
        _output(path) as output,
        restored(request, context) as (file, stats),
    ):
        output.writelines(file.chunks())
        notes += (f"missing: strand {name}, {where}" for name, where in file.gaps())
        data = output.getvalue() if isinstance(output, io.BytesIO) else None
    notes += summary.lines(stats)
    lost, spare = stats.pool.margin or (0, 0)
    counts = stats.pool.size, stats.pool.strands, max(0, spare - lost), stats.pool.missing
    return PoolReport(*counts, stats.reads.total, tuple(notes), data=data)


def write(
    data: Any,
    code: Code,
    path: str | None,
    redundancy: Fraction,
    context: RunContext,
    opool: str | None = None,
) -> tuple[PoolReport, str]:
    """`write_pool`, with its arguments checked. It gives the pool's name too."""
    strands, listed = StrandCodec(code), Listed()
    with (
        open_stream(data) if isinstance(data, str) else nullcontext(Stream.of(data)) as source,
        open_target(path, code.to_json(), opool) if path else nullcontext(listed) as target,
    ):
        if not redundancy:
            name, count, spare = write_plain(strands, source, target, context)
        else:
            name, count, spare = write_with_parity(strands, source, target, redundancy, context)
    sequences = None if path else listed.sequences
    return PoolReport(source.position, count, spare, sequences=sequences), str(name)


def percentage(value: Any) -> Fraction:
    """A pool's redundancy. None stands for the default."""
    if value is None:
        return Fraction(defaults.REDUNDANCY)
    marked = isinstance(value, str) and value.endswith("%")
    share = exact(value[:-1].rstrip() if marked else value, "redundancy")
    if 0 < share < 1 and not marked:
        raise InputError(
            f"redundancy is a percentage, so give {float(100 * share):g} for that share of the "
            f"strands, or '{float(share):g}%' if you mean so few"
        )
    if not 0 <= share <= MAX_REDUNDANCY:
        raise InputError(
            f"redundancy is a percentage from 0 to {MAX_REDUNDANCY}, not {brief(value)}"
        )
    return share


def pool_name(text: Any) -> str:
    hexadecimal = isinstance(text, str) and not set(text.lower()) - set("0123456789abcdef")
    if not hexadecimal or len(text) not in (6, 8) or (len(text) == 6 and int(text, 16) >> TAG_BITS):
        raise InputError(
            "give the six or eight characters by which encode or decode named the pool"
        )
    return text.lower()


def _path(name: str, value: Any, wanted: str = "a path") -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value):
        raise InputTypeError(f"{name} must be {wanted}, not {brief(value)}")
    return os.fsdecode(value)


def _code(code: Any) -> Code:
    if not isinstance(code, Code):
        raise InputTypeError(f"code must be a Code, not {brief(code)}")
    return code


def _watch(threads: int | None, target: str | None) -> RunContext:
    count = min(cores(), 16) if threads is None else integer("threads", threads, 1, 4096)
    return RunContext(count, scratch_folder(target) if target else None)


def _output(path: str | None) -> Any:
    return open_output(path) if path else io.BytesIO()
