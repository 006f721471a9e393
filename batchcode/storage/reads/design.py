"""All that read processing knows of a code, and of the check that recognises its strands."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self, TypeVar

import numpy as np

from ...alphabet import Alphabet
from ...code import Code
from ...internals import Internals
from ...io.reads import Reads
from ...kernels.numpy.packing import pack, unpack
from ...kernels.program import Family, symbol_bits
from ...kernels.types import Bytes, Flags, Integers
from ...planning.flanks import Flanks
from ...runtime.backends import letter_backend, text_kernel
from .bases import BASES, NO_BASE, reverse_complement


class CheckedWords(Protocol):
    """The result of checking packed words. Read processing passes the rest of it on unread."""

    @property
    def taken(self) -> Flags:
        """A flag for each word that is certainly a strand."""


Checked = TypeVar("Checked", bound=CheckedWords)


@dataclass(frozen=True)
class Design:
    """The design of an oligo: `n` letters between `flanks`, with no run above `longest_run`."""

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
        """The base of each symbol, or None unless the symbols are different bases."""
        bases = BASES[self.alphabet.spelling]
        return bases if len({*bases.tolist()} - {NO_BASE}) == self.alphabet.size else None

    @property
    def flank_bases(self) -> tuple[bytes, bytes]:
        assert self.bases is not None
        left, right = (self.bases[side].tobytes() for side in self.flanks.arrays)
        return left, right

    @property
    def primers(self) -> tuple[bytes, bytes]:
        """The bases of the forward and the reverse primer, each from 5' to 3'."""
        left, right = self.flank_bases
        return left, reverse_complement(right)

    def with_primers(self, forward: bytes, reverse: bytes) -> Self:
        sides = (np.frombuffer(side, np.uint8) for side in (forward, reverse_complement(reverse)))
        return replace(self, flanks=Flanks(*(self._symbols[side].tobytes() for side in sides)))

    def words_at(self, reads: Reads, starts: Integers) -> tuple[Bytes, Flags]:
        """Pack the n letters at each start, and flag the words that are all in the alphabet."""
        if not len(starts):
            return np.zeros((0, 0), np.uint8), np.zeros(0, bool)
        q = self.alphabet.size
        arguments = reads.text, starts, self.n, self.alphabet.codes, q
        return text_kernel(letter_backend(self.backend, q), "letters.read_letters", *arguments)

    def as_bases(self, words: Bytes) -> Bytes:
        """Unpack words into rows of bases."""
        assert self.bases is not None
        return self.bases[unpack(words, symbol_bits(self.alphabet.size), self.n)]

    def as_words(self, bases: Bytes) -> Bytes:
        """Pack rows of bases. One outside the alphabet is wrong anyway, and becomes symbol 0."""
        same = np.array_equal(self._symbols, np.arange(4))
        return pack(bases if same else self._symbols[bases], symbol_bits(self.alphabet.size))

    @property
    def _symbols(self) -> Bytes:
        """The symbol of each base."""
        assert self.bases is not None
        symbols = np.zeros(4, np.uint8)
        symbols[self.bases] = np.arange(len(self.bases))
        return symbols
