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

_GUESSED_BATCHES = 15


@dataclass(frozen=True)
class Request:
    """Without a `code`, that of the pool's description is used, the `default` one if it
    gives strands, or else one that fits the reads.

    `describe` puts a code into words for a message. With `partial`, a file may have gaps. A
    `thorough` survey aligns every damaged read. A `scheduler` is Dask's client, or its address.
    With `candidates`, `code` is only the first of those, and the reads choose.
    """

    source: InputSource
    code: Code | None
    default: Callable[[], Code]
    describe: Callable[[Code], str] = repr
    backend: str = "auto"
    column: str | None = None
    paired: bool | None = None
    pool: str | None = None
    partial: bool = False
    thorough: bool = False
    scheduler: Any = None
    candidates: Candidates | None = None


def code_beside(request: Request) -> Code | None:
    """The code of the spec that `encode` saved beside a sheet."""
    spec = specs.only_one(specs.beside(request.source.paths))
    return specs.from_description(spec, request.backend) if spec else None


@dataclass(frozen=True)
class Opener:
    """How a run's files are to be read, in any process. Relative paths start from `base`."""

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


class Opened(NamedTuple):
    """The reads are in `batches`, or else are left in `lots` for an `opener` to read elsewhere.

    `shown` is what the reads show of their code, if that was sought in them and not found.
    `copies` are the files that are left out, each with the one that has its reads.
    """

    strands: StrandCodec
    shown: str | None
    copies: Mapping[str, str]
    batches: Iterable[Reads] = ()
    lots: list[FileGroup] | None = None
    opener: Opener | None = None


@contextmanager
def opened(
    request: Request, code: Code | None, in_lots: bool, context: RunContext
) -> Iterator[Opened]:
    """The reads are left `in_lots` if that is asked and possible.

    As the block ends, the watch is told what was done with each file that was read here.
    """
    letters = Internals(code).alphabet.letters if code else "ACGT"
    opener = Opener(letters, request.column, request.backend, request.paired)
    inputs = opener.inputs(context)
    try:
        delivery = RunReader(inputs, request.paired)
        if not (lots := delivery.lots(request.source) if in_lots else None):
            inputs.notes.clear()
        before = len(inputs.notes)
        batches = delivery.of_lots(lots) if lots else delivery.reads(request.source)
        candidates = request.candidates
        rest = (candidates and candidates.kept()) or batches
        if not (first := list(islice(rest, 1))):
            raise DataError(f"Check that it is the pool. {request.source} holds no sequence")
        shown = None
        if candidates:
            code = candidates.choose(first[0], request.pool)
        elif not code:
            code, shown = _code_of(first, rest, request, context)
        strands = _strands(code or request.default(), from_data=request.code is None)
        strands.expect((request.source.size or 0) // strands.code.n + 1)
        run = Opened(strands, shown, delivery.copies, chain(first, rest))
        if lots:
            batches.close()
            del inputs.notes[before:]  # These reads are read again.
            run = run._replace(batches=(), lots=lots, opener=replace(opener, base=os.getcwd()))
        elif candidates and request.source.size is None:
            run = run._replace(batches=candidates.keeping(run.batches))
        yield run
    finally:
        for note in inputs.notes:
            context.note(note)


def _code_of(
    first: list[Reads], rest: Iterator[Reads], request: Request, context: RunContext
) -> InferredCode:
    """The code that the reads describe, or else one that fits. It may add batches to `first`."""
    if not specs.described(first[0]):
        if infer_code.exact_share(default := request.default(), first[0]):
            return InferredCode(default)
        first += islice(rest, _GUESSED_BATCHES)
    if spec := next(chain.from_iterable(map(specs.described, first)), None):
        return InferredCode(specs.from_description(spec, request.backend))
    guess = infer_code.guess(first, request.backend, context)
    if guess.code and guess.code != default:
        flags = request.describe(guess.code)
        context.note(f"No code was given. This one fits the reads, so keep it: {flags}")
    return guess


def _strands(code: Code, from_data: bool) -> StrandCodec:
    try:
        return StrandCodec(code)
    except InputError as error:
        if not from_data:
            raise
        cause = str(error).partition(". ")[2]
        raise DataError(
            f"Give the code flags, or the spec. The pool's description is damaged. {cause}"
        ) from None
