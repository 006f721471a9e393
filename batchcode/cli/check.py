"""`batchcode check`."""

import argparse
import json
import shutil
import sys
import tempfile
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

import numpy as np

from ..auditing import Auditor
from ..internals import Internals
from ..io.inputs import Inputs, size_on_disk
from ..io.listing import expanded
from ..io.protection import protecting
from ..io.reads import Reads
from ..io.source import DataError
from ..kernels.types import Integers
from ..storage.reads.oligos import between_flanks, flank_faults
from ..storage.restore import specs
from ..wording import counted
from . import codes, flags, spelling
from .check_inputs import CheckInputs, visible_files
from .histograms import Histograms
from .notices import problem_notices
from .terminal import Progress, inert, plain, print_table, say

ABOUT = "test any sequences against constraints; exit 0 only if all were tested and pass"
EXAMPLES = [
    "oligos.csv --max-run 3 --gc 45:55",
    "reads.fastq.gz --forbid GAATTC,GGATCC --format tsv > failures.tsv",
    "pool.fasta --plot pool.png",
]
_FIELDS = ["file", "line", "name", "constraint", "position"]
_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="SEQUENCES", nargs="+", help="files or folders; - is standard input")
    add(
        "--format",
        choices=["table", "json", "tsv"],
        default="table",
        help="json and tsv list every failure; positions count from 1",
    )
    add(
        "--plot",
        metavar="IMAGE",
        help="draw the failures, GC content and runs (needs the extra 'plot')",
    )
    flags.add_force(parser)
    flags.add_work_flags(parser)
    flags.add_code_flags(parser, planned=False)


class _LateDescriptionError(Exception):
    """An error for a pool's description that follows strands which were checked without it."""

    def __init__(self, spec: bytes) -> None:
        self.spec = spec


class _Report:
    """The results so far. Failures wait in a file, so that a later error prints no half report."""

    def __init__(self, arguments: argparse.Namespace, spool: IO[str], spec: bytes | None) -> None:
        self._arguments, self._spool = arguments, spool
        self.total = self.failing = 0
        self._shown: list[list[Any]] = []
        self._take_code(spec)

    def _take_code(self, spec: bytes | None) -> None:
        """Take the constraints from a pool's own spec, or from the flags if `spec` is None."""
        arguments, backend = self._arguments, codes.backend_from(self._arguments)
        self._spec, self.notes = spec, list[str]()
        if spec:
            code = specs.from_description(spec, backend)
            problem = Internals(code).problem
            self.notes.append(f"checked against the pool's own code: {spelling.described(code)}")
        else:
            problem = codes.problem_from(arguments)
        # Only a whole code says how long a sequence must be.
        self.problem = problem if spec or arguments.code else None
        self.notes += problem_notices(problem)
        self.alphabet = problem.alphabet
        self._flanks = problem.flanks
        constraints = problem.constraints
        self._auditor = Auditor(constraints, self.alphabet, backend, self._flanks)
        plot = arguments.plot
        self._histograms = Histograms(plot, self.alphabet, constraints) if plot else None
        self._labels = [*map(str, constraints)]
        if self._flanks:
            self._labels.append("not between the flanks")
        self._length = problem.n + len(self._flanks) if self.problem else None
        if self._length:
            self._labels.append(f"not {self._length:,} letters long")
        self._labels.append(f"letters outside {flags.letters_of(self.alphabet)}")
        self._counts = np.zeros(len(self._labels), np.int64)

    def use_description(self, reads: Reads) -> None:
        found = specs.only_one(filter(None, [*specs.described(reads), self._spec]))
        if found and not self._spec:
            if self.total:
                raise _LateDescriptionError(found)
            self._take_code(found)

    def add(self, reads: Reads) -> None:
        faults = flank_faults(reads, self._flanks, self.alphabet)
        words = between_flanks(reads, self._flanks, faults < 0)
        # Those without the flanks are not tested further.
        lengths = np.where(faults < 0, words.lengths, 0)
        audit = self._auditor.text(words.text, words.starts, lengths, self._arguments.threads)
        unknown = np.where(audit.unknown < 0, -1, audit.unknown + len(self._flanks.left))
        faults[reads.lengths == 0] = -1
        extras = [faults] if self._flanks else []
        if self._length:  # The place is that of the first letter that is missing, or too many.
            ends = reads.lengths.clip(max=self._length)
            extras.append(np.where(reads.lengths == self._length, -1, ends))
        places = np.column_stack([audit.violations, *extras, unknown])
        failures = _failures(reads, places, self._labels)
        if self._arguments.format == "table":
            self._shown += islice(failures, _SHOWN - len(self._shown))
        else:
            _write_failures(failures, self._arguments.format, self._spool)
        self._counts += (places >= 0).sum(axis=0)
        # Without a length to meet, empty records are only in the notes.
        self.total += len(reads) if self._length else int(np.count_nonzero(reads.lengths))
        self.failing += int((places >= 0).any(axis=1).sum())
        if self._histograms:
            self._histograms.add(reads, audit.violations, (unknown < 0) & (faults < 0))

    def print(self, unread: list[str]) -> None:
        style, total = self._arguments.format, self.total
        self.notes[:0] = [f"NOT checked: {what}" for what in unread]
        summary = f"{self.failing:,} of {counted(total, 'sequence')} fail"
        counts = list(zip(self._labels, self._counts.tolist(), strict=True))
        if self._histograms:
            self._histograms.save(summary, counts)
        if style == "table":
            _print_table("\n".join([summary, *map(plain, self.notes)]), total, counts, self._shown)
            return
        if style == "json":
            listed = [{"constraint": label, "failing": count} for label, count in counts]
            head = {"sequences": total, "failing": self.failing, "constraints": listed}
            more = {"unchecked": unread, "notes": self.notes}
            print(json.dumps(head | more)[:-1] + ', "failures": [')
        else:
            print(*_FIELDS, sep="\t")
        self._spool.seek(0)
        shutil.copyfileobj(self._spool, sys.stdout)
        if style == "json":
            print("\n]}")
        for note in self.notes:
            say(note)
        say(f"{summary}: " + ", ".join(f"{count:,} {label}" for label, count in counts))


