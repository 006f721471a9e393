"""Opening a run: its batches of reads, and the code to read them with."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice

from ..code import Code
from ..errors import InputError
from ..files.account import Reading
from ..files.inputs import Inputs, Source
from ..files.reads import Reads
from ..files.source import DataError
from ..internals import Internals
from ..pools.format import Strands
from ..watch import Watch
from . import specs


@dataclass(frozen=True)
class Request:
    """Without a `code`, that of the pool's description is used, or else the `default` one.

    `describe` puts a code into words for a message. With `partial`, a file may have gaps. A
    `thorough` survey aligns every damaged read.
    """

    source: Source
    code: Code | None
    default: Callable[[], Code]
    describe: Callable[[Code], str] = repr
    backend: str = "auto"
    column: str | None = None
    paired: bool | None = None
    pool: str | None = None
    partial: bool = False
    thorough: bool = False


def code_beside(request: Request) -> Code | None:
    """The code of the spec that `encode` saved beside a sheet."""
    spec = specs.only_one(specs.beside(request.source.paths))
    return specs.from_description(spec, request.backend) if spec else None


@contextmanager
def opened(
    request: Request, code: Code | None, watch: Watch
) -> Iterator[tuple[Strands, Iterable[Reads]]]:
    """As the block ends, the watch is told what was done with each file."""
    letters = Internals(code).alphabet.letters if code else "ACGT"
    reading = Reading(letters, request.column, request.backend, tidy=False, threads=watch.threads)
    inputs = Inputs(reading, watch.reading, forgiving=True)
    try:
        batches = inputs.sequenced(request.source, request.paired)
        if not (first := list(islice(batches, 1))):
            raise DataError(f"Check that it is the pool. {request.source} holds no sequence")
        if not code and (spec := next(iter(specs.described(first[0])), None)):
            code = specs.from_description(spec, request.backend)
        strands = _strands(code or request.default(), from_data=request.code is None)
        strands.expect((request.source.size or 0) // strands.code.n + 1)
        yield strands, chain(first, batches)
    finally:
        for note in inputs.notes:
            watch.note(note)


def _strands(code: Code, from_data: bool) -> Strands:
    try:
        return Strands(code)
    except InputError as error:
        if not from_data:
            raise
        cause = str(error).partition(". ")[2]
        raise DataError(
            f"Give the code flags, or the spec. The pool's description is damaged. {cause}"
        ) from None
