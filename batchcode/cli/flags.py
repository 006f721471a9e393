"""The flags that name a code, and those that several subcommands share."""

import argparse
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from ..alphabet import Alphabet
from ..constraints.base import BOTH_STRANDS, Constraint, Flag, kinds
from ..errors import InputError
from ..io.motifs import MotifFile
from ..io.parse_log import ReadOptions
from ..runtime import backends
from ..runtime.threads import cores
from ..storage.pool import defaults
from ..storage.pool.layout import MAX_REDUNDANCY, percentage
from ..storage.restore import specs

ONE_STRAND, NONE = "--one-strand", "none"
DEFAULT_KINDS = type(defaults.CONTENT), type(defaults.RUNS)
_COMMONEST = (
    "--max-run",
    "--gc",
    "--forbid",
    "--forbid-regex",
    "--forbid-near",
    "--repeat-free",
    "--hairpin-free",
)


class NoLimit(NamedTuple):
    """A flag whose value is "none", which removes the default of its kind."""

    kind: type[Constraint]


def typed(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """Wrap a parser for argparse, so that its InputError's message is shown."""

    def convert(text: str) -> Any:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return convert


@typed
def positive(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 19 and int(text)):
        raise InputError(f"give a whole number from 1 up, not {text[:40]!r}")
    return int(text)


def _length(text: str) -> int | str:
    return text if text in ("max", "fast") else positive(text)


@typed
def _pair(text: str) -> tuple[str, str]:
    first, colon, second = text.partition(":")
    if not colon or ":" in second:
        raise InputError(f"give two sequences with a colon between them, not {text[:60]!r}")
    return first, second


def _constraint(kind: type[Constraint], flag: Flag) -> Callable[[str], Constraint | NoLimit]:
    def parse(text: str) -> Constraint | NoLimit:
        if kind in DEFAULT_KINDS and text.strip().lower() == NONE:
            return NoLimit(kind)
        form, parts = flag.form, [text] if flag.verbatim else text.split(":")
        remedy = f"give {form}, not {text[:60]!r}"
        if not form.partition("[")[0].count(":") < len(parts) <= form.count(":") + 1:
            raise InputError(remedy)
        try:
            return kind._parse(*(part.strip() for part in parts))
        except InputError as error:
            raise InputError(f"{remedy}: {in_flag_words(error, kind)}") from None

    return typed(parse)


def add_code_flags(parser: argparse.ArgumentParser, planned: bool = True) -> None:
    """Add the flags that name a code. Without `planned`, only those that checking needs."""
    _add_strand_flags(parser, planned)
    _add_constraint_flags(parser, planned)
    if planned:
        _add_message_flags(parser)
    else:
        parser.set_defaults(n=None, k=None, messages=None, no_whiten=False)


def _add_strand_flags(parser: argparse.ArgumentParser, planned: bool) -> None:
    add = parser.add_argument_group(
        "the code", "Give --code, or any of the other flags."
    ).add_argument
    add("--code", metavar="SPEC", help="take the whole code from a saved spec, or from a pool")
    if planned:
        add(
            "-n",
            type=positive,
            help=f"letters in a strand, without its primers (default {defaults.LENGTH})",
        )
    add("--alphabet", metavar="LETTERS", help="the letters, or how many (default ACGT)")
    add(
        "--primers",
        metavar="FORWARD:REVERSE",
        type=_pair,
        help="the PCR primers, as you would order them. Each oligo starts with FORWARD, and ends "
        "with REVERSE's reverse complement",
    )
    add(
        "--flanks",
        metavar="LEFT:RIGHT",
        type=_pair,
        help="in place of --primers: the letters that each oligo starts and ends with",
    )


def _add_constraint_flags(parser: argparse.ArgumentParser, planned: bool) -> None:
    about = "The defaults are --max-run 4 --gc 40:60, and the value 'none' removes one.\n"
    if planned:
        about += "For a pool of DNA or RNA, a flag replaces only the default of its own kind.\n"
        about += "With --raw or another alphabet, any flag replaces both."
    else:
        about += "If any constraint is named, only the named ones are tested."
    group = parser.add_argument_group("constraints", about)
    add = group.add_argument
    places = {name: place for place, name in enumerate(_COMMONEST)}
    flagged = [(kind, kind._flag) for kind in kinds().values() if kind._flag]
    for kind, flag in sorted(flagged, key=lambda pair: places.get(pair[1].name, len(places))):
        options: dict[str, Any] = {"metavar": flag.form, "help": flag.help, "dest": "constraints"}
        add(flag.name, type=_constraint(kind, flag), action="append", **options)
        if flag.name == "--forbid":
            add(
                "--forbid-file",
                metavar="FILE",
                type=MotifFile,
                action="append",
                help="forbid the motifs in this file",
            )
            either = group.add_mutually_exclusive_group().add_argument
            either(
                ONE_STRAND,
                action="store_true",
                help="allow the reverse complements of motifs and patterns",
            )
            either(
                BOTH_STRANDS,
                action="store_true",
                help="forbid those too (the default, except with --raw)",
            )


def _add_message_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "messages", "What a strand carries. These are seldom needed."
    ).add_argument
    add(
        "-k",
        type=_length,
        help="the length of a message; 'max' for the longest possible; or 'fast' for the fastest "
        "code that gives up at most 1%% of it",
    )
    add(
        "--messages",
        choices=["bits", "symbols"],
        help="what messages are made of (default: symbols with --raw, otherwise bits)",
    )
    add("--no-whiten", action="store_true", help="do not scramble messages first")


