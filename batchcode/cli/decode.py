"""`batchcode decode`."""

import argparse
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache

from ..code import Code
from ..errors import InputError
from ..io.inputs import InputSource
from ..io.output import open_output
from ..io.protection import protecting
from ..storage import api
from ..storage.context import RunContext
from ..storage.pool.assembling.identify import NoPoolError
from ..storage.pool.assembling.pool_file import PoolFile
from ..storage.restore import summary
from ..storage.restore.candidates import Candidates
from ..storage.restore.opening import Request
from ..storage.restore.pipeline import restored
from ..storage.restore.stats import RestoreStats
from ..wording import counted
from . import codes, flags, plots, raw, read_plots, record_flags, records, spelling
from .terminal import Progress, is_plain_text, say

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
        type=flags.typed(api.pool_name),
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
        return _decode_rows(arguments) if arguments.raw else _decode_pool(arguments)


def _decode_rows(arguments: argparse.Namespace) -> bool:
    if arguments.plot or arguments.paired or arguments.pool or arguments.scheduler is not None:
        raise InputError(
            "Leave --raw out. --plot, --paired, --pool and --scheduler are for the reads of a pool"
        )
    return raw.convert(raw.code_of_rows(arguments), arguments, arguments.pools, encoding=False)


def _decode_pool(arguments: argparse.Namespace) -> bool:
    for path in set(arguments.pools) - {"-"}:
        os.stat(path)  # A mistyped last name should not wait for the files before it.
    figure = plots.new_figure(arguments.plot) if arguments.plot else None
    with open_output(arguments.output) as target, Progress("decoding") as progress:
        context = progress.context(arguments.threads, arguments.output)
        with _restored(arguments, context) as (file, stats):
            if target.isatty() and not is_plain_text(file.chunks()):
                raise InputError(
                    "Give -o FILE. The file is not text, and would garble the terminal"
                )
            if figure:
                read_plots.draw_reads(figure, arguments.plot, stats.read_stats)
            progress.wipe()
            target.writelines(file.chunks())
            for name, where in file.gaps():
                say(f"missing: strand {name}, {where}")
    missing, size = stats.pool.missing, counted(stats.pool.size, "byte")
    state = f"with {counted(missing, 'strand')} missing" if missing else "verified"
    say(f"decoded {size}, {state}, in {progress.seconds:.1f} s, from pool {stats.pool.name}")
    for line in summary.lines(stats):
        say(line)
    return not missing


@contextmanager
def _restored(
    arguments: argparse.Namespace, context: RunContext
) -> Iterator[tuple[PoolFile, RestoreStats]]:
    """Restore the file, by whichever code the flags turn out to mean."""
    if arguments.code or not flags.has_flags(arguments):
        code = codes.code_from(arguments) if arguments.code else None
        with restored(_request(arguments, code), context) as result:
            yield result
        return
    with context.temporary() as replay, ExitStack() as stack:
        candidates = Candidates(codes.codes_meant(arguments), replay)
        request = replace(_request(arguments, candidates.first), candidates=candidates)
        context = replace(context, note=cache(context.note))  # A further pass has the same to say.
        errors: list[NoPoolError] = []
        while True:
            try:
                result = stack.enter_context(restored(request, context))
                break
            except NoPoolError as error:
                errors.append(error)
                if not candidates.advance():
                    raise errors[0] from None
        if (code := candidates.chosen) is not candidates.first:
            spelt = spelling.described(code, with_k=arguments.k is not None)
            context.note(f"The strands fit the flags as typed: {spelt}")
        yield result


def _request(arguments: argparse.Namespace, code: Code | None) -> Request:
    return Request(
        InputSource(arguments.pools),
        code,
        default=lambda: codes.code_from(arguments),
        describe=spelling.described,
        backend=codes.backend_from(arguments),
        column=arguments.column,
        paired=arguments.paired,
        pool=arguments.pool,
        partial=arguments.partial,
        thorough=bool(arguments.plot),
        scheduler=arguments.scheduler,
    )
