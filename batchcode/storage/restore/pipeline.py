"""From files of reads to the file that their pool holds. `_restore` runs these stages in order:

1. Open the files as batches of reads, and find their code.
2. Merge the reads that have mates.
3. Locate each read's word. The demultiplexer tells which words are strands, for the store.
4. Assemble the file from the store, for a pool that has the code's primers.
5. Until the file is verified, reconstruct more strands from the damaged reads. This is also done
   where the damaged reads may hide a second pool.
6. Measure the run, for the user.

They start again if a pass over the reads shows that it needs other settings. Reading and
reconstruction are tasks that hold nothing of this module's, so they can run on a cluster.
"""

import logging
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
from . import diagnosis, specs, summary
from .opening import Request, code_beside, opened
from .orders import orders_among
from .reading import read_locally, read_remotely
from .state import RestoreState, Settings
from .stats import RestoreStats

log = logging.getLogger(__name__)


@contextmanager
def restored(request: Request, context: RunContext) -> Iterator[tuple[PoolFile, RestoreStats]]:
    """Restore a file, verified or with gaps that are allowed. It lasts as long as the block."""
    if request.scheduler is not None:  # The system's folder for temporary files is seldom shared.
        context = replace(context, folder=context.folder or os.environ.get("TMPDIR") or os.getcwd())
    with ExitStack() as lasting:
        with _naming_a_full_disk(context), ExitStack() as outer:
            executor = outer.enter_context(_executor(request.scheduler, context))
            stats = _restore(request, executor, context, outer.enter_context(ExitStack()))
            lasting.push(outer.pop_all())
        yield stats.pool, stats


def _restore(
    request: Request, executor: Executor, context: RunContext, stack: ExitStack
) -> RestoreStats:
    code = request.code or code_beside(request)
    state = _read(request, Settings(code, stated=bool(code)), executor, context, stack)
    while True:
        if not (settings := _without_orders(request, state, context)):
            file = state.assemble()
            settings = _with_a_late_code(request, state, file)
        if not settings:
            file, exact, read_stats = _complete(request, state, file, context)
            settings = _with_other_primers(request, state, file)
        if not settings:
            break
        stack.close()
        again, quiet = replace(request, candidates=None), replace(context, note=lambda text: None)
        state = _read(again, settings, executor, quiet, stack)

    if not file:
        raise NoPoolError(diagnosis.Diagnoser(state).no_file(request))
    orders = state.settings.orders
    if not request.pool and orders and not any(file.name in pools for pools in orders.values()):
        raise DataError(diagnosis.not_as_ordered(file.name, orders))
    if not request.pool and (file.present or request.partial):
        state.store.refuse_larger_than(file)
    if file.fault:
        raise DataError(file.fault)

    others = state.store.evidence(besides=file.name)
    exact = exact or PoolEvidence(file.name, 0, 0, 0)
    read_stats = read_stats or state.read_stats(file, exact.reads, request.thorough)
    if state.design_for(file):  # The primers were wrong, and a pipe could not be read again.
        read_stats = replace(read_stats, errors=None, misplaced=True)
    stats = RestoreStats(
        state.counts, state.recovery, file, exact, read_stats, others, state.foreign()
    )
    if file.missing and not request.partial:
        raise DataError(diagnosis.Diagnoser(state).incomplete(stats))
    return stats


def _read(
    request: Request, settings: Settings, executor: Executor, context: RunContext, stack: ExitStack
) -> RestoreState:
    """Run stages 1 to 3."""
    with opened(request, settings.code, executor.remote, context) as run:
        log.info("reading with the code %.200r", run.codec.code)
        state = stack.enter_context(
            RestoreState(run.codec, settings, request.pool, executor, context)
        )
        if not run.groups:
            if executor.remote and request.source.paths:
                context.note("Pipes and archives are read on this machine, and not by the workers")
            read_locally(run.batches, state, context)
    if run.groups:
        read_remotely(run.groups, run.config, state, context)
    counts, state.code_clues = state.counts, run.code_clues
    counts.copies |= run.copies
    for copy, original in counts.copies.items():
        context.note(summary.copied(copy, original))
    for files in counts.paired_files:
        context.note(f"{files}: read as pairs")
    log.info("%d reads: %d merged, %d damaged", counts.total, counts.merged, state.recovery.damaged)
    return state


