"""Why there is no code, worded for someone who typed flags."""

from collections.abc import Iterable
from dataclasses import replace

from ..constraints.almost_balanced import AlmostBalanced
from ..constraints.base import Constraint
from ..planning.infeasibility import Infeasibility
from ..planning.remedies import Remedy
from .flags import DEFAULT_KINDS, NONE


def in_flags(facts: Infeasibility, raw: bool = False) -> str:
    """Word a diagnosis in flags. Only `raw` rows may be told to shorten: others need their room."""
    return f"{_advice(facts if raw else replace(facts, shorter=None))}. {_cause(facts)}"


def flag_of(constraint: Constraint) -> str:
    """Spell a constraint as its flag, cut short if it is long."""
    text = constraint._as_flag()
    return text if len(text) < 70 else f"{text[:60]}..."


def _flags(constraints: Iterable[Constraint]) -> str:
    return " ".join(map(flag_of, constraints))


def _change(remedy: Remedy) -> str:
    """Spell a remedy. A default is dropped by the value "none", and any other flag left out."""
    swaps, dropped = {}, []
    for old, new in remedy.changes.items():
        if new or (old._flag and type(old) in DEFAULT_KINDS):
            swaps[old] = flag_of(new) if new else f"{old._flag and old._flag.name} {NONE}"
        elif isinstance(old, AlmostBalanced):  # Without it, the default balance would come back.
            swaps[old] = f"--gc {NONE}"
        else:
            dropped.append(old)
    parts = [f"use {' '.join(swaps.values())} in place of {_flags(swaps)}"] if swaps else []
    return " and ".join([*parts, f"leave out {_flags(dropped)}"] if dropped else parts)


def _advice(facts: Infeasibility) -> str:
    if facts.too_long:
        return "Lower -k"
    ways = [*map(_change, facts.remedies)]
    if facts.has_nearest:
        ways[0] += ", which is the nearest setting that works"
    ways += [f"use -k {facts.best_k} or less"] if facts.best_k else []
    ways += [f"use -n {facts.shorter}"] if facts.shorter else []
    ways += ["use other flanks, as it works with none"] if facts.works_unflanked else []
    text = "; or ".join(ways) or f"change {_flags(facts.problem.constraints)}"
    return text[0].upper() + text[1:]


def _cause(facts: Infeasibility) -> str:
    problem, blamed = facts.problem, _flags(facts.problem.constraints)
    unit = "bits" if problem.radix == 2 else "letters"
    message = f"a message of {facts.wanted:,} {unit}" if facts.wanted else "any message"
    where = facts.flank_letters
    if facts.too_long:
        return f"No such code can exist: {problem.n} letters cannot hold {message}"
    if facts.words == 0:
        return f"No such code can exist: no sequence of {problem.n} letters obeys {blamed}{where}"
    if facts.impossible:
        return (
            f"No such code can exist: too few sequences of {problem.n} letters obey "
            f"{blamed}{where} to hold {message}"
        )
    cause = (
        f"Such a code may exist, but batchcode cannot build it: with {blamed}{where}, it finds no "
        f"way to write {message} in {problem.n} letters"
    )
    if facts.too_large:
        return f"{cause}. The tables for {_flags(facts.too_large)} would be too large"
    return cause
