"""A regular expression's text as a tree. The syntax is the everyday part of Python's."""

import re
from dataclasses import dataclass
from typing import NoReturn

from ..arguments import brief
from ..errors import InputError

MAX_LETTERS, _MAX_DEPTH = 4096, 50


@dataclass(frozen=True)
class Character:
    """A character's code. A `numbered` one was written in hexadecimal."""

    code: int
    numbered: bool = False


@dataclass(frozen=True)
class Letters:
    """A character class: any letter in these ranges, or with `negated` any other."""

    ranges: tuple[tuple[Character, Character], ...]
    negated: bool = False


@dataclass(frozen=True)
class Anchor:
    """The start or the end of the word: `^` or `$`."""

    at_start: bool


@dataclass(frozen=True)
class Chain:
    """A concatenation of patterns."""

    parts: tuple["Tree", ...]


@dataclass(frozen=True)
class Alternation:
    """A choice among patterns: `a|b`."""

    options: tuple["Tree", ...]


@dataclass(frozen=True)
class Repeat:
    """A repetition of `body`, from `least` to `most` times. A `most` of None is no limit."""

    body: "Tree"
    least: int
    most: int | None


Tree = Letters | Anchor | Chain | Alternation | Repeat

_COUNT = re.compile(r"\{(?:([0-9]+)|([0-9]*),([0-9]*))\}")
_MARKS = {"?": (0, 1), "*": (0, None), "+": (1, None)}
# A small p is taken too, as tools that put a pool in lower case do so to its description.
_PLAIN_GROUP = re.compile(r"\((?:\?:|\?[Pp]<[A-Za-z_]\w*>|(?!\?))", re.ASCII)
_NUMBERED = re.compile(r"\\x([0-9a-fA-F]{2})")
_REPEATS = "RepeatFree, MinPeriod or Avoid can forbid repeats"
_CONTEXT = "Spell the context out in the pattern, or use Avoid or Automaton.explore"
# What else Python has: how it starts, its name, and what to do.
_REFUSED = [
    (r"\\[1-9]|\(\?P=", "a back-reference", _REPEATS),
    (r"\(\?[=!]", "a look-ahead", _CONTEXT),
    (r"\(\?<[=!]", "a look-behind", _CONTEXT),
    (r"\(\?\(", "a conditional group", "Write both cases out, with |"),
    (r"\(\?>", "an atomic group", "Write a plain group"),
    (r"\(\?#", "a comment", "Leave it out"),
    (r"\(\?[-aiLmsux]", "an inline flag", "Leave it out. Case is ignored where it can be"),
    (r"\(\?", "an unknown kind of group", "Write (...) or (?:...)"),
    (r"\\[bB]", "a word boundary", "Write ^ or $ for the ends of the sequence"),
    (r"\\[AZz]", "an anchor of Python's own", "Write ^ or $"),
    (r"\\[dDsSwW]", "a shorthand class", "List the letters in [...], or write a dot for any"),
    (r"\\[0-9A-Za-z]", "an escape", "Write the letter itself, or \\xHH"),
]


def parse(pattern: str) -> Tree:
    parser = _PatternParser(pattern)
    tree = parser.choice(depth=0)
    if parser.place < len(pattern):
        parser.refuse("a ) with no ( before it", "Remove it")
    if _letters_in(tree) > MAX_LETTERS:
        raise InputError(
            f"the pattern {brief(pattern)} has over {MAX_LETTERS:,} letters once its counts are "
            "written out. Lower the counts, or give a long list of words to Forbid"
        )
    return tree


def _letters_in(tree: Tree) -> int:
    """Count the letters once repeats are written out. An empty part counts as one."""
    match tree:
        case Chain(parts) | Alternation(parts):
            return max(1, sum(map(_letters_in, parts)))
        case Repeat(body, least, most):
            return _letters_in(body) * max(1, least, most or 0)
    return 1


