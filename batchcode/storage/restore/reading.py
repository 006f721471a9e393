"""Stages 2 and 3 of the pipeline, on this machine's threads or as a cluster's tasks."""

import io
import os
import pickle
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from ...errors import BackendError
from ...io.copies import mates_are_copies
from ...io.inputs import Inputs
from ...io.pairing.molecules import holds_own_mates
from ...io.parse_log import ParseLog
from ...io.reads import Reads
from ...io.run_reader import FileGroup, RunReader
from ...io.source import DataError
from ...io.spans import Span, read_span
from ...runtime.threads import in_order
from ..context import RunContext
from ..parallel.executors import Executor
from ..parallel.spill import Block, SpillBuffer, SpillStore
from ..pool.assembling.demultiplex import Demultiplexed, Demultiplexer, together
from ..pool.format import PoolId
from ..reads.design import Design
from ..reads.exact import Located, WordLocator
from ..reads.leftovers import Leftovers
from ..reads.pairs import paired
from . import specs
from .opening import Opener
from .orders import FileCounts, Orders
from .samples import ReadSample, reads_by_pool
from .shares import Share, shares_of, stripes_of
from .state import RestoreState
from .stats import ReadCounts

_VERDICTS_TOGETHER = 32


def pair_and_locate(
    locator: WordLocator[Demultiplexed], sampled: Counter[PoolId], reads: Reads
) -> tuple[Located[Demultiplexed], ReadCounts]:
    """So many reads of each pool have been `sampled` from the batches before."""
    design, counts = locator.design, ReadCounts(specs={*specs.described(reads)})
    if reads.mates is not None and mates_are_copies(reads):
        counts.copies[reads.mates.file] = reads.file
        reads = replace(reads, mates=None)
    parts = [reads]
    if reads.mates is not None and design.bases is None:
        parts.append(reads.mates)
    elif reads.mates is not None:
        merging = paired(reads, design.n + len(design.flanks), locator.hold_strands)
        parts, counts.pairs, counts.merged, counts.unmerged_letters = merging
        if counts.pairs:
            files = dict.fromkeys([reads.file, reads.mates.file])
            counts.paired_files[" and ".join(files)] = None
    located = locator(parts)
    counts.lengths, counts.sample = located.lengths, ReadSample(located.examples)
    counts.files[reads.file] = FileCounts.of(reads, located.verdicts, design.n, bool(counts.specs))
    if design.flanks:
        counts.sample.by_pool = reads_by_pool(parts, located, sampled)
    return located, counts


def read_here(batches: Iterable[Reads], harvest: RestoreState, context: RunContext) -> None:
    stages = partial(
        pair_and_locate, WordLocator(harvest.design, harvest.demultiplexer.sift), Counter()
    )
    orders = harvest.settings.orders
    wanted = (reads for reads in batches if reads.file not in orders)
    for located, counts in in_order(stages, wanted, context.threads):
        harvest.counts.add(counts)
        harvest.leftovers.add(located.damaged)
        for sifted in located.verdicts:
            harvest.keep(sifted)


def read_elsewhere(
    lots: list[FileGroup], opener: Opener, harvest: RestoreState, context: RunContext
) -> None:
    task = Read(
        opener, harvest.design, harvest.demultiplexer, harvest.spill, harvest.settings.orders
    )
    notes = {}
    # In an alphabet with '@', what looks like FASTQ may be a list of words.
    shares = [*shares_of(lots, harvest.executor.hands, may_cut="@" not in opener.letters)]
    while shares:
        again: list[Share] = []
        with closing(_gathered(task, shares, harvest.executor, context)) as groups:
            for results in groups:
                share = results[0].share
                if not all(result.is_sound for result in results):
                    again += stripes_of(share.number, share.lots, share.parts)
                    continue
                for result in results:
                    _take_over(result, harvest)
                notes[share.number] = _notes(results, opener.inputs(context))
        shares = again
    for note in dict.fromkeys(note for number in sorted(notes) for note in notes[number]):
        context.note(note)


