"""Stage 5 of the pipeline: the rounds' guesses go to the sifter, and its strands to the store."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ..pools.assembling.pool_file import PoolFile
from ..running import backends
from ..sequencing import rounds
from ..watch import Watch
from . import summary
from .harvest import Harvest
from .tally import MendingCounts

if TYPE_CHECKING:
    from ..sequencing.backlog import Backlog

_MANY_ROWS = 10**9  # Mending needs numba anyway, so its guesses are checked with numba too.


def mend(
    harvest: Harvest, file: PoolFile | None, in_part: bool, watch: Watch
) -> tuple[PoolFile | None, MendingCounts]:
    """Gives the last file that was assembled. One that is whole already gets only one round.

    If the file is wanted `in_part` too, strands are sought even where they cannot complete it.
    """
    design, damaged = harvest.design, harvest.damaged
    counts = MendingCounts(damaged.count, damaged.left_out)
    if not damaged.count:
        return file, counts
    if not rounds.obstacle(design):
        with backends.guarding_numba(asked=design.backend):
            from ..sequencing.backlog import Backlog

            harvest.strands.expect(_MANY_ROWS)
            backlog = Backlog(damaged.loaded, design, watch)
            files = _files_while_mending(harvest, backlog, file, in_part, watch)
            for file in files:
                if file and file.verified:
                    break
            groups, depth, errors = backlog.most_groups, backlog.depth, backlog.errors
            return file, replace(counts, searched=True, groups=groups, depth=depth, errors=errors)
    return file, replace(counts, obstacle=rounds.obstacle(design))


def _files_while_mending(
    harvest: Harvest, backlog: "Backlog", file: PoolFile | None, in_part: bool, watch: Watch
) -> Iterator[PoolFile | None]:
    """The file is assembled anew whenever strands have been added that may be enough."""
    backlog.lacking = _lacking(file, in_part)
    for turn in backlog.schedule():
        if turn.regroups:
            backlog.regroup(harvest.finished(file))
        # The first round of each pass takes any pool's strands, so that none stays hidden.
        only = file.name if file and (harvest.wanted or not turn.regroups) else None
        gained, guessed = 0, False
        for attempt in backlog.attempts(turn, partial(harvest.sifter.choose, only=only)):
            harvest.store.add(attempt.verdict)
            gained, guessed = gained + attempt.strands, True
            if file:
                watch.doing(summary.progress(file.found + gained, file.found + file.missing))
            else:
                watch.doing(summary.progress(gained, None))
            if turn.is_dear and file and gained >= max(1, file.missing):
                file, gained = harvest.assemble(), 0
                yield file
        # With no pool known, guesses that are in doubt may together show one.
        if gained or (guessed and not file):
            file = harvest.assemble()
        backlog.lacking = _lacking(file, in_part)
        yield file


def _lacking(file: PoolFile | None, in_part: bool) -> int | None:
    if not file:
        return None
    return 0 if in_part else file.missing
