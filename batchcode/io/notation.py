"""How people write a sequence: with its ends named, vendors' marks, blanks, and U for T."""

import re

_IUPAC = "ACGTURYSWKMBDHVN"
_PRIME, _DASHES = "['\u2032\u2019\u2018\u00b4`]", "-\u2010\u2011\u2013\u2014\u2212"
_OPENING = re.compile(f"([53]){_PRIME}")
_CLOSING = re.compile(rf"([53]){_PRIME}\Z")
# A modification, as /5Phos/ or [Phos]. Bases in brackets, as [A/G], are a choice and not one.
_MODIFICATION = re.compile(r"/([^/]+)/|\[(?![ACGTUN/,]+\])([^\[\]]+)\]", re.IGNORECASE)
# Some modifications are a base, as /iMe-dC/ and /3ddC/. Inosine, I, is none of ours.
_MODIFIED_BASE = re.compile(r"(?:d|r|2F|deoxy|Me|Fluor|C6|^m|^\+)([ACGTUI])[NK]?\Z", re.IGNORECASE)
_NO_BASE = re.compile(r"5|3|i?(Sp|ZEN|TAO|Cy)", re.IGNORECASE)
_LINKAGE = re.compile(r"\*|\+(?=[A-Za-z])")  # A phosphorothioate bond; a locked base.
_SUGAR = re.compile(r"[rmd](?=[ACGTUN])")  # Ribose, 2'-O-methyl and deoxyribose.
# Shorter cells, such as "tag" or "a", are too easily a name to show where sequences are.
_MIN_CLEAR_LETTERS = 4
_GROUP = 10
# What a spreadsheet shows for a formula that failed, such as #N/A or #REF!.
FAILED_FORMULA = re.compile(r"#(N/A|[A-Z]+(/0)?[!?])(?![^\s,;|])")


def is_hash_comment(text: str) -> bool:
    """Tell whether text starts with #, and is no failed formula in the place of a sequence."""
    return text.startswith("#") and not FAILED_FORMULA.match(text)


class Notation:
    """The ways of writing one alphabet's sequences. Only DNA and RNA have vendors' marks."""

    def __init__(self, letters: str) -> None:
        self.letters, bases = letters, letters.upper()
        self.nucleic = sorted(bases) in (list("ACGT"), list("ACGU"))
        self.usual = f"{bases}{letters.lower()}Nn".encode()  # A read of these alone has no marks.
        self._uracil = str.maketrans("Uu", "Tt") if "T" in bases else str.maketrans("Tt", "Uu")
        self._own = dict.fromkeys(map(ord, bases + letters.lower()))
        self._iupac = dict.fromkeys(map(ord, _IUPAC + _IUPAC.lower()))
        known = re.escape(letters + "TU" if self.nucleic else letters)
        self._run = re.compile(f"[{known}]{{8}}" if known else "(?!)", re.IGNORECASE)

    def plain(self, text: str) -> str:
        """Return the letters alone, from 5' to 3'. Unknown marks stay, for a check to find."""
        text = "".join(text.split())
        if not self.nucleic or not text.translate(self._own):
            return text
        opening, closing = _OPENING.match(text), _CLOSING.search(text)
        backwards = (opening and opening[1] == "3") or (closing and closing[1] == "5")
        text = text[opening.end() if opening else 0 : closing.start() if closing else None]
        text = _LINKAGE.sub("", _MODIFICATION.sub(_base_of, text.strip(_DASHES))).strip(_DASHES)
        if (bare := _SUGAR.sub("", text)).isupper():  # Among small letters, r and m are bases.
            text = bare
        text = text.translate(self._uracil)
        return text[::-1] if backwards else text

    def is_comment(self, text: str) -> bool:
        """Tell whether text starts with # or ;, where that is no letter of the alphabet."""
        return (is_hash_comment(text) or text.startswith(";")) and text[0] not in self.letters

    def exact(self, text: str) -> bool:
        """Tell whether text has only the alphabet's letters."""
        return not text.translate(self._own)

    def degenerate(self, text: str) -> bool:
        """Tell whether text has only IUPAC's letters for bases."""
        return self.nucleic and not text.translate(self._iupac)

    def is_sequence(self, text: str, least: int = 1) -> bool:
        """Tell whether text is a sequence of at least `least` letters, with few flaws or none."""
        text = self.plain(text)
        others = text.translate(self._own)
        if len(text) < least or len(others) == len(text):
            return len(text) >= 10 and self.degenerate(text)
        others = others.upper().replace("N", "")
        return 10 * len(others) <= len(text) or (len(text) >= 10 and self.degenerate(text))

    def clearly_sequence(self, text: str) -> bool:
        """Tell whether text is a sequence that is too long to be a name."""
        return self.is_sequence(text, _MIN_CLEAR_LETTERS)

    def maybe_sequence(self, text: str) -> bool:
        """Tell whether over half of a text's letters are the alphabet's."""
        text = self.plain(text).replace("?", "")
        return 2 * len(text.translate(self._own)) < len(text)

    def has_run(self, text: str) -> bool:
        """Tell whether text has eight of the alphabet's letters in a row."""
        return bool(self._run.search(text))

    def in_groups(self, parts: list[str]) -> bool:
        """Tell whether words are one sequence written in even groups, such as threes or tens."""
        *sizes, last = (len(self.plain(part)) for part in parts)
        return not sizes or (len(set(sizes)) == 1 and last <= sizes[0] <= _GROUP)


def _base_of(mark: re.Match[str]) -> str:
    """Return the base that a modification adds, if any. An unknown internal one gives N."""
    name = mark[1] or mark[2]
    if base := _MODIFIED_BASE.search(name):
        return base[1].upper()
    before, after = mark.string[: mark.start()], mark.string[mark.end() :]
    at_an_end = not all(_MODIFICATION.sub("", side).strip("*") for side in (before, after))
    return "" if _NO_BASE.match(name) or (at_an_end and mark[2]) else "N"
