"""From flags to a code, and from a code back to its flags."""

import argparse
import re
import shlex
from contextlib import suppress
from dataclasses import replace
from typing import Any

from .. import patience
from ..alphabet import Alphabet
from ..code import Code
from ..constraints.base import BOTH_STRANDS, Constraint, whole
from ..constraints.forbid import Forbid
from ..constraints.forbid_near import ForbidNear
from ..errors import BatchcodeError, InfeasibleError, InputError
from ..files.account import Reading
from ..files.motifs import read_motifs, without_cuts
from ..files.notation import Notation
from ..internals import Internals
from ..planning.explain import flank_notices
from ..planning.flanks import MAX_FLANK, Flanks
from ..planning.problem import Problem
from ..pools import defaults
from ..restoring import specs
from ..running import backends
from ..spec import MAX_LENGTH
from ..wording import first_few
from . import flags, refusals
from .terminal import say

_LONGEST_FLAGS = 2000
_CHECK_SECONDS = 10
_PRIMERS = "primers"


def alphabet_from(arguments: argparse.Namespace) -> Alphabet:
    text = defaults.ALPHABET if arguments.alphabet is None else arguments.alphabet
    try:
        return Alphabet.of(whole(text) if text.isdecimal() and text[0] != "0" else text)
    except InputError:
        raise InputError(
            "Give --alphabet two or more different letters, or a number from 2 to 256. "
            f"It is {text[:40]!r}"
        ) from None


def letters_of(alphabet: Alphabet) -> str:
    if not alphabet.letters:
        raise InputError(
            f"Give --alphabet as letters, or use .npy files with --raw. An alphabet of "
            f"{alphabet.size} has no letters to write"
        )
    return alphabet.letters


def _constraints_from(arguments: argparse.Namespace) -> tuple[Alphabet, tuple[Constraint, ...]]:
    """The alphabet and constraints. Their order on the command line does not matter."""
    alphabet, given = alphabet_from(arguments), arguments.constraints or []
    notation = Notation(alphabet.letters)
    typed = [word for c in given if isinstance(c, Forbid) for word in c.words]
    words = [without_cuts(str(word), notation) or word for word in typed]
    for path in arguments.forbid_file or []:
        reading = Reading(letters_of(alphabet), note=say)
        words += read_motifs(path, alphabet, reading, specs.MAX_SPEC_BYTES)
    constraints = {c for c in given if not isinstance(c, Forbid)}
    if words:
        constraints.add(Forbid(words))
    if arguments.both_strands:
        constraints = _on_both_strands(constraints, alphabet)
    constraints = {_with_primers(c, arguments, alphabet) for c in constraints}
    listed = tuple(sorted(constraints, key=repr)) or (defaults.CONTENT, defaults.RUNS)
    for constraint in listed:
        _check_suits(constraint, alphabet)
    return alphabet, listed


def _on_both_strands(constraints: set[Constraint], alphabet: Alphabet) -> set[Constraint]:
    motifs: set[Any] = {c for c in constraints if hasattr(c, "both_strands")}
    if not (motifs and alphabet.nucleic):
        raise InputError(
            "Add --forbid or --forbid-file, or leave --both-strands out. It is for motifs in DNA "
            "or RNA, and there are none"
        )
    return constraints - motifs | {replace(c, both_strands=True) for c in motifs}


def _with_primers(
    given: Constraint, arguments: argparse.Namespace, alphabet: Alphabet
) -> Constraint:
    """The constraint, with the primers themselves if it names them."""
    if not isinstance(given, ForbidNear) or _PRIMERS not in (str(w).lower() for w in given.words):
        return given
    primers = _primers(flanks_from(arguments, alphabet), alphabet)
    if not primers or len([*given.words]) > 1:
        raise InputError(
            f"Give --primers, and name no other word beside {_PRIMERS} in one --forbid-near. It "
            "stands for the primers of DNA or RNA"
        )
    return ForbidNear(primers, given.mismatches, both_strands=True)


def _primers(flanks: Flanks, alphabet: Alphabet) -> list[Any]:
    """As they are ordered. Only DNA and RNA have any."""
    left, right = flanks.arrays
    sides = (left, alphabet.complement[right[::-1]]) if alphabet.nucleic else ()
    return [alphabet.spell(side.tobytes()) for side in sides if len(side)]


