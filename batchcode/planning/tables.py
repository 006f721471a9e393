"""The automaton, trellis and counts of the constraints that one trellis holds together."""

from contextlib import suppress
from functools import cached_property, lru_cache, reduce

import numpy as np

from .. import deadline
from ..alphabet import Alphabet
from ..automata.minimal import minimised
from ..constraints.base import Constraint, rules_of
from ..errors import TooLargeError
from ..kernels.counts import DEAD, Counts
from ..kernels.dfa import Dfa
from ..kernels.program import Trellis
from . import languages, pruning, trellis
from .automata import automaton_for, product
from .columns import ColumnCounter, Shape
from .flanks import Guards
from .problem import Problem
from .running_sum import RunningSum

# How a constraint is enforced: a word of the spec, or a running sum in the trellis.
Method = str | RunningSum
Methods = tuple[Method, ...]
Parts = tuple[tuple[Constraint, Method], ...]
Table = tuple[Counts, Shape]
_NO_GUARDS = Guards()


def is_walked(method: Method) -> bool:
    return method == "trellis" or isinstance(method, RunningSum)


def tables_for(problem: Problem, methods: Methods, guards: Guards = _NO_GUARDS) -> "Tables":
    owners = [owner for owner, method in enumerate(methods) if is_walked(method)]
    constraints = tuple(problem.constraints[owner] for owner in owners)
    walked = Problem(problem.n, problem.alphabet, constraints, problem.radix, problem.flanks)
    return _tables(walked, tuple(methods[owner] for owner in owners), guards)


