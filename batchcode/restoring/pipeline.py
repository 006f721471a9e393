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

from ..files.output import FULL_DISK
from ..files.source import DataError
from ..pools.assembling.identify import NoPoolError
from ..pools.assembling.pool_file import PoolFile
from ..pools.assembling.store import Sighting
from ..running import backends
from ..sequencing import rounds
from ..sequencing.survey import Survey
from ..sharing.crews import Crew, Threads
from ..watch import Watch
from . import restarts, summary, verdicts
from .harvest import Harvest, Settings
from .opening import Request, code_beside, opened
from .reading import read_elsewhere, read_here
from .tally import MendingCounts, PoolCounts, Tally


@contextmanager
def restored(request: Request, watch: Watch) -> Iterator[tuple[PoolFile, Tally]]:
    """A file that is verified, or whose gaps are allowed. It lasts as long as the block."""
    if request.scheduler is not None:  # The system's folder for temporary files is seldom shared.
        watch = replace(watch, folder=watch.folder or os.environ.get("TMPDIR") or os.getcwd())
    with ExitStack() as lasting:
        with _naming_a_full_disk(watch), ExitStack() as outer:
            crew = outer.enter_context(_crew(request.scheduler, watch))
            result = _restore(request, crew, watch, outer.enter_context(ExitStack()))
            lasting.push(outer.pop_all())
        yield result


def _crew(scheduler: Any, watch: Watch) -> AbstractContextManager[Crew]:
    if scheduler is None:
        return nullcontext(Threads(watch))
    from ..sharing.cluster import connected

    return connected(scheduler, watch)


@contextmanager
def _naming_a_full_disk(watch: Watch) -> Iterator[None]:
    """Around work that writes only temporary files, which have no names that a user would know."""
    try:
        yield
    except OSError as error:
        if error.errno not in FULL_DISK:
            raise
        cause = f"{error.strerror}, for temporary files. TMPDIR can name another folder for them"
        raise OSError(error.errno, cause, watch.folder or tempfile.gettempdir()) from None


def _restore(
    request: Request, crew: Crew, watch: Watch, stack: ExitStack
) -> tuple[PoolFile, Tally]:
    code = request.code or code_beside(request)
    harvest, shown = _read(request, Settings(code, stated=bool(code)), crew, watch, stack)
    while True:
        if not (settings := restarts.without_orders(request, harvest, watch)):
            file = harvest.assemble()
            settings = restarts.for_a_late_code(request, harvest, file)
        if not settings:
            file, mending, exact, survey = _completed(request, harvest, file, watch)
            if not (settings := restarts.for_other_primers(request, harvest, file)):
                break
        stack.close()
        again, quiet = replace(request, candidates=None), replace(watch, note=lambda text: None)
        harvest, shown = _read(again, settings, crew, quiet, stack)

    if not file:
        raise NoPoolError(verdicts.no_file(harvest, mending, request, shown))
    orders = harvest.settings.orders
    if not request.pool and orders and not any(file.name in pools for pools in orders.values()):
        raise DataError(verdicts.not_as_ordered(file.name, orders))
    if not request.pool and (file.present or request.partial):
        harvest.store.refuse_larger_than(file)
    if file.fault:
        raise DataError(file.fault)

    pool = PoolCounts.of(file, exact, harvest.store.sightings(besides=file.name))
    survey = survey or harvest.surveyed(file, pool.exact_reads, mending, request.thorough)
    if harvest.design_for(file):  # A pipe could not be read again.
        survey = replace(survey, errors=None, misplaced=True)
    tally = Tally(harvest.counts, mending, pool, survey, harvest.foreign(), orders)
    if file.missing and not request.partial:
        raise DataError(verdicts.incomplete(tally, harvest.design))
    return file, tally


def _read(
    request: Request, settings: Settings, crew: Crew, watch: Watch, stack: ExitStack
) -> tuple[Harvest, str | None]:
    """Stages 1 to 3. It also gives what the reads show of a code that could not be found."""
    with opened(request, settings.code, crew.remote, watch) as run:
        harvest = stack.enter_context(Harvest(run.strands, settings, request.pool, crew, watch))
        if not run.lots:
            if crew.remote and request.source.paths:
                watch.note("Pipes and archives are read on this machine, and not by the workers")
            read_here(run.batches, harvest, watch)
    if run.lots and run.opener:
        read_elsewhere(run.lots, run.opener, harvest, watch)
    harvest.counts.copies |= run.copies
    for copy, original in harvest.counts.copies.items():
        watch.note(summary.copied(copy, original))
    for files in harvest.counts.paired_files:
        watch.note(f"{files}: read as pairs")
    return harvest, run.shown


def _completed(
    request: Request, harvest: Harvest, file: PoolFile | None, watch: Watch
) -> tuple[PoolFile | None, MendingCounts, Sighting | None, Survey | None]:
    """The file after any mending, what exact reads gave of it, and a survey that still holds."""
    exact = None
    if file:
        exact = Sighting(file.name, file.found, file.copies, file.found + file.missing)
    mending, survey = harvest.unmended_counts(), None
    if file and file.verified:
        survey = harvest.surveyed(file, file.copies, mending, request.thorough)
    if not (file and survey) or harvest.may_hide_a_pool(file, survey):
        others = harvest.store.sightings(besides=exact.name if exact else None)
        before = {seen.name: seen for seen in [*others, exact] if seen}
        file, mending = _mend(harvest, file, request.partial, watch)
        exact, survey = before.get(file.name) if file else None, None
    return file, mending, exact, survey


def _mend(
    harvest: Harvest, file: PoolFile | None, in_part: bool, watch: Watch
) -> tuple[PoolFile | None, MendingCounts]:
    """Stage 5, where it is possible. Gives the last file that was assembled."""
    design, counts = harvest.design, harvest.unmended_counts()
    if not counts.held:
        return file, counts
    if not rounds.obstacle(design):
        with backends.guarding_numba(asked=design.backend):
            from .mending import Mender

            mender = Mender(harvest, file, in_part, watch)
            mender.mend()
            return mender.file, mender.counts
        file = harvest.assemble()  # numba failed, and the earlier file may have been replaced.
    return file, replace(counts, obstacle=rounds.obstacle(design))
