"""Why there is no code, in the words of somebody who typed flags."""

from collections.abc import Iterable

from ..constraints.base import Constraint
from ..planning.infeasibility import Infeasibility
from .flags import DEFAULT_KINDS, NONE


def in_flags(refusal: Infeasibility) -> str:
    return f"{_remedy(refusal)}. {_cause(refusal)}"


def flag_of(constraint: Constraint) -> str:
    text = constraint._as_flag()
    return text if len(text) < 70 else f"{text[:60]}..."


def _flags(constraints: Iterable[Constraint]) -> str:
    return " ".join(map(flag_of, constraints))


def _remedy(refusal: Infeasibility) -> str:
    ways = []
    if refusal.too_long:
        return "Lower -k, or leave it out"
    if refusal.nearest:
        old, new = _flags(refusal.nearest), _flags(refusal.nearest.values())
        ways.append(f"{new} in place of {old}, which is the nearest setting that works")
    if refusal.best_k:
        ways.append(f"-k {refusal.best_k} or less")
    if refusal.problem.flanks:
        ways.append("other flanks")
    if ways:
        return "Use " + "; or use ".join(ways)
    blamed = refusal.problem.constraints
    lifts = [c._flag.name for c in blamed if c._flag and type(c) in DEFAULT_KINDS]
    how = " ".join(f"{name} {NONE}" for name in dict.fromkeys(lifts))
    return f"Loosen or drop {_flags(blamed)}{f' (as with {how})' if how else ''}, or change -n"


def _cause(refusal: Infeasibility) -> str:
    problem, blamed = refusal.problem, _flags(refusal.problem.constraints)
    unit = "bits" if problem.radix == 2 else "letters"
    message = f"a message of {refusal.wanted:,} {unit}" if refusal.wanted else "any message"
    where = refusal.flank_letters
    if refusal.too_long:
        return f"No such code can exist: {problem.n} letters cannot hold {message}"
    if refusal.words == 0:
        return f"No such code can exist: no sequence of {problem.n} letters obeys {blamed}{where}"
    if refusal.impossible:
        return (
            f"No such code can exist: too few sequences of {problem.n} letters obey "
            f"{blamed}{where} to hold {message}"
        )
    cause = (
        f"Such a code may exist, but batchcode cannot build it: with {blamed}{where}, it finds no "
        f"way to write {message} in {problem.n} letters"
    )
    if refusal.too_large:
        return f"{cause}. The tables for {_flags(refusal.too_large)} would take too much memory"
    return cause
