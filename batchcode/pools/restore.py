"""From files of reads to the pool that they hold: finding the code, reading, and mending."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, islice

from ..code import Code
from ..errors import InputError
from ..files.account import Reading
from ..files.inputs import Inputs, Source
from ..files.source import DataError
from ..internals import Internals
from ..sequencing.rescue import Rescue
from . import specs
from .format import Strands
from .identify import NoPoolError
from .intake import described
from .outcome import Outcome
from .reader import Recovery
from .verdicts import no_pool
from .watch import Watch


@dataclass(frozen=True)
class Request:
    """Without a `code`, that of the pool's description is used, or else the `default` one.

    `describe` puts a code into words for a message.
    """

    source: Source
    code: Code | None
    default: Callable[[], Code]
    describe: Callable[[Code], str] = repr
    backend: str = "auto"
    column: str | None = None
    paired: bool | None = None
    pool: str | None = None


@dataclass(frozen=True)
class Restored:
    recovery: Recovery
    outcome: Outcome
    rescue: Rescue


@contextmanager
def restored(request: Request, watch: Watch) -> Iterator[Restored]:
    """The pool, which may still lack strands. Its temporary files last as long as the block."""
    with ExitStack() as stack:
        recovery = _read(request, request.code or _code_beside(request), watch, stack)
        outcome = _assembled(recovery, request)
        late = None if request.code else specs.only_one(recovery.tally.specs)
        if not outcome and late and request.source.size is not None:
            code = specs.from_description(late, request.backend)
            if code != recovery.strands.code:  # The description came late, in a shuffled pool.
                stack.close()
                recovery = _read(
                    request, code, Watch(watch.threads, watch.folder, watch.reading), stack
                )
                outcome = _assembled(recovery, request)
        rescue = Rescue(recovery)
        if not (outcome and outcome.verified):
            outcome = rescue.run(outcome, lambda: _assembled(recovery, request))
        if not outcome:
            raise DataError(no_pool(recovery, rescue, request.code, request.pool, request.describe))
        yield Restored(recovery, outcome, rescue)


def _code_beside(request: Request) -> Code | None:
    spec = specs.only_one(specs.beside(request.source.paths))
    return specs.from_description(spec, request.backend) if spec else None


def _read(request: Request, code: Code | None, watch: Watch, stack: ExitStack) -> Recovery:
    letters = Internals(code).alphabet.letters if code else "ACGT"
    reading = Reading(letters, request.column, request.backend, tidy=False, threads=watch.threads)
    inputs = Inputs(reading, watch.reading, forgiving=True)
    try:
        batches = inputs.sequenced(request.source, request.paired)
        if not (first := list(islice(batches, 1))):
            raise DataError(f"Check that it is the pool. {request.source} holds no sequence")
        if not code and (spec := next(iter(described(first[0])), None)):
            code = specs.from_description(spec, request.backend)
        strands = _strands(code or request.default(), from_data=request.code is None)
        strands.expect((request.source.size or 0) // strands.code.n + 1)
        recovery = stack.enter_context(Recovery(strands, watch))
        recovery.take(chain(first, batches))
        return recovery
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


def _assembled(recovery: Recovery, request: Request) -> Outcome | None:
    with suppress(NoPoolError):
        return recovery.assemble(request.pool)
    return None
