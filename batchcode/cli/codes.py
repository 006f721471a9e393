"""From flags to a code."""

import argparse
from collections.abc import Iterator

from ..alphabet import Alphabet
from ..code import Code
from ..constraints.base import whole
from ..errors import BatchcodeError, InfeasibleError, InputError
from ..internals import Internals, code_of
from ..io.notation import Notation
from ..planning.flanks import MAX_FLANK, Flanks
from ..planning.planner import Wanted, format_3_plan
from ..planning.problem import Problem
from ..runtime import backends
from ..spec import MAX_LENGTH, Spec
from ..storage.pool import defaults
from ..storage.pool.format import StrandCodec
from ..storage.restore import specs
from . import flags, infeasibility, meanings


def alphabet_from(arguments: argparse.Namespace) -> Alphabet:
    text = defaults.ALPHABET if arguments.alphabet is None else arguments.alphabet
    try:
        return Alphabet.of(whole(text) if text.isdecimal() and text[0] != "0" else text)
    except InputError:
        raise InputError(
            "Give --alphabet two or more different letters, or a number from 2 to 256. "
            f"It is {text[:40]!r}"
        ) from None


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
                f"Spell {name} with {flags.letters_of(alphabet)} alone. It has {side[:60]!r}"
            )
        if len(side) > MAX_FLANK:
            raise InputError(
                f"Give {name} at most {MAX_FLANK} letters a side. It has {len(side):,}"
            )
    left, right = (alphabet.codes[list(side.encode())] for side in sides)
    right = alphabet.complement[right[::-1]] if arguments.primers else right
    return Flanks(left.tobytes(), right.tobytes())


def problem_from(arguments: argparse.Namespace) -> Problem:
    """Give what the flags ask of sequences, without planning a code. Its n is a placeholder."""
    if arguments.code:
        return Internals(code_from(arguments)).problem
    return asked(arguments, meanings.CHECK)


def code_from(arguments: argparse.Namespace, raw: bool = False) -> Code:
    if arguments.code:
        if flags.has_flags(arguments):
            raise InputError("Leave the other code flags out. --code names the whole code")
        backend = backend_from(arguments)
        return specs.from_spec(specs.read_spec(arguments.code), arguments.code, backend)
    return _planned(arguments, asked(arguments, meanings.RAW if raw else meanings.POOL), raw)


def codes_meant(arguments: argparse.Namespace, raw: bool = False) -> Iterator[Code]:
    """Yield the codes that strands made with these flags may have: today's, then older ones.

    If none can be built, the first one's error is raised.
    """
    if arguments.code:
        yield code_from(arguments)
        return
    tried, errors, built = [], [], False
    for meaning in (meanings.RAW if raw else meanings.POOL, *meanings.AS_TYPED):
        try:
            if (problem := asked(arguments, meaning)) not in tried:
                tried.append(problem)
                code = _planned(arguments, problem, raw)
                for each in _with_older_plan(code, arguments.k):
                    yield each if raw else StrandCodec(each).code  # A pool needs room for labels.
                    built = True
        except BatchcodeError as error:
            errors.append(error)
    if not built:
        raise errors[0]


def _with_older_plan(code: Code, k: Wanted) -> Iterator[Code]:
    """Yield the code, and then the one that release 3 planned for its flags, if that is another."""
    yield code
    inside = Internals(code)
    if not inside.plan.needs_format_4 or k == "fast" or isinstance(k, int):
        return
    if (plan := format_3_plan(inside.problem, k)).k:
        yield code_of(Spec(inside.problem, plan, code.whiten), code.backend)


def asked(arguments: argparse.Namespace, meaning: meanings.Meaning) -> Problem:
    """Give the flags' alphabet, constraints and flanks. Its n and its radix are placeholders."""
    alphabet = alphabet_from(arguments)
    flanks = flanks_from(arguments, alphabet)
    constraints = meanings.constraints_from(arguments, alphabet, flanks, meaning)
    return Problem(defaults.LENGTH, alphabet, constraints, alphabet.size, flanks)


def _planned(arguments: argparse.Namespace, problem: Problem, raw: bool) -> Code:
    alphabet, flanks = problem.alphabet, problem.flanks
    n, binary = arguments.n or defaults.LENGTH, is_binary(alphabet)
    if n + len(flanks) > MAX_LENGTH:
        raise InputError(f"Give -n at most {MAX_LENGTH - len(flanks):,}. It is {n:,}")
    if isinstance(arguments.k, int) and arguments.k > 8 * n:
        raise InputError(f"Lower -k, or leave it out. {n} letters cannot hold {arguments.k:,}")
    bits = arguments.messages == "bits" if arguments.messages else binary and not raw
    try:
        code = Code(
            n,
            problem.constraints,
            alphabet.name,
            k=arguments.k,
            flanks=(list(flanks.left), list(flanks.right)),
            message_alphabet=2 if bits else None,
            whiten=not arguments.no_whiten,
            backend=backend_from(arguments),
        )
    except InfeasibleError as error:
        raise InfeasibleError(infeasibility.in_flags(error._infeasibility, raw)) from None
    if len(code.to_json()) > specs.MAX_SPEC_BYTES:
        limit = specs.MAX_SPEC_BYTES >> 20
        raise InputError(f"Forbid fewer words. The code's spec is over the limit of {limit} MiB")
    return code


def backend_from(arguments: argparse.Namespace) -> str:
    backend = getattr(arguments, "backend", "auto")
    if backend != "auto" and (problem := backends.obstacle(backend)):
        raise InputError(f"Leave --backend out, or fix this. {backend} cannot be used: {problem}")
    return backend


def is_binary(alphabet: Alphabet) -> bool:
    return alphabet.size & (alphabet.size - 1) == 0
