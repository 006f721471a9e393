"""`batchcode encode`."""

import argparse

from ..files.output import open_text_output, refuse_same
from ..files.source import open_stream
from ..pools.format import Strands
from ..pools.writer import write_pool
from . import flags, raw
from .terminal import Progress, counted, say

ABOUT = "turn any file into a FASTA pool of strands"
EXAMPLES = [
    "photo.jpg -o pool.fasta",
    "photo.jpg -o pool.fasta -n 152 --max-run 3 --gc 45:55 --hairpin-free 12",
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
        help="default: standard output; .gz compresses",
    )
    add(
        "--raw", action="store_true", help="a message a row in, a codeword a row out (text or .npy)"
    )
    flags.add_work_flags(parser)
    flags.add_code_flags(parser)


def run(arguments: argparse.Namespace) -> bool:
    refuse_same([arguments.file, *flags.code_files(arguments)], [arguments.output])
    if arguments.raw:
        return raw.convert(arguments, [arguments.file], encoding=True)
    strands = Strands(flags.code_from(arguments))
    with (
        open_stream(arguments.file) as source,
        open_text_output(arguments.output) as target,
        Progress("encoding") as progress,
    ):
        count = write_pool(
            strands, source, target, arguments.threads, lambda: progress.show(source)
        )
    n, unit = strands.code.n, "nucleotide" if strands.alphabet.nucleic else "letter"
    say(
        f"encoded {counted(source.position, 'byte')} into {counted(count, 'strand')} of {n} "
        f"({8 * source.position / (count * n):.3f} net bits per {unit}) in {progress.seconds:.1f} s"
    )
    return True
