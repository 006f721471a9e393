"""The flags of `--records`, and the record code that they or a saved spec name."""

import argparse
import os
from typing import Any

from .. import deadline
from ..errors import InfeasibleError, InputError
from ..internals import Internals
from ..io.source import DataError
from ..record_spec import RecordSpec, make_layout
from ..spec import MAX_LENGTH, make_problem, records_document
from ..storage.restore import specs
from . import codes, flags, infeasibility, meanings
from .record_lines import LineFormat

_FORMATS, _AS_SAVED = ("hex", "text"), "saved"
_CHECK_BITS = 32
_NOT_FOR_RECORDS = "raw k messages no_whiten redundancy opools plot paired pool scheduler"


class _OptionalFormat(argparse.Action):
    """`decode --records`, after which a word that names no format is the first input."""

    def __call__(self, parser: Any, arguments: Any, word: Any, flag: str | None = None) -> None:
        arguments.records = word if word in _FORMATS else _AS_SAVED
        if word not in (None, *_FORMATS):
            arguments.pools = [*(arguments.pools or []), word]
            next(action for action in parser._actions if action.dest == "pools").required = False


def add_arguments(parser: argparse.ArgumentParser, encoding: bool) -> None:
    add = parser.add_argument_group(
        "records", "A record on each line, and a string for each."
    ).add_argument
    if encoding:
        add("--records", choices=_FORMATS, help="each line is a record, in hex digits or as text")
    else:
        about = "write a record on each line (default: in the format that encode read)"
        add("--records", nargs="?", metavar="hex|text", action=_OptionalFormat, help=about)
    found = "the first record's, or the longest's if ragged" if encoding else "the saved spec's"
    add("--size", metavar="BYTES", type=flags.positive, help=f"of a record (default: {found})")
    add(
        "--ragged",
        action="store_true",
        help="records may be shorter than --size, as text always may",
    )


def check(arguments: argparse.Namespace) -> None:
    """Refuse flags that do not go with `--records`, or that need it."""
    if not arguments.records:
        if arguments.size or arguments.ragged:
            raise InputError("Add --records. --size and --ragged are for records")
        return
    for name in _NOT_FOR_RECORDS.split():
        if (value := getattr(arguments, name, None)) is not None and value is not False:
            flag = "-k" if name == "k" else f"--{name.replace('_', '-')}"
            raise InputError(f"Leave {flag} out. It does not go with --records")


def refuse_record_spec(arguments: argparse.Namespace, inputs: list[str]) -> None:
    """Refuse a spec of records for other work: that of `--code`, or else one beside the inputs."""
    paths = [] if flags.names_a_code(arguments) else specs.paths_beside(inputs)
    if arguments.code and os.path.isfile(arguments.code):  # A pipe can be read only once.
        paths = [arguments.code]
    for path in paths:
        if records_document(specs.read_spec(path)):
            raise InputError(f"Give --records, and no --raw. {path} is the spec of records")


def sizes(arguments: argparse.Namespace) -> tuple[int, bool]:
    """Give the flags' record size, or 0 if they name none, and whether records may be shorter."""
    return arguments.size or 0, arguments.ragged or arguments.records == "text"


def named_spec(arguments: argparse.Namespace) -> bytes:
    """Read the spec that `--code` names, if it is given."""
    if not arguments.code:
        return b""
    if flags.has_flags(arguments) or arguments.size or arguments.ragged:
        raise InputError("Leave the other code flags out. --code names the whole code")
    if not records_document(text := specs.read_spec(arguments.code)):
        raise InputError(
            f"Give the code flags in place of --code. {arguments.code} is no spec of records"
        )
    return text


def planned(arguments: argparse.Namespace, size: int, ragged: bool) -> RecordSpec:
    """Build the flags' code for records of this size."""
    if size > MAX_LENGTH:
        raise InputError(f"Split the records. One of {size:,} bytes is too long for a string")
    layout, asked = make_layout(size, ragged, _CHECK_BITS), codes.asked(arguments, meanings.POOL)
    flags.letters_of(asked.alphabet)
    flanks = [list(asked.flanks.left), list(asked.flanks.right)]
    problem = make_problem(arguments.n or 1, asked.constraints, asked.alphabet.name, 2, flanks)
    try:
        return RecordSpec.planned(layout, problem, not arguments.n, codes.backend_from(arguments))
    except InfeasibleError as error:
        if error._infeasibility:
            raise InfeasibleError(infeasibility.in_flags(error._infeasibility)) from None
        parts = str(error).replace("set n ", "set -n ").replace("them", "the records").split(": ")
        raise InfeasibleError(". ".join(map(str.capitalize, parts[::-1]))) from None


def spec_to_decode(arguments: argparse.Namespace) -> tuple[RecordSpec, LineFormat]:
    """Find the code, and the format to write in. Flags go before the spec beside the strings."""
    if text := named_spec(arguments):
        spec = opened(text, arguments.code, arguments)
    elif arguments.size:
        spec = planned(arguments, *sizes(arguments))
    else:
        text = specs.only_one(specs.beside(arguments.pools)) or b""
        if flags.has_flags(arguments) or arguments.ragged:
            raise InputError(
                "Add --size, as encode printed it. The other flags name no record code"
            )
        if not records_document(text):
            raise InputError(
                "Give --code, or the flags that encode printed. No spec of records lies beside "
                f"{', '.join(arguments.pools)}"
            )
        spec = _found(text, specs.paths_beside(arguments.pools)[0], arguments)
    notes = (records_document(text) or {}).get("notes")
    saved = notes.get("lines") if isinstance(notes, dict) else None
    if arguments.records == "text" or (arguments.records == _AS_SAVED and saved == "text"):
        return spec, "text"
    is_uuid = saved == "uuid" and (spec.layout.size, spec.layout.ragged) == (16, False)
    return spec, "uuid" if is_uuid else "hex"


def _found(text: bytes, path: str, arguments: argparse.Namespace) -> RecordSpec:
    """Open a spec that came with the data, from anyone, so that it may take only so long."""
    try:
        with deadline.limited(specs.DESCRIPTION_SECONDS):
            spec = opened(text, path, arguments)
            _ = Internals(spec.code).program
    except deadline.DeadlineError:
        raise DataError(
            f"If you trust it, name it with --code, and wait. The code in {path} takes over "
            f"{specs.DESCRIPTION_SECONDS} seconds to set up"
        ) from None
    return spec


def opened(text: bytes, path: str, arguments: argparse.Namespace) -> RecordSpec:
    """Read a spec of records. A fault in it is the data's, and names the path."""
    backend = codes.backend_from(arguments)
    try:
        return RecordSpec.from_json(text, backend)
    except InputError as error:
        raise DataError(
            f"Give the spec as encode saved it, or the flags. {path}: {error}"
        ) from None
