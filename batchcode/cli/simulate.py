"""`batchcode simulate`."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import fields, replace

from ..arguments import exact
from ..errors import InputError
from ..io.inputs import Inputs
from ..io.output import FASTQ, open_text_output, refuse_misnamed
from ..io.parse_log import ReadOptions
from ..io.protection import protecting
from ..io.reads import Reads
from ..io.source import DataError
from ..storage.reads.pairs import LONGEST_MATE
from ..storage.reads.simulate import PRESETS, Channel, simulate
from ..storage.restore import specs
from ..wording import counted
from . import flags
from .terminal import Progress, say

ABOUT = "make FASTQ reads of a pool, with errors and losses, to try a design before ordering it"
EXAMPLES = [
    "pool.fasta -o reads.fastq --preset nanopore",
    "pool.fasta -o reads.fastq.gz --substitutions 5 --deletions 4 --coverage 30 --dropout 8",
    "pool.fasta -o pairs.fastq.gz --paired 150",
]


def _number(most: int, unit: float = 1) -> Callable[[str], float]:
    def parse(text: str) -> float:
        value = exact(text.removesuffix("%") if unit != 1 else text, "it")
        if not 0 <= value <= most:
            raise InputError(f"give a number from 0 to {most:,}, not {text[:40]!r}")
        return float(value) * unit

    return flags.typed(parse)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, percent = parser.add_argument, _number(100, 0.01)
    add("pool", metavar="POOL", help="a file of strands; - is standard input")
    add("-o", "--output", metavar="READS", default="-", help="FASTQ; .gz compresses")
    flags.add_force(parser)
    add(
        "--preset",
        choices=PRESETS,
        help="rates and spread to start from (default: illumina, or none if a rate is given)",
    )
    for name in ("substitutions", "deletions", "insertions"):
        add(f"--{name}", metavar="PERCENT", type=percent, help=f"{name} in a hundred bases")
    add("--dropout", metavar="PERCENT", type=percent, help="strands that are lost outright")
    add(
        "--coverage", metavar="READS", type=_number(10_000), help="mean reads a strand (default 10)"
    )
    add(
        "--spread",
        type=_number(10),
        help="standard deviation of a strand's copies over their mean; 0 gives all the same reads",
    )
    add(
        "--one-direction",
        dest="both_directions",
        action="store_const",
        const=False,
        help="make no reverse complements (default: half of the reads)",
    )
    add(
        "--paired",
        metavar="READ_LENGTH",
        type=flags.typed(_cycles),
        help="read each molecule from both ends for READ_LENGTH cycles, into one interleaved file. "
        "--coverage then counts pairs",
    )
    add("--seed", type=flags.typed(_seed), default=0, help="default 0")
    add("--column", help="a sheet's column of sequences, by heading or number")


def _seed(text: str) -> int:
    return 0 if text == "0" else flags.positive(text)


def _cycles(text: str) -> int:
    if (cycles := flags.positive(text)) > LONGEST_MATE:
        raise InputError(f"give at most {LONGEST_MATE:,}, not {cycles:,}")
    return cycles


def _channel(arguments: argparse.Namespace) -> Channel:
    named = {each.name: getattr(arguments, each.name) for each in fields(Channel)}
    given = {name: value for name, value in named.items() if value is not None}
    rated = given.keys() & {"substitutions", "deletions", "insertions"}
    preset = arguments.preset or (None if rated else "illumina")
    channel = replace(PRESETS[preset] if preset else Channel(0, 0, 0), **given)
    if channel.substitutions + channel.deletions + channel.insertions > 1:
        raise InputError("Lower the rates. Together they are over 100%")
    return channel


def run(arguments: argparse.Namespace) -> bool:
    refuse_misnamed(arguments.output, "FASTQ", ".fastq or .fastq.gz", *FASTQ)
    channel, strands, reads, longest = _channel(arguments), 0, 0, 0
    given = [arguments.pool, *specs.paths_beside([arguments.pool])]
    with (
        protecting(given, [arguments.output], arguments.force),
        open_text_output(arguments.output) as target,
        Progress("simulating") as progress,
    ):
        inputs = Inputs(ReadOptions("ACGT", arguments.column), progress.show)

        def pool() -> Iterator[Reads]:
            nonlocal strands, longest
            for batch in inputs.reads([arguments.pool]):
                if len(batch := batch.some(batch.lengths > 0)):
                    strands, longest = strands + len(batch), max(longest, int(batch.lengths.max()))
                    yield batch

        for count, text in simulate(pool(), channel, arguments.seed, arguments.paired):
            target.write(text)
            reads += count
        if not strands:
            raise DataError(f"Check that it is the pool. {arguments.pool} holds no sequence")
    for note in inputs.notes:
        say(note)
    rates = (
        f"{100 * getattr(channel, name):g}% {name}"
        for name in ("substitutions", "deletions", "insertions", "dropout")
    )
    made = counted(reads, "read")
    if arguments.paired:
        made = f"{counted(reads // 2, 'pair')} of 2 x {arguments.paired:,} letters"
    say(f"simulated {made} of {counted(strands, 'strand')}: {', '.join(rates)}")
    if arguments.paired and 2 * arguments.paired < longest:
        say(
            f"note: these pairs do not overlap. An oligo of {longest:,} letters needs reads of at "
            f"least {-(-longest // 2):,}."
        )
    return True
