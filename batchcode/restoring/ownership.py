"""Which of the pools in a run have the code's primers.

A strand's check does not cover its flanks, so a code may read the pools of other primers too.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..kernels.program import Bytes
from ..pools.assembling.sift import Sifter
from ..pools.assembling.store import StrandStore
from ..pools.format import Name
from ..sequencing.bases import reverse_complement
from ..sequencing.design import Design
from ..sequencing.flanking import Flanking, ReadSample, fits
from ..sequencing.primers import Primers

_PLAIN_WORDS = 64


class Ownership:
    """`texts` are a sample of the reads. A pool is the code's until its reads show otherwise."""

    def __init__(
        self, texts: list[bytes], design: Design, sifter: Sifter, store: StrandStore
    ) -> None:
        self._sample, self._design = ReadSample(texts, design), design
        self._sifter, self._store = sifter, store
        words = b"".join(islice(self._sample.plain_words(), _PLAIN_WORDS))
        self._words = design.as_words(np.frombuffer(words, np.uint8).reshape(-1, design.n))
        self._seen: dict[Name, Flanking] = {}

    def primers_of(self, name: Name) -> Primers:
        """As far as its reads show them."""
        if name not in self._seen or not self._seen[name].settled:
            # Most runs are settled by this first look, which takes no time however large they are.
            if self._sifter.sift(self._words, only=name).taken.any():
                self._seen[name] = Flanking(self._design.primers, settled=True)
            else:
                self._seen[name] = self._sample.flanking(self._strands_of(name))
        return self._seen[name].primers

    def is_foreign(self, name: Name) -> bool:
        """Whether it has a primer that is none of the code's, either way round."""
        ours = [way for p in self._design.primers for way in (p, reverse_complement(p))]
        return not all(any(fits(seen, p) for p in ours) for seen in self.primers_of(name))

    def corrected(self, name: Name) -> Design:
        """The design, with the pool's own primers where they are not the code's."""
        pairs = zip(self.primers_of(name), self._design.primers, strict=True)
        forward, reverse = (ours if fits(seen, ours) else seen for seen, ours in pairs)
        return self._design.with_primers(forward, reverse)

    def _strands_of(self, name: Name) -> Iterator[Bytes]:
        return (self._design.as_bases(packed) for _, packed in self._store.words_of(name))
