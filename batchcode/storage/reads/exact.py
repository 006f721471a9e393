"""From a batch of reads to the strands that stand in them letter for letter."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Generic, NamedTuple

import numpy as np

from ...io.notation import Notation
from ...io.reads import Reads
from ...kernels.types import Bytes, Flags, Integers
from ...planning.flanks import Flanks
from ...runtime.backends import text_kernel
from .adapters import learn_ends
from .design import Design, Verdict
from .fragments import text_of
from .locate import Ends, locate
from .oligos import between_flanks, flank_faults
from .traces import Traces, are_traced, room_for, traces_of

_SLID_SYMBOLS = 1 << 23  # Of a file's words at every offset, where nothing shows their place.
_MIN_STRETCHED, _ONE_STRETCHED_IN = 2048, 16
_EXAMPLES, EXAMPLE_LETTERS = 256, 1 << 13


class Damaged(NamedTuple):
    """Reads as `traces`, of which some stand for a `whole` read, and the others as `pieces`.

    So many of the pieces gave an `exact` strand as well.
    """

    traces: Traces
    whole: Flags
    pieces: Bytes
    exact: int


@dataclass
class Located(Generic[Verdict]):
    """What the check said of a batch's words, and the reads in which it took none.

    `lengths` counts the reads by their lengths, less the flanks that were found. `examples` are
    the letters of a few of the reads that held no strand. For each verdict, `lines` has the line of
    each word's read.
    """

    verdicts: list[Verdict] = field(default_factory=list)
    lines: list[Integers] = field(default_factory=list)
    damaged: list[Damaged] = field(default_factory=list)
    lengths: Counter[int] = field(default_factory=Counter)
    examples: list[bytes] = field(default_factory=list)


class WordLocator(Generic[Verdict]):
    """Shows `check` the words that reads may hold. Threads may share it."""

    def __init__(self, design: Design, check: Callable[[Bytes], Verdict]) -> None:
        self.design, self._check, self._n = design, check, design.n
        self._notation = Notation(design.alphabet.letters)
        self._unusual = np.isin(np.arange(256), [*self._notation.usual], invert=True).view(np.uint8)
        self._learnt: dict[str, Ends] = {}  # The adapters of each file.

    def __call__(self, parts: list[Reads]) -> Located[Verdict]:
        batch: Located[Verdict] = Located()
        for part in parts:
            self._look(part, batch)
        return batch

    def hold_strands(self, reads: Reads) -> Flags:
        """Which reads hold a strand letter for letter. Nothing of them is kept."""
        return self._look(reads, Located())

    def _look(self, reads: Reads, batch: Located[Verdict]) -> Flags:
        words = self._trimmed(reads)
        exact = self._try(words, words.lengths == self._n, batch)
        batch.lengths[self._n] += int(exact.sum())
        if not exact.all():
            exact[~exact] = self._look_closer(reads.some(~exact), batch)
        return exact

    def _look_closer(self, reads: Reads, batch: Located[Verdict]) -> Flags:
        """For reads that are not simply a word or a whole oligo."""
        n, (reads, changed) = self._n, self._tidied(reads)
        words, ends = self._trimmed(reads), self._ends(reads)
        tried = np.where(words.lengths == n, words.starts - reads.starts, -1)
        tried[changed] = -1
        leads, trails = locate(reads, ends, n, self.design.backend)
        if not ends:
            leads = words.starts - reads.starts
            trails = reads.lengths - leads - words.lengths
        offsets = [leads, reads.lengths - trails - n, words.starts - reads.starts, 0 * leads]
        stretched = np.zeros(len(reads), bool) if ends else _are_stretched(reads.lengths, n)
        first = ~stretched | (np.arange(len(reads)) % _ONE_STRETCHED_IN == 0)
        exact = self._try_offsets(reads, first, offsets, tried, batch)
        if exact[stretched].any():
            exact |= self._try_offsets(reads, ~first, offsets, tried, batch)
        if not ends:
            exact |= self._slide(reads, ~exact, batch)
        spans = reads.cut(leads, trails).some(~exact)
        batch.lengths[n] += int(exact.sum())
        lengths, counts = np.unique(spans.lengths, return_counts=True)
        batch.lengths.update(dict(zip(lengths.tolist(), counts.tolist(), strict=True)))
        shown = np.flatnonzero(~exact)[:: 1 + len(spans) // _EXAMPLES]
        batch.examples += (reads.sequence(index)[:EXAMPLE_LETTERS] for index in shown)
        if self.design.bases is not None:
            batch.damaged.append(self._damaged(reads, spans, exact))
        return exact

    def _try_offsets(
        self,
        reads: Reads,
        chosen: Flags,
        offsets: list[Integers],
        tried: Integers,
        batch: Located[Verdict],
    ) -> Flags:
        """Try the chosen reads at each offset but the one already `tried`. Gives the exact ones."""
        exact, earlier = np.zeros(len(reads), bool), [tried]
        for offset in offsets:
            new = chosen & ~exact & (offset >= 0) & (offset + self._n <= reads.lengths)
            new &= (np.array(earlier) != offset).all(axis=0)
            exact |= self._try(replace(reads, starts=reads.starts + offset), new, batch)
            earlier.append(offset)
        return exact

    def _tidied(self, reads: Reads) -> tuple[Reads, Integers]:
        """Tidying takes the reads one by one, so a kernel first looks for any need of it."""
        if (longest := int(reads.lengths.max())) <= 2 * room_for(self._n):
            places = reads.text, reads.starts, reads.lengths
            arguments = *places, self._unusual, longest // 2 + 1
            if not text_kernel(self.design.backend, "traces.looked_up", *arguments).any():
                return reads, np.zeros(0, np.int64)
        return reads.tidied(self._notation)

    def _damaged(self, reads: Reads, spans: Reads, exact: Flags) -> Damaged:
        """`spans` are the words of the reads that are not exact."""
        n = self._n
        # A read with room for a second strand is kept, even if one was found in it.
        pieced = reads.lengths >= len(self.design.flanks) + 2 * n - n // 4
        pieced[~exact] |= (spans.lengths < n - n // 4) | (spans.lengths > room_for(n))
        whole = ~pieced[~exact][are_traced(spans.lengths, n)]
        traces, text = traces_of(spans, n, self.design.backend), text_of(reads.some(pieced))
        return Damaged(traces, whole, text, int((pieced & exact).sum()))

    def _ends(self, reads: Reads) -> Ends:
        if self.design.bases is None:
            return Ends()
        if self.design.flanks:
            return Ends.of_flanks(*self.design.flank_bases)
        if not self._learnt.get(reads.file):
            self._learnt[reads.file] = learn_ends(reads, self._n)
        return self._learnt[reads.file]

    def _slide(self, reads: Reads, chosen: Flags, batch: Located[Verdict]) -> Flags:
        """Try every offset, if the reads are too few to learn from. Gives the exact ones."""
        counts = np.where(chosen, (reads.lengths - self._n - 1).clip(0), 0)
        exact = np.zeros(len(reads), bool)
        if (
            0 < counts.sum() * self._n <= _SLID_SYMBOLS
            and reads.lines[0] < _SLID_SYMBOLS // self._n
        ):
            owners = np.arange(len(reads)).repeat(counts)
            offsets = 1 + np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
            windows = replace(reads.some(owners), starts=reads.starts[owners] + offsets)
            exact[owners[self._try(windows, offsets > 0, batch)]] = True
        return exact

    def _trimmed(self, reads: Reads) -> Reads:
        """The reads, with whole oligos cut down to their words, whichever way round they are."""
        flanks, alphabet = self.design.flanks, self.design.alphabet
        if not flanks:
            return reads
        whole = reads.lengths == self._n + len(flanks)
        left, right = (alphabet.complement[side[::-1]].tobytes() for side in flanks.arrays)
        backwards = whole & (flank_faults(reads, Flanks(right, left), alphabet) < 0)
        forwards = between_flanks(reads, flanks, whole & ~backwards)
        return between_flanks(forwards, Flanks(right, left), backwards)

    def _try(self, reads: Reads, chosen: Flags, batch: Located[Verdict]) -> Flags:
        """Check the first n letters of the chosen reads. Gives those that are surely strands."""
        words, known = self.design.words_at(reads, reads.starts[chosen])
        verdict = self._check(words if known.all() else words[known])
        batch.verdicts.append(verdict)
        exact, rows = np.zeros(len(reads), bool), np.flatnonzero(chosen)[known]
        batch.lines.append(reads.lines[rows])
        exact[rows[verdict.taken]] = True
        return exact


def _are_stretched(lengths: Integers, n: int) -> Flags:
    """The reads that are a little long, if they are many, and about as many are a little short.

    Insertions explain such reads, and they hardly ever hold a word. So a sample of them is tried.
    """
    slack = room_for(n) - n
    long, short = (n < lengths) & (lengths <= n + slack), (n - slack <= lengths) & (lengths < n)
    return long if _MIN_STRETCHED <= long.sum() <= 2 * short.sum() else np.zeros_like(long)
