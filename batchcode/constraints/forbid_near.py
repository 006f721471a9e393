"""Substrings that resemble a word, such as a primer."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from typing import Any, Self

from ..alphabet import Alphabet
from ..arguments import Symbols, boolean, brief, integer
from ..compiler.derivation import shared_diagram
from ..containers import word_set
from ..errors import InputError
from ..kernels.graphs.builder import Builder
from ..kernels.graphs.graph import Graph, Op
from ..kernels.graphs.numberings import MAX_WINDOW
from ..kernels.program import Family, Rule
from .base import Constraint, Flag, spelt_list, whole

_MAX_LETTERS = 4096
Choices = tuple[tuple[int, ...], ...]  # A word as the symbols that each of its letters matches.


@dataclass(frozen=True, repr=False)
class ForbidNear(Constraint):
    """The constraint that `Forbid.near` makes: a ban on all within a Hamming distance of words."""

    words: Iterable[Symbols]
    mismatches: int
    both_strands: bool = False

    _name, _first_format = "Forbid.near", 3
    _flag = Flag(
        "--forbid-near",
        "WORD:MISMATCHES",
        "no substring is within MISMATCHES letters of WORD. The word 'primers' stands for "
        "both primers, on both strands",
    )

    def __post_init__(self) -> None:
        words: Any = word_set("Forbid.near", self.words)
        for long in (each for each in words if len(each) > MAX_WINDOW):
            raise InputError(
                f"Forbid.near's words may have {MAX_WINDOW} letters, and {brief(long)} has "
                f"{len(long):,}: give a part of it"
            )
        if sum(map(len, words)) > _MAX_LETTERS:
            raise InputError(
                f"Forbid.near's words may have {_MAX_LETTERS:,} letters in all: split the list "
                "into several constraints"
            )
        self._store(
            words=words,
            mismatches=integer("Forbid.near's mismatches", self.mismatches, 0, MAX_WINDOW),
            both_strands=boolean("Forbid.near's both_strands", self.both_strands),
        )

    def _rules(self, n: int, alphabet: Alphabet) -> list[Rule]:
        return list(_rules(self, alphabet))

    def _loosened(self, amount: int, n: int) -> Self | None:
        mismatches = max(0, self.mismatches - amount)
        return replace(self, mismatches=mismatches) if mismatches <= MAX_WINDOW else None

    def _parts(self) -> list[object]:
        return [spelt_list(self.words), self.mismatches]

    @classmethod
    def _parse(cls, *parts: str) -> Self:
        return cls([each.strip() for each in parts[0].split(",")], whole(parts[1]))


def _choices(word: Any, alphabet: Alphabet) -> Choices:
    if not isinstance(word, str):
        return tuple((symbol,) for symbol in alphabet.symbols("Forbid.near", word).tolist())
    listed = (alphabet.degenerate(c) or alphabet.symbols("Forbid.near", c).tolist() for c in word)
    return tuple(tuple(sorted(symbols)) for symbols in listed)


def _other_strand(word: Choices, alphabet: Alphabet) -> Choices:
    partners = alphabet.other_strand("Forbid.near").tolist()
    return tuple(tuple(sorted(partners[s] for s in symbols)) for symbols in word[::-1])


@lru_cache(maxsize=16)
def _rules(near: ForbidNear, alphabet: Alphabet) -> tuple[Rule, ...]:
    """Make a rule for each length of word. Cached, as the planner and an audit ask often."""
    words = {_choices(each, alphabet) for each in near.words}
    if near.both_strands:
        words |= {_other_strand(each, alphabet) for each in words}
    rules = []
    for length, alike in groupby(sorted(words, key=lambda each: (len(each), each)), len):
        graph = _graph(list(alike), near.mismatches, alphabet.size)
        rules.append(Rule(Family.COMPUTED, length, graph=graph, numbering=shared_diagram(graph)))
    return tuple(rules)


def _graph(words: list[Choices], mismatches: int, q: int) -> Graph:
    """Build the test with an output for each word, so that its diagram grows only linearly."""
    builder, outputs = Builder(len(words[0]), q), []
    for word in words:
        tables = (tuple(int(s not in symbols) for s in range(q)) for symbols in word)
        misses = [builder.lookup(builder.input(place), table) for place, table in enumerate(tables)]
        total = builder.fold(Op.ADD, misses)
        outputs.append(builder.make(Op.LESS, total, builder.constant(mismatches + 1)))
    return builder.graph(outputs)
