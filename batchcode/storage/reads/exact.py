"""Finding the exact strands in a batch of reads, and setting the other reads aside."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Generic

import numpy as np

from ...io.notation import Notation
from ...io.reads import Reads
from ...kernels.types import Bytes, Flags, Integers
from ...planning.flanks import Flanks
from ...runtime.backends import text_kernel
from ..options import Options
from .adapters import learn_adapters
from .design import Checked, Design
from .fragments import text_of
from .inexact import InexactBatch
from .locate import FlankPatterns, locate
from .oligos import between_flanks, flank_faults
from .traces import are_traced, room_for, traces_of


@dataclass
class LocatedWords(Generic[Checked]):
    """A batch's words, as `checked` in several parts, and the `inexact` reads.

    For each part, `lines` has the line of each word's read. `lengths` counts reads by length,
    without the flanks that were found. `examples` are a few of the reads that held no strand.
    """

    checked: list[Checked] = field(default_factory=list)
    lines: list[Integers] = field(default_factory=list)
    inexact: list[InexactBatch] = field(default_factory=list)
    lengths: Counter[int] = field(default_factory=Counter)
    examples: list[bytes] = field(default_factory=list)


class WordLocator(Generic[Checked]):
    """A thread-safe function that passes the words which reads may hold to a `check`."""

    def __init__(self, design: Design, check: Callable[[Bytes], Checked], options: Options) -> None:
        self.design, self.options, self._check, self._n = design, options, check, design.n
        self._notation = Notation(design.alphabet.letters)
        self._unusual = np.isin(np.arange(256), [*self._notation.usual], invert=True).view(np.uint8)
        self._adapters: dict[str, FlankPatterns] = {}  # By file.

    def __call__(self, parts: list[Reads]) -> LocatedWords[Checked]:
        batch: LocatedWords[Checked] = LocatedWords()
        for part in parts:
            self._look(part, batch)
        return batch

    def hold_strands(self, reads: Reads) -> Flags:
        """Flag the reads that hold an exact strand, and keep nothing."""
        return self._look(reads, LocatedWords())

    def _look(self, reads: Reads, batch: LocatedWords[Checked]) -> Flags:
        words = self._trimmed(reads)
        exact = self._try(words, words.lengths == self._n, batch)
        batch.lengths[self._n] += int(exact.sum())
        if not exact.all():
            exact[~exact] = self._look_closer(reads.some(~exact), batch)
        return exact

    def _look_closer(self, reads: Reads, batch: LocatedWords[Checked]) -> Flags:
        """Search reads that are not simply a word or a whole oligo, and flag the exact ones."""
        n, options, (reads, changed) = self._n, self.options, self._tidied(reads)
        words, patterns = self._trimmed(reads), self._patterns(reads)
        tried = np.where(words.lengths == n, words.starts - reads.starts, -1)
        tried[changed] = -1
        leads, trails = locate(reads, patterns, n, self.design.backend, options)
        if not patterns:
            leads = words.starts - reads.starts
            trails = reads.lengths - leads - words.lengths
        offsets = [leads, reads.lengths - trails - n, words.starts - reads.starts, 0 * leads]
        lengthened = np.zeros(len(reads), bool) if patterns else self._lengthened(reads.lengths)
        first = ~lengthened | (np.arange(len(reads)) % options.lengthened_stride == 0)
        exact = self._try_offsets(reads, first, offsets, tried, batch)
        if exact[lengthened].any():
            exact |= self._try_offsets(reads, ~first, offsets, tried, batch)
        if not patterns:
            exact |= self._slide(reads, ~exact, batch)
        spans = reads.cut(leads, trails).some(~exact)
        batch.lengths[n] += int(exact.sum())
        lengths, counts = np.unique(spans.lengths, return_counts=True)
        batch.lengths.update(dict(zip(lengths.tolist(), counts.tolist(), strict=True)))
        shown = np.flatnonzero(~exact)[:: 1 + len(spans) // options.examples_per_batch]
        batch.examples += (reads.sequence(index)[: options.example_letters] for index in shown)
        if self.design.bases is not None:
            batch.inexact.append(self._inexact(reads, spans, exact))
        return exact

    def _try_offsets(
        self,
        reads: Reads,
        chosen: Flags,
        offsets: list[Integers],
        tried: Integers,
        batch: LocatedWords[Checked],
    ) -> Flags:
        """Try the chosen reads at each offset but the one already `tried`. Flag the exact ones."""
        exact, earlier = np.zeros(len(reads), bool), [tried]
        for offset in offsets:
            new = chosen & ~exact & (offset >= 0) & (offset + self._n <= reads.lengths)
            new &= (np.array(earlier) != offset).all(axis=0)
            exact |= self._try(replace(reads, starts=reads.starts + offset), new, batch)
            earlier.append(offset)
        return exact

    def _tidied(self, reads: Reads) -> tuple[Reads, Integers]:
        """Normalise the reads' notation. That is slow, so a kernel first looks for any need."""
        if (longest := int(reads.lengths.max())) <= 2 * room_for(self._n):
            places = reads.text, reads.starts, reads.lengths
            arguments = *places, self._unusual, longest // 2 + 1
            if not text_kernel(self.design.backend, "traces.looked_up", *arguments).any():
                return reads, np.zeros(0, np.int64)
        return reads.tidied(self._notation)

    def _inexact(self, reads: Reads, spans: Reads, exact: Flags) -> InexactBatch:
        """Sort reads into traces and fragments. `spans` are the words of the inexact ones."""
        n = self._n
        # A read with room for a second strand is kept, even if one was found in it.
        is_fragment = reads.lengths >= len(self.design.flanks) + 2 * n - n // 4
        is_fragment[~exact] |= (spans.lengths < n - n // 4) | (spans.lengths > room_for(n))
        whole = ~is_fragment[~exact][are_traced(spans.lengths, n)]
        text = text_of(reads.some(is_fragment & (reads.lengths >= self.options.min_fragment)))
        traces = traces_of(spans, n, self.design.backend)
        return InexactBatch(traces, whole, text, int((is_fragment & exact).sum()))

    def _patterns(self, reads: Reads) -> FlankPatterns:
        if self.design.bases is None:
            return FlankPatterns()
        if self.design.flanks:
            return FlankPatterns.of(*self.design.flank_bases)
        if not self._adapters.get(reads.file):
            self._adapters[reads.file] = learn_adapters(reads, self._n, self.options)
        return self._adapters[reads.file]

    def _slide(self, reads: Reads, chosen: Flags, batch: LocatedWords[Checked]) -> Flags:
        """Try every offset, if the reads are too few to show adapters. Flag the exact ones."""
        counts = np.where(chosen, (reads.lengths - self._n - 1).clip(0), 0)
        exact = np.zeros(len(reads), bool)
        limit = self.options.slide_symbols // self._n
        if 0 < counts.sum() <= limit and reads.lines[0] < limit:
            owners = np.arange(len(reads)).repeat(counts)
            offsets = 1 + np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
            windows = replace(reads.some(owners), starts=reads.starts[owners] + offsets)
            exact[owners[self._try(windows, offsets > 0, batch)]] = True
        return exact

    def _trimmed(self, reads: Reads) -> Reads:
        """Cut whole oligos down to their words, in either orientation."""
        flanks, alphabet = self.design.flanks, self.design.alphabet
        if not flanks:
            return reads
        whole = reads.lengths == self._n + len(flanks)
        left, right = (alphabet.complement[side[::-1]].tobytes() for side in flanks.arrays)
        backwards = whole & (flank_faults(reads, Flanks(right, left), alphabet) < 0)
        forwards = between_flanks(reads, flanks, whole & ~backwards)
        return between_flanks(forwards, Flanks(right, left), backwards)

    def _try(self, reads: Reads, chosen: Flags, batch: LocatedWords[Checked]) -> Flags:
        """Check the first n letters of the chosen reads. Flag those that are strands."""
        words, known = self.design.words_at(reads, reads.starts[chosen])
        checked = self._check(words if known.all() else words[known])
        batch.checked.append(checked)
        exact, rows = np.zeros(len(reads), bool), np.flatnonzero(chosen)[known]
        batch.lines.append(reads.lines[rows])
        exact[rows[checked.taken]] = True
        return exact

    def _lengthened(self, lengths: Integers) -> Flags:
        """Flag slightly long reads if indels explain them: they are many, as are short ones."""
        n, slack = self._n, room_for(self._n) - self._n
        long, short = (n < lengths) & (lengths <= n + slack), (n - slack <= lengths) & (lengths < n)
        return long & (self.options.min_lengthened <= long.sum() <= 2 * short.sum())
