"""Why a problem has no code, which constraints are to blame, and what change gives one."""

import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain

from .. import deadline
from ..constraints.base import Constraint
from ..errors import InfeasibleError, InputError
from .explain import least_amount, share
from .flanks import Flanks
from .format_1 import plainly_empty
from .general import fits_a_trellis, max_valid_words, plans_without_trellis
from .layout import floor_log
from .nested import nested_plans
from .plan import Plan
from .planner import Wanted, best_plan
from .problem import Problem
from .remedies import Remedy, RemedySearch, shorter_length

# The CPU time for planning and diagnosis together, and what the diagnosis gets in any case.
_SECONDS, _MIN_SECONDS = 3.5, 0.5


@dataclass
class Infeasibility:
    """The diagnosis of a problem for which no plan reaches `wanted`, or any k at all.

    `problem` has only the constraints and flanks that are to blame. At most `words` words obey
    them, if that is known, and no trellis can hold those in `too_large`. The rest was checked on
    the whole problem: there is a code with `best_k`, with each of the `remedies`, with the length
    `shorter`, and with no flanks if `works_unflanked`.
    """

    problem: Problem
    wanted: int | None
    best_k: int = 0
    words: int | None = None
    too_large: list[Constraint] = field(default_factory=list)
    remedies: list[Remedy] = field(default_factory=list)
    has_nearest: bool = False  # Whether the first remedy is known to be the nearest.
    shorter: int | None = None
    works_unflanked: bool = False

    @property
    def impossible(self) -> bool:
        """Whether no code can exist, as opposed to none that the planner can build."""
        needed = self.problem.radix ** (self.wanted or 1)
        return self.too_long or (self.words is not None and self.words < needed)

    @property
    def flank_letters(self) -> str:
        """The part of the flanks that is to blame, in words."""
        flanks, spell = self.problem.flanks, self.problem.alphabet.spell
        parts = []
        if flanks.left:
            parts.append(f"after {spell(flanks.left)}, which ends the left flank")
        if flanks.right:
            parts.append(f"before {spell(flanks.right)}, which starts the right flank")
        return f" {', and '.join(parts)}" if parts else ""

    @property
    def too_long(self) -> bool:
        """Whether the messages outnumber all words."""
        return self.problem.radix ** (self.wanted or 0) > self.problem.q**self.problem.n


def required_plan(problem: Problem, goal: Wanted) -> Plan:
    """Give the plan for a goal, with the k that it demands if any. Raises InfeasibleError."""
    began, wanted = time.thread_time(), goal if isinstance(goal, int) else None
    plan = Plan(0, ())
    if not Infeasibility(problem, wanted).too_long:
        if _automata_allow(problem, wanted):
            plan = best_plan(problem, goal)
        else:  # The refusal is certain, so planning only serves its advice, and may be cut short.
            with suppress(deadline.DeadlineError), deadline.limited(_SECONDS - 2 * _MIN_SECONDS):
                plan = best_plan(problem, goal)
    if plan.k < (wanted or 1):
        raise error(problem, wanted, plan, time.thread_time() - began)
    return replace(plan, k=wanted or plan.k)


def _automata_allow(problem: Problem, wanted: int | None) -> bool:
    """Tell whether the automata alone leave enough words. Their product with the rest is slow."""
    if not (wanted and problem.automata) or problem.automata >= set(problem.binding):
        return True
    alone = replace(problem.keeping([*problem.automata]), prunes=True)
    return max_valid_words(alone, alone.binding) >= problem.radix**wanted


def error(
    problem: Problem, wanted: int | None, best: Plan, spent: float = 0, may_shorten: bool = True
) -> InfeasibleError:
    """Diagnose a problem whose `best` plan falls short. Planning it has taken `spent` seconds.

    Unless the caller `may_shorten` its words, a shorter n is no remedy.
    """
    facts = Infeasibility(problem, wanted, best.k)
    if not facts.too_long:
        with deadline.limited(max(_MIN_SECONDS, _SECONDS - spent)):
            _CauseSearch(facts, may_shorten and not wanted).run()
    result = InfeasibleError(_message(facts))
    result._infeasibility = facts
    return result