class _PatternParser:
    """A recursive-descent parser of one pattern."""

    def __init__(self, pattern: str) -> None:
        self._text, self.place = pattern, 0

    def choice(self, depth: int) -> Tree:
        options = [self._chain(depth)]
        while self._take("|"):
            options.append(self._chain(depth))
        return options[0] if len(options) == 1 else Alternation(tuple(options))

    def refuse(self, what: str, remedy: str) -> NoReturn:
        raise InputError(
            f"the pattern {brief(self._text)} has {what} at character {self.place + 1}, which a "
            f"constraint cannot take. {remedy}"
        )

    def _next(self) -> str:
        return self._text[self.place : self.place + 1]

    def _take(self, mark: str) -> bool:
        if found := self._text.startswith(mark, self.place):
            self.place += len(mark)
        return found

    def _take_match(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if found := pattern.match(self._text, self.place):
            self.place = found.end()
        return found

    def _at_count(self) -> bool:
        return self._next() in _MARKS or bool(_COUNT.match(self._text, self.place))

    def _chain(self, depth: int) -> Tree:
        parts: list[Tree] = []
        while self._next() not in ("", "|", ")"):
            if self._at_count():
                self.refuse("a count with nothing to repeat", "Put a letter or a group before it")
            if self._take("^") or self._take("$"):
                parts.append(Anchor(at_start=self._text[self.place - 1] == "^"))
            else:
                parts.append(self._counted(self._atom(depth)))
        return parts[0] if len(parts) == 1 else Chain(tuple(parts))

    def _counted(self, body: Tree) -> Tree:
        if not self._at_count():
            return body
        least, most = self._count()
        if self._next() == "+":
            self.refuse("a possessive count", "Leave the + out")
        self._take("?")  # A lazy count matches in the same places.
        return Repeat(body, least, most)

    def _count(self) -> tuple[int, int | None]:
        if not (found := _COUNT.match(self._text, self.place)):
            self.place += 1
            return _MARKS[self._text[self.place - 1]]
        if len(found[0]) > 20:
            self.refuse("a huge count", f"Keep it below {MAX_LETTERS:,}")
        low, high = found[1] or found[2], found[1] or found[3]
        least, most = int(low or 0), int(high) if high else None
        if most is not None and most < least:
            self.refuse("a count that runs backwards", "Put the lower number first")
        self.place = found.end()
        return least, most

    def _atom(self, depth: int) -> Tree:
        opening = self.place
        if self._take("."):
            return Letters((), negated=True)
        if self._take("["):
            return self._class(opening)
        if not self._take_match(_PLAIN_GROUP):
            self._refuse_known()
            character = self._character()
            return Letters(((character, character),))
        if depth == _MAX_DEPTH:
            self.refuse(f"groups within groups over {_MAX_DEPTH} deep", "Flatten them")
        inside = self.choice(depth + 1)
        if not self._take(")"):
            self.place = opening
            self.refuse("a ( that is never closed", "Add the )")
        return inside

    def _class(self, opening: int) -> Letters:
        negated, ranges = self._take("^"), list[tuple[Character, Character]]()
        while not (ranges and self._take("]")):  # A ] that comes first is a letter.
            if not self._next():
                self.place = opening
                self.refuse("a [ that is never closed", "Add the ]")
            first = last = self._character()
            if self._text[self.place : self.place + 2] not in ("-]", "-") and self._take("-"):
                last = self._character()
            if last.code < first.code:
                self.refuse("a range that runs backwards", "Put the lower letter first")
            ranges.append((first, last))
        return Letters(tuple(ranges), negated)

    def _character(self) -> Character:
        if found := self._take_match(_NUMBERED):
            return Character(int(found[1], 16), numbered=True)
        if self._next() == "\\":
            self._refuse_known()
            if self.place + 1 == len(self._text):
                self.refuse("a backslash with nothing after it", "Remove it")
            self.place += 1
        self.place += 1
        return Character(ord(self._text[self.place - 1]))

    def _refuse_known(self) -> None:
        if self._next() in "(\\" and not _NUMBERED.match(self._text, self.place):
            for start, name, remedy in _REFUSED:
                if re.compile(start).match(self._text, self.place):
                    self.refuse(name, remedy)
