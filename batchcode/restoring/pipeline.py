"""From files of reads to the file that their pool holds. The stages, in order:

1. Open the files as batches of reads, and find their code.
2. Pair: merge the reads that have mates.
3. Locate each read's word. The sifter tells which words are strands, and the store keeps those.
4. Assemble the file from the store.
5. Until it is verified, mend: guess strands from groups of whole reads and from walks through
   pieces, and store the guesses that the sifter takes. This is also done where the damaged reads
   may hide a second pool.
6. Count what happened, for the user.

Pairing, locating and guessing take a batch and give a batch. They hold nothing of this module's,
so they can be pickled and run elsewhere.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial

from ..code import Code
from ..files.reads import Reads
from ..files.source import DataError
from ..pools.assembling.pool_file import PoolFile
from ..pools.assembling.sift import Sifted
from ..pools.assembling.store import Sighting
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


@contextmanager
def restored(request: Request, watch: Watch) -> Iterator[tuple[PoolFile, Tally]]:
    """A file that is verified, or whose gaps are allowed. It lasts as long as the block."""
    with ExitStack() as stack:
        harvest, shown = _read(request, request.code or code_beside(request), watch, stack)
        file = harvest.assemble()
        if code := _late_code(request, harvest, file):
            stack.close()
            quiet = Watch(watch.threads, watch.folder, watch.reading)
            harvest, shown = _read(request, code, quiet, stack)
            file = harvest.assemble()

        exact = (
            Sighting(file.name, file.found, file.copies, file.found + file.missing)
            if file
            else None
        )
        mending, survey = harvest.unmended_counts(), None
        if file and file.verified:
            survey = harvest.surveyed(file, file.copies, mending, request.thorough)
        if not (file and survey) or harvest.may_hide_a_pool(file, survey):
            others = harvest.store.sightings(besides=exact.name if exact else None)
            before = {seen.name: seen for seen in [*others, exact] if seen}
            file, mending = _mend(harvest, file, request.partial, watch)
            exact, survey = before.get(file.name) if file else None, None

        if not file:
            if request.pool and (others := harvest.store.sightings()):
                raise DataError(verdicts.not_that_pool(request.pool, [*map(str, others)]))
            code = harvest.strands.code
            raise DataError(verdicts.no_pool(harvest.counts, mending, code, request, shown))
        if file.fault:
            raise DataError(file.fault)

        pool = PoolCounts.of(file, exact, harvest.store.sightings(besides=file.name))
        survey = survey or harvest.surveyed(file, pool.exact_reads, mending, request.thorough)
        tally = Tally(harvest.counts, mending, pool, survey)
        if file.missing and not request.partial:
            raise DataError(verdicts.incomplete(tally, harvest.design))
        yield file, tally


def _read(
    request: Request, code: Code | None, watch: Watch, stack: ExitStack
) -> tuple[Harvest, str | None]:
    """Stages 1 to 3. It also gives what the reads show of a code that could not be found."""
    with opened(request, code, watch) as (strands, batches, shown):
        harvest = stack.enter_context(Harvest(strands, request.pool, watch))
        stages = partial(pair_and_locate, Locator(harvest.design, harvest.sifter.sift))
        for located, counts in in_order(stages, batches, watch.threads):
            harvest.add(located, counts)
    for files in harvest.counts.paired_files:
        watch.note(f"{files}: read as pairs")
    return harvest, shown


def pair_and_locate(locator: Locator[Sifted], reads: Reads) -> tuple[Located[Sifted], ReadCounts]:
    design, parts, counts = locator.design, [reads], ReadCounts(specs={*specs.described(reads)})
    if reads.mates is not None and design.bases is None:
        parts.append(reads.mates)
    elif reads.mates is not None:
        merging = paired(reads, design.n + len(design.flanks), locator.hold_strands)
        parts, counts.pairs, counts.merged, counts.unmerged_letters = merging
        if counts.pairs:
            files = dict.fromkeys([reads.file, reads.mates.file])
            counts.paired_files[" and ".join(files)] = None
    located = locator(parts)
    counts.lengths, counts.examples = located.lengths, located.examples
    return located, counts


def _late_code(request: Request, harvest: Harvest, file: PoolFile | None) -> Code | None:
    """The code to start again with, if a shuffled pool's description came after its first batch."""
    spec = None if request.code else specs.only_one(harvest.counts.specs)
    if file or not spec or request.source.size is None:
        return None
    code = specs.from_description(spec, request.backend)
    return code if code != harvest.strands.code else None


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
