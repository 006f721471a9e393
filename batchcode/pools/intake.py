"""From a batch of reads to the strands that stand in them letter for letter."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from ..files.reads import Reads
from ..kernels.program import Flags, Integers
from ..planning.flanks import Flanks
from ..sequencing import pairs
from ..sequencing.adapters import learn_ends
from ..sequencing.bases import bases_of
from ..sequencing.held import Traces, traces_of
from ..sequencing.locate import Ends, locate
from .format import DESCRIPTION
from .oligos import between_flanks, flank_faults
from .sift import Found, Sifter

_SPEC = re.compile(DESCRIPTION + rb"(\{\S+\})")
_MOST_SPECS = 8
_SLID_SYMBOLS = 1 << 23  # Of a file's words at every offset, where nothing shows their place.


def described(reads: Reads) -> list[bytes]:
    """The specs in the reads' descriptions."""
    if not reads.spaced or reads.name_spans is None or b"=" not in reads.names:
        return []
    return _SPEC.findall(reads.names, 0, int(reads.name_spans[1][-1]))


@dataclass
class Tally:
    """A merged pair is one read. A read's length leaves out the flanks that were found."""

    lengths: Counter[int] = field(default_factory=Counter)
    unknown_letters: int = 0
    pairs: int = 0
    merged: int = 0
    specs: set[bytes] = field(default_factory=set)

    @property
    def reads(self) -> int:
        return self.lengths.total()

    def add(self, other: "Tally") -> None:
        self.lengths += other.lengths
        self.unknown_letters += other.unknown_letters
        self.pairs, self.merged = self.pairs + other.pairs, self.merged + other.merged
        self.specs.update(sorted(other.specs)[: max(0, _MOST_SPECS - len(self.specs))])


@dataclass
class Batch:
    """What a batch of reads came to."""

    tally: Tally
    sure: list[Found] = field(default_factory=list)
    doubtful: list[Found] = field(default_factory=list)
    noisy: list[Traces] = field(default_factory=list)


class Intake:
    """Threads may share it."""

    def __init__(self, sifter: Sifter) -> None:
        self._sifter, self._strands, self._n = sifter, sifter.strands, sifter.strands.code.n
        self._bases = bases_of(sifter.strands.alphabet)
        self._learnt: dict[str, Ends] = {}

    def decode(self, reads: Reads) -> Batch:
        batch, parts = Batch(Tally(specs={*described(reads)})), [reads]
        if reads.mates is not None and self._bases is None:
            parts.append(reads.mates)
        elif reads.mates is not None:
            parts = pairs.merge(reads, reads.mates, self._n + len(self._strands.flanks))
            batch.tally.pairs = len(reads)
            batch.tally.merged = 2 * len(reads) - sum(map(len, parts))
        for part in parts:
            words = self._trimmed(part)
            exact = self._try(words, words.lengths == self._n, batch)
            batch.tally.lengths[self._n] += int(exact.sum())
            if not exact.all():
                self._look_closer(part.some(~exact), batch)
        return batch

    def _look_closer(self, reads: Reads, batch: Batch) -> None:
        """For reads that are not simply a word or a whole oligo."""
        n, (reads, changed) = self._n, reads.tidied(self._strands.notation)
        words, ends = self._trimmed(reads), self._ends(reads)
        tried = np.where(words.lengths == n, words.starts - reads.starts, -1)
        tried[changed] = -1
        leads, trails = locate(reads, ends, n, self._strands.code.backend)
        if not ends:
            leads = words.starts - reads.starts
            trails = reads.lengths - leads - words.lengths
        exact, earlier = np.zeros(len(reads), bool), [tried]
        offsets = [leads, reads.lengths - trails - n, words.starts - reads.starts, 0 * leads]
        for offset in offsets:
            new = ~exact & (offset >= 0) & (offset + n <= reads.lengths)
            new &= (np.array(earlier) != offset).all(axis=0)
            exact |= self._try(replace(reads, starts=reads.starts + offset), new, batch)
            earlier.append(offset)
        if not ends:
            exact |= self._slide(reads, ~exact, batch)
        spans = reads.cut(leads, trails).some(~exact)
        batch.tally.lengths[n] += int(exact.sum())
        batch.tally.lengths.update(spans.lengths.tolist())
        batch.tally.unknown_letters += int(
            (~self._words(spans.starts[spans.lengths == n], spans)[1]).sum()
        )
        if self._bases is not None:
            batch.noisy.append(traces_of(spans, n))

    def _ends(self, reads: Reads) -> Ends:
        if self._bases is None:
            return Ends()
        if flanks := self._strands.flanks:
            return Ends.of_flanks(*(self._bases[side].tobytes() for side in flanks.arrays))
        if not self._learnt.get(reads.file):
            self._learnt[reads.file] = learn_ends(reads, self._n)
        return self._learnt[reads.file]

    def _slide(self, reads: Reads, chosen: Flags, batch: Batch) -> Flags:
        """Try every offset, if the reads are too few to learn from. Gives the exact ones."""
        counts, exact = (reads.lengths - self._n - 1).clip(0) * chosen, np.zeros(len(reads), bool)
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
        flanks, alphabet = self._strands.flanks, self._strands.alphabet
        if not flanks:
            return reads
        whole = reads.lengths == self._n + len(flanks)
        left, right = (alphabet.complement[side[::-1]].tobytes() for side in flanks.arrays)
        backwards = whole & (flank_faults(reads, Flanks(right, left), alphabet) < 0)
        forwards = between_flanks(reads, flanks, whole & ~backwards)
        return between_flanks(forwards, Flanks(right, left), backwards)

    def _words(self, starts: Integers, reads: Reads) -> tuple[np.ndarray, Flags]:
        """The n letters at each start as a packed word, and whether they are all the alphabet's."""
        alphabet = self._strands.alphabet
        if not len(starts):
            return np.zeros((0, 0), np.uint8), np.zeros(0, bool)
        arguments = reads.text, starts, self._n, alphabet.codes, alphabet.size
        return self._strands.kernel("letters.read_letters", *arguments)

    def _try(self, reads: Reads, chosen: Flags, batch: Batch) -> Flags:
        """Decode the first n letters of the chosen reads. Gives those that are surely strands."""
        words, known = self._words(reads.starts[chosen], reads)
        sifted = self._sifter.sift(words if known.all() else words[known])
        batch.sure += sifted.sure
        batch.doubtful += sifted.doubtful
        exact = np.zeros(len(reads), bool)
        exact[np.flatnonzero(chosen)[known][sifted.taken]] = True
        return exact
