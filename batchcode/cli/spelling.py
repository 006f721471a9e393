"""From a code back to its flags."""

import argparse
import json
import shlex
from contextlib import suppress
from dataclasses import replace

from .. import deadline
from ..code import Code
from ..constraints.base import BOTH_STRANDS, Constraint
from ..constraints.forbid import Forbid
from ..constraints.forbid_near import ForbidNear
from ..errors import BatchcodeError
from ..internals import Internals
from ..planning.problem import Problem
from ..storage.pool import defaults
from . import flags
from .codes import code_from, is_binary
from .meanings import PRIMERS, defaults_beside, primers_of

_LONGEST_FLAGS = 2000
_CHECK_SECONDS = 10


def flags_for(code: Code, arguments: argparse.Namespace, raw: bool = False) -> str:
    """Spell flags that name just this code, and leave no constraint to a default.

    Where no such flags exist, or they are too long, the result names the user's files.
    """
    if arguments.code:
        return _verified_flags(code, raw) or f"--code {shlex.quote(arguments.code)}"
    k = "fast" if arguments.k == "fast" else arguments.k and code.k
    text = _as_flags(code, raw, k)
    if len(text) <= _LONGEST_FLAGS or not arguments.forbid_file:
        return text
    others = [c for c in code.constraints if not isinstance(c, Forbid)]
    others += [c for c in arguments.constraints or [] if isinstance(c, Forbid)]
    files = "".join(f" --forbid-file {shlex.quote(f.path)}" for f in arguments.forbid_file)
    return _as_flags(code, raw, k, others) + files


def described(code: Code, raw: bool = False, with_k: bool = False) -> str:
    """Spell a code as flags for a message, cut short where they are long."""
    text = _as_flags(code, raw, code.k if with_k else None)
    return text if len(text) < 300 else f"{text[:300]}..."


def _verified_flags(code: Code, raw: bool = False) -> str | None:
    """Spell flags for a code that came as a spec, if the planner makes the same code of them."""
    if not all(constraint._flag for constraint in code.constraints):
        return None
    parser = argparse.ArgumentParser(exit_on_error=False)
    flags.add_code_flags(parser)
    for text in (_as_flags(code, raw, k) for k in (None, code.k, "fast")):
        faults = BatchcodeError, argparse.ArgumentError, deadline.DeadlineError
        with suppress(*faults), deadline.limited(_CHECK_SECONDS):
            fits = len(text) <= _LONGEST_FLAGS
            if fits and same(code, code_from(parser.parse_args(shlex.split(text)), raw)):
                return text
    return None


def same(one: Code, other: Code) -> bool:
    """Tell whether two codes differ at most in an order of constraints that changes no bit."""

    def essence(code: Code) -> object:
        inside = Internals(code)
        problem, plan = inside.problem, inside.plan
        rules = [(problem.constraints[r.owner], plan.methods[r.owner]) for r in problem.rules]
        choices = json.loads(code.to_json())["plan"]
        del choices["methods"]
        choices["overhangs"] = dict(
            zip(problem.constraints, choices.get("overhangs", []), strict=False)
        )
        return replace(problem, constraints=()), rules, plan.k, choices, code.whiten

    return essence(one) == essence(other)


def _as_flags(
    code: Code, raw: bool, k: int | str | None, listed: list[Constraint] | None = None
) -> str:
    alphabet, parts = Internals(code).alphabet, [f"-n {code.n}"]
    if alphabet.name != defaults.ALPHABET:
        parts.append(f"--alphabet {shlex.quote(str(alphabet.name))}")
    for constraint in code.constraints if listed is None else listed:
        flag = primers_flag(Internals(code).problem, constraint) or constraint._as_flag()
        parts.append(flag.removesuffix(f" {BOTH_STRANDS}"))
    parts += _not_implied(Internals(code).problem)
    if any(code.flanks):
        parts.append(f"--flanks {shlex.quote(':'.join(map(str, code.flanks)))}")
    bits = code.message_alphabet == 2
    if code.q != 2 and bits != (is_binary(alphabet) and not raw):
        parts.append(f"--messages {'bits' if bits else 'symbols'}")
    if k:
        parts.append(f"-k {k}")
    if not code.whiten:
        parts.append("--no-whiten")
    return " ".join(parts)


def _not_implied(problem: Problem) -> list[str]:
    """List the flags that switch defaults off: which strands count, and which limits are none."""
    motifs = [c for c in problem.constraints if not primers_flag(problem, c)]
    sides = [c.both_strands for c in motifs if hasattr(c, "both_strands")]
    parts = []
    if sides and problem.alphabet.nucleic:
        parts.append(BOTH_STRANDS if any(sides) else flags.ONE_STRAND)
    left = defaults_beside({*problem.constraints}, problem.alphabet)
    return parts + [f"{c._flag.name} {flags.NONE}" for c in left if c._flag]


def primers_flag(problem: Problem, constraint: Constraint) -> str | None:
    """Spell a constraint on the primers by that word, which always means both strands."""
    if isinstance(constraint, ForbidNear):
        primers = set(primers_of(problem.flanks, problem.alphabet))
        if constraint.both_strands and set(constraint.words) == primers:
            return f"--forbid-near {PRIMERS}:{constraint.mismatches}"
    return None