class Gathered(NamedTuple):
    """What a share gave. The `verdicts` are pickles, one after another.

    A span has an `account` in place of `notes`. It is not sound if it has a fault, a cut or mates,
    for which the file must be parsed from its start.
    """

    share: Share
    counts: ReadCounts
    leftovers: Leftovers
    verdicts: list[Block]
    notes: list[str]
    account: ParseLog | None = None
    is_sound: bool = True


@dataclass(frozen=True)
class Read:
    """The task for a share. It passes over the `orders`."""

    opener: Opener
    design: Design
    demultiplexer: Demultiplexer
    spill: SpillStore
    orders: Orders

    def __call__(self, share: Share, context: RunContext) -> Gathered:
        for path in (os.path.join(self.opener.base, p) for lot in share.lots for p in lot.paths):
            if not os.path.isfile(path):
                raise BackendError(
                    "Put the reads on storage that every worker has at the same path. A worker "
                    f"cannot reach {path}"
                )
        inputs = self.opener.inputs(context)
        if share.span:
            return self._of_span(share, share.span, inputs)
        batches = RunReader(inputs, self.opener.paired).of_lots(share.lots)
        result = self._located(share, islice(batches, share.part, None, share.parts))
        return result._replace(notes=inputs.notes)

    def _of_span(self, share: Share, span: Span, inputs: Inputs) -> Gathered:
        account = ParseLog(span.path)
        with suppress(DataError):
            batches = read_span(span, inputs, account)
            first = [*islice(batches, 1)]
            if self.opener.paired is False or not any(map(holds_own_mates, first)):
                return self._located(share, chain(first, batches))._replace(account=account)
        return self._located(share, [])._replace(is_sound=False)

    def _located(self, share: Share, batches: Iterable[Reads]) -> Gathered:
        locator, total = WordLocator(self.design, self.demultiplexer.sift), ReadCounts()
        leftovers = Leftovers(self.design.n, self.spill)
        verdicts, sampled = SpillBuffer(self.spill, np.dtype(np.uint8)), Counter[PoolId]()

        def sifted() -> Iterator[Demultiplexed]:
            for reads in (reads for reads in batches if reads.file not in self.orders):
                located, counts = pair_and_locate(locator, sampled, reads)
                total.add(counts)
                leftovers.add(located.damaged)
                yield from located.verdicts

        coming = sifted()
        while some := [*islice(coming, _VERDICTS_TOGETHER)]:
            verdicts.add(np.frombuffer(pickle.dumps(together(some)), np.uint8))
        leftovers.flush()
        verdicts.flush()
        return Gathered(share, total, leftovers, verdicts.blocks, [])


def _gathered(
    task: Read, shares: list[Share], executor: Executor, context: RunContext
) -> Generator[list[Gathered]]:
    """Each result as it comes. Those of one file's spans come together, in their order."""
    held: dict[int, list[Gathered]] = {}
    context.doing(f"reading, 0 of {len(shares):,} parts done")
    with closing(executor.results(task, shares)) as results:
        for done, result in enumerate(results, 1):
            share = result.share
            held.setdefault(share.number, []).append(result)
            if not share.span or len(held[share.number]) == share.parts:
                yield sorted(held.pop(share.number), key=lambda each: each.share.part)
            context.doing(f"reading, {done:,} of {len(shares):,} parts done")


def _take_over(result: Gathered, harvest: RestoreState) -> None:
    harvest.counts.add(result.counts)
    harvest.leftovers.take_over(result.leftovers)
    for sifted in _unpickled(result.verdicts):
        harvest.keep(sifted)


def _notes(results: list[Gathered], inputs: Inputs) -> list[str]:
    accounts = [result.account for result in results if result.account]
    if not accounts:
        return results[0].notes
    for account in accounts[1:]:
        accounts[0].extend(account)
    accounts[0].tell(inputs.reading)
    return inputs.notes


def _unpickled(blocks: list[Block]) -> Iterator[Demultiplexed]:
    for block in blocks:
        file = io.BytesIO(block.read().data)
        while file.tell() < block.count:
            yield pickle.load(file)
