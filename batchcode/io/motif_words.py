"""The words in a list of motifs: their marks, and which of them are motifs and which are names."""

import re
import string
from dataclasses import dataclass
from itertools import takewhile

from ..alphabet import reverse_complement
from ..errors import InputError
from .columns import Rank, rank
from .notation import FAILED_FORMULA, Notation

# Where an enzyme cuts: inside its site, as G^AATTC, or at a distance, as GGTCTC(1/5).
_CUTS = re.compile(r"\(N?-?\d+/N?-?\d+\)|[\^_/|'\u2193\u2191\u25bc\u25b2\u2228\u2227]", re.I)
_SEPARATORS = re.compile(r"[\s,;]+")
_ENDS = re.compile(r"5['\u2032\u2019][\s.\u2026-]*|[\s.\u2026-]*3['\u2032\u2019]")
_METHYLASES = {
    "Dam": "GATC",
    "Dcm": "CCWGG",
    "CcrM": "GANTC",
    "CpG": "CG",
    "EcoKI": "AACNNNNNNGTGC",
    "EcoBI": "TGANNNNNNNNTGCT",
}
_METHYLASE_NAMES = {name.lower() for name in _METHYLASES}


def words_in(cells: list[str]) -> list[str]:
    return [word for cell in cells for word in _SEPARATORS.split(_ENDS.sub("", cell)) if word]


def _is_palindrome(site: str) -> bool:
    return reverse_complement(site.upper()) == site.upper()


@dataclass(frozen=True)
class MotifWords:
    """The rules that tell motifs from names. The options only serve to open older pools.

    With `guesses`, as up to release 3, a word of IUPAC's letters that is not plainly a motif is a
    name, and "dam" is three letters. With `joins`, as in release 1, blanks do not part motifs.
    """

    notation: Notation
    guesses: bool = False
    joins: bool = False

    def site(self, text: str) -> str:
        """Return a motif's letters without its marks. Raise InputError if it is ambiguous."""
        if not self.notation.nucleic:
            return text
        self.refuse_methylase(text)
        site = self.notation.plain(_CUTS.sub("", _ENDS.sub("", text)))
        sides = re.split(r"[/|_]", re.sub(r"\(.*?\)", "", text))
        two = sum(len(side) >= 4 for side in sides) > 1 and "^" not in text
        if two and self.notation.degenerate(site) and (len(site) > 8 or not _is_palindrome(site)):
            raise InputError(
                f"Mark a cut with ^, or part motifs with a comma. {text[:60]!r} may be one motif "
                "or two"
            )
        return site

    def refuse_methylase(self, word: str) -> None:
        """Refuse a methylase's name, since some are spelt with IUPAC's letters alone."""
        if word.lower() in _METHYLASE_NAMES and self.notation.nucleic and not self.guesses:
            sites = ", ".join(f"{site} for {name}" for name, site in _METHYLASES.items())
            raise InputError(f"Give the site alone: {sites}. {word!r} is a methylase's name")

    def is_comment(self, cell: str) -> bool:
        """Tell whether a row's first cell starts a comment. A name such as "#1" does not."""
        skipped = self.notation.is_comment(cell) or (self.guesses and FAILED_FORMULA.match(cell))
        return bool(skipped) and not cell[1:2].isdigit()

    def has_motif(self, cells: list[str]) -> bool:
        words = words_in(cells)
        unheaded = [word for word in words if rank(word) < Rank.WEAK or self.notation.exact(word)]
        return any(len(word) > 1 or len(words) == 1 for word in self.motifs(unheaded))

    def motifs(self, words: list[str]) -> list[str]:
        """Pick the words that are motifs, or may be mistyped ones."""
        motifs = [word for word in words if self._is_motif(word)]
        long = [word for word in motifs if len(word) > 1]
        return long or motifs  # One letter beside a longer motif is a row's label.

    def ambiguous(self, words: list[str]) -> list[str]:
        """Pick the words that could as well be names as motifs, up to the first #."""
        meant = [] if self.guesses else takewhile(lambda word: word[0] != "#", words)
        stripped = ((word, self._letters(word).strip(string.punctuation)) for word in meant)
        return [
            word
            for word, letters in stripped
            if len(letters) > 1 and self.notation.degenerate(letters) and not self._is_motif(word)
        ]

    def _letters(self, word: str) -> str:
        return self.notation.plain(_CUTS.sub("", word)) if self.notation.nucleic else word

    def _is_motif(self, word: str) -> bool:
        """Tell a motif, even a mistyped one, from a name. Enzymes' names have both cases."""
        notation, letters = self.notation, self._letters(word)
        if not letters or notation.exact(letters):
            return bool(letters)
        if notation.degenerate(letters):
            if (letters.isupper() and len(letters) > 3) or notation.maybe_sequence(letters):
                return True
            wordless = "nnn" in letters.lower() or (len(letters) > 3 and _is_palindrome(letters))
            return wordless and not self.guesses
        one_case = letters.isupper() or letters.islower()
        mistyped = one_case and len(letters) > 3 and not re.search(r"[iI]\Z|\d\Z", letters)
        return notation.is_sequence(letters) or (mistyped and notation.maybe_sequence(letters))
