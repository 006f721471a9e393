"""Why there is no code, whose doing that is, and the nearest setting that works."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

from .. import deadline
from ..constraints.base import Constraint
from ..errors import InfeasibleError
from .explain import least_amount, share
from .flanks import Flanks
from .format_1 import plainly_empty
from .general import fits_a_trellis, most_valid_words
from .layout import floor_log
from .plan import Plan
from .planner import best_plan
from .problem import Problem
from .trellis import MEMORY_LIMIT

# For each of the searches that only improve the message.
_ADVICE_SECONDS = 4


@dataclass
class Infeasibility:
    """No plan for `problem` reaches `wanted`, or any k at all. The best reaches `best_k`.

    `problem` has only the constraints and flanks that are to blame. At most `words` words obey
    them, if that is known. `too_large` are constraints that no table can hold, and `nearest` maps
    some to looser ones that work.
    """

    problem: Problem
    wanted: int | None
    best_k: int
    words: int | None = None
    too_large: list[Constraint] = field(default_factory=list)
    nearest: dict[Constraint, Constraint] = field(default_factory=dict)

    @property
    def impossible(self) -> bool:
        """Whether no code can exist. Otherwise it is only that we cannot build one."""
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


def error(problem: Problem, wanted: int | None, best: Plan) -> InfeasibleError:
    refusal = Infeasibility(problem, wanted, best.k)
    if not refusal.too_long:
        for search in (_find_culprits, _find_flanks, _count_words):
            with suppress(deadline.DeadlineError), deadline.limited(_ADVICE_SECONDS):
                search(refusal)
        with suppress(deadline.DeadlineError), deadline.limited(2 * _ADVICE_SECONDS):
            refusal.nearest = _nearest(problem, refusal.problem.constraints, wanted)
    result = InfeasibleError(_message(refusal))
    result._refusal = refusal
    return result


def _fails(problem: Problem, refusal: Infeasibility) -> bool:
    return best_plan(problem, refusal.wanted).k < (refusal.wanted or 1)


def _find_culprits(refusal: Infeasibility) -> None:
    """Leave out, cheapest first, each constraint without which there is still no code."""
    whole = refusal.problem
    owners = plainly_empty(whole)[:1] or whole.binding
    refusal.problem = whole.keeping(owners)
    for owner in owners[::-1]:
        others = [other for other in owners if other != owner]
        if others and _fails(whole.keeping(others), refusal):
            owners, refusal.problem = others, whole.keeping(others)


def _find_flanks(refusal: Infeasibility) -> None:
    """Keep only as much of each flank, from the word outwards, as it takes to have no code."""
    for side in ("left", "right"):
        flanks: Flanks = refusal.problem.flanks

        def shortened(size: int, side: str = side, flanks: Flanks = flanks) -> Problem:
            symbols = getattr(flanks, side)
            kept = symbols[len(symbols) - size :] if side == "left" else symbols[:size]
            return replace(refusal.problem, flanks=replace(flanks, **{side: kept}))

        if length := len(getattr(flanks, side)):
            size = least_amount(lambda more: _fails(shortened(more - 1), refusal), length + 1)
            refusal.problem = shortened((size or length + 1) - 1)


def _count_words(refusal: Infeasibility) -> None:
    problem = refusal.problem
    refusal.words = 0 if plainly_empty(problem) else most_valid_words(problem, problem.binding)
    if not refusal.impossible:
        local = [o for o in problem.binding if o not in problem.paired and 2 * problem.costs[o] > 1]
        refusal.too_large = [
            problem.constraints[o] for o in local if not fits_a_trellis(problem, o)
        ]


def _nearest(
    problem: Problem, culprits: tuple[Constraint, ...], wanted: int | None
) -> dict[Constraint, Constraint]:
    """Loosen the fewest constraints: one if that will do, or else as few as are needed."""
    costly = problem.binding
    blamed = [owner for owner in costly if problem.constraints[owner] in culprits]
    # Repeats and hairpins go first: loosening them builds no new trellis.
    blamed.sort(key=lambda owner: (owner not in problem.paired, -problem.costs[owner]))

    def loosened(group: list[int], amount: int) -> Problem:
        trial = problem
        for owner in group:
            if looser := problem.constraints[owner]._loosened(amount, problem.n):
                trial = trial.with_constraint(owner, looser)
        return trial

    def works(group: list[int], amount: int) -> bool:
        return best_plan(loosened(group, amount), wanted).k >= (wanted or 1)

    limit = max(problem.n, 100)
    for group in [*([owner] for owner in blamed[:3]), sorted(problem.paired), costly]:
        if not group or not works(group, limit):
            continue
        amount = least_amount(partial(works, group), limit) or limit
        for owner in sorted(group, key=problem.costs.__getitem__):
            if (others := [other for other in group if other != owner]) and works(others, amount):
                group = others
        looser = loosened(group, amount).constraints
        return {problem.constraints[owner]: looser[owner] for owner in group}
    return {}


def _bill(problem: Problem) -> str:
    owned = [*enumerate(problem.constraints)]
    stepped = [
        f"{c} costs {share(problem.costs[o])}" for o, c in owned if o not in problem.automata
    ]
    parts = [f"{c} needs a trellis" for o, c in owned if o in problem.automata]
    return ", ".join([*parts, *stepped, "as shares of all words"] if stepped else parts)


def _message(refusal: Infeasibility) -> str:
    problem, wanted, n = refusal.problem, refusal.wanted, refusal.problem.n
    names = " and ".join(map(str, problem.constraints)) + refusal.flank_letters
    setting = f"n = {n}" + (f" and k = {wanted}" if wanted else "")
    if refusal.too_long:
        return f"no code can exist: k = {wanted} is more than {n} symbols can hold. Leave k out"
    if refusal.words == 0:
        parts = [f"no code can exist: no word of {n} symbols obeys {names}."]
    elif refusal.impossible:
        most = floor_log(refusal.words or 0, problem.radix)
        parts = [f"no code can exist with {setting}: words that obey {names} allow k = {most}."]
    else:
        parts = [
            f"batchcode cannot build a code with {setting}{refusal.flank_letters}, though one may "
            f"exist: {_bill(problem)}."
        ]
    if refusal.too_large:
        parts.append(
            f"A trellis with {' and '.join(map(str, refusal.too_large))} would pass the memory "
            f"limit of {MEMORY_LIMIT >> 20} MiB: relax that, or lower n."
        )
    if refusal.best_k:
        parts.append(f"The largest k that works is {refusal.best_k}.")
    if refusal.nearest:
        nearest = " with ".join(map(str, refusal.nearest.values()))
        return " ".join([*parts, f"The nearest setting that works is {nearest}."])
    return " ".join([*parts, "Forbid fewer or longer words, drop a constraint, or change n."])
