"""The rules for whether a round of reconstruction is worth starting, and when to abandon it."""

import math

from ...runtime import backends
from ..options import Options
from ..schedule import Round
from .design import Design

MAX_STRAND_LENGTH = 4096  # Longer strands drift out of the beam search's band.


def obstacle(design: Design) -> str | None:
    """Say why no round can run here, if so. This imports numba."""
    if design.n > MAX_STRAND_LENGTH:
        return f"strands are over {MAX_STRAND_LENGTH:,} letters long"
    if design.backend == "numpy":
        return "the back end is numpy, and that needs numba"
    problem = backends.obstacle("numba")
    return problem and f"that needs numba, and {problem}"


def ample_coverage(errors: float) -> float:
    """Give twice the reads a strand that the curve in docs/recovery.md needs at this error rate."""
    return 3 * math.exp(12 * errors)


def strands_wanted(
    method: Round, missing: int | None, clusters: int, n: int, options: Options
) -> float:
    """Give the strands that a round must be able to find among these clusters, to be run."""
    if not method.is_expensive:
        return 0
    if missing is not None:
        return method.share * missing
    if method.beam is None:
        return clusters / 16
    if clusters * n <= options.small_pool_letters:
        return 0
    return math.inf if method.share == 1 else clusters / 2


def falls_short(found: int, tried: int, left: int, wanted: float) -> bool:
    """Tell whether the clusters that are left cannot bring `found` up to `wanted`.

    The bound on the rate is generous: a round that could is abandoned about once in a hundred.
    """
    best_rate = (found + 3 * math.sqrt(found) + 4.5) / tried
    return found + min(1.0, best_rate) * left < wanted


def is_stalled(
    passes: int, before: int, unsolved: int, solved: int, missing: int | None, options: Options
) -> bool:
    """Tell whether to stop after a pass that left `unsolved` clusters, of those `before`.

    It has stalled if it solved under 1% and merged under 3%, or if the remaining passes cannot
    complete the file. In runs that succeed, strands appear by the third pass, and soon multiply.
    """
    if unsolved > 0.97 * before and solved <= before // 100:
        return True
    if passes < 3:
        return False
    return not solved if missing is None else 4 * solved * (options.max_passes - passes) < missing
