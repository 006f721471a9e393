"""Opening a run: its batches of reads, and the code to read them with."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, NamedTuple

from ..code import Code
from ..errors import InputError
from ..files.account import Reading
from ..files.delivery import Delivery, Lot
from ..files.inputs import Inputs, Source
from ..files.reads import Reads
from ..files.source import DataError
from ..internals import Internals
from ..pools.format import Strands
from ..watch import Watch
from . import lost_spec, specs
from .candidates import Candidates
from .lost_spec import Guess

_GUESSED_BATCHES = 15


@dataclass(frozen=True)
class Request:
    """Without a `code`, that of the pool's description is used, the `default` one if it
    gives strands, or else one that fits the reads.

    `describe` puts a code into words for a message. With `partial`, a file may have gaps. A
    `thorough` survey aligns every damaged read. A `scheduler` is Dask's client, or its address.
    With `candidates`, `code` is only the first of those, and the reads choose.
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

    def inputs(self, watch: Watch) -> Inputs:
        reading = Reading(self.letters, self.column, self.backend, tidy=False, base=self.base)
        return Inputs(replace(reading, threads=watch.threads, folder=watch.folder), watch.reading)


class Opened(NamedTuple):
    """The reads are in `batches`, or else are left in `lots` for an `opener` to read elsewhere.

    `shown` is what the reads show of their code, if that was sought in them and not found.
    `copies` are the files that are left out, each with the one that has its reads.
    """

    strands: Strands
    shown: str | None
    copies: Mapping[str, str]
    batches: Iterable[Reads] = ()
    lots: list[Lot] | None = None
    opener: Opener | None = None


@contextmanager
def opened(request: Request, code: Code | None, in_lots: bool, watch: Watch) -> Iterator[Opened]:
    """The reads are left `in_lots` if that is asked and possible.

    As the block ends, the watch is told what was done with each file that was read here.
    """
    letters = Internals(code).alphabet.letters if code else "ACGT"
    opener = Opener(letters, request.column, request.backend, request.paired)
    inputs = opener.inputs(watch)
    try:
        delivery = Delivery(inputs, request.paired)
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
            code, shown = _code_of(first, rest, request, watch)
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
            watch.note(note)


def _code_of(first: list[Reads], rest: Iterator[Reads], request: Request, watch: Watch) -> Guess:
    """The code that the reads describe, or else one that fits. It may add batches to `first`."""
    if not specs.described(first[0]):
        if lost_spec.exact_share(default := request.default(), first[0]):
            return Guess(default)
        first += islice(rest, _GUESSED_BATCHES)
    if spec := next(chain.from_iterable(map(specs.described, first)), None):
        return Guess(specs.from_description(spec, request.backend))
    guess = lost_spec.guess(first, request.backend, watch)
    if guess.code and guess.code != default:
        flags = request.describe(guess.code)
        watch.note(f"No code was given. This one fits the reads, so keep it: {flags}")
    return guess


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
