"""The plot of `decode`: coverage, and errors along the strand."""

from typing import Any

import numpy as np

from ..storage.reads.alignment import KINDS
from ..storage.reads.read_stats import ReadStats
from .plots import BLUE, ORANGE, RED, save


def draw_reads(figure: Any, path: str, stats: ReadStats) -> None:
    figure.set_size_inches(10.8, 3.9)
    coverage, errors = figure.subplots(1, 2)
    counts = np.zeros(0) if stats.counts is None else stats.counts
    top = int(counts.max(initial=1))
    coverage.hist(counts, np.arange(0.5, top + 2 + top // 60, 1 + top // 60), color=BLUE)
    coverage.set(title="Coverage of the strands found", xlabel="reads", ylabel="strands")
    coverage.xaxis.get_major_locator().set_params(integer=True)
    errors.set(title="Errors along the strand", xlabel="place in the word", ylabel="% of reads")
    if stats.errors is None:
        errors.text(
            0.5, 0.5, "no damaged read was aligned", ha="center", transform=errors.transAxes
        )
    else:
        for shares, kind, colour in zip(stats.errors, KINDS, (BLUE, ORANGE, RED), strict=True):
            errors.plot(np.arange(1, len(shares) + 1), 100 * shares, color=colour, label=kind)
        errors.set_ylim(0, 125 * stats.errors.max() or None)
        errors.legend(fontsize=8)
    save(figure, path)
