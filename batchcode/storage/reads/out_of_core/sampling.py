"""Drawing reads at random from all of a run, and how many to draw. This module needs numba.

Each read has a lot between 0 and 1. A draw takes those in a range, so no read is drawn twice.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...context import RunContext
from ...parallel.executors import Executor
from ...parallel.spill import Block, SpillStore, joined
from .. import rounds
from ..clusters import distinct, grain_for, usual_size
from ..damaged import DamagedReads
from ..groups import Clustering, regrouped
from ..records import Records, record_type, some_records, traces_in
from ..traces import NONE_FINISHED
from .partition_keys import Keying
from .sorted_runs import SortedRun

# Among this many times the root of a run's reads, 32 pairs are alike for each read a strand.
_PROBE = 8
_PROBED_ERRORS = 0.1  # With more, fewer pairs are seen, and so more reads are drawn.


class Part(NamedTuple):
    """Some blocks of a run, of which the first has this number."""

    first: int
    blocks: list[Block]


def parts_of(damaged: DamagedReads, reads: int) -> Iterator[Part]:
    """Each has at least so many reads, but for the last."""
    part, size = Part(0, []), 0
    for number, block in enumerate(damaged.heap.blocks):
        part.blocks.append(block)
        if (size := size + block.count) >= reads:
            yield part
            part, size = Part(number + 1, []), 0
    if part.blocks:
        yield part


@dataclass(frozen=True)
class SampleTask:
    """The task that gives a part's reads whose lots are from `low` and below `high`."""

    low: float
    high: float

    def __call__(self, part: Part, context: RunContext) -> Records:
        found = []
        for number, block in enumerate(part.blocks, part.first):
            context.doing("drawing reads")
            lots = np.random.default_rng(number).random(block.count)
            found.append(some_records(block.read(), (self.low <= lots) & (lots < self.high)))
        return joined(found, found[0].dtype)


@dataclass(frozen=True)
class SpillSampleTask:
    """The task that shelves a sample for a deal."""

    sample: SampleTask
    keying: Keying
    spill: SpillStore
    stride: int

    def __call__(self, part: Part, context: RunContext) -> SortedRun:
        self.keying.mark(records := self.sample(part, context))
        return SortedRun.of(records, self.spill, self.stride)


class Probed(NamedTuple):
    """The `share` of the reads that should be enough, and their `errors`, or 0 if none showed."""

    share: float = 1.0
    errors: float = 0.0


def probed(damaged: DamagedReads, executor: Executor, most: int, context: RunContext) -> Probed:
    """Going by a random few of the reads, at most `most`."""
    share = min(_PROBE * math.sqrt(damaged.count), most) / damaged.count
    parts = parts_of(damaged, max(most, damaged.count // (4 * executor.hands)))
    probe = joined([*executor.results(SampleTask(0, share), parts)], record_type(damaged.n))
    if not len(probe):
        return Probed()
    traces = traces_in(probe)
    different, copies = distinct(traces)
    grain = grain_for(len(different), damaged.n, (1 - _PROBED_ERRORS) ** 2)
    one = Clustering.as_one(different)
    groups = regrouped(traces, copies, one, NONE_FINISHED, damaged.n, grain, context)
    depth = _depth(groups.clusters.sizes) / share
    wanted = rounds.ample_reads(groups.errors)
    return Probed(wanted / depth if wanted < rounds.WORTH_SAMPLING * depth else 1, groups.errors)


def _depth(sizes: np.ndarray) -> float:
    """The mean reads a strand that gave groups of these sizes, by Poisson's law.

    Neither a few huge groups of junk, nor a few foreign reads, change it much.
    """
    usual = usual_size(sizes)
    return usual - 1 if usual > 2 else 2 * (sizes == 2).sum() / max(1, (sizes == 1).sum())
