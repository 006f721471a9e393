"""What is asked of the planner."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

from .. import deadline
from ..alphabet import Alphabet
from ..constraints.base import Constraint, rules_of
from ..kernels.graphs.numberings import DecisionDiagram
from ..kernels.program import Family, Program, Rule, Step
from . import layout
from .flanks import Flanks, on_the_word
from .witnesses import step_for


@dataclass(frozen=True)
class Problem:
    """Words of `n` symbols that obey `constraints`, for messages with symbols below `radix`."""

    n: int
    alphabet: Alphabet
    constraints: tuple[Constraint, ...]
    radix: int
    flanks: Flanks = field(default_factory=Flanks)
    prunes: bool = False  # Whether the planner may prune a trellis: see uneven.py.

    @property
    def q(self) -> int:
        return self.alphabet.size

    @property
    def fits_format_1(self) -> bool:
        """Whether the planner of format 1, and plain steps, can serve it."""
        if self.flanks or any(rule.family > Family.PAIR for rule in self.rules):
            return False
        return self.has_plain_messages

    @property
    def has_plain_messages(self) -> bool:
        """Whether a message's symbols make a word's symbols, with no change of base."""
        return self.radix == self.q or self.q & (self.q - 1) == 0

    @cached_property
    def oligo_rules(self) -> tuple[Rule, ...]:
        """The rules for a word with its flanks."""
        return rules_of(deadline.each(self.constraints), self.n + len(self.flanks), self.alphabet)

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        if not self.flanks:
            return self.oligo_rules
        placed = []
        for rule in self.oligo_rules:
            constraint = self.constraints[rule.owner]
            if own := constraint._rule_between(self.alphabet, self.flanks.left, self.flanks.right):
                placed.append(replace(own, owner=rule.owner))
            else:
                placed += on_the_word(rule, self.flanks, self.n)
        return tuple(sorted(placed, key=lambda rule: rule.family))

    @cached_property
    def scanner(self) -> Program:
        """A program that finds violations, and needs no plan."""
        return Program(self.n, self.q, self.rules, len(self.constraints))

    @cached_property
    def plain_steps(self) -> dict[Rule, Step]:
        """For each rule that can be broken inside the word, its plain step there."""
        return {
            rule: step_for(replace(rule, view=None) if rule.view else rule, self.n, self.q)
            for rule in self.rules
            if rule.owner not in self.automata
            and rule.window + rule.first_start <= self.n
            and (not rule.view or rule.view.end - rule.view.begin == self.n)
        }

    @cached_property
    def costs(self) -> list[Fraction]:
        """The share of all words that each constraint's plain steps take up.

        An automaton has no step, and is ranked as if it took them all.
        """
        owned: list[list[Step]] = [[] for _ in self.constraints]
        for step in self.plain_steps.values():
            owned[step.rule.owner].append(step)
        totals = (layout.total_count(steps, self.q) for steps in deadline.each(owned))
        costs = [Fraction(total, self.q**depth) for total, depth in totals]
        return [Fraction(1) if o in self.automata else cost for o, cost in enumerate(costs)]

    @cached_property
    def binding(self) -> list[int]:
        """The constraints that a word can break, costliest first."""
        return sorted({rule.owner for rule in self.rules}, key=lambda o: (-self.costs[o], o))

    @cached_property
    def paired(self) -> set[int]:
        """The constraints on pairs of windows, which no trellis can hold."""
        return {rule.owner for rule in self.rules if rule.family is Family.PAIR}

    @cached_property
    def automata(self) -> set[int]:
        """The constraints that are automata, which only a trellis can hold."""
        return {rule.owner for rule in self.rules if rule.family is Family.AUTOMATON}

    @cached_property
    def diagrammed(self) -> set[int]:
        """The constraints whose forbidden windows a diagram numbers."""
        return {rule.owner for rule in self.rules if isinstance(rule.numbering, DecisionDiagram)}

    def rules_for(self, owner: int) -> list[Rule]:
        return [rule for rule in self.rules if rule.owner == owner]

    def with_constraint(self, owner: int, constraint: Constraint) -> "Problem":
        others = self.constraints
        return replace(self, constraints=(*others[:owner], constraint, *others[owner + 1 :]))

    def keeping(self, owners: list[int]) -> "Problem":
        return replace(self, constraints=tuple(self.constraints[o] for o in sorted(owners)))
