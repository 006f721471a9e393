"""Alphabets: their letters, their complement and what `Balance` counts."""

import string
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arguments import Symbols, brief, integer
from .errors import InputError
from .kernels.types import Bytes

UNKNOWN = 255
_DIGITS = string.digits + string.ascii_uppercase
IUPAC = {
    "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC",
    "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT",
}  # fmt: skip
_PAIRING = str.maketrans("ACGTURYKMBVDHacgturykmbvdh", "TGCAAYRMKVBHDtgcaayrmkvbhd")


def reverse_complement(sequence: str) -> str:
    """Give the other strand of a DNA sequence. IUPAC codes pair too, and U pairs as T does."""
    return sequence.translate(_PAIRING)[::-1]


@dataclass(frozen=True)
class Alphabet:
    """An alphabet of `size` symbols, spelt by `letters`. A bare size above 36 has none."""

    size: int
    letters: str

    @classmethod
    def of(cls, value: int | str) -> "Alphabet":
        """Make the alphabet of a size or of a string of letters, and refuse any other value."""
        if not isinstance(value, str):
            size = integer("alphabet (a size, or a string of letters)", value, 2, 256)
            return cls(size, "ACGT" if size == 4 else _DIGITS[:size] if size <= 36 else "")
        if len(set(value)) != len(value) or len(value) < 2:
            raise InputError(f"alphabet must have 2 or more different letters, not {brief(value)}")
        if not all("!" <= letter <= "~" for letter in value):
            raise InputError(f"alphabet must be printable ASCII with no spaces, not {brief(value)}")
        return cls(len(value), value)

    @property
    def name(self) -> int | str:
        """The one argument to `of` by which specs know this alphabet."""
        return self.size if self.size != 4 and self == Alphabet.of(self.size) else self.letters

    @property
    def nucleic(self) -> bool:
        """Whether the letters are those of DNA or RNA, in any order and case."""
        return sorted(self.letters.upper()) in (list("ACGT"), list("ACGU"))

    @property
    def complement(self) -> Bytes:
        """Each symbol's partner: by base pairing for DNA and RNA, and otherwise q - 1 - s."""
        if not self.nucleic:
            return np.arange(self.size)[::-1].astype(np.uint8)
        letters = self.letters.upper().replace("U", "T")
        return np.array([letters.index(c) for c in letters.translate(_PAIRING)], np.uint8)

    def other_strand(self, name: str) -> Bytes:
        """Give the complement for a constraint on both strands, which needs DNA or RNA."""
        if not self.nucleic:
            raise InputError(f"{name}'s both_strands needs DNA or RNA letters, not {self.name!r}")
        return self.complement

    def degenerate(self, letter: str) -> list[int]:
        """List the symbols that one of IUPAC's ambiguity codes stands for, or none."""
        bases = self.letters.upper().replace("U", "T")
        meant = IUPAC.get(letter.upper(), "") if self.nucleic and letter.isascii() else ""
        return [bases.index(base) for base in meant]

    @cached_property
    def codes(self) -> Bytes:
        """The symbol for each byte, or UNKNOWN. Case is ignored unless it tells letters apart."""
        codes = np.full(256, UNKNOWN, np.uint8)
        for letters in (self.letters.swapcase(), self.letters):
            codes[list(letters.encode())] = np.arange(len(letters))
        return codes

    def require_same(self, name: str, other: "Alphabet") -> None:
        """Refuse another alphabet for a constraint whose function was given this one's numbers."""
        numbers_only = isinstance(self.name, int) and self.size == other.size
        if not numbers_only and self.letters.upper() != other.letters.upper():
            raise InputError(
                f"{name} is for the alphabet {brief(self.name)}, and this one is "
                f"{brief(other.name)}: give it alphabet={other.name!r}"
            )

    def require_letters(self) -> str:
        """Give the letters, and refuse an alphabet that has none."""
        if not self.letters:
            raise InputError(
                f"an alphabet of size {self.size} has no letters: give a string, or use arrays"
            )
        return self.letters

    @property
    def spelling(self) -> Bytes:
        """The byte for each symbol."""
        return np.frombuffer(self.require_letters().encode(), np.uint8)

    def symbols(self, name: str, word: Symbols) -> Bytes:
        """Convert a word from a constraint's arguments, in letters or numbers, to symbols."""
        if isinstance(word, str):
            symbols = self.codes[np.frombuffer(word.encode(errors="replace"), np.uint8)]
            known = bool(self.letters)
        else:
            symbols, known = np.array(word, np.uint8), True
        if not known or symbols.max() >= self.size:
            raise InputError(
                f"{name} has {brief(word)}, which is outside the alphabet {self.name!r}: use "
                + (f"the letters {self.letters} or " if self.letters else "")
                + f"a list of numbers below {self.size}"
            )
        return symbols

    def spell(self, symbols: bytes) -> str | list[int]:
        """Give the letters of symbols, or a list of numbers if the alphabet has no letters."""
        if not self.letters:
            return list(symbols)
        return bytes(symbols).translate(self.letters.encode().ljust(256)).decode()

    def counted(self, name: str, symbols: Symbols | None) -> Bytes:
        """Make a (1, q) table that marks the symbols: by default G and C, or all but zero."""
        table = np.zeros((1, self.size), np.uint8)
        if symbols is not None:
            table[0, self.symbols(name, symbols)] = 1
        elif self.nucleic:
            table[0, self.symbols(name, "GC")] = 1
        else:
            table[0, 1:] = 1
        if table.all():
            raise InputError(f"{name} counts every symbol of the alphabet: leave some out")
        return table
