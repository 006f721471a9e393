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
from ..options import Options
from ..parallel.executors import Executor
from ..parallel.spill import Block, SpillBuffer, SpillStore
from ..pool.assembling.demultiplex import Demultiplexed, Demultiplexer, concatenated
from ..pool.format import PoolId
from ..reads.design import Design
from ..reads.exact import LocatedWords, WordLocator
from ..reads.inexact import InexactReads
from ..reads.pairs import PairMerger
from . import specs
from .opening import ReaderConfig
from .orders import FileCounts, Orders
from .samples import ReadSample, reads_by_pool
from .splits import InputSplit, splits_of, stripes_of
from .state import RestoreState
from .stats import ReadCounts


def pair_and_locate(
    locator: WordLocator[Demultiplexed], sampled: Counter[PoolId], options: Options, reads: Reads
) -> tuple[LocatedWords[Demultiplexed], ReadCounts]:
    """Merge a batch's pairs and locate its words. `sampled` counts each pool's earlier examples."""
    design, counts = locator.design, ReadCounts(specs={*specs.described(reads)})
    if reads.mates is not None and mates_are_copies(reads):
        counts.copies[reads.mates.file] = reads.file
        reads = replace(reads, mates=None)
    parts = [reads]
    if reads.mates is not None and design.bases is None:
        parts.append(reads.mates)
    elif reads.mates is not None:
        merging = PairMerger(design.n + len(design.flanks), locator.hold_strands, options)(reads)
        parts, counts.pairs, counts.merged, counts.unmerged_letters = merging
        if counts.pairs:
            files = dict.fromkeys([reads.file, reads.mates.file])
            counts.paired_files[" and ".join(files)] = None
    located = locator(parts)
    counts.lengths, counts.sample = located.lengths, ReadSample(located.examples)
    counts.files[reads.file] = FileCounts.of(reads, located.checked, design.n, bool(counts.specs))
    if design.flanks:
        counts.sample.by_pool = reads_by_pool(parts, located, sampled, options)
    return located, counts


def read_locally(batches: Iterable[Reads], state: RestoreState, context: RunContext) -> None:
    locator = WordLocator(state.design, state.demultiplexer.classify, context.options)
    orders = state.settings.orders
    stages = partial(pair_and_locate, locator, Counter(), context.options)
    wanted = (reads for reads in batches if reads.file not in orders)
    for located, counts in in_order(stages, wanted, context.threads):
        state.counts.add(counts, context.options)
        state.inexact.add(located.inexact)
        for batch in located.checked:
            state.keep(batch)


def read_remotely(
    groups: list[FileGroup], config: ReaderConfig, state: RestoreState, context: RunContext
) -> None:
    task = ReadTask(config, state.design, state.demultiplexer, state.spill, state.settings.orders)
    notes, options = {}, context.options
    # In an alphabet with '@', what looks like FASTQ may be a list of words.
    splits = [*splits_of(groups, state.executor.workers, "@" not in config.letters, options)]
    while splits:
        again: list[InputSplit] = []
        with closing(_results(task, splits, state.executor, context)) as finished:
            for results in finished:
                split = results[0].split
                if not all(result.is_sound for result in results):
                    again += stripes_of(split.number, split.groups, split.parts, options)
                    continue
                for result in results:
                    state.counts.add(result.counts, options)
                    state.inexact.take_over(result.inexact)
                    for batch in _unpickled(result.strands):
                        state.keep(batch)
                notes[split.number] = _notes(results, config.inputs(context))
        splits = again
    for note in dict.fromkeys(note for number in sorted(notes) for note in notes[number]):
        context.note(note)


class SplitResult(NamedTuple):
    """What a task made of one split."""

    split: InputSplit
    counts: ReadCounts
    inexact: InexactReads
    strands: list[Block]  # Pickles of `Demultiplexed`, one after another.
    notes: list[str]
    parse_log: ParseLog | None = None  # A span has this in place of `notes`.
    is_sound: bool = True  # A span with a fault, a cut or mates needs the file parsed whole.


@dataclass(frozen=True)
class ReadTask:
    """The task that reads one split. It skips the files in `orders`."""

    config: ReaderConfig
    design: Design
    demultiplexer: Demultiplexer
    spill: SpillStore
    orders: Orders

    def __call__(self, split: InputSplit, context: RunContext) -> SplitResult:
        for path in (os.path.join(self.config.base, p) for g in split.groups for p in g.paths):
            if not os.path.isfile(path):
                raise BackendError(
                    "Put the reads on storage that every worker has at the same path. A worker "
                    f"cannot reach {path}"
                )
        inputs = self.config.inputs(context)
        if split.span:
            return self._of_span(split, split.span, inputs, context.options)
        batches = RunReader(inputs, self.config.paired).of_groups(split.groups)
        stripe = islice(batches, split.part, None, split.parts)
        return self._located(split, stripe, context.options)._replace(notes=inputs.notes)

    def _of_span(
        self, split: InputSplit, span: Span, inputs: Inputs, options: Options
    ) -> SplitResult:
        parse_log = ParseLog(span.path)
        with suppress(DataError):
            batches = read_span(span, inputs, parse_log)
            first = [*islice(batches, 1)]
            if self.config.paired is False or not any(map(holds_own_mates, first)):
                result = self._located(split, chain(first, batches), options)
                return result._replace(parse_log=parse_log)
        return self._located(split, [], options)._replace(is_sound=False)

    def _located(
        self, split: InputSplit, batches: Iterable[Reads], options: Options
    ) -> SplitResult:
        locator = WordLocator(self.design, self.demultiplexer.classify, options)
        total, inexact = ReadCounts(), InexactReads(self.design.n, self.spill)
        strands, sampled = SpillBuffer(self.spill, np.dtype(np.uint8)), Counter[PoolId]()

        def classified() -> Iterator[Demultiplexed]:
            for reads in (reads for reads in batches if reads.file not in self.orders):
                located, counts = pair_and_locate(locator, sampled, options, reads)
                total.add(counts, options)
                inexact.add(located.inexact)
                yield from located.checked

        coming = classified()
        while some := [*islice(coming, options.batches_per_result)]:
            strands.add(np.frombuffer(pickle.dumps(concatenated(some)), np.uint8))
        inexact.flush()
        strands.flush()
        return SplitResult(split, total, inexact, strands.blocks, [])


def _results(
    task: ReadTask, splits: list[InputSplit], executor: Executor, context: RunContext
) -> Generator[list[SplitResult]]:
    """Yield each result as it comes. Those of one file's spans come together, in their order."""
    held: dict[int, list[SplitResult]] = {}
    context.doing(f"reading, 0 of {len(splits):,} parts done")
    with closing(executor.results(task, splits)) as results:
        for done, result in enumerate(results, 1):
            split = result.split
            held.setdefault(split.number, []).append(result)
            if not split.span or len(held[split.number]) == split.parts:
                yield sorted(held.pop(split.number), key=lambda each: each.split.part)
            context.doing(f"reading, {done:,} of {len(splits):,} parts done")


def _notes(results: list[SplitResult], inputs: Inputs) -> list[str]:
    parse_logs = [result.parse_log for result in results if result.parse_log]
    if not parse_logs:
        return results[0].notes
    for parse_log in parse_logs[1:]:
        parse_logs[0].extend(parse_log)
    parse_logs[0].tell(inputs.reading)
    return inputs.notes


def _unpickled(blocks: list[Block]) -> Iterator[Demultiplexed]:
    for block in blocks:
        file = io.BytesIO(block.read().data)
        while file.tell() < block.count:
            yield pickle.load(file)