def flanks_from(arguments: argparse.Namespace, alphabet: Alphabet) -> Flanks:
    if arguments.flanks and arguments.primers:
        raise InputError("Give --flanks or --primers, and not both. Each names the same letters")
    if arguments.primers and not alphabet.nucleic:
        raise InputError("Give --flanks in place of --primers. Only DNA and RNA have primers")
    name, notation = "--primers" if arguments.primers else "--flanks", Notation(alphabet.letters)
    sides = [notation.plain(side) for side in arguments.flanks or arguments.primers or ("", "")]
    for side in sides:
        if not notation.exact(side):
            raise InputError(
                f"Spell {name} with {letters_of(alphabet)} alone. It has {side[:60]!r}"
            )
        if len(side) > MAX_FLANK:
            raise InputError(
                f"Give {name} at most {MAX_FLANK} letters a side. It has {len(side):,}"
            )
    left, right = (alphabet.codes[list(side.encode())] for side in sides)
    right = alphabet.complement[right[::-1]] if arguments.primers else right
    return Flanks(left.tobytes(), right.tobytes())


def _check_suits(constraint: Constraint, alphabet: Alphabet) -> None:
    try:
        constraint._rules(1, alphabet)
    except InputError as error:
        assert constraint._flag is not None
        name, cause = constraint._flag.name, flags.in_flag_words(error, type(constraint))
        cause = re.sub(r": use .*", "", cause)
        raise InputError(f"Correct {name}, or give the right --alphabet. {cause}") from None


def problem_from(arguments: argparse.Namespace) -> Problem:
    """What the flags ask of sequences, with no code planned. Its length is a stand-in."""
    if arguments.code:
        return Internals(code_from(arguments)).problem
    alphabet, constraints = _constraints_from(arguments)
    flanks = flanks_from(arguments, alphabet)
    return Problem(defaults.LENGTH, alphabet, constraints, alphabet.size, flanks)


def code_from(arguments: argparse.Namespace, raw: bool = False) -> Code:
    backend = backend_from(arguments)
    if arguments.code:
        if flags.has_flags(arguments):
            raise InputError("Leave the other code flags out. --code names the whole code")
        return specs.from_spec(specs.read_spec(arguments.code), arguments.code, backend)
    alphabet, constraints = _constraints_from(arguments)
    n, binary = arguments.n or defaults.LENGTH, _is_binary(alphabet)
    flanks = flanks_from(arguments, alphabet)
    if n + len(flanks) > MAX_LENGTH:
        raise InputError(f"Give -n at most {MAX_LENGTH - len(flanks):,}. It is {n:,}")
    if isinstance(arguments.k, int) and arguments.k > 8 * n:
        raise InputError(f"Lower -k, or leave it out. {n} letters cannot hold {arguments.k:,}")
    bits = arguments.messages == "bits" if arguments.messages else binary and not raw
    try:
        code = Code(
            n,
            constraints,
            alphabet.name,
            k=arguments.k,
            flanks=(list(flanks.left), list(flanks.right)),
            message_alphabet=2 if bits else None,
            whiten=not arguments.no_whiten,
            backend=backend,
        )
    except InfeasibleError as error:
        raise InfeasibleError(refusals.in_flags(error._refusal)) from None
    if len(code.to_json()) > specs.MAX_SPEC_BYTES:
        limit = specs.MAX_SPEC_BYTES >> 20
        raise InputError(f"Forbid fewer words. The code's spec is over the limit of {limit} MiB")
    return code


def backend_from(arguments: argparse.Namespace) -> str:
    backend = getattr(arguments, "backend", "auto")
    if backend != "auto" and (problem := backends.obstacle(backend)):
        raise InputError(f"Leave --backend out, or mend this. {backend} cannot be used: {problem}")
    return backend


def _is_binary(alphabet: Alphabet) -> bool:
    return alphabet.size & (alphabet.size - 1) == 0


def notices(arguments: argparse.Namespace, code: Code) -> list[str]:
    """What a user should hear of a code before ordering its strands."""
    dropped = _dropped_defaults(arguments, code)
    return [*filter(None, [dropped]), *problem_notices(Internals(code).problem)]


def problem_notices(problem: Problem) -> list[str]:
    def name(constraint: Constraint) -> str:
        return _primers_flag(problem, constraint) or refusals.flag_of(constraint)

    found = [f"note: {text}" for text in flank_notices(problem, name)]
    for constraint in problem.constraints:
        if motifs := constraint._one_sided(problem.alphabet):
            listed = first_few(motifs, 4)
            found.append(
                f"note: add --both-strands if the other strand matters too. {listed} may still "
                "occur there, since the reverse complement is not forbidden."
            )
    return found