class _CauseSearch:
    """The searches that fill in an `Infeasibility`. Each may be cut short."""

    def __init__(self, facts: Infeasibility, may_shorten: bool) -> None:
        self._facts, self._whole, self._may_shorten = facts, facts.problem, may_shorten
        self._results = {facts.problem: False}

    def run(self) -> None:
        for search, part in [
            (self._find_constraints, 0.3),
            (self._find_flanks, 0.3),
            (self._count_words, 0.25),
            (self._find_remedies, 1),
        ]:
            with suppress(deadline.DeadlineError), deadline.limited(part * deadline.left()):
                search()

    def _works(self, problem: Problem) -> bool:
        if problem not in self._results:
            try:
                self._results[problem] = _has_code(problem, self._facts.wanted or 1)
            except InputError:  # A looser constraint may pass a limit of its own.
                self._results[problem] = False
        return self._results[problem]

    def _find_constraints(self) -> None:
        """Leave out, cheapest first, each constraint without which there is still no code."""
        whole = self._whole
        owners = plainly_empty(whole)[:1] or whole.binding
        self._facts.problem = whole.keeping(owners)
        for owner in owners[::-1]:
            others = [other for other in owners if other != owner]
            if others and not self._works(whole.keeping(others)):
                owners, self._facts.problem = others, whole.keeping(others)

    def _find_flanks(self) -> None:
        """Keep only as much of each flank, from the word outwards, as it takes to have no code."""
        facts = self._facts

        def shortened(side: str, size: int) -> Problem:
            symbols = getattr(facts.problem.flanks, side)
            kept = symbols[len(symbols) - size :] if side == "left" else symbols[:size]
            return replace(facts.problem, flanks=replace(facts.problem.flanks, **{side: kept}))

        def fails(side: str, size: int) -> bool:
            return not self._works(shortened(side, size - 1))

        for side in ("left", "right"):
            if length := len(getattr(facts.problem.flanks, side)):
                size = least_amount(partial(fails, side), length + 1) or length + 1
                facts.problem = shortened(side, size - 1)
        if facts.problem.flanks:
            facts.works_unflanked = self._works(replace(self._whole, flanks=Flanks()))

    def _count_words(self) -> None:
        facts, problem = self._facts, replace(self._facts.problem, prunes=True)
        facts.words = 0 if plainly_empty(problem) else max_valid_words(problem, problem.binding)
        if not facts.impossible and not facts.best_k:
            local = {*problem.binding} - problem.paired
            costly = [o for o in sorted(local) if 2 * problem.costs[o] > 1]
            too_large = [o for o in costly if not fits_a_trellis(problem, o)]
            facts.too_large = [problem.constraints[owner] for owner in too_large]

    def _find_remedies(self) -> None:
        facts, whole = self._facts, self._whole
        blamed = [o for o in whole.binding if whole.constraints[o] in facts.problem.constraints]
        facts.remedies, facts.has_nearest = RemedySearch(whole, self._works).run(blamed)
        if self._may_shorten and not any(any(each.changes.values()) for each in facts.remedies):
            facts.shorter = shorter_length(whole, self._works)


def _has_code(problem: Problem, k: int) -> bool:
    """Tell whether `best_plan` reaches k. Its plans with no trellis are the quickest to try."""
    if plainly_empty(problem):
        return False
    quick = chain(plans_without_trellis(problem), nested_plans(problem))
    return any(plan.k >= k for plan in quick) or best_plan(problem, k).k >= k


def _costs(problem: Problem) -> str:
    owned = [*enumerate(problem.constraints)]
    stepped = [
        f"{c} costs {share(problem.costs[o])}" for o, c in owned if o not in problem.automata
    ]
    parts = [f"{c} needs a trellis" for o, c in owned if o in problem.automata]
    return ", ".join([*parts, *stepped, "as shares of all words"] if stepped else parts)


def _setting(remedy: Remedy) -> str:
    looser = " with ".join(str(new) for new in remedy.changes.values() if new)
    dropped = " and ".join(str(old) for old, new in remedy.changes.items() if not new)
    return f"{looser or 'the same'} without {dropped}" if dropped else looser


def _message(facts: Infeasibility) -> str:
    problem, wanted, n = facts.problem, facts.wanted, facts.problem.n
    names = " and ".join(map(str, problem.constraints)) + facts.flank_letters
    setting = f"n = {n}" + (f" and k = {wanted}" if wanted else "")
    if facts.too_long:
        return f"no code can exist: k = {wanted} is more than {n} symbols can hold. Lower k"
    if facts.words == 0:
        parts = [f"no code can exist: no word of {n} symbols obeys {names}."]
    elif facts.impossible:
        most = floor_log(facts.words or 0, problem.radix)
        parts = [f"no code can exist with {setting}: words that obey {names} allow k <= {most}."]
    else:
        parts = [
            f"batchcode cannot build a code with {setting}{facts.flank_letters}, though one may "
            f"exist: {_costs(problem)}."
        ]
    if facts.too_large:
        parts.append(f"A trellis for {' or '.join(map(str, facts.too_large))} would be too large.")
    if facts.best_k:
        parts.append(f"The largest k that works is {facts.best_k}.")
    others = [f"n = {facts.shorter}"] if facts.shorter else []
    others += ["the same without flanks"] if facts.works_unflanked else []
    settings = [*map(_setting, facts.remedies), *others]
    nearest = settings.pop(0) if facts.has_nearest else ""
    if settings:
        parts.append(f"What works: {'; or '.join(settings)}.")
    if nearest:
        parts.append(f"The nearest setting that works is {nearest}.")
    return " ".join(parts)
