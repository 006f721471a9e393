"""From files of reads to the file that their pool holds. The stages, in order:

1. Open the files as batches of reads, and find their code.
2. Pair: merge the reads that have mates.
3. Locate each read's word. The sifter tells which words are strands, and the store keeps those.
4. Assemble the file from the store.
5. Until it is verified, mend: group the damaged reads, guess their strands, and store the guesses
   that the sifter takes.
6. Count what happened, for the user.

Pairing, locating and guessing take a batch and give a batch. They hold nothing of this module's,
so they can be pickled and run elsewhere.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ..code import Code
from ..files.reads import Reads
from ..files.source import DataError
from ..pools.assembling.pool_file import PoolFile
from ..pools.assembling.sift import Sifted
from ..running import backends
from ..running.threads import in_order
from ..sequencing import rounds
from ..sequencing.exact import Located, Locator
from ..sequencing.pairs import paired
from ..watch import Watch
from . import specs, verdicts
from .harvest import Harvest
from .opening import Request, code_beside, opened
from .tally import MendingCounts, PoolCounts, ReadCounts, Tally

if TYPE_CHECKING:
    from ..sequencing.backlog import Backlog

_MANY_ROWS = 10**9  # Mending needs numba anyway, so its guesses are checked with numba too.


@contextmanager
def restored(request: Request, watch: Watch) -> Iterator[tuple[PoolFile, Tally]]:
    """A file that is verified, or whose gaps are allowed. It lasts as long as the block."""
    with ExitStack() as stack:
        harvest = _read(request, request.code or code_beside(request), watch, stack)
        unmended = harvest.assemble()
        if code := _late_code(request, harvest, unmended):
            stack.close()
            harvest = _read(request, code, Watch(watch.threads, watch.folder, watch.reading), stack)
            unmended = harvest.assemble()

        file, mending = _mend(harvest, unmended, watch)
        if not file:
            code = harvest.strands.code
            raise DataError(verdicts.no_pool(harvest.counts, mending, code, request))
        if file.fault:
            raise DataError(file.fault)

        pool = PoolCounts.of(file, unmended, harvest.store.markers_of(file.name))
        tally = Tally(harvest.design.n, harvest.counts, mending, pool)
        if file.missing and not request.partial:
            raise DataError(verdicts.incomplete(tally))
        yield file, replace(tally, survey=harvest.surveyed(file, tally, request.thorough))


def _read(request: Request, code: Code | None, watch: Watch, stack: ExitStack) -> Harvest:
    """Stages 1 to 3."""
    with opened(request, code, watch) as (strands, batches):
        harvest = stack.enter_context(Harvest(strands, request.pool, watch))
        stages = partial(pair_and_locate, Locator(harvest.design, harvest.sifter.sift))
        for located, counts in in_order(stages, batches, watch.threads):
            harvest.add(located, counts)
    return harvest


def pair_and_locate(locator: Locator[Sifted], reads: Reads) -> tuple[Located[Sifted], ReadCounts]:
    parts, pairs, merged = paired(reads, locator.design)
    located = locator(parts)
    described = {*specs.described(reads)}
    return located, ReadCounts(located.lengths, located.unknown_letters, pairs, merged, described)


def _late_code(request: Request, harvest: Harvest, file: PoolFile | None) -> Code | None:
    """The code to start again with, if a shuffled pool's description came after its first batch."""
    spec = None if request.code else specs.only_one(harvest.counts.specs)
    if file or not spec or request.source.size is None:
        return None
    code = specs.from_description(spec, request.backend)
    return code if code != harvest.strands.code else None


def _mend(
    harvest: Harvest, file: PoolFile | None, watch: Watch
) -> tuple[PoolFile | None, MendingCounts]:
    """Stage 5, where it is needed and possible. Gives the last file that was assembled."""
    design, damaged = harvest.design, harvest.damaged
    counts = MendingCounts(damaged.count, damaged.left_out)
    if not damaged.count or (file and file.verified):
        return file, counts
    if not rounds.obstacle(design):
        with backends.guarding_numba(asked=design.backend):
            from ..sequencing.backlog import Backlog

            harvest.strands.expect(_MANY_ROWS)
            backlog = Backlog(damaged.loaded, design, watch)
            files = _files_while_mending(harvest, backlog, file, watch)
            for file in files:
                if file and file.verified:
                    break
            groups, errors = backlog.most_groups, backlog.errors
            return file, replace(counts, searched=True, groups=groups, errors=errors)
    return file, replace(counts, obstacle=rounds.obstacle(design))


def _files_while_mending(
    harvest: Harvest, backlog: "Backlog", file: PoolFile | None, watch: Watch
) -> Iterator[PoolFile | None]:
    """The file is assembled anew whenever strands have been added that may be enough."""
    for turn in backlog.schedule():
        if turn.regroups:
            backlog.regroup(harvest.finished(file))
        check = partial(harvest.sifter.choose, only=file.name if file else None)
        gained, guessed = 0, False
        for attempt in backlog.attempts(turn, check):
            harvest.store.add(attempt.verdict)
            gained, guessed = gained + attempt.strands, True
            if file:
                watch.doing(verdicts.progress(file.found + gained, file.found + file.missing))
            else:
                watch.doing(verdicts.progress(gained, None))
            if turn.is_dear and file and gained >= max(1, file.missing):
                file, gained = harvest.assemble(), 0
                yield file
        # With no pool known, guesses that are in doubt may together show one.
        if gained or (guessed and not file):
            file = harvest.assemble()
            yield file
