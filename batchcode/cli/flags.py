"""The flags that name a code, and those that several subcommands share."""

import argparse
import re
from collections.abc import Callable
from typing import Any

from ..constraints.base import Constraint, kinds
from ..errors import InputError
from ..files.account import Reading
from ..pooling import percentage
from ..pools import defaults
from ..pools.layout import MOST_REDUNDANCY
from ..running import backends
from ..running.threads import cores


def typed(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """A parser for argparse that keeps our own error messages."""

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
    return text if text == "max" else positive(text)


@typed
def _pair(text: str) -> tuple[str, str]:
    first, colon, second = text.partition(":")
    if not colon or ":" in second:
        raise InputError(f"give two sequences with a colon between them, not {text[:60]!r}")
    return first, second


def _constraint(kind: type[Constraint]) -> Callable[[str], Constraint]:
    def parse(text: str) -> Constraint:
        form, parts = kind._flag.form, text.split(":")
        remedy = f"give {form}, not {text[:60]!r}"
        if not form.partition("[")[0].count(":") < len(parts) <= form.count(":") + 1:
            raise InputError(remedy)
        try:
            return kind._parse(*(part.strip() for part in parts))
        except InputError as error:
            raise InputError(f"{remedy}: {in_flag_words(error, kind)}") from None

    return typed(parse)


def add_code_flags(parser: argparse.ArgumentParser, planned: bool = True) -> None:
    """`planned` adds the flags that only matter when a code is built."""
    about = "With no constraint flag: --max-run 4 --gc 40:60. Any such flag replaces both."
    add = parser.add_argument_group("code flags", about).add_argument
    if planned:
        add("-n", type=positive, help=f"letters in a strand (default {defaults.LENGTH})")
    add("--alphabet", metavar="LETTERS", help="the letters, or how many (default ACGT)")
    for kind in kinds().values():
        flag = kind._flag
        options: dict[str, Any] = {"metavar": flag.form, "help": flag.help, "dest": "constraints"}
        add(flag.name, type=_constraint(kind), action="append", **options)
    add("--forbid-file", metavar="FILE", action="append", help="forbid the sequences in this file")
    add("--both-strands", action="store_true", help="forbid each motif's reverse complement too")
    add(
        "--flanks",
        metavar="LEFT:RIGHT",
        type=_pair,
        help="letters before and after each word, as they stand in the oligo. -n leaves them out",
    )
    add(
        "--primers",
        metavar="FORWARD:REVERSE",
        type=_pair,
        help="the flanks, as ordered for PCR: the right one is REVERSE's reverse complement",
    )
    if planned:
        add("-k", type=_length, help="demand this message length, or 'max' for the longest")
        add(
            "--messages",
            choices=["bits", "symbols"],
            help="what messages are made of (default: symbols with --raw, otherwise bits)",
        )
        add("--no-whiten", action="store_true", help="add no keystream to messages")
    else:
        parser.set_defaults(n=None, k=None, messages=None, no_whiten=False)
    add("--code", metavar="SPEC", help="take the whole code from a saved spec, or from a pool")


def add_work_flags(parser: argparse.ArgumentParser, reads: bool = True) -> None:
    add = parser.add_argument
    if reads:
        add(
            "--column",
            help="a sheet's column of sequences, by heading or number (default: by its heading)",
        )
    add("--backend", choices=[*backends.NAMES, "auto"], default="auto", help="default: auto")
    add("--threads", type=positive, default=min(cores(), 16), help="default: all cores, up to 16")


def reading_for(arguments: argparse.Namespace, letters: str) -> Reading:
    return Reading(letters, arguments.column, arguments.backend)


def add_redundancy(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--redundancy",
        metavar="PERCENT",
        type=typed(lambda text: percentage(text.removesuffix("%"))),
        help=f"the share of the strands that is spare, and may be lost (0 to {MOST_REDUNDANCY})",
    )


def code_files(arguments: argparse.Namespace) -> list[str | None]:
    return [arguments.code, *(arguments.forbid_file or [])]


def names_a_code(arguments: argparse.Namespace) -> bool:
    return bool(arguments.code) or has_flags(arguments)


def has_flags(arguments: argparse.Namespace) -> bool:
    names = ["n", "alphabet", "constraints", "forbid_file", "both_strands", "flanks", "primers"]
    names += ["k", "messages", "no_whiten"]
    return any(getattr(arguments, name) not in (None, False) for name in names)


def in_flag_words(error: InputError, kind: type[Constraint]) -> str:
    """A constraint's complaint, without the name of its class."""
    name = kind.__name__
    return re.sub(rf"(each of )?{name}'s", "its", str(error)).replace(name, "It")
