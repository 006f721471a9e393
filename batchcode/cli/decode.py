"""`batchcode decode`."""

import argparse

from ..errors import InputError
from ..io.protection import protecting
from ..storage.pool.format import pool_name
from . import flags, raw, record_flags, records

ABOUT = "turn strings back into records, or restore a file from a pool or its reads"
EXAMPLES = [
    "--records dna.txt -o ids.txt",
    "pool.fasta -o photo.jpg",
    "run_R1.fastq.gz run_R2.fastq.gz -o photo.jpg --code spec.json --plot reads.png",
    "reads.txt -o photo.jpg -n 152 --max-run 3 --gc 45:55 --partial",
    "runs/ -o archive.tar --code spec.json --scheduler tcp://node1:8786",
    "--raw codewords.txt -o messages.npy",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "pools",
        metavar="READS",
        nargs="+",
        action="extend",
        help="files or folders of strands or reads; - is standard input",
    )
    add("-o", "--output", metavar="FILE", default="-", help="default: -, standard output")
    flags.add_force(parser)
    add(
        "--paired",
        action=argparse.BooleanOptionalAction,
        help="the files are R1 then R2, or one is interleaved (default: go by the reads' names)",
    )
    add("--plot", metavar="IMAGE", help="draw coverage and errors (needs the extra 'plot')")
    add("--partial", action="store_true", help="write what is there even if some is missing")
    add(
        "--pool",
        metavar="NAME",
        type=flags.typed(pool_name),
        help="which of several mixed pools, by the name that encode printed",
    )
    add(
        "--scheduler",
        metavar="ADDRESS",
        help="read and reconstruct on this Dask cluster, whose workers must reach the reads and "
        "the output's folder (needs the extra 'dask')",
    )
    add(
        "--raw", action="store_true", help="a codeword a row in, a message a row out (text or .npy)"
    )
    flags.add_work_flags(parser)
    record_flags.add_arguments(parser, encoding=False)
    flags.add_code_flags(parser)


def run(arguments: argparse.Namespace) -> bool:
    record_flags.check(arguments)
    inputs = flags.code_files(arguments, arguments.pools)
    with protecting(inputs, [arguments.output, arguments.plot], arguments.force):
        if arguments.records:
            return records.decode(arguments)
        record_flags.refuse_record_spec(arguments, arguments.pools)
        if arguments.raw:
            return _decode_rows(arguments)
        from . import pools

        return pools.decode(arguments)


def _decode_rows(arguments: argparse.Namespace) -> bool:
    if arguments.plot or arguments.paired or arguments.pool or arguments.scheduler is not None:
        raise InputError(
            "Leave --raw out. --plot, --paired, --pool and --scheduler are for the reads of a pool"
        )
    return raw.convert(raw.code_of_rows(arguments), arguments, arguments.pools, encoding=False)
