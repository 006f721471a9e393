"""From files of reads to the file that their pool holds. The stages, in order:

1. Open the files as batches of reads, and find their code.
2. Pair: merge the reads that have mates.
3. Locate each read's word. The sifter tells which words are strands, and the store keeps those.
4. Assemble the file from the store, of a pool that has the code's primers.
5. Until it is verified, mend: guess strands from groups of whole reads and from walks through
   pieces, and store the guesses that the sifter takes. This is also done where the damaged reads
   may hide a second pool.
6. Count what happened, for the user.

They start again if the run turns out to need other settings, as `restarts` tells.

Reading, dealing and guessing are tasks that hold nothing of this module's. So a crew can run them
on threads, or on a cluster.
"""

import os
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import replace
from typing import Any

from ...io.output import FULL_DISK
from ...io.source import DataError
from ...runtime import backends
from ..context import RunContext
from ..parallel.executors import Executor, ThreadExecutor
from ..pool.assembling.identify import NoPoolError
from ..pool.assembling.pool_file import PoolFile
from ..pool.assembling.store import PoolEvidence
from ..reads import rounds
from ..reads.read_stats import ReadStats
from . import diagnosis, restarts, summary
from .opening import Request, code_beside, opened
from .reading import read_elsewhere, read_here
from .state import RestoreState, Settings
from .stats import PoolCounts, RecoveryCounts, RestoreStats


@contextmanager
def restored(request: Request, context: RunContext) -> Iterator[tuple[PoolFile, RestoreStats]]:
    """A file that is verified, or whose gaps are allowed. It lasts as long as the block."""
    if request.scheduler is not None:  # The system's folder for temporary files is seldom shared.
        context = replace(context, folder=context.folder or os.environ.get("TMPDIR") or os.getcwd())
    with ExitStack() as lasting:
        with _naming_a_full_disk(context), ExitStack() as outer:
            executor = outer.enter_context(_crew(request.scheduler, context))
            result = _restore(request, executor, context, outer.enter_context(ExitStack()))
            lasting.push(outer.pop_all())
        yield result


def _crew(scheduler: Any, context: RunContext) -> AbstractContextManager[Executor]:
    if scheduler is None:
        return nullcontext(ThreadExecutor(context))
    from ..parallel.cluster import connected

    return connected(scheduler, context)


@contextmanager
def _naming_a_full_disk(context: RunContext) -> Iterator[None]:
    """Around work that writes only temporary files, which have no names that a user would know."""
    try:
        yield
    except OSError as error:
        if error.errno not in FULL_DISK:
            raise
        cause = f"{error.strerror}, for temporary files. TMPDIR can name another folder for them"
        raise OSError(error.errno, cause, context.folder or tempfile.gettempdir()) from None


def _restore(
    request: Request, executor: Executor, context: RunContext, stack: ExitStack
) -> tuple[PoolFile, RestoreStats]:
    code = request.code or code_beside(request)
    harvest, shown = _read(request, Settings(code, stated=bool(code)), executor, context, stack)
    while True:
        if not (settings := restarts.without_orders(request, harvest, context)):
            file = harvest.assemble()
            settings = restarts.for_a_late_code(request, harvest, file)
        if not settings:
            file, mending, exact, survey = _completed(request, harvest, file, context)
            if not (settings := restarts.for_other_primers(request, harvest, file)):
                break
        stack.close()
        again, quiet = replace(request, candidates=None), replace(context, note=lambda text: None)
        harvest, shown = _read(again, settings, executor, quiet, stack)

    if not file:
        raise NoPoolError(diagnosis.no_file(harvest, mending, request, shown))
    orders = harvest.settings.orders
    if not request.pool and orders and not any(file.name in pools for pools in orders.values()):
        raise DataError(diagnosis.not_as_ordered(file.name, orders))
    if not request.pool and (file.present or request.partial):
        harvest.store.refuse_larger_than(file)
    if file.fault:
        raise DataError(file.fault)

    pool = PoolCounts.of(file, exact, harvest.store.sightings(besides=file.name))
    survey = survey or harvest.surveyed(file, pool.exact_reads, mending, request.thorough)
    if harvest.design_for(file):  # A pipe could not be read again.
        survey = replace(survey, errors=None, misplaced=True)
    stats = RestoreStats(harvest.counts, mending, pool, survey, harvest.foreign(), orders)
    if file.missing and not request.partial:
        raise DataError(diagnosis.incomplete(stats, harvest.design))
    return file, stats


def _read(
    request: Request, settings: Settings, executor: Executor, context: RunContext, stack: ExitStack
) -> tuple[RestoreState, str | None]:
    """Stages 1 to 3. It also gives what the reads show of a code that could not be found."""
    with opened(request, settings.code, executor.remote, context) as run:
        harvest = stack.enter_context(
            RestoreState(run.strands, settings, request.pool, executor, context)
        )
        if not run.lots:
            if executor.remote and request.source.paths:
                context.note("Pipes and archives are read on this machine, and not by the workers")
            read_here(run.batches, harvest, context)
    if run.lots and run.opener:
        read_elsewhere(run.lots, run.opener, harvest, context)
    harvest.counts.copies |= run.copies
    for copy, original in harvest.counts.copies.items():
        context.note(summary.copied(copy, original))
    for files in harvest.counts.paired_files:
        context.note(f"{files}: read as pairs")
    return harvest, run.shown


def _completed(
    request: Request, harvest: RestoreState, file: PoolFile | None, context: RunContext
) -> tuple[PoolFile | None, RecoveryCounts, PoolEvidence | None, ReadStats | None]:
    """The file after any mending, what exact reads gave of it, and a survey that still holds."""
    exact = None
    if file:
        exact = PoolEvidence(file.name, file.found, file.copies, file.found + file.missing)
    mending, survey = harvest.unmended_counts(), None
    if file and file.verified:
        survey = harvest.surveyed(file, file.copies, mending, request.thorough)
    if not (file and survey) or harvest.may_hide_a_pool(file, survey):
        others = harvest.store.sightings(besides=exact.name if exact else None)
        before = {seen.name: seen for seen in [*others, exact] if seen}
        file, mending = _mend(harvest, file, request.partial, context)
        exact, survey = before.get(file.name) if file else None, None
    return file, mending, exact, survey


def _mend(
    harvest: RestoreState, file: PoolFile | None, in_part: bool, context: RunContext
) -> tuple[PoolFile | None, RecoveryCounts]:
    """Stage 5, where it is possible. Gives the last file that was assembled."""
    design, counts = harvest.design, harvest.unmended_counts()
    if not counts.held:
        return file, counts
    if not rounds.obstacle(design):
        with backends.guarding_numba(asked=design.backend):
            from .recovery import Recovery

            mender = Recovery(harvest, file, in_part, context)
            mender.mend()
            return mender.file, mender.counts
        file = harvest.assemble()  # numba failed, and the earlier file may have been replaced.
    return file, replace(counts, obstacle=rounds.obstacle(design))
