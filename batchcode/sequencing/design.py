"""All that the work on reads knows of a code, and of the function that tells strands."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self, TypeVar

import numpy as np

from ..alphabet import Alphabet
from ..code import Code
from ..files.reads import Reads
from ..internals import Internals
from ..kernels.numpy.packing import pack, unpack
from ..kernels.program import Bytes, Family, Flags, Integers, symbol_bits
from ..planning.flanks import Flanks
from ..running.backends import letter_backend, text_kernel
from .bases import bases_of


class Checked(Protocol):
    """What a check makes of packed words. The rest of it is only passed on."""

    @property
    def taken(self) -> Flags:
        """Which words are surely strands."""


Verdict = TypeVar("Verdict", bound=Checked)


@dataclass(frozen=True)
class Design:
    """Words of `n` letters between `flanks`, with no run above `longest_run`."""

    n: int
    alphabet: Alphabet
    flanks: Flanks
    longest_run: int
    backend: str

    @classmethod
    def of(cls, code: Code) -> Self:
        problem = Internals(code).problem
        runs = [
            rule.window - 1
            for rule in problem.rules
            if rule.family is Family.PERIODIC and rule.period == 1
        ]
        return cls(code.n, problem.alphabet, problem.flanks, min([code.n, *runs]), code.backend)

    @cached_property
    def bases(self) -> Bytes | None:
        """The base of each symbol, or None if the letters are not DNA's."""
        return bases_of(self.alphabet)

    @property
    def flank_bases(self) -> tuple[bytes, bytes]:
        assert self.bases is not None
        left, right = (self.bases[side].tobytes() for side in self.flanks.arrays)
        return left, right

    def words_at(self, reads: Reads, starts: Integers) -> tuple[Bytes, Flags]:
        """The n letters at each start as a packed word, and whether they are all the alphabet's."""
        if not len(starts):
            return np.zeros((0, 0), np.uint8), np.zeros(0, bool)
        q = self.alphabet.size
        arguments = reads.text, starts, self.n, self.alphabet.codes, q
        return text_kernel(letter_backend(self.backend, q), "letters.read_letters", *arguments)

    def as_bases(self, words: Bytes) -> Bytes:
        """Packed words as rows of bases."""
        assert self.bases is not None
        return self.bases[unpack(words, symbol_bits(self.alphabet.size), self.n)]

    def as_words(self, bases: Bytes) -> Bytes:
        """The inverse. A base outside the alphabet spoils its word anyway, and becomes symbol 0."""
        assert self.bases is not None
        symbols = np.zeros(4, np.uint8)
        symbols[self.bases] = np.arange(len(self.bases))
        same = np.array_equal(symbols, np.arange(4))
        return pack(bases if same else symbols[bases], symbol_bits(self.alphabet.size))
