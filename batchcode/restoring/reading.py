"""Stages 2 and 3 of the pipeline, on this machine's threads or as a cluster's tasks."""

import io
import os
import pickle
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..errors import BackendError
from ..files.delivery import Delivery, Lot
from ..files.reads import Reads
from ..pools.assembling.sift import Sifted, Sifter
from ..running.threads import in_order
from ..sequencing.design import Design
from ..sequencing.exact import Located, Locator
from ..sequencing.leftovers import Leftovers
from ..sequencing.pairs import paired
from ..sharing.shelves import Block, Heap, Shelf
from ..watch import Watch
from . import specs
from .harvest import Harvest
from .opening import Opener
from .tally import ReadCounts

# Parsing is about a fifth of the work, so more tasks than this on one file gain little.
_MOST_STRIPES = 4
LEAST_BYTES, _MOST_BYTES = 16 << 20, 1 << 30  # Of the files that one task is to read.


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


def read_here(batches: Iterable[Reads], harvest: Harvest, watch: Watch) -> None:
    stages = partial(pair_and_locate, Locator(harvest.design, harvest.sifter.sift))
    for located, counts in in_order(stages, batches, watch.threads):
        harvest.counts.add(counts)
        harvest.leftovers.add(located.damaged)
        for sifted in located.verdicts:
            harvest.keep(sifted)


def read_elsewhere(lots: list[Lot], opener: Opener, harvest: Harvest, watch: Watch) -> None:
    shares, notes = [*_shares(lots, harvest.crew.hands)], {}
    task = Read(opener, harvest.design, harvest.sifter, harvest.shelf)
    watch.doing(f"reading, 0 of {len(shares):,} parts done")
    with closing(harvest.crew.results(task, shares)) as results:
        for done, result in enumerate(results, 1):
            harvest.counts.add(result.counts)
            harvest.leftovers.take_over(result.leftovers)
            for sifted in _unpickled(result.verdicts):
                harvest.keep(sifted)
            notes[result.number] = result.notes
            watch.doing(f"reading, {done:,} of {len(shares):,} parts done")
    for note in dict.fromkeys(note for number in sorted(notes) for note in notes[number]):
        watch.note(note)


class Share(NamedTuple):
    """A task parses these lots whole, and works on one batch in `stripes`, from this `stripe` on.

    So several can share one file, whatever its format and compression.
    """

    number: int
    lots: list[Lot]
    stripe: int
    stripes: int


class Gathered(NamedTuple):
    """What a share gave. The `verdicts` are pickles, one after another."""

    number: int
    counts: ReadCounts
    leftovers: Leftovers
    verdicts: list[Block]
    notes: list[str]


@dataclass(frozen=True)
class Read:
    """The task for a share."""

    opener: Opener
    design: Design
    sifter: Sifter
    shelf: Shelf

    def __call__(self, share: Share, watch: Watch) -> Gathered:
        for path in (os.path.join(self.opener.base, p) for lot in share.lots for p in lot.paths):
            if not os.path.isfile(path):
                raise BackendError(
                    "Put the reads on storage that every worker has at the same path. A worker "
                    f"cannot reach {path}"
                )
        inputs = self.opener.inputs(watch)
        batches = Delivery(inputs, self.opener.paired).of_lots(share.lots)
        locator, total = Locator(self.design, self.sifter.sift), ReadCounts()
        leftovers = Leftovers(self.design.n, self.shelf)
        verdicts = Heap(self.shelf, np.dtype(np.uint8))
        for reads in islice(batches, share.stripe, None, share.stripes):
            located, counts = pair_and_locate(locator, reads)
            total.add(counts)
            leftovers.add(located.damaged)
            verdicts.add(np.frombuffer(pickle.dumps(located.verdicts), np.uint8))
        leftovers.flush()
        verdicts.flush()
        return Gathered(share.number, total, leftovers, verdicts.blocks, inputs.notes)


def _unpickled(blocks: list[Block]) -> Iterator[Sifted]:
    for block in blocks:
        file = io.BytesIO(block.read().data)
        while file.tell() < block.count:
            yield from pickle.load(file)


def _shares(lots: list[Lot], hands: int) -> Iterator[Share]:
    """Small files are read several to a task. One of over a hand's part is shared by several."""
    sizes = [sum(map(os.path.getsize, lot.paths)) for lot in lots]
    part = max(LEAST_BYTES, sum(sizes) / hands)
    enough, held, size = max(LEAST_BYTES, min(part / 4, _MOST_BYTES)), [], 0
    for number, lot in enumerate(lots):
        held.append(lot)
        size += sizes[number]
        if size >= enough or number == len(lots) - 1:
            stripes = min(max(1, round(size / part)), _MOST_STRIPES)
            yield from (Share(number, held, stripe, stripes) for stripe in range(stripes))
            held, size = [], 0
