"""`batchcode plan`."""

import argparse
import math
import os
import re
from contextlib import suppress
from fractions import Fraction

from .. import deadline
from ..code import Code
from ..errors import InputError
from ..internals import Internals
from ..io.output import open_output
from ..io.protection import protecting
from ..planning.explain import k_bound, summary, tightest
from ..planning.planner import best_plan
from ..storage.pool.format import MAX_STRANDS, payload_bytes, strand_bits, strands_for
from ..storage.pool.layout import layout_for, shapes
from ..wording import counted
from . import codes, flags, plots
from .notices import problem_notices, tolerance
from .terminal import print_table, say

ABOUT = "show what a code gives: k, rate, costs and the strands that a file needs"
EXAMPLES = [
    "--max-run 3 --gc 45:55 --size 10MB",
    "-n 152 --max-run 3 --repeat-free 12 --save spec.json",
    "--max-run 4 --gc 40:60 --plot rates.png",
]
_PLAN_SECONDS, _TABLE_SECONDS = 20, 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--size", help="a file, or a size such as 4096, 10MB or 2GiB")
    add("--save", metavar="SPEC.json", help="write the spec, for --code (- prints it alone)")
    add("--plot", metavar="IMAGE", help="draw rate against strictness (needs the extra 'plot')")
    flags.add_force(parser)
    flags.add_redundancy(parser)
    flags.add_code_flags(parser)


def _size(text: str) -> int:
    found = re.fullmatch(r"([0-9]{1,20}(?:\.[0-9]{1,9})?) ?(?:([kmgt])(i?))?b?", text.lower())
    if not found and os.path.isfile(text):
        return os.path.getsize(text)
    if not found:
        raise InputError(
            f"Give --size a file, or a size such as 4096, 10MB or 2GiB. It is {text[:40]!r}"
        )
    if os.path.isfile(text):
        say(f"note: write ./{text} if you mean the file. --size {text} is taken as a size")
    unit = (1024 if found[3] else 1000) ** " kmgt".index(found[2] or " ")
    return math.ceil(Fraction(found[1]) * unit)


def run(arguments: argparse.Namespace) -> bool:
    if arguments.redundancy is not None and arguments.size is None:
        raise InputError("Add --size. What --redundancy costs depends on the file's size")
    size = None if arguments.size is None else _size(arguments.size)
    inputs = [*filter(os.path.isfile, [arguments.size or ""]), *flags.code_files(arguments)]
    with protecting(inputs, [arguments.save, arguments.plot], arguments.force):
        _plan(arguments, size)
    return True


def _plan(arguments: argparse.Namespace, size: int | None) -> None:
    code = _planned(arguments)
    problem = Internals(code).problem
    if arguments.plot:
        plots.draw_rates(arguments.plot, problem)
    if arguments.save:
        with open_output(arguments.save) as file:
            file.write(code.to_json().encode() + b"\n")
        if arguments.save == "-":
            return
        say(f"saved the spec in {arguments.save}")
    print(summary(problem, Internals(code).plan), end="\n\n")
    for notice in filter(None, [*problem_notices(problem), _gain(arguments, code)]):
        print(notice)
    for line in _pool_lines(code, size, flags.redundancy_from(arguments)):
        print(line)
    print(flush=True)
    _print_tightest(code)


def _pool_lines(code: Code, size: int | None, redundancy: Fraction) -> list[str]:
    problem, payload, bits = Internals(code).problem, payload_bytes(code), strand_bits(code)
    if not payload:
        return [
            "A strand is too short for a pool's index and check, so only --raw can use this code."
        ]
    unit = "nucleotide" if problem.alphabet.nucleic else "letter"

    def net(bytes_a_strand: float | Fraction) -> str:
        return f"{8 * float(bytes_a_strand) / code.n:.3f} net bits per {unit}"

    if size is None:
        payload = next(shapes(bits))[0]
        return [
            f"A pool's strand carries up to {counted(payload, 'byte')} of the file. With "
            f"{redundancy}% of the strands spare, that is {net(payload * (1 - redundancy / 100))}."
        ]
    if redundancy:
        layout = layout_for(size, redundancy, bits)
        count, more = layout.strands, [tolerance(layout)]
    else:
        count = strands_for(size, payload)
        more = ["That is more than one pool holds: split the file."] if count > MAX_STRANDS else []
    letters = counted(count * (code.n + len(problem.flanks)), unit)
    needs = f"A file of {counted(size, 'byte')} needs {counted(count, 'strand')}, {letters} in all"
    return [f"{needs}: {net(size / count)}.", *more]


def _planned(arguments: argparse.Namespace) -> Code:
    try:
        with deadline.limited(math.inf if arguments.code else _PLAN_SECONDS):
            return codes.code_from(arguments)
    except deadline.DeadlineError:
        raise InputError(
            "Run encode, which waits as long as it takes. "
            f"These flags take over {_PLAN_SECONDS} seconds to plan"
        ) from None


def _gain(arguments: argparse.Namespace, code: Code) -> str | None:
    """Write a note if -k max would give a longer message."""
    inside = Internals(code)
    if arguments.k in ("max", "fast") or code.k >= k_bound(inside.problem, inside.plan):
        return None
    try:
        with deadline.limited(_PLAN_SECONDS):
            most = best_plan(inside.problem, "max").k
    except deadline.DeadlineError:
        return "note: try -k max for a longer message. Finding whether it gains takes too long."
    gain = f"note: add -k max for k = {most} in place of {code.k}. Such a code may be slower."
    return gain if most > code.k else None


def _print_tightest(code: Code) -> None:
    problem, found = Internals(code).problem, []
    with suppress(deadline.DeadlineError), deadline.limited(_TABLE_SECONDS):
        for owner in range(len(code.constraints)):
            found.append(str(tightest(problem, owner, code.k) or "(it has no setting)"))
    found += ["(it takes too long to find)"] * (len(code.constraints) - len(found))
    rows = [[str(given), tight] for given, tight in zip(code.constraints, found, strict=True)]
    print_table([["constraint", f"tightest that keeps k = {code.k}, one at a time"], *rows])
