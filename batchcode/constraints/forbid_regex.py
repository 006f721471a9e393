"""Forbidden patterns."""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Self

from ..alphabet import UNKNOWN, Alphabet
from ..arguments import boolean, brief
from ..automata import search
from ..automata.positions import Positions
from ..automata.syntax import Character, Letters, parse
from ..errors import InputError, InputTypeError, TooLargeError
from ..kernels.program import Family, Rule
from .base import Constraint, Flag


@dataclass(frozen=True, repr=False)
class ForbidRegex(Constraint):
    """The constraint that `Forbid.regex` makes: a ban on the substrings that match `pattern`."""

    pattern: str
    both_strands: bool = False

    _name, _first_format = "Forbid.regex", 3
    _flag = Flag(
        "--forbid-regex", "PATTERN", "no substring matches this regular expression", verbatim=True
    )

    def __post_init__(self) -> None:
        if not isinstance(self.pattern, str):
            raise InputTypeError(f"Forbid.regex takes a pattern as text, not {brief(self.pattern)}")
        parse(self.pattern)
        self._store(
            pattern=str(self.pattern),
            both_strands=boolean("Forbid.regex's both_strands", self.both_strands),
        )

    def _rules(self, n: int, alphabet: Alphabet) -> list[Rule]:
        return [_rule(self, alphabet, b"", b"")]

    def _rule_between(self, alphabet: Alphabet, left: bytes, right: bytes) -> Rule:
        return _rule(self, alphabet, left, right)

    def _own_match(self, alphabet: Alphabet, left: bytes, right: bytes) -> bytes | None:
        return search.own_match(_positions(self, alphabet), left, right)

    def _parts(self) -> list[object]:
        return [self.pattern]

    @classmethod
    def _parse(cls, *parts: str) -> Self:
        return cls(parts[0])


@lru_cache(maxsize=16)
def _rule(forbid: ForbidRegex, alphabet: Alphabet, left: bytes, right: bytes) -> Rule:
    """Build the pattern's rule between flanks. Cached, as the planner and an audit ask often."""
    positions = _positions(forbid, alphabet)
    try:
        dfa = search.searcher(positions, left, right)
        locator = search.locator(positions, left, right)
    except TooLargeError:
        raise InputError(
            f"the pattern {brief(forbid.pattern)} needs an automaton of over "
            f"{search.max_states(positions):,} states, which is the limit. Shorten its gaps and "
            "counts, or test a window of fixed length with Avoid"
        ) from None
    return Rule(Family.AUTOMATON, 1, machine=dfa, locator=locator)


def _positions(forbid: ForbidRegex, alphabet: Alphabet) -> Positions:
    complement = alphabet.other_strand("Forbid.regex").tolist() if forbid.both_strands else None
    symbols_of = lru_cache(maxsize=None)(partial(_symbols, forbid.pattern, alphabet))
    return Positions(parse(forbid.pattern), alphabet.size, symbols_of, complement)


def _symbols(pattern: str, alphabet: Alphabet, letters: Letters) -> list[int]:
    chosen: set[int] = set()
    for first, last in set(letters.ranges):
        if not (symbols := _in_range(first, last, alphabet)):
            shown = chr(first.code) if first == last else f"{chr(first.code)}-{chr(last.code)}"
            numbers = f"\\x00 to \\x{alphabet.size - 1:02x}"
            raise InputError(
                f"the pattern {brief(pattern)} has {shown!r}, which is outside the alphabet "
                f"{alphabet.name!r}: use {alphabet.letters or numbers}"
            )
        chosen.update(symbols)
    return [symbol for symbol in range(alphabet.size) if (symbol in chosen) != letters.negated]


def _in_range(first: Character, last: Character, alphabet: Alphabet) -> list[int]:
    """List the symbols in a range. An alphabet without letters takes only hexadecimal escapes."""
    codes = range(first.code, min(last.code, 255) + 1)
    if not alphabet.letters:
        return [c for c in codes if c < alphabet.size and first.numbered and last.numbered]
    if first == last and (bases := alphabet.degenerate(chr(first.code))):
        return bases
    return [int(alphabet.codes[code]) for code in codes if alphabet.codes[code] != UNKNOWN]
