"""The primers that are seen beside a pool's known strands, in a sample of the raw reads.

Reads and primers are bytes, a base each. A primer runs from 5' to 3', and so ends at the word.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...kernels.types import Bytes
from ..options import Options
from .alignment import distances
from .bases import BASES, NO_BASE, kmers_of, reverse_complement, reverse_rows
from .design import Design
from .primers import Primers


class SeenPrimers(NamedTuple):
    """The `primers` of most of a pool's reads, `settled` if more strands would not change them.

    A primer that was not seen is empty.
    """

    primers: Primers
    settled: bool


def plain_words(texts: list[bytes], design: Design) -> Bytes:
    """Give the bases of the words that have nothing beside them but the code's exact flanks."""
    n, (left, right), words = design.n, design.flank_bases, []
    for oriented in _orientations(texts):
        start = oriented.find(left) + len(left) if left in oriented else 0
        word, after = oriented[start : start + n], oriented[start + n : start + n + len(right)]
        if len(word) == n and right.startswith(after) and NO_BASE not in word:
            words.append(word)
    return np.frombuffer(b"".join(words), np.uint8).reshape(-1, n)


def seen_primers(
    own: list[bytes],
    others: list[bytes],
    strands: Callable[[], Iterable[Bytes]],
    design: Design,
    options: Options,
) -> SeenPrimers:
    """Take the consensus of what lies beside the `strands`, which come in batches of bases.

    All of the pool's `own` reads are searched, and as many `others` as it takes.
    """
    letters, k = sum(map(len, others)), options.primer_anchor
    for most in options.primer_samples:
        index, count = _AnchorIndex(own + others[:: 1 + letters // most], k), 0
        sides: tuple[list[tuple[int, bytes]], ...] = [], []
        for words in strands():
            count += len(words)
            anchors = words[:, :k], reverse_rows(words[:, -k:])
            for side, each in zip(sides, anchors, strict=True):
                side += index.before(each)
            pairs = zip(sides, design.primers, strict=True)
            if all(any(before.endswith(primer) for _, before in side) for side, primer in pairs):
                return SeenPrimers(design.primers, settled=True)
            if sum(map(len, sides)) >= options.settled_reads:
                break
        if (is_enough := sum(map(len, sides)) >= options.settled_reads) or letters < most:
            break
    # A read that starts or ends with its word has lost its primers. What it has is an adapter.
    trimmed = {read for side in sides for read, before in side if not before}
    forward, reverse = (
        _consensus([before for read, before in side if read not in trimmed], len(primer), options)
        for side, primer in zip(sides, design.primers, strict=True)
    )
    return SeenPrimers((forward, reverse), is_enough or count >= options.settled_strands)


class _AnchorIndex:
    """The sorted k-mers of some reads, in both orientations."""

    def __init__(self, texts: list[bytes], k: int) -> None:
        reads = [*_orientations(texts)]
        self._text, self._starts = b"".join(reads), np.cumsum([0, *map(len, reads)])
        kmers = kmers_of(np.frombuffer(self._text, np.uint8)[None] & 3, k)[0]
        self._places = np.argsort(kmers)
        self._kmers = kmers[self._places]

    def before(self, anchors: Bytes) -> Iterator[tuple[int, bytes]]:
        """Yield a read's number and its preceding bases, wherever it has one of these k-mers."""
        wanted = np.unique(kmers_of(anchors, anchors.shape[1]))
        firsts, ends = (np.searchsorted(self._kmers, wanted, side) for side in ("left", "right"))
        for first, end in zip(firsts[firsts < ends], ends[firsts < ends], strict=True):
            for place in self._places[first:end].tolist():
                oriented = int(np.searchsorted(self._starts, place, "right")) - 1
                yield oriented // 2, self._text[self._starts[oriented] : place]


def _orientations(texts: list[bytes]) -> Iterator[bytes]:
    for text in texts:
        yield (read := text.translate(BASES.data))
        yield reverse_complement(read)


def _consensus(texts: list[bytes], most: int, options: Options) -> bytes:
    """Find the majority's suffix, if it could be a primer. A text votes until its first error."""
    shared = b""
    while len(shared) < most:
        texts = [text for text in texts if len(text) > len(shared) and text.endswith(shared)]
        votes = Counter(text[-len(shared) - 1] for text in texts)
        base = max(range(NO_BASE), key=votes.__getitem__)
        if votes[base] < max(options.min_primer_votes, len(texts) / 2):
            break
        shared = bytes([base]) + shared
    is_varied = len({*shared}) > 2  # A sequencer with no signal repeats one letter.
    return shared if len(shared) >= options.min_primer and is_varied else b""


def fits(seen: bytes, primer: bytes, options: Options) -> bool:
    """Tell whether what was seen beside the words, if anything, is this primer with few edits."""
    if not (size := min(len(seen), len(primer), options.primer_compared)):
        return not seen
    if seen[-size:] == primer[-size:]:
        return True
    one, other = (np.frombuffer(text[-size:], np.uint8)[None] for text in (seen, primer))
    return bool(distances(one, other)[-1, 0, -1] <= size // 5)
