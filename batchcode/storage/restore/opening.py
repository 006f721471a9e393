"""Opening a run: its batches of reads, and the code to read them with."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, NamedTuple

from ...code import Code
from ...errors import InputError
from ...internals import Internals
from ...io.inputs import Inputs, InputSource
from ...io.parse_log import ReadOptions
from ...io.reads import Reads
from ...io.run_reader import FileGroup, RunReader
from ...io.source import DataError
from ..context import RunContext
from ..pool.format import StrandCodec
from . import infer_code, specs
from .candidates import Candidates
from .infer_code import InferredCode


@dataclass(frozen=True)
class Request:
    """What to restore, and how.

    Without a `code`, the pool's description gives one. Failing that, the `default` is used if it
    gives strands, and otherwise a code is inferred from the reads.
    """

    source: InputSource
    code: Code | None
    default: Callable[[], Code]
    describe: Callable[[Code], str] = repr  # Puts a code into words for a message.
    backend: str = "auto"
    column: str | None = None
    paired: bool | None = None
    pool: str | None = None
    partial: bool = False  # Whether the file may have gaps.
    thorough: bool = False  # Whether every damaged read counts in the statistics.
    scheduler: Any = None  # A Dask client or an address.
    candidates: Candidates | None = None  # Codes that the reads choose from. `code` is the first.


def code_beside(request: Request) -> Code | None:
    """Load the spec that `encode` saved beside a sheet, if there is one."""
    spec = specs.only_one(specs.beside(request.source.paths))
    return specs.from_description(spec, request.backend) if spec else None


@dataclass(frozen=True)
class ReaderConfig:
    """The settings for parsing a run's files in any process. Relative paths start from `base`."""

    letters: str
    column: str | None
    backend: str
    paired: bool | None
    base: str = ""

    def inputs(self, context: RunContext) -> Inputs:
        reading = ReadOptions(self.letters, self.column, self.backend, tidy=False, base=self.base)
        return Inputs(
            replace(reading, threads=context.threads, folder=context.folder), context.reading
        )


class OpenRun(NamedTuple):
    """An open run. Its reads are in `batches`, or else in `groups` of files for workers to read."""

    codec: StrandCodec
    config: ReaderConfig
    code_clues: str | None  # What the reads show of a code that could not be inferred.
    copies: Mapping[str, str]  # Each skipped file, and its original.
    batches: Iterable[Reads]
    groups: list[FileGroup] | None


@contextmanager
def opened(
    request: Request, code: Code | None, remote: bool, context: RunContext
) -> Iterator[OpenRun]:
    """Open a run, and leave its files to `remote` workers if that is asked and possible.

    As the block ends, the context gets a note of what was done with each file that was read here.
    """
    letters = Internals(code).alphabet.letters if code else "ACGT"
    config = ReaderConfig(letters, request.column, request.backend, request.paired)
    inputs = config.inputs(context)
    try:
        reader = RunReader(inputs, request.paired)
        if not (groups := reader.file_groups(request.source) if remote else None):
            inputs.notes.clear()
        before = len(inputs.notes)
        batches = reader.of_groups(groups) if groups else reader.reads(request.source)
        candidates = request.candidates
        rest = (candidates and candidates.kept()) or batches
        if not (first := list(islice(rest, 1))):
            raise DataError(f"Check that it is the pool. {request.source} holds no sequence")
        clues = None
        if candidates:
            code = candidates.choose(first[0], request.pool, context.options)
        elif not code:
            code, clues = _code_of(first, rest, request, context)
        codec = _codec(code or request.default(), from_data=request.code is None)
        codec.expect((request.source.size or 0) // codec.code.n + 1)
        run = OpenRun(codec, config, clues, reader.copies, chain(first, rest), groups)
        if groups:
            batches.close()
            del inputs.notes[before:]  # These reads are read again.
            run = run._replace(batches=(), config=replace(config, base=os.getcwd()))
        elif candidates and request.source.size is None:
            run = run._replace(batches=candidates.keeping(run.batches))
        yield run
    finally:
        for note in inputs.notes:
            context.note(note)


def _code_of(
    first: list[Reads], rest: Iterator[Reads], request: Request, context: RunContext
) -> InferredCode:
    """Find the code that the reads describe, or infer one. Batches may be added to `first`."""
    if not specs.described(first[0]):
        if infer_code.exact_share(default := request.default(), first[0], context.options):
            return InferredCode(default)
        first += islice(rest, context.options.inference_batches)
    if spec := next(chain.from_iterable(map(specs.described, first)), None):
        return InferredCode(specs.from_description(spec, request.backend))
    inferred = infer_code.infer(first, request.backend, context)
    if inferred.code and inferred.code != default:
        flags = request.describe(inferred.code)
        context.note(f"No code was given. This one fits the reads, so keep it: {flags}")
    return inferred


def _codec(code: Code, from_data: bool) -> StrandCodec:
    try:
        return StrandCodec(code)
    except InputError as error:
        if not from_data:
            raise
        cause = str(error).partition(". ")[2]
        raise DataError(
            f"Give the code flags, or the spec. The pool's description is damaged. {cause}"
        ) from None