def _complete(
    request: Request, state: RestoreState, file: PoolFile | None, context: RunContext
) -> tuple[PoolFile | None, PoolEvidence | None, ReadStats | None]:
    """Run stage 5, if it is needed and possible.

    Gives the file, what the exact reads alone gave of its pool, and any statistics that still hold.
    """
    exact = None
    if file:
        exact = PoolEvidence(file.name, file.found, file.copies, file.found + file.missing)
    if file and file.verified:
        read_stats = state.read_stats(file, file.copies, request.thorough)
        if not state.may_hide_a_pool(file, read_stats):
            return file, exact, read_stats
        log.info("the damaged reads may hold a second pool")
    others = state.store.evidence(besides=file.name if file else None)
    before = {seen.name: seen for seen in [*others, exact] if seen}
    file = _reconstruct(state, file, request.partial, context)
    return file, before.get(file.name) if file else None, None


def _reconstruct(
    state: RestoreState, file: PoolFile | None, partial: bool, context: RunContext
) -> PoolFile | None:
    """Give the last file that was assembled, or record why reconstruction cannot run."""
    if not state.recovery.damaged:
        return file
    if not rounds.obstacle(state.design):
        with backends.guarding_numba(asked=state.design.backend):
            from .recovery import Recovery

            recovery = Recovery(state, file, partial, context)
            recovery.run()
            state.recovery = recovery.counts
            return recovery.file
        file = state.assemble()  # numba failed, and the earlier file may have been closed.
    state.recovery = replace(state.recovery, obstacle=rounds.obstacle(state.design))
    log.info("reconstruction cannot run: %s", state.recovery.obstacle)
    return file


def _without_orders(request: Request, state: RestoreState, context: RunContext) -> Settings | None:
    """Give the settings for another pass, if the pool's order file lay among the reads."""
    if not (orders := orders_among(state.counts.files, state.store, context.options)):
        return None
    if request.source.size is None:  # A pipe cannot be read again.
        raise DataError(
            f"Give the reads without {', '.join(orders)}. That is the order, and would give the "
            "file whatever the run holds"
        )
    for order in orders:
        context.note(
            f"{order}: NOT used, as it is the order and no run. To decode it, give it alone"
        )
    log.info("starting again without the order")
    return replace(state.settings, orders={**state.settings.orders, **orders})


def _with_a_late_code(
    request: Request, state: RestoreState, file: PoolFile | None
) -> Settings | None:
    """Give the settings for another pass, if the pool's description came after the first batch."""
    spec = None if request.code else specs.only_one(state.counts.specs)
    if file or not spec or request.source.size is None:
        return None
    if (code := specs.from_description(spec, request.backend)) == state.codec.code:
        return None
    log.info("starting again with the code in the pool's description")
    return Settings(code, stated=True)


def _with_other_primers(
    request: Request, state: RestoreState, file: PoolFile | None
) -> Settings | None:
    """Give the settings for another pass, if the wrong primers misplaced the damaged words."""
    design = state.design_for(file) if file else None
    if not design or request.source.size is None:
        return None
    log.info("starting again with the pool's own primers")
    return replace(state.settings, design=design)


def _executor(scheduler: Any, context: RunContext) -> AbstractContextManager[Executor]:
    if scheduler is None:
        return nullcontext(ThreadExecutor(context))
    from ..parallel.cluster import connected

    return connected(scheduler, context)


@contextmanager
def _naming_a_full_disk(context: RunContext) -> Iterator[None]:
    """Name the folder if the disk fills in work that writes only unnamed temporary files."""
    try:
        yield
    except OSError as error:
        if error.errno not in FULL_DISK:
            raise
        cause = f"{error.strerror}, for temporary files. TMPDIR can name another folder for them"
        raise OSError(error.errno, cause, context.folder or tempfile.gettempdir()) from None
