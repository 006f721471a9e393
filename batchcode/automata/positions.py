"""A pattern as Glushkov's automaton: a state for each letter, once its counts are written out.

A set of such positions is an integer, with a bit for each. Two more stand for where a match starts.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_

from .syntax import Alternation, Anchor, Chain, Letters, Repeat, Tree

AT_START, ANYWHERE = 1, 2


@dataclass(frozen=True)
class _Part:
    """A subpattern: the positions that it may begin and end with, and whether it may be empty.

    An anchor matches the empty string at one end of the sequence, so fields have variants for that.
    """

    first: int = 0
    first_at_start: int = 0
    last: int = 0
    last_at_end: int = 0
    empty: bool = True
    empty_at_start: bool = True
    empty_at_end: bool = True

    def optional(self) -> "_Part":
        return replace(self, empty=True, empty_at_start=True, empty_at_end=True)

    def __or__(self, other: "_Part") -> "_Part":
        return _Part(*map(or_, vars(self).values(), vars(other).values()))


class Positions:
    """The positions of a pattern, and which of them may follow which.

    `symbols_of` gives a letter's symbols. With a `complement`, the other strand matches too.
    """

    def __init__(
        self,
        tree: Tree,
        q: int,
        symbols_of: Callable[[Letters], Sequence[int]],
        complement: Sequence[int] | None,
    ) -> None:
        self.of_symbol = [0] * q  # The positions that each symbol matches.
        self._symbols_of, self._next_bit = symbols_of, ANYWHERE << 1
        self._chained = 0  # The positions that the next higher bit may follow, as most are.
        self._links: dict[int, int] = defaultdict(int)  # The other links, targets to sources.
        self._spare_runs: list[int] = []
        whole = self._part(tree, None)
        if complement is not None:
            whole |= self._part(tree, complement)
        self._link(ANYWHERE, whole.first)
        self._link(AT_START, whole.first_at_start)
        self.last, self.last_at_end = whole.last, whole.last_at_end
        self.matches_empty = whole.empty_at_start or whole.empty_at_end

    @property
    def branchings(self) -> int:
        """The number of links and runs that `following` goes through, as a measure of its time."""
        return len(self._links) + len(self._spare_runs)

    def following(self, matched: int) -> int:
        """Give the positions that may match after `matched`, less those that others dominate."""
        result = (matched & self._chained) << 1
        for targets, sources in self._links.items():
            if matched & sources:
                result |= targets
        for run in self._spare_runs:
            inside = result & run
            result ^= inside & inside - 1  # All but the lowest bit go.
        return result

    def preceding(self, positions: int) -> int:
        """Give the positions that any of `positions` may follow."""
        linked = (sources for targets, sources in self._links.items() if positions & targets)
        return reduce(or_, linked, positions >> 1 & self._chained)

    def _part(self, tree: Tree, complement: Sequence[int] | None) -> _Part:
        """Add the positions of a subpattern, or with a `complement` of its reverse complement."""
        match tree:
            case Letters():
                bit, self._next_bit = self._next_bit, self._next_bit << 1
                for symbol in self._symbols_of(tree):
                    self.of_symbol[symbol if complement is None else complement[symbol]] |= bit
                return _Part(bit, bit, bit, bit, False, False, False)
            case Anchor(at_start):
                at_start = at_start if complement is None else not at_start
                return _Part(empty=False, empty_at_start=at_start, empty_at_end=not at_start)
            case Chain(parts):
                ordered = parts if complement is None else parts[::-1]
                return reduce(self._joined, [self._part(p, complement) for p in ordered], _Part())
            case Alternation(options):
                return reduce(or_, [self._part(option, complement) for option in options])
            case Repeat():
                return self._repeated(tree, complement)

    def _repeated(self, tree: Repeat, complement: Sequence[int] | None) -> _Part:
        count = max(1, tree.least) if tree.most is None else tree.most
        copies = [self._part(tree.body, complement) for _ in range(count)]
        if tree.most is None:
            self._link(copies[-1].last, copies[-1].first)
        spare = _Part()
        for copy in reversed(copies[tree.least :]):
            spare = self._joined(copy, spare).optional()
        # Of two matches that may both leave a run of one letter, the earlier can do all that the
        # later can. Keeping just it stops a wide gap from needing a state for each subset.
        run = copies[max(0, tree.least - 1) :]
        if isinstance(tree.body, Letters) and len(run) > 1:
            self._spare_runs.append(sum(copy.first for copy in run))
        return reduce(self._joined, [*copies[: tree.least], spare])

    def _joined(self, a: _Part, b: _Part) -> _Part:
        self._link(a.last, b.first)
        return _Part(
            a.first | b.first if a.empty else a.first,
            a.first_at_start | b.first_at_start if a.empty_at_start else a.first_at_start,
            b.last | a.last if b.empty else b.last,
            b.last_at_end | a.last_at_end if b.empty_at_end else b.last_at_end,
            a.empty and b.empty,
            a.empty_at_start and b.empty_at_start,
            a.empty_at_end and b.empty_at_end,
        )

    def _link(self, sources: int, targets: int) -> None:
        if sources.bit_count() == 1 and targets == sources << 1:
            self._chained |= sources
        elif sources and targets:
            self._links[targets] |= sources