def _dropped_defaults(arguments: argparse.Namespace, code: Code) -> str | None:
    """A notice, if the flags have done away with a default limit and put none in its place."""
    kinds = {type(constraint) for constraint in code.constraints}
    lost = {"GC content": defaults.CONTENT, "runs": defaults.RUNS}
    lost = {what: default for what, default in lost.items() if type(default) not in kinds}
    if not lost or arguments.code or not Internals(code).alphabet.nucleic:
        return None
    restore = " ".join(default._as_flag() for default in lost.values())
    return (
        f"note: add {restore} if you want the default limit on {' and '.join(lost)}. Any "
        "constraint flag replaces the defaults, so this code does not have it."
    )


def flags_for(code: Code, arguments: argparse.Namespace, raw: bool = False) -> str:
    """Flags that name just this code. Where there are none, or they are too long, its files do."""
    if arguments.code:
        return verified_flags(code, raw) or f"--code {shlex.quote(arguments.code)}"
    text = _spelt(code, raw, arguments.k is not None)
    if len(text) <= _LONGEST_FLAGS or not arguments.forbid_file:
        return text
    others = [c for c in code.constraints if not isinstance(c, Forbid)]
    others += [c for c in arguments.constraints or [] if isinstance(c, Forbid)]
    files = "".join(f" --forbid-file {shlex.quote(path)}" for path in arguments.forbid_file)
    text = _spelt(code, raw, arguments.k is not None, others) + files
    if arguments.both_strands and BOTH_STRANDS not in text:
        text += f" {BOTH_STRANDS}"
    return text


def described(code: Code) -> str:
    """A code as flags for a message, cut short where they are long."""
    text = _spelt(code, raw=False, with_k=False)
    return text if len(text) < 300 else f"{text[:300]}..."


def verified_flags(code: Code, raw: bool = False) -> str | None:
    """Flags for a code that came as a spec, if the planner makes the same code of them."""
    if not all(constraint._flag for constraint in code.constraints):
        return None
    parser = argparse.ArgumentParser(exit_on_error=False)
    flags.add_code_flags(parser)
    for text in (_spelt(code, raw, with_k) for with_k in (False, True)):
        faults = BatchcodeError, argparse.ArgumentError, patience.OutOfPatienceError
        with suppress(*faults), patience.limited(_CHECK_SECONDS):
            fits = len(text) <= _LONGEST_FLAGS
            if fits and _same(code, code_from(parser.parse_args(shlex.split(text)), raw)):
                return text
    return None


def _same(one: Code, other: Code) -> bool:
    """Whether they differ at most in an order of constraints that changes no bit."""

    def essence(code: Code) -> object:
        inside = Internals(code)
        problem, plan = inside.problem, inside.plan
        rules = [(problem.constraints[r.owner], plan.methods[r.owner]) for r in problem.rules]
        stride = plan.trellis.stride if plan.trellis else None
        shapes = {role: shape for role, (_, shape) in plan.tables.items()}
        return (
            replace(problem, constraints=()),
            rules,
            plan.k,
            stride,
            shapes,
            plan.guards,
            code.whiten,
        )

    return essence(one) == essence(other)


def _spelt(code: Code, raw: bool, with_k: bool, listed: list[Constraint] | None = None) -> str:
    alphabet, parts = Internals(code).alphabet, [f"-n {code.n}"]
    if alphabet.name != defaults.ALPHABET:
        parts.append(f"--alphabet {shlex.quote(str(alphabet.name))}")
    for constraint in code.constraints if listed is None else listed:
        flag = _primers_flag(Internals(code).problem, constraint) or constraint._as_flag()
        if flag.endswith(BOTH_STRANDS):  # It is for all of them, and is said after the last.
            parts = [part.removesuffix(f" {BOTH_STRANDS}") for part in parts]
        parts.append(flag)
    if any(code.flanks):
        parts.append(f"--flanks {shlex.quote(':'.join(map(str, code.flanks)))}")
    bits = code.message_alphabet == 2
    if code.q != 2 and bits != (_is_binary(alphabet) and not raw):
        parts.append(f"--messages {'bits' if bits else 'symbols'}")
    if with_k:
        parts.append(f"-k {code.k}")
    if not code.whiten:
        parts.append("--no-whiten")
    return " ".join(parts)


def _primers_flag(problem: Problem, constraint: Constraint) -> str | None:
    """The primers go by name, since --both-strands would be for the other motifs too."""
    if isinstance(constraint, ForbidNear):
        primers = set(_primers(problem.flanks, problem.alphabet))
        if constraint.both_strands and set(constraint.words) == primers:
            return f"--forbid-near {_PRIMERS}:{constraint.mismatches}"
    return None
