"""Which primers stand beside known strands, in a sample of the reads as they came.

Reads and primers are bytes, a base each. A primer is spelt as ordered, and so ends at the word.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..kernels.program import Bytes
from .alignment import distances
from .bases import BASES, NO_BASE, reverse_complement, stretches_of
from .design import Design
from .primers import SHORTEST_PRIMER, Primers

_ANCHOR = 20  # So many letters at a word's end show where it lies in a read.
_COMPARED = 20  # Letters of a primer, next to the word. Further out, libraries add their own.
_LEAST_READS, _ENOUGH_READS, _ENOUGH_STRANDS = 3, 32, 256


class Flanking(NamedTuple):
    """The `primers` that most reads of a pool have, forward and reverse. One may be empty.

    More strands would change nothing if it is `settled`.
    """

    primers: Primers
    settled: bool


class ReadSample:
    """Reads from all over a run, of a code that has flanks."""

    def __init__(self, texts: list[bytes], design: Design) -> None:
        self._reads, self._design = [text.translate(BASES.data) for text in texts], design

    def plain_words(self) -> Iterator[bytes]:
        """The words that have nothing beside them but the code's own flanks, without an error."""
        n, (left, right) = self._design.n, self._design.flank_bases
        for read in self._reads:
            for way in (read, reverse_complement(read)):
                start = way.find(left) + len(left) if left in way else 0
                word, after = way[start : start + n], way[start + n : start + n + len(right)]
                if len(word) == n and right.startswith(after) and NO_BASE not in word:
                    yield word

    def flanking(self, strands: Iterable[Bytes]) -> Flanking:
        """`strands` are batches of rows of bases. Only as many are drawn as it takes."""
        sides: tuple[list[tuple[int, bytes]], ...] = [], []
        count = 0
        for words in strands:
            count += len(words)
            for side, ends in zip(sides, (words, 3 - words[:, ::-1][:, :_ANCHOR]), strict=True):
                side += self._before(ends[:, :_ANCHOR])
            if sum(map(len, sides)) >= _ENOUGH_READS:
                break
        # A read that starts or ends with its word has lost its primers. What it has is an adapter.
        trimmed = {read for side in sides for read, letters in side if not letters}
        forward, reverse = (
            _consensus([letters for read, letters in side if read not in trimmed], len(primer))
            for side, primer in zip(sides, self._design.primers, strict=True)
        )
        settled = sum(map(len, sides)) >= _ENOUGH_READS or count >= _ENOUGH_STRANDS
        return Flanking((forward, reverse), settled)

    def _before(self, anchors: Bytes) -> Iterator[tuple[int, bytes]]:
        """For each anchor in a read, either way round: the read's number and its letters before."""
        text, kmers, order, starts = self._index
        wanted = np.unique(stretches_of(anchors, _ANCHOR))
        firsts, ends = (np.searchsorted(kmers, wanted, side) for side in ("left", "right"))
        for first, end in zip(firsts[firsts < ends], ends[firsts < ends], strict=True):
            for place in order[first:end].tolist():
                way = int(np.searchsorted(starts, place, "right")) - 1
                yield way // 2, text[starts[way] : place]

    @cached_property
    def _index(self) -> tuple[bytes, np.ndarray, np.ndarray, np.ndarray]:
        """Each read both ways round; the k-mers of that in order; their places; and the reads'."""
        ways = [way for read in self._reads for way in (read, reverse_complement(read))]
        text = b"".join(ways)
        kmers = stretches_of(np.frombuffer(text, np.uint8)[None] & 3, _ANCHOR)[0]
        order = np.argsort(kmers)
        return text, kmers[order], order, np.cumsum([0, *map(len, ways)])


def _consensus(texts: list[bytes], most: int) -> bytes:
    """What most of the texts end with, if that could be a primer. A text votes until it errs."""
    shared = b""
    while len(shared) < most:
        texts = [text for text in texts if len(text) > len(shared) and text.endswith(shared)]
        votes = Counter(text[-len(shared) - 1] for text in texts)
        base = max(range(NO_BASE), key=votes.__getitem__)
        if votes[base] < max(_LEAST_READS, len(texts) / 2):
            break
        shared = bytes([base]) + shared
    is_varied = len({*shared}) > 2  # A sequencer with no signal repeats one letter.
    return shared if len(shared) >= SHORTEST_PRIMER and is_varied else b""


def fits(seen: bytes, primer: bytes) -> bool:
    """Whether what was seen beside the words, if anything, is this primer but for a slip or two."""
    if not (size := min(len(seen), len(primer), _COMPARED)):
        return not seen
    if seen[-size:] == primer[-size:]:
        return True
    one, other = (np.frombuffer(text[-size:], np.uint8)[None] for text in (seen, primer))
    return bool(distances(one, other)[-1, 0, -1] <= size // 5)
