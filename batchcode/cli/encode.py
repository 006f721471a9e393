"""`batchcode encode`."""

import argparse
import re

from ..errors import InputError
from ..internals import Internals
from ..io.protection import protecting
from ..storage.pool.writing.targets import is_sheet, pool_files, spec_path
from . import codes, flags, raw, record_flags, records, spelling
from .notices import problem_notices
from .terminal import say

ABOUT = "turn records into strings, or any file into a pool of strands to order"
EXAMPLES = [
    "--records hex ids.txt -o dna.txt",
    "photo.jpg -o pool.fasta",
    "photo.jpg -o pool.fasta -n 152 --max-run 3 --gc 45:55 --hairpin-free 12",
    "photo.jpg -o order.xlsx --opools photo_1 --redundancy 25",
    "- -o pool.fasta.gz < archive.tar",
    "--raw messages.npy -o codewords.txt --max-run 4",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="- is standard input")
    add(
        "-o",
        "--output",
        metavar="POOL",
        default="-",
        help="FASTA, or an order sheet if it ends in .csv, .tsv or .xlsx; .gz compresses",
    )
    add(
        "--raw", action="store_true", help="a message a row in, a codeword a row out (text or .npy)"
    )
    add(
        "--opools",
        metavar="NAME",
        type=flags.typed(_opool_name),
        help="write the sheet for IDT's oPools, with this pool name on every row",
    )
    flags.add_force(parser)
    flags.add_redundancy(parser)
    flags.add_work_flags(parser)
    record_flags.add_arguments(parser, encoding=True)
    flags.add_code_flags(parser)


def _opool_name(text: str) -> str:
    """Check a name: no spreadsheet may take it for a number or formula, or CSV quote it."""
    if not re.fullmatch(r"[A-Za-z]([\w .-]{0,62}\w)?", text, re.ASCII):
        raise InputError(
            "start with a letter, and give up to 64 letters, digits, spaces and the marks _ . - "
            f"inside, not {text[:70]!r}"
        )
    return text


def run(arguments: argparse.Namespace) -> bool:
    record_flags.check(arguments)
    if arguments.records:
        return _encode_records(arguments)
    output, sheet = arguments.output, is_sheet(arguments.output) and not arguments.raw
    if arguments.opools and not sheet:
        raise InputError(
            "Give -o a name that ends in .xlsx, .csv or .tsv, and no --raw. --opools is for a "
            "pool's order sheet"
        )
    if arguments.raw and arguments.redundancy is not None:
        raise InputError("Leave --raw or --redundancy out. Only a pool can have spare strands")
    if arguments.column and not arguments.raw:
        raise InputError(
            "Add --raw to encode each cell of the column, or leave --column out. A pool holds all "
            "of the file's bytes"
        )
    outputs = raw.output_files(output) if arguments.raw else pool_files(output)
    with protecting([arguments.file, *flags.code_files(arguments)], outputs, arguments.force):
        record_flags.refuse_record_spec(arguments, [])
        code = codes.code_from(arguments, arguments.raw)
        for notice in problem_notices(Internals(code).problem):
            say(notice)
        if arguments.raw:
            raw.convert(code, arguments, [arguments.file], encoding=True)
            keep = ", or ".join(["decode --raw needs them", *outputs[1:]])
        else:
            from . import pools

            pools.encode(code, arguments)
            holder = spec_path(output) if sheet else "the pool's first line"
            keep = f"Sequencing gives back strands alone, so decode needs them, or {holder}"
    say(f"code: {spelling.flags_for(code, arguments, arguments.raw)}")
    say(f"Keep these flags, and any file that they name. {keep}.")
    return True


def _encode_records(arguments: argparse.Namespace) -> bool:
    if arguments.column:
        raise InputError("Save the column alone, and leave --column out. A record is a whole line")
    inputs = [arguments.file, *flags.code_files(arguments)]
    with protecting(inputs, raw.output_files(arguments.output), arguments.force):
        return records.encode(arguments)