def add_work_flags(parser: argparse.ArgumentParser, reads: bool = True) -> None:
    add = parser.add_argument
    if reads:
        add(
            "--column",
            help="a sheet's column of sequences, by heading or number (default: by its heading)",
        )
    add(
        "--backend",
        choices=[*backends.NAMES, "auto"],
        default="auto",
        help="what runs the kernels (default: auto; see batchcode info)",
    )
    add(
        "--threads",
        type=positive,
        default=min(cores(), 16),
        help="CPU threads (default: all cores, up to 16)",
    )


def reading_for(arguments: argparse.Namespace, letters: str) -> ReadOptions:
    return ReadOptions(letters, arguments.column, arguments.backend)


def add_redundancy(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--redundancy",
        metavar="PERCENT",
        type=typed(percentage),
        help=f"the percentage of strands that are spare, and may be lost (0 to {MAX_REDUNDANCY}, "
        f"default {defaults.REDUNDANCY})",
    )


def redundancy_from(arguments: argparse.Namespace) -> Fraction:
    return percentage(None) if arguments.redundancy is None else arguments.redundancy


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace output files that exist")


def code_files(arguments: argparse.Namespace, sequences: Sequence[str] = ()) -> list[str]:
    """List the files that the code may be read from, `sequences` among them."""
    named = [*sequences, *filter(None, [arguments.code])]
    return [*named, *specs.paths_beside(named), *(f.path for f in arguments.forbid_file or [])]


def letters_of(alphabet: Alphabet) -> str:
    if not alphabet.letters:
        raise InputError(
            f"Give --alphabet as letters, or use .npy files with --raw. An alphabet of "
            f"{alphabet.size} has no letters to write"
        )
    return alphabet.letters


def names_a_code(arguments: argparse.Namespace) -> bool:
    return bool(arguments.code) or has_flags(arguments)


def has_flags(arguments: argparse.Namespace) -> bool:
    names = ["n", "alphabet", "constraints", "forbid_file", "both_strands", "flanks", "primers"]
    names += ["one_strand", "k", "messages", "no_whiten"]
    return any(getattr(arguments, name) not in (None, False) for name in names)


def in_flag_words(error: InputError, kind: type[Constraint]) -> str:
    """Reword a constraint's error so that it does not name the class."""
    name = kind._name or kind.__name__
    return re.sub(rf"(each of )?{re.escape(name)}'s", "its", str(error)).replace(name, "It")
