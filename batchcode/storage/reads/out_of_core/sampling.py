"""Sampling a run's reads at random, and estimating how large a sample is enough.

Each read has a fixed random number from 0 to 1. A sample takes the reads in a range of those, so
samples of different ranges share no read.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...context import RunContext
from ...parallel.executors import Executor
from ...parallel.spill import Block, SpillStore, joined
from ..clustering import Clustering
from ..clusters import KmerSampling, n50
from ..inexact import InexactReads
from ..records import Records, record_type, some_records, traces_in
from ..rounds import ample_coverage
from .partition_keys import Partitioner
from .sorted_runs import SortedRun

Part = dict[int, Block]  # Blocks by their numbers in the run, which seed their random numbers.


def parts_of(reads: InexactReads, min_reads: int) -> Iterator[Part]:
    """Divide the blocks of traces among tasks. Only the last part may have under `min_reads`."""
    part, size = {}, 0
    for number, block in enumerate(reads.traces.blocks):
        part[number] = block
        if (size := size + block.count) >= min_reads:
            yield part
            part, size = {}, 0
    if part:
        yield part


@dataclass(frozen=True)
class SampleTask:
    """The task that gives a part's reads whose random numbers are from `low` and below `high`."""

    low: float
    high: float

    def __call__(self, part: Part, context: RunContext) -> Records:
        found = []
        for number, block in part.items():
            context.doing("sampling reads")
            values = np.random.default_rng(number).random(block.count)
            found.append(some_records(block.read(), (self.low <= values) & (values < self.high)))
        return joined(found, found[0].dtype)


@dataclass(frozen=True)
class SpillSampleTask:
    """The task that spills a part's sample as a sorted run."""

    sample: SampleTask
    partitioner: Partitioner
    spill: SpillStore
    stride: int

    def __call__(self, part: Part, context: RunContext) -> SortedRun:
        records = self.partitioner.keyed(self.sample(part, context))
        return SortedRun.of(records, self.spill, self.stride)


def probe(
    reads: InexactReads, executor: Executor, max_reads: int, context: RunContext
) -> tuple[float, float]:
    """Cluster a small sample. Give the share of the run that should suffice, and its error rate.

    The error rate is 0 if no two reads were alike.
    """
    options, n, count = context.options, reads.n, reads.trace_count
    share = min(options.probe_factor * math.sqrt(count), max_reads) / count
    parts = parts_of(reads, max(max_reads, count // (4 * executor.workers)))
    records = joined([*executor.results(SampleTask(0, share), parts)], record_type(n))
    if not len(records):
        return 1.0, 0.0
    clustering = Clustering(traces_in(records), n, context)
    identity = (1 - options.probe_errors) ** 2
    clustering.recluster(KmerSampling.by_identity(clustering.distinct, n, identity, options))
    coverage = _coverage(clustering.clusters.sizes) / share
    wanted = max(options.min_sample_coverage, 2 * ample_coverage(clustering.errors))
    is_deep = wanted < options.max_sample_share * coverage
    return wanted / coverage if is_deep else 1, clustering.errors


def _coverage(sizes: np.ndarray) -> float:
    """Estimate the Poisson mean behind these cluster sizes, robustly to junk and foreign reads."""
    usual = n50(sizes)
    return usual - 1 if usual > 2 else 2 * (sizes == 2).sum() / max(1, (sizes == 1).sum())
