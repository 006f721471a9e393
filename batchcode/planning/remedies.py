"""Changes that turn a problem with no code into one with a code. Each is checked by planning it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from .. import deadline
from ..constraints.base import Constraint
from .explain import least_amount
from .problem import Problem

Works = Callable[[Problem], bool]
# A looser setting can lose a code that a tighter one has. So all small amounts are tried.
_SMALL_AMOUNTS = 16


@dataclass(frozen=True)
class Remedy:
    """A checked change, which maps some constraints to looser ones, or to None if they are dropped.

    `freed` is the cost that it removes, by which the nearest of several is chosen.
    """

    changes: dict[Constraint, Constraint | None]
    freed: Fraction | float


class RemedySearch:
    """A search for remedies, which takes at most the time until the deadline."""

    def __init__(self, problem: Problem, works: Works) -> None:
        self._problem, self._works = problem, works
        self._dropped = max(problem.n, 100)  # Loosening a constraint by this amount drops it.
        self._adjustable = [owner for owner in problem.binding if self._looser(owner, 1)]
        self._complete = True

    def run(self, blamed: list[int]) -> tuple[list[Remedy], bool]:
        """List what works, nearest first, and tell whether the first is known to be the nearest.

        A remedy changes one of the `blamed` constraints or, if none of those will do, several. The
        nearest is unknown if a search was cut short, or if the first drops a constraint that has no
        setting, such as a function: a looser one, which only the user can write, might be nearer.
        """
        problem, found = self._problem, list[Remedy]()
        # Repeats and hairpins go first, as loosening them builds no new trellis. Then the cheapest.
        blamed = sorted(blamed, key=lambda o: (o not in problem.paired, problem.costs[o]))
        groups = [[owner] for owner in blamed if self._can_drop([owner], len(blamed) + 1)]
        for group in (sorted(problem.paired), self._adjustable, problem.binding):
            if not groups and len(group) > 1 and self._can_drop(group, 2):
                groups = [group]
        for place, group in enumerate(groups):
            latest = None
            try:
                with deadline.limited(deadline.left() / (len(groups) - place)):
                    for amounts in self._narrowed(group):
                        latest = amounts
            except deadline.DeadlineError:
                self._complete = False
            with deadline.suspended():
                if latest and self._changed(latest).binding:  # To drop everything is no advice.
                    found.append(self._remedy(latest))
        found.sort(key=lambda remedy: remedy.freed)
        settings = {problem.constraints[owner] for owner in self._adjustable}
        return found, self._complete and bool(found) and set(found[0].changes) <= settings

    def _can_drop(self, group: list[int], parts: int) -> bool:
        """Tell whether there is a code without the group, within a part of the time left."""
        try:
            with deadline.limited(deadline.left() / parts):
                return self._works(self._changed(dict.fromkeys(group, self._dropped)))
        except deadline.DeadlineError:
            self._complete = False
            return False

    def _narrowed(self, group: list[int]) -> Iterator[dict[int, int]]:
        """Yield ever smaller amounts that work: for the whole group, and then for each in it."""
        amounts = dict.fromkeys(group, self._dropped)
        yield amounts
        cheapest = sorted(group, key=self._problem.costs.__getitem__)
        for owners in [group, *([owner] for owner in cheapest if len(group) > 1)]:
            low, high = -1 if owners != group else 0, amounts[owners[0]]
            adjustable = set(owners) & set(self._adjustable)
            untried = [*range(low + 1, _SMALL_AMOUNTS if adjustable else 1)]
            # Double the amount until it works, then bisect, and then try the small ones left.
            while (adjustable and high - low > 1) or (untried and untried[0] < high):
                bisecting = adjustable and high - low > 1
                amount = min(max(low + 1, 2 * low), (low + high) // 2) if bisecting else untried[0]
                untried = [each for each in untried if each != amount]
                if self._works(self._changed(trial := amounts | dict.fromkeys(owners, amount))):
                    yield (amounts := trial)
                    high = amount
                elif bisecting:
                    low = amount

    def _looser(self, owner: int, amount: int) -> Constraint | None:
        constraint = self._problem.constraints[owner]
        if amount >= self._dropped:
            return None
        return constraint._loosened(amount, self._problem.n) if amount else constraint

    def _changed(self, amounts: dict[int, int]) -> Problem:
        owners = range(len(self._problem.constraints))
        looser = (self._looser(owner, amounts.get(owner, 0)) for owner in owners)
        return replace(self._problem, constraints=tuple(filter(None, looser)))

    def _remedy(self, amounts: dict[int, int]) -> Remedy:
        problem, changes, freed = self._problem, dict[Constraint, Constraint | None](), Fraction(0)
        for owner in sorted(owner for owner in amounts if amounts[owner]):
            looser = self._looser(owner, amounts[owner])
            alone = replace(problem, constraints=(looser,) if looser else ())
            changes[problem.constraints[owner]] = looser if alone.binding else None
            freed += problem.costs[owner] - sum(alone.costs)
        # An automaton has no cost to compare, so dropping one is the last resort.
        drops_automaton = any(amounts.get(owner) for owner in problem.automata)
        return Remedy(changes, math.inf if drops_automaton else freed)


def shorter_length(problem: Problem, works: Works) -> int | None:
    """Find a shorter n that has a code, and at which all the constraints still bind."""
    shortest = 1 + max((r.window for r in problem.rules if not r.is_whole(problem.n)), default=1)
    if shortest >= problem.n:
        return None
    cut = least_amount(lambda cut: works(replace(problem, n=problem.n - cut)), problem.n - shortest)
    return cut and problem.n - cut
