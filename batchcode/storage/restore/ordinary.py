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
from ..reads.bases import LETTERS, reverse_complement

_OUTLIERS = 5  # The percentage of words at each extreme that may be so through errors.
_ROUND = 5  # People give GC content in steps of this many points, if it is not very narrow.
_FLANK_STEP, _SYMBOLS_STEP = 1.5, 2.5  # How far back such a choice puts a code in the order.

Flanks = tuple[bytes, bytes]


class OrdinaryCode(NamedTuple):
    """`content` is in percent. `bits` says whether messages are bits, as the command's are."""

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


def longest_run(words: Bytes) -> int:
    same, longest = words[:, 1:] == words[:, :-1], np.ones(len(words), np.int64)
    while same.any():
        longest += same.any(axis=1)
        same = same[:, 1:] & same[:, :-1]
    return int(np.percentile(longest, 100 - _OUTLIERS, method="lower"))


def content_range(words: Bytes, flanks: Flanks) -> tuple[float, float]:
    """The percentages of G and C between which the whole oligos lie."""
    fixed = b"".join(flanks)
    weights = ((words == 1) | (words == 2)).sum(axis=1) + fixed.count(1) + fixed.count(2)
    percentages = 100 * weights / (words.shape[1] + len(fixed))
    low = np.percentile(percentages, _OUTLIERS, method="higher")
    return float(low), float(np.percentile(percentages, 100 - _OUTLIERS, method="lower"))


def choices(words: Bytes, flanks: list[Flanks]) -> list[OrdinaryCode]:
    """The likeliest first. The primers may also have been added after encoding."""
    run = longest_run(words)
    ranked: dict[OrdinaryCode, float] = {}
    for step, sides in _ways_round(flanks):
        contents = enumerate(_contents(*content_range(words, sides)))
        for (looser, content), (longer, limit), bits in product(
            contents, enumerate([run, None, run + 1]), (True, False)
        ):
            if content or limit:
                rank = _FLANK_STEP * step + looser + longer + (0 if bits else _SYMBOLS_STEP)
                ranked.setdefault(OrdinaryCode(words.shape[1], sides, limit, content, bits), rank)
    return sorted(ranked, key=ranked.__getitem__)


def _ways_round(flanks: list[Flanks]) -> Iterator[tuple[float, Flanks]]:
    """Reads do not show which of the two primers is the forward one."""
    for place, (left, right) in enumerate(flanks):
        yield math.sqrt(place), (left, right)
        yield math.sqrt(place), (reverse_complement(right), reverse_complement(left))
    yield 0, (b"", b"")


def _contents(low: float, high: float) -> list[tuple[int, int] | None]:
    reach = math.ceil(max(50 - low, high - 50))
    rounded = _ROUND * math.ceil(reach / _ROUND)
    least, most = _ROUND * math.floor(low / _ROUND), _ROUND * math.ceil(high / _ROUND)
    lopsided = [(least, most), (least - _ROUND, most), (least, most + _ROUND)]
    narrow = [reach] if reach < _ROUND else []
    even = [(50 - r, 50 + r) for r in (rounded, *narrow, rounded + _ROUND, rounded + 2 * _ROUND)]
    ranges = (*even[:2], *lopsided, *even[2:])
    possible = [pair for pair in ranges if pair[0] > 0 and pair[1] < 100]
    return [*dict.fromkeys([*possible[:1], None, *possible[1:]])]
