"""From flags to a code."""

import argparse
import re
from dataclasses import replace
from typing import Any

from ..alphabet import Alphabet
from ..code import Code
from ..constraints.base import Constraint, whole
from ..constraints.forbid import Forbid
from ..constraints.forbid_near import ForbidNear
from ..errors import InfeasibleError, InputError
from ..files.account import Reading
from ..files.motifs import read_motifs, without_cuts
from ..files.notation import Notation
from ..internals import Internals
from ..planning.flanks import MAX_FLANK, Flanks
from ..planning.problem import Problem
from ..pools import defaults
from ..restoring import specs
from ..running import backends
from ..spec import MAX_LENGTH
from . import flags, refusals
from .terminal import say

PRIMERS = "primers"  # In --forbid-near, it stands for them both.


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
    if not isinstance(given, ForbidNear) or PRIMERS not in (str(w).lower() for w in given.words):
        return given
    primers = primers_of(flanks_from(arguments, alphabet), alphabet)
    if not primers or len([*given.words]) > 1:
        raise InputError(
            f"Give --primers, and name no other word beside {PRIMERS} in one --forbid-near. It "
            "stands for the primers of DNA or RNA"
        )
    return ForbidNear(primers, given.mismatches, both_strands=True)


def primers_of(flanks: Flanks, alphabet: Alphabet) -> list[Any]:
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
    n, binary = arguments.n or defaults.LENGTH, is_binary(alphabet)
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


def is_binary(alphabet: Alphabet) -> bool:
    return alphabet.size & (alphabet.size - 1) == 0
