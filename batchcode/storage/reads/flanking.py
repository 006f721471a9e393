"""Which primers stand beside known strands, in a sample of the reads as they came.

Reads and primers are bytes, a base each. A primer is spelt as ordered, and so ends at the word.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...kernels.types import Bytes
from .alignment import distances
from .bases import BASES, NO_BASE, reverse_complement, stretches_of
from .design import Design
from .primers import SHORTEST_PRIMER, Primers

_ANCHOR = 20  # So many letters at a word's end show where it lies in a read.
_COMPARED = 20  # Letters of a primer, next to the word. Further out, libraries add their own.
_SAMPLED_LETTERS = 1 << 15, 1 << 20  # A first look, and a closer one if that shows too little.
_MIN_READS, _ENOUGH_READS, _ENOUGH_STRANDS = 3, 32, 256


class Flanking(NamedTuple):
    """The `primers` that most reads of a pool have, forward and reverse. One may be empty.

    More strands would change nothing if it is `settled`.
    """

    primers: Primers
    settled: bool


def plain_words(texts: list[bytes], design: Design) -> Bytes:
    """Rows of bases: the words that have nothing beside them but the code's flanks, as they are."""
    n, (left, right), words = design.n, design.flank_bases, []
    for way in _both_ways(texts):
        start = way.find(left) + len(left) if left in way else 0
        word, after = way[start : start + n], way[start + n : start + n + len(right)]
        if len(word) == n and right.startswith(after) and NO_BASE not in word:
            words.append(word)
    return np.frombuffer(b"".join(words), np.uint8).reshape(-1, n)


def flanking(
    own: list[bytes], others: list[bytes], strands: Callable[[], Iterable[Bytes]], design: Design
) -> Flanking:
    """What stands beside the `strands`, which come in batches of rows of bases.

    The letters of their `own` reads are all searched, and those of `others` as far as it takes.
    """
    letters = sum(map(len, others))
    for most in _SAMPLED_LETTERS:
        index, count = _Index(own + others[:: 1 + letters // most]), 0
        sides: tuple[list[tuple[int, bytes]], ...] = [], []
        for words in strands():
            count += len(words)
            anchors = words[:, :_ANCHOR], 3 - words[:, ::-1][:, :_ANCHOR]
            for side, each in zip(sides, anchors, strict=True):
                side += index.before(each)
            pairs = zip(sides, design.primers, strict=True)
            if all(any(before.endswith(primer) for _, before in side) for side, primer in pairs):
                return Flanking(design.primers, settled=True)
            if sum(map(len, sides)) >= _ENOUGH_READS:
                break
        if (is_enough := sum(map(len, sides)) >= _ENOUGH_READS) or letters < most:
            break
    # A read that starts or ends with its word has lost its primers. What it has is an adapter.
    trimmed = {read for side in sides for read, before in side if not before}
    forward, reverse = (
        _consensus([before for read, before in side if read not in trimmed], len(primer))
        for side, primer in zip(sides, design.primers, strict=True)
    )
    return Flanking((forward, reverse), is_enough or count >= _ENOUGH_STRANDS)


class _Index:
    """The k-mers of some reads, both ways round."""

    def __init__(self, texts: list[bytes]) -> None:
        ways = [*_both_ways(texts)]
        self._text, self._starts = b"".join(ways), np.cumsum([0, *map(len, ways)])
        kmers = stretches_of(np.frombuffer(self._text, np.uint8)[None] & 3, _ANCHOR)[0]
        self._places = np.argsort(kmers)
        self._kmers = kmers[self._places]

    def before(self, anchors: Bytes) -> Iterator[tuple[int, bytes]]:
        """For each of these rows of bases in a read: the read's number, and its bases before."""
        wanted = np.unique(stretches_of(anchors, _ANCHOR))
        firsts, ends = (np.searchsorted(self._kmers, wanted, side) for side in ("left", "right"))
        for first, end in zip(firsts[firsts < ends], ends[firsts < ends], strict=True):
            for place in self._places[first:end].tolist():
                way = int(np.searchsorted(self._starts, place, "right")) - 1
                yield way // 2, self._text[self._starts[way] : place]


def _both_ways(texts: list[bytes]) -> Iterator[bytes]:
    for text in texts:
        yield (read := text.translate(BASES.data))
        yield reverse_complement(read)


def _consensus(texts: list[bytes], most: int) -> bytes:
    """What most of the texts end with, if that could be a primer. A text votes until it errs."""
    shared = b""
    while len(shared) < most:
        texts = [text for text in texts if len(text) > len(shared) and text.endswith(shared)]
        votes = Counter(text[-len(shared) - 1] for text in texts)
        base = max(range(NO_BASE), key=votes.__getitem__)
        if votes[base] < max(_MIN_READS, len(texts) / 2):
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