class Tables:
    """A cache of the tables for some constraints. Building any may raise TooLargeError."""

    def __init__(self, problem: Problem, methods: Methods, guards: Guards) -> None:
        self._n, self._q = problem.n, problem.q
        sums = [method if isinstance(method, RunningSum) else None for method in methods]
        self._parts = [(rule, sums[rule.owner]) for rule in problem.rules]
        self._parts += [(rule, None) for rule in guards.rules(problem.n)]
        self._local = [part for part in self._parts if not languages.is_counter(part, self._n)]
        self._trellises: dict[tuple[int | None, int | None], Trellis | None] = {}
        self._counts: dict[tuple[str, Shape | None], Table | None] = {}

    @property
    def has_counter(self) -> bool:
        return len(self._local) < len(self._parts)

    @property
    def has_automaton(self) -> bool:
        """Whether one of the constraints is an `Automaton` or a pattern."""
        return any(rule.machine for rule, _ in self._parts)

    @cached_property
    def automaton(self) -> Dfa:
        return languages.language(self._parts, self._n, self._q)

    def trellis(self, stride: int | None = None, beam: int | None = None) -> Trellis | None:
        """Give the trellis, or None if it is too large. A `beam` prunes it, and needs a stride."""
        if (stride, beam) not in self._trellises:
            automaton = self.automaton
            built: Trellis | None = None
            with suppress(TooLargeError):
                if not beam:
                    built = trellis.build(automaton, self._n, stride)
                elif stride and pruning.can_count(automaton, self._n, stride):
                    factored = languages.language(self._parts, self._n, self._q, factored=True)
                    built = pruning.build(factored, self._n, stride, beam)
            self._trellises[stride, beam] = built
        return self._trellises[stride, beam]

    def widest_pruned(self) -> Trellis | None:
        """Give the pruned trellis with the widest beam that fits in memory, if there is one."""
        return self.trellis(*pruning.widest(self._n, self._q)) if self._can_prune else None

    @property
    def _can_prune(self) -> bool:
        """Whether the states may never recur, and are few enough for a beam search."""
        stride, _ = pruning.widest(self._n, self._q)
        uneven = self.has_counter or self.has_automaton
        return uneven and pruning.can_count(self.automaton, self._n, stride)

    @cached_property
    def best_pruned(self) -> Trellis | None:
        """The widest pruned trellis, if it has clearly more paths than the table of counts."""
        if not self._can_prune:
            return None
        goal = 1
        with suppress(TooLargeError):
            counts, shape = self.counts("counts")
            goal = max(1, 2 * counts.paths)
            # Where states recur, a growth's margins lose a little at each symbol. A beam search
            # takes long there, and loses more.
            if self.counts("ends")[0].paths < goal << (self._n // 16 if shape.growth else 0):
                return None
        pruned = self.widest_pruned()
        return pruned if pruned and pruned.paths >= goal else None

    def counts(self, role: str, shape: Shape | None = None) -> Table:
        """Give a role's table of counts, in the given shape or else the planner's choice.

        The role "counts" numbers codewords. "ends" bounds the ways to finish a word. "free" bounds
        the ways to go on at all, and leaves the weights of whole words out.
        """
        if (role, shape) not in self._counts:
            counter = self._counter(role)
            table = None
            with suppress(TooLargeError):
                if shape:
                    with deadline.suspended():  # Its work is bounded by its size.
                        table = counter.rebuilt(shape), shape
                else:
                    table = counter.planned(role != "free" and self._is_uneven(counter))
                self._counts[role, table[1]] = table
            self._counts[role, shape] = table
        if (table := self._counts[role, shape]) is None:
            raise TooLargeError
        return table

    def _is_uneven(self, counter: ColumnCounter) -> bool:
        """Tell whether the counts may have no single growth, and so need every column."""
        return self.has_counter or (self.has_automaton and counter.fits_every_length)

    def _counter(self, role: str) -> ColumnCounter:
        if role != "free":
            return ColumnCounter(self.automaton, self.automaton.accepts, self._n, up=role == "ends")
        local = languages.language(self._local, self._n, self._q) if self.has_counter else None
        automaton = local or self.automaton
        return ColumnCounter(automaton, np.arange(len(automaton.moves)) != DEAD, self._n, up=True)


_tables = lru_cache(maxsize=2)(Tables)


def format_1_trellis(
    problem: Problem, methods: Methods, stride: int | None = None
) -> Trellis | None:
    """Build the trellis from format 1's automata, or give None if it passes their limits.

    Its counts are those of any other automaton for the same words. But its size is not, and the
    choices of format 1's planner depend on that.
    """
    parts = _format_1_parts(problem, methods)
    return _format_1_trellis(parts, problem.n, problem.alphabet, stride) if parts else None


def has_format_1_trellis(problem: Problem, methods: Methods, stride: int) -> bool:
    """Tell whether `format_1_trellis` would give a trellis, without counting its paths."""
    parts = _format_1_parts(problem, methods)
    if parts and (automaton := _format_1_product(parts, problem.n, problem.alphabet)):
        with suppress(TooLargeError):
            return bool(trellis.unrolled(automaton, problem.n, stride))
    return False


def _format_1_parts(problem: Problem, methods: Methods) -> Parts:
    """List the constraints in the trellis with their methods, if format 1 can have those."""
    starts = any(isinstance(method, RunningSum) and method.start is not None for method in methods)
    if starts or not problem.fits_format_1 or not problem.scanner.dense:
        return ()
    return tuple(p for p in zip(problem.constraints, methods, strict=True) if is_walked(p[1]))


@lru_cache(maxsize=32)
def format_1_automaton(
    constraint: Constraint, method: Method, n: int, alphabet: Alphabet
) -> Dfa | None:
    """Build a constraint's automaton, or give None if it passes format 1's limits."""
    rules = rules_of([constraint], n, alphabet)
    if isinstance(method, RunningSum):
        return method.automaton(rules[0], n)
    try:
        parts = (automaton_for(rule, n, alphabet.size) for rule in reversed(rules))
        return reduce(lambda a, b: minimised(product(a, b)), parts)
    except TooLargeError:
        return None


@lru_cache(maxsize=8)
def _format_1_product(parts: Parts, n: int, alphabet: Alphabet) -> Dfa | None:
    def automaton(part: tuple[Constraint, Method]) -> Dfa:
        if (built := format_1_automaton(*part, n, alphabet)) is None:
            raise TooLargeError
        return built

    try:
        return reduce(product, map(automaton, parts))
    except TooLargeError:
        return None


@lru_cache(maxsize=3)
def _format_1_trellis(
    parts: Parts, n: int, alphabet: Alphabet, stride: int | None
) -> Trellis | None:
    if automaton := _format_1_product(parts, n, alphabet):
        with suppress(TooLargeError):
            return trellis.build(automaton, n, stride)
    return None
