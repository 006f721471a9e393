"""From constraint flags to constraints: which defaults stay, and on which strands motifs count."""

import argparse
import re
from dataclasses import dataclass, replace
from typing import Any

from ..alphabet import Alphabet
from ..constraints.almost_balanced import AlmostBalanced
from ..constraints.balance import Balance
from ..constraints.base import Constraint
from ..constraints.forbid import Forbid
from ..constraints.forbid_near import ForbidNear
from ..constraints.max_run import MaxRun
from ..errors import InputError
from ..io.motif_words import MotifWords
from ..io.notation import Notation
from ..io.parse_log import ReadOptions
from ..planning.flanks import Flanks
from ..storage.pool import defaults
from ..storage.restore import specs
from . import flags
from .terminal import say

PRIMERS = "primers"  # In --forbid-near, it stands for them both.


@dataclass(frozen=True)
class Meaning:
    """The defaults that flags imply for DNA and RNA. In other alphabets they imply none.

    With `keeps_defaults` a flag replaces only the default of its own kind, and otherwise both.
    `guesses` and `joins` are the options of `MotifWords`.
    """

    keeps_defaults: bool = False
    both_strands: bool = False
    guesses: bool = False
    joins: bool = False


POOL = Meaning(keeps_defaults=True, both_strands=True)
CHECK = Meaning(both_strands=True)
RAW = Meaning()  # Rows have no check that could tell one meaning from another.
# What flags meant in releases 2 and 3, and in release 1. They must still open those pools.
AS_TYPED = Meaning(guesses=True), Meaning(guesses=True, joins=True)


def constraints_from(
    arguments: argparse.Namespace, alphabet: Alphabet, flanks: Flanks, meaning: Meaning
) -> tuple[Constraint, ...]:
    """Give the constraints that the flags mean, in an order that does not depend on theirs."""
    typed = arguments.constraints or []
    lifted = {each.kind for each in typed if isinstance(each, flags.NoLimit)}
    given = {c for c in typed if isinstance(c, Constraint) and not isinstance(c, Forbid)}
    if words := _motifs(arguments, alphabet, meaning):
        given.add(Forbid(words))
    motifs: set[Any] = {c for c in given if hasattr(c, "both_strands") and alphabet.nucleic}
    if arguments.both_strands and not motifs:
        raise InputError(
            "Add --forbid or --forbid-file, or leave --both-strands out. It is for motifs in DNA "
            "or RNA, and there are none"
        )
    if arguments.both_strands or (meaning.both_strands and not arguments.one_strand):
        given = given - motifs | {replace(c, both_strands=True) for c in motifs}
    given = {_with_primers(c, flanks, alphabet) for c in given}
    for constraint in sorted(given, key=repr):
        _check_suits(constraint, alphabet)
    if not given or (meaning.keeps_defaults and alphabet.nucleic):
        given |= {c for c in defaults_beside(given, alphabet) if type(c) not in lifted}
    return tuple(sorted(given, key=repr))


def defaults_beside(given: set[Constraint], alphabet: Alphabet) -> list[Constraint]:
    """List the default limits on GC content and on runs, as far as `given` sets none."""
    content = [] if any(_limits_gc(c, alphabet) for c in given) else [defaults.CONTENT]
    runs = [c for c in given if isinstance(c, MaxRun)]
    if any(run.symbols is None for run in runs):
        return [*content]
    limits: dict[int, int] = {}
    for run in sorted(runs, key=lambda run: -run.length):
        limits |= dict.fromkeys(alphabet.symbols("MaxRun", run.symbols or "").tolist(), run.length)
    if not (others := bytes(s for s in range(alphabet.size) if s not in limits)):
        return [*content]
    if max(limits.values(), default=0) <= defaults.RUNS.length:
        # It says the same as a limit on the others, and is faster.
        return [*content, defaults.RUNS]
    return [*content, MaxRun(defaults.RUNS.length, alphabet.spell(others))]


def _limits_gc(constraint: Constraint, alphabet: Alphabet) -> bool:
    """Tell whether a constraint limits GC content. A limit on A and T does too."""
    if not isinstance(constraint, Balance):
        return isinstance(constraint, AlmostBalanced)
    same = alphabet.counted("Balance", constraint.symbols) == alphabet.counted("Balance", None)
    return bool(same.all() or not same.any())


def _motifs(arguments: argparse.Namespace, alphabet: Alphabet, meaning: Meaning) -> list[Any]:
    """List the words of --forbid and --forbid-file."""
    rules, words = MotifWords(Notation(alphabet.letters), meaning.guesses, meaning.joins), []
    for given in arguments.constraints or []:
        if isinstance(given, Forbid):
            words += [rules.site(str(word)) or word for word in given.words]
        elif isinstance(given, ForbidNear):
            for word in given.words:
                rules.refuse_methylase(str(word))
    for file in arguments.forbid_file or []:
        reading = ReadOptions(flags.letters_of(alphabet))
        if not meaning.guesses:  # A file's first reading is the only one to tell of.
            reading.note = say
        words += file.read(alphabet, reading, specs.MAX_SPEC_BYTES, rules)
    return words


def _with_primers(given: Constraint, flanks: Flanks, alphabet: Alphabet) -> Constraint:
    """Replace the word "primers" in a --forbid-near by the primers themselves."""
    if not isinstance(given, ForbidNear) or PRIMERS not in (str(w).lower() for w in given.words):
        return given
    primers = primers_of(flanks, alphabet)
    if not primers or len([*given.words]) > 1:
        raise InputError(
            f"Give --primers, and name no other word beside {PRIMERS} in one --forbid-near. It "
            "stands for the primers of DNA or RNA"
        )
    return ForbidNear(primers, given.mismatches, both_strands=True)


def primers_of(flanks: Flanks, alphabet: Alphabet) -> list[Any]:
    """List the primers as they would be ordered. Only DNA and RNA have any."""
    left, right = flanks.arrays
    sides = (left, alphabet.complement[right[::-1]]) if alphabet.nucleic else ()
    return [alphabet.spell(side.tobytes()) for side in sides if len(side)]


def _check_suits(constraint: Constraint, alphabet: Alphabet) -> None:
    try:
        constraint._rules(1, alphabet)
    except InputError as error:
        assert constraint._flag is not None
        name, cause = constraint._flag.name, flags.in_flag_words(error, type(constraint))
        cause = re.sub(r": use .*", "", cause)
        raise InputError(f"Correct {name}, or give the right --alphabet. {cause}") from None
