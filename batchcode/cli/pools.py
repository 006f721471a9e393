"""`encode` and `decode` of a pool. This loads the whole storage tool, so it is imported late."""

import argparse
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache

from ..code import Code
from ..errors import InputError
from ..internals import Internals
from ..io.inputs import InputSource
from ..io.output import open_output
from ..storage import api
from ..storage.context import RunContext
from ..storage.pool.assembling.identify import NoPoolError
from ..storage.pool.assembling.pool_file import PoolFile
from ..storage.pool.format import strand_bits
from ..storage.pool.layout import layout_for
from ..storage.restore import summary
from ..storage.restore.candidates import Candidates
from ..storage.restore.opening import Request
from ..storage.restore.pipeline import restored
from ..storage.restore.stats import RestoreStats
from ..wording import counted
from . import codes, flags, plots, read_plots, spelling
from .notices import tolerance
from .terminal import Progress, is_plain_text, say


def encode(code: Code, arguments: argparse.Namespace) -> None:
    """Write the pool of the input file, and describe it."""
    redundancy = flags.redundancy_from(arguments)
    with Progress("encoding") as progress:
        context = progress.context(arguments.threads, arguments.output)
        report, name = api.write(
            arguments.file, code, arguments.output, redundancy, context, arguments.opools
        )
    problem = Internals(code).problem
    unit = "nucleotide" if problem.alphabet.nucleic else "letter"
    flanks = f" and flanks of {len(problem.flanks)}" if problem.flanks else ""
    rate = f"{8 * report.size / (report.strands * code.n):.3f} net bits per {unit}"
    made = f"{counted(report.strands, 'strand')} of {code.n}{flanks} ({rate})"
    say(f"encoded {counted(report.size, 'byte')} into {made} in {progress.seconds:.1f} s")
    say(f"pool: {name}. If it is sequenced with others, decode it with --pool {name}")
    if redundancy:
        say(tolerance(layout_for(report.size, redundancy, strand_bits(code))))


def decode(arguments: argparse.Namespace) -> bool:
    """Write the file that the reads hold, and tell whether it is whole."""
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
