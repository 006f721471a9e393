"""The ordinary codes that fit some words: a limit on runs, a range of GC content, and flanks."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from ...code import Code
from ...constraints.balance import Balance
from ...constraints.base import Constraint
from ...constraints.max_run import MaxRun
from ...kernels.types import Bytes
from ..options import Options
from ..reads.bases import LETTERS, reverse_complement

Flanks = tuple[bytes, bytes]


class OrdinaryCode(NamedTuple):
    """A code's parameters. `content` is GC in percent, and `bits` says that messages are bits."""

    n: int
    flanks: Flanks
    run: int | None
    content: tuple[int, int] | None
    bits: bool

    def code(self, backend: str) -> Code:
        constraints: list[Constraint] = [MaxRun(self.run)] if self.run else []
        if self.content:
            constraints.insert(0, Balance(self.content[0] / 100, self.content[1] / 100))
        flanks, messages = (spelt(self.flanks[0]), spelt(self.flanks[1])), 2 if self.bits else None
        return Code(
            self.n, constraints, "ACGT", flanks=flanks, message_alphabet=messages, backend=backend
        )


def spelt(bases: bytes) -> str:
    return LETTERS[list(bases)].tobytes().decode()


def longest_run(words: Bytes, options: Options) -> int:
    """Measure the longest run in the words, outliers aside."""
    same, longest = words[:, 1:] == words[:, :-1], np.ones(len(words), np.int64)
    while same.any():
        longest += same.any(axis=1)
        same = same[:, 1:] & same[:, :-1]
    return int(np.percentile(longest, 100 - options.outlier_percent, method="lower"))


def content_range(words: Bytes, flanks: Flanks, options: Options) -> tuple[float, float]:
    """Measure the range of GC content in whole oligos, in percent, outliers aside."""
    fixed = b"".join(flanks)
    weights = ((words == 1) | (words == 2)).sum(axis=1) + fixed.count(1) + fixed.count(2)
    percentages = 100 * weights / (words.shape[1] + len(fixed))
    low = np.percentile(percentages, options.outlier_percent, method="higher")
    return float(low), float(
        np.percentile(percentages, 100 - options.outlier_percent, method="lower")
    )


def choices(words: Bytes, flanks: list[Flanks], options: Options) -> list[OrdinaryCode]:
    """List the codes that fit, the likeliest first. Primers may have been added after encoding."""
    run = longest_run(words, options)
    ranked: dict[OrdinaryCode, float] = {}
    for place, sides in _ways_round(flanks):
        contents = enumerate(_contents(*content_range(words, sides, options), options.content_step))
        runs = enumerate([run, None, run + 1])
        for (looser, content), (longer, limit), bits in product(contents, runs, (True, False)):
            if content or limit:
                rank = options.flank_penalty * place + looser + longer
                rank += 0 if bits else options.symbols_penalty
                ranked.setdefault(OrdinaryCode(words.shape[1], sides, limit, content, bits), rank)
    return sorted(ranked, key=ranked.__getitem__)


def _ways_round(flanks: list[Flanks]) -> Iterator[tuple[float, Flanks]]:
    """Yield ranked flanks both ways round, since reads do not show which primer is forward."""
    for place, (left, right) in enumerate(flanks):
        yield math.sqrt(place), (left, right)
        yield math.sqrt(place), (reverse_complement(right), reverse_complement(left))
    yield 0, (b"", b"")


def _contents(low: float, high: float, step: int) -> list[tuple[int, int] | None]:
    """List the round ranges that cover `low` to `high`, the likeliest first. None is no limit."""
    reach = math.ceil(max(50 - low, high - 50))
    rounded = step * math.ceil(reach / step)
    least, most = step * math.floor(low / step), step * math.ceil(high / step)
    lopsided = [(least, most), (least - step, most), (least, most + step)]
    narrow = [reach] if reach < step else []
    even = [(50 - r, 50 + r) for r in (rounded, *narrow, rounded + step, rounded + 2 * step)]
    ranges = (*even[:2], *lopsided, *even[2:])
    possible = [pair for pair in ranges if pair[0] > 0 and pair[1] < 100]
    return [*dict.fromkeys([*possible[:1], None, *possible[1:]])]