def run(arguments: argparse.Namespace) -> bool:
    inputs = flags.code_files(arguments, arguments.files)
    with protecting(inputs, [arguments.plot, "-"], arguments.force):
        named = flags.names_a_code(arguments)
        beside = [] if named else specs.beside(expanded(arguments.files, visible_files))
        try:
            return _check(arguments, specs.only_one(beside))
        except _LateDescriptionError as late:
            if size_on_disk(arguments.files) is None:
                raise DataError(
                    "Give the code flags, or name a file and not a pipe. The pool's description "
                    "comes after strands that were checked without it"
                ) from None
            return _check(arguments, late.spec)


def _check(arguments: argparse.Namespace, spec: bytes | None) -> bool:
    """Check against the flags, or else the pool's own spec, or else the defaults."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as spool:
        report = _Report(arguments, spool, spec)
        options = flags.reading_for(arguments, report.alphabet.letters)

        def preview(reads: Reads) -> None:
            report.use_description(reads)
            options.letters = report.alphabet.letters

        if not flags.names_a_code(arguments):
            options.preview = preview
        with Progress("checking") as progress:
            inputs = Inputs(options, progress.show)
            given = CheckInputs(inputs, report.problem)
            for reads in given.reads(arguments.files):
                report.add(reads)
        if not report.total:
            files, notes = ", ".join(arguments.files), "".join(f". {n}" for n in inputs.notes)
            raise DataError(f"Check the file. {files} holds no sequence{notes}")
        report.notes += inputs.notes
        report.print(given.unread)
    return not (report.failing or given.unread)


def _failures(reads: Reads, places: Integers, labels: list[str]) -> Iterator[list[Any]]:
    file = inert(reads.file)
    for row, column in np.argwhere(places >= 0):
        position = int(places[row, column]) + 1
        yield [file, int(reads.lines[row]), inert(reads.name(row)), labels[column], position]


def _write_failures(failures: Iterator[list[Any]], style: str, file: IO[str]) -> None:
    separator = ",\n" if file.tell() else ""
    for failure in failures:
        if style == "tsv":
            print(*failure, sep="\t", file=file)
        else:
            file.write(separator + json.dumps(dict(zip(_FIELDS, failure, strict=True))))
            separator = ",\n"


def _print_table(
    summary: str, total: int, counts: list[tuple[str, int]], shown: list[list[Any]]
) -> None:
    print(summary, end="\n\n")
    listed = counts if counts[-1][1] else counts[:-1]
    rows = [[label, f"{count:,}", f"{count / total:.1%}"] for label, count in listed]
    print_table([["constraint", "failing", "share"], *rows], right=(1, 2))
    if shown:
        print()
        rows = [
            [file, str(line), name[:40], label, str(at)] for file, line, name, label, at in shown
        ]
        print_table([_FIELDS, *rows], right=(1, 4))
    if (more := sum(count for _, count in counts) - len(shown)) > 0:
        print(f"... and {more:,} more, which --format tsv lists")
