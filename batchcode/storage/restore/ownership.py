"""Which of the pools in a run have the code's primers.

A strand's check does not cover its flanks, so a code may read the pools of other primers too.
"""

from collections.abc import Iterator

from ...kernels.types import Bytes
from ..options import Options
from ..pool.assembling.demultiplex import Demultiplexer
from ..pool.assembling.store import StrandStore
from ..pool.format import PoolId
from ..reads.bases import reverse_complement
from ..reads.design import Design
from ..reads.primers import Primers
from ..reads.seen_primers import SeenPrimers, fits, plain_words, seen_primers
from .samples import ReadSample


class Ownership:
    """A judge of each pool's primers. They are the code's until the `sample` shows otherwise."""

    def __init__(
        self,
        sample: ReadSample,
        design: Design,
        demultiplexer: Demultiplexer,
        store: StrandStore,
        options: Options,
    ) -> None:
        self._sample, self._design, self._store = sample, design, store
        self._classify, self._options = demultiplexer.classify, options
        self._seen: dict[PoolId, tuple[SeenPrimers, int]] = {}  # With the store's copies by then.

    def primers_of(self, name: PoolId) -> Primers:
        """Give a pool's primers, as far as its reads show them."""
        seen, copies = self._seen.get(name, (None, 0))
        if not seen or (not seen.settled and copies < self._store.copies):
            seen = self._look_at(name)
            self._seen[name] = seen, self._store.copies
        return seen.primers

    def is_foreign(self, name: PoolId) -> bool:
        """Tell whether a pool has a primer that is none of the code's, either way round."""
        ours = [way for p in self._design.primers for way in (p, reverse_complement(p))]
        unlike = (seen for seen in self.primers_of(name) if seen and seen not in ours)
        return not all(any(fits(seen, primer, self._options) for primer in ours) for seen in unlike)

    def corrected(self, name: PoolId) -> Design:
        """Give the design, with a pool's own primers where they are not the code's."""
        pairs = zip(self.primers_of(name), self._design.primers, strict=True)
        forward, reverse = (
            ours if fits(seen, ours, self._options) else seen for seen, ours in pairs
        )
        return self._design.with_primers(forward, reverse)

    def _look_at(self, name: PoolId) -> SeenPrimers:
        """Find a pool's flanks. One flawless read settles most pools at once, however large."""
        design, own = self._design, self._sample.by_pool.get(name, [])
        if self._classify(design.as_words(plain_words(own, design)), only=name).taken.any():
            return SeenPrimers(design.primers, settled=True)

        def strands() -> Iterator[Bytes]:
            return (design.as_bases(packed) for _, packed in self._store.words_of(name))

        return seen_primers(own, self._sample.unused, strands, design, self._options)
